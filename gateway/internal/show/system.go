package show

import (
	"cmp"
	"context"
	"strconv"
	"time"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/sqlparse"
)

// showQuery is a SHOW statement restated as a query of information_schema, which is how MySQL runs it too.
type showQuery struct {
	table, items string
	// like is the item that LIKE tests and that orders the rows.
	like string
	// database, unless empty, is the column that FROM or the default database restricts.
	database string
}

const creationItems = "CHARACTER_SET_CLIENT character_set_client, COLLATION_CONNECTION collation_connection, DATABASE_COLLATION `Database Collation`"

var routineStatus = showQuery{table: "ROUTINES", like: "Name", items: "ROUTINE_SCHEMA Db, ROUTINE_NAME `Name`, ROUTINE_TYPE `Type`, " +
	"`DEFINER` `Definer`, LAST_ALTERED Modified, CREATED Created, SECURITY_TYPE Security_type, ROUTINE_COMMENT `Comment`, " + creationItems}

var showQueries = map[sqlparser.ShowCommandType]showQuery{
	sqlparser.TableStatus: {table: "TABLES", like: "Name", database: "TABLE_SCHEMA", items: "TABLE_NAME `Name`, `ENGINE` `Engine`, " +
		"VERSION Version, `ROW_FORMAT` `Row_format`, TABLE_ROWS `Rows`, `AVG_ROW_LENGTH` `Avg_row_length`, DATA_LENGTH Data_length, " +
		"MAX_DATA_LENGTH Max_data_length, INDEX_LENGTH Index_length, DATA_FREE Data_free, `AUTO_INCREMENT` `Auto_increment`, " +
		"CREATE_TIME Create_time, UPDATE_TIME Update_time, CHECK_TIME Check_time, TABLE_COLLATION `Collation`, `CHECKSUM` `Checksum`, " +
		"CREATE_OPTIONS Create_options, TABLE_COMMENT `Comment`"},
	sqlparser.Trigger: {table: "TRIGGERS", like: "Table", database: "TRIGGER_SCHEMA", items: "TRIGGER_NAME `Trigger`, " +
		"EVENT_MANIPULATION `Event`, EVENT_OBJECT_TABLE `Table`, ACTION_STATEMENT Statement, ACTION_TIMING Timing, CREATED Created, " +
		"SQL_MODE sql_mode, `DEFINER` `Definer`, " + creationItems},
	sqlparser.Events: {table: "EVENTS", like: "Name", database: "EVENT_SCHEMA", items: "EVENT_SCHEMA Db, EVENT_NAME `Name`, " +
		"`DEFINER` `Definer`, TIME_ZONE `Time zone`, EVENT_TYPE `Type`, EXECUTE_AT `Execute at`, INTERVAL_VALUE `Interval value`, " +
		"INTERVAL_FIELD `Interval field`, STARTS Starts, ENDS Ends, `STATUS` `Status`, ORIGINATOR Originator, " + creationItems},
	sqlparser.Procedure: routineStatus,
	sqlparser.Function:  routineStatus,
	sqlparser.Engines: {table: "ENGINES", like: "Engine", items: "`ENGINE` `Engine`, SUPPORT Support, `COMMENT` `Comment`, " +
		"`TRANSACTIONS` `Transactions`, XA, SAVEPOINTS Savepoints"},
	sqlparser.Charset: {table: "CHARACTER_SETS", like: "Charset", items: "CHARACTER_SET_NAME `Charset`, DESCRIPTION Description, " +
		"DEFAULT_COLLATE_NAME `Default collation`, MAXLEN Maxlen"},
	sqlparser.Collation: {table: "COLLATIONS", like: "Collation", items: "COLLATION_NAME `Collation`, CHARACTER_SET_NAME `Charset`, ID Id, " +
		"IS_DEFAULT `Default`, IS_COMPILED Compiled, SORTLEN Sortlen, PAD_ATTRIBUTE Pad_attribute"},
	sqlparser.Plugins: {table: "PLUGINS", like: "Name", items: "PLUGIN_NAME `Name`, PLUGIN_STATUS `Status`, PLUGIN_TYPE `Type`, " +
		"PLUGIN_LIBRARY Library, PLUGIN_LICENSE License"},
}

func (st *Statement) showByQuery(ctx context.Context, show *sqlparser.ShowBasic, q showQuery) error {
	inner := "SELECT " + q.items + " FROM information_schema.`" + q.table + "`"
	if q.database != "" {
		database, err := systables.FindDatabase(st.Catalog, cmp.Or(show.DbName.String(), st.Binding.Database), st.Viewer.Admin)
		if err != nil {
			return err
		}
		inner += " WHERE " + q.database + " = " + sqltypes.EncodeStringSQL(database)
	}
	tree, err := sqlparse.Parse("SELECT * FROM (" + inner + ") `" + q.table + "` ORDER BY `" + q.like + "`")
	if err != nil {
		return err
	}
	query := tree.(*sqlparser.Select)
	if show.Filter != nil {
		query.AddWhere(showCondition(show.Filter, q.like))
	}
	return st.Send(ctx, query)
}

// showCondition returns a SHOW statement's WHERE, or its LIKE as a test of a column.
func showCondition(filter *sqlparser.ShowFilter, column string) sqlparser.Expr {
	if filter.Filter != nil {
		return filter.Filter
	}
	return sqlparser.NewComparisonExpr(sqlparser.LikeOp, sqlparser.NewColName(column), sqlparser.NewStrLiteral(filter.Like), nil)
}

func (st *Statement) listStatus() *listing {
	connections, uptime := st.Status()
	l := newListing(textColumn("Variable_name"), textColumn("Value"))
	l.add(text("Threads_connected"), text(strconv.Itoa(connections)))
	l.add(text("Uptime"), text(strconv.Itoa(int(uptime/time.Second))))
	return l
}
