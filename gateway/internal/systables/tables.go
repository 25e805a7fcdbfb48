package systables

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
)

type schemaRow struct {
	name      string
	collation *types.Collation
}

var schemata = table[schemaRow]{schemaRows, []column[schemaRow]{
	catalogColumn[schemaRow]("CATALOG_NAME"),
	{"SCHEMA_NAME", objectName, func(r schemaRow) types.Value { return text(r.name) }},
	{"DEFAULT_CHARACTER_SET_NAME", partName, func(r schemaRow) types.Value { return text(r.collation.Charset()) }},
	{"DEFAULT_COLLATION_NAME", partName, func(r schemaRow) types.Value { return text(r.collation.Name()) }},
	unknown[schemaRow]("SQL_PATH", types.VarChar(0, types.Binary)),
	fixed[schemaRow]("DEFAULT_ENCRYPTION", enum("NO", "YES"), "NO"),
}}

// Collation returns the default collation of any kind of database.
func Collation(snapshot *catalog.Snapshot, database string) *types.Collation {
	if database == schema.InformationSchema {
		return anyCase
	}
	if db := snapshot.Databases[database]; db != nil {
		if c, err := types.LookupCollation(db.Collation); err == nil { // a snapshot holds no record with an unknown one
			return c
		}
	}
	return types.DefaultCollation
}

func schemaRows(_ context.Context, s *scan) (rows []schemaRow, _ error) {
	for _, name := range s.Databases() {
		rows = append(rows, schemaRow{name, Collation(s.Catalog.Snapshot(), name)})
	}
	return rows, nil
}

type tableRow struct {
	relation
	rows, nextID types.Value
}

func (r relation) isBase() bool { return !r.isView && !r.isSystem }

// Every base table claims to be InnoDB's, because mysqldump leaves out the rows of a table with no engine.
var tables = table[tableRow]{about(tableRows), []column[tableRow]{
	catalogColumn[tableRow]("TABLE_CATALOG"),
	{"TABLE_SCHEMA", objectName, tableRow.schema},
	{"TABLE_NAME", objectName, tableRow.name},
	{"TABLE_TYPE", enum("BASE TABLE", "VIEW", "SYSTEM VIEW"), func(r tableRow) types.Value { return text(TableType(r.Database, r.isView)) }},
	{"ENGINE", nullable(partName), func(r tableRow) types.Value { return when(r.isBase(), text("InnoDB")) }},
	{"VERSION", nullable(integer), func(r tableRow) types.Value { return when(!r.isView, number(10)) }},
	{"ROW_FORMAT", nullable(enum("Fixed", "Dynamic", "Compressed", "Redundant", "Compact", "Paged")), func(r tableRow) types.Value {
		return when(r.isBase(), text("Dynamic"))
	}},
	{"TABLE_ROWS", nullable(types.Uint), func(r tableRow) types.Value { return r.rows }},
	unknown[tableRow]("AVG_ROW_LENGTH", types.Uint),
	unknown[tableRow]("DATA_LENGTH", types.Uint),
	unknown[tableRow]("MAX_DATA_LENGTH", types.Uint),
	unknown[tableRow]("INDEX_LENGTH", types.Uint),
	unknown[tableRow]("DATA_FREE", types.Uint),
	{"AUTO_INCREMENT", nullable(types.Uint), func(r tableRow) types.Value { return r.nextID }},
	unknown[tableRow]("CREATE_TIME", timestamp),
	unknown[tableRow]("UPDATE_TIME", datetime),
	unknown[tableRow]("CHECK_TIME", datetime),
	{"TABLE_COLLATION", nullable(partName), func(r tableRow) types.Value {
		if r.managed != nil {
			return text(r.managed.Collation)
		}
		return when(r.isBase(), text(types.DefaultCollation.Name()))
	}},
	unknown[tableRow]("CHECKSUM", types.BigInt),
	{"CREATE_OPTIONS", nullable(varchar(256)), func(r tableRow) types.Value { return when(!r.isView, either(r.isPartitioned(), "partitioned", "")) }},
	{"TABLE_COMMENT", nullable(shortText), func(r tableRow) types.Value {
		if r.managed != nil {
			return text(r.managed.Comment)
		}
		return either(r.isView, "VIEW", "")
	}},
}}

// TableType returns the TABLE_TYPE of a table or a view.
func TableType(database string, isView bool) string {
	switch _, system := schema.SystemName(database); {
	case system:
		return "SYSTEM VIEW"
	case isView:
		return "VIEW"
	default:
		return "BASE TABLE"
	}
}

func tableRows(ctx context.Context, s *scan, r relation) ([]tableRow, error) {
	row := tableRow{r, null, null}
	if r.isBase() && s.wants("TABLE_ROWS") {
		// A table that cannot be described is still listed.
		t, err := s.open(ctx, r)
		if err == nil {
			row.rows = number(t.Rows)
		} else if err := s.excuse(ctx, err, false); err != nil {
			return nil, err
		}
	}
	counts := func(c schema.ColumnDef) bool { return c.AutoIncrement && !c.Hidden }
	if r.managed != nil && s.wants("AUTO_INCREMENT") && slices.ContainsFunc(r.managed.Columns, counts) {
		id, err := s.Store.Tables.Sequences.UnusedID(ctx, r.managed)
		if err == nil {
			row.nextID = number(max(id, 1))
		} else if err := s.excuse(ctx, err, false); err != nil {
			return nil, err
		}
	}
	return []tableRow{row}, nil
}

type viewRow struct {
	relation
	// query is empty for an attached view, whose text is in its backend's dialect, and without SHOW VIEW.
	query     string
	collation *types.Collation
}

var views = table[viewRow]{about(viewRows), []column[viewRow]{
	catalogColumn[viewRow]("TABLE_CATALOG"),
	{"TABLE_SCHEMA", objectName, viewRow.schema},
	{"TABLE_NAME", objectName, viewRow.name},
	{"VIEW_DEFINITION", nullable(longText), func(r viewRow) types.Value { return text(r.query) }},
	fixed[viewRow]("CHECK_OPTION", enum("NONE", "LOCAL", "CASCADED"), "NONE"),
	fixed[viewRow]("IS_UPDATABLE", enum("NO", "YES"), "NO"),
	fixed[viewRow]("DEFINER", types.VarChar(288, exactCase), "root@%"),
	fixed[viewRow]("SECURITY_TYPE", types.VarChar(7, exactCase), "INVOKER"),
	{"CHARACTER_SET_CLIENT", partName, func(r viewRow) types.Value { return text(r.collation.Charset()) }},
	{"COLLATION_CONNECTION", partName, func(r viewRow) types.Value { return text(r.collation.Name()) }},
}}

func viewRows(_ context.Context, s *scan, r relation) ([]viewRow, error) {
	switch {
	case !r.isView:
		return nil, nil
	case r.view == nil:
		return []viewRow{{r, "", types.DefaultCollation}}, nil
	}
	collation, err := types.LookupCollation(r.view.Collation)
	if err != nil {
		return nil, err
	}
	if needed := schema.MaySelect | schema.MayShowView; s.Rights(r.view.Name)&needed != needed {
		return []viewRow{{r, "", collation}}, nil
	}
	return []viewRow{{r, r.view.Query, collation}}, nil
}
