package postgres

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strconv"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// relations lists the tables, partitioned and foreign tables, views and materialized views.
const relations = `pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace AND c.relkind IN ('r', 'p', 'f', 'v', 'm')`

// firstUserOID is the least that an enum or a domain can have.
const firstUserOID = "16384"

// prepareVersion builds a version from the ids of the transactions that last
// wrote the catalog's rows for a table and its enums. Planning it would cost more than running it.
const prepareVersion = `PREPARE headgate_version(name, name) AS
	SELECT concat_ws(' ', c.oid, c.xmin,
		ARRAY(SELECT a.xmin FROM pg_catalog.pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0),
		ARRAY(SELECT i.xmin FROM pg_catalog.pg_index i WHERE i.indrelid = c.oid),
		ARRAY(SELECT k.xmin::text || CASE k.contype WHEN 'f' THEN pg_get_constraintdef(k.oid) ELSE '' END FROM pg_catalog.pg_constraint k WHERE k.conrelid = c.oid),
		ARRAY(WITH RECURSIVE used(type) AS (
				SELECT a.atttypid FROM pg_catalog.pg_attribute a WHERE a.attrelid = c.oid AND a.atttypid >= ` + firstUserOID + `
			UNION ALL
				SELECT (SELECT t.typbasetype FROM pg_catalog.pg_type t WHERE t.oid = type) FROM used WHERE type >= ` + firstUserOID + `
			) SELECT ARRAY(SELECT e.xmin FROM pg_catalog.pg_enum e WHERE e.enumtypid = type)::text FROM used),
		current_setting('lc_monetary'))
	FROM ` + relations + ` WHERE n.nspname = $1 AND c.relname = $2`

// columnsQuery follows each column's domains down to a base type. A NOT NULL that is NOT VALID promises nothing of old rows.
const columnsQuery = `WITH RECURSIVE typed AS (
		SELECT attnum, atttypid AS type, atttypmod AS modifier FROM pg_catalog.pg_attribute
		WHERE attrelid = %[1]s AND attnum > 0 AND NOT attisdropped
	UNION ALL
		SELECT attnum, t.typbasetype, t.typtypmod FROM typed JOIN pg_catalog.pg_type t ON t.oid = type AND t.typtype = 'd'
	)
	SELECT a.attname, t.typname, t.typnamespace = 'pg_catalog'::regnamespace, t.typcategory::text, modifier,
		a.attcollation IN (0, 'pg_catalog.default'::regcollation, 'pg_catalog."C"'::regcollation),
		a.attnotnull AND NOT EXISTS (SELECT FROM pg_catalog.pg_constraint k
			WHERE k.conrelid = a.attrelid AND k.contype = 'n' AND NOT k.convalidated AND a.attnum = ANY (k.conkey)),
		a.attidentity <> '', a.attgenerated::text, pg_get_expr(d.adbin, d.adrelid), format_type(t.oid, -1),
		ARRAY(SELECT enumlabel::text FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder), scale(0::money::numeric)
	FROM typed
	JOIN pg_catalog.pg_type t ON t.oid = type AND t.typtype <> 'd'
	JOIN pg_catalog.pg_attribute a ON a.attrelid = %[1]s AND a.attnum = typed.attnum
	LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
	ORDER BY a.attnum`

// indexesQuery gives a row for each key of each complete B-tree. An expression has
// no name. An index that is checked only at commit can hold duplicates until then.
const indexesQuery = `SELECT c.relname, k.position, a.attname, i.indisprimary,
		i.indisunique AND NOT EXISTS (SELECT FROM pg_catalog.pg_constraint u WHERE u.conrelid = i.indrelid AND u.conindid = i.indexrelid AND u.contype <> 'f' AND u.condeferred)
	FROM pg_catalog.pg_index i
	JOIN pg_catalog.pg_class c ON c.oid = i.indexrelid
	JOIN pg_catalog.pg_am m ON m.oid = c.relam AND m.amname = 'btree'
	JOIN LATERAL unnest(i.indkey) WITH ORDINALITY k(attnum, position) ON k.position <= i.indnkeyatts
	LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
	WHERE i.indrelid = %s AND i.indisvalid AND i.indpred IS NULL
	ORDER BY i.indisprimary DESC, c.relname, k.position`

// foreignKeysQuery leaves out the copies of a key that the server makes for the partitions of its parent.
const foreignKeysQuery = `WITH action(code, words) AS (
		VALUES ('a', 'NO ACTION'), ('r', 'RESTRICT'), ('c', 'CASCADE'), ('n', 'SET NULL'), ('d', 'SET DEFAULT')
	)
	SELECT k.conname, a.attname, p.relname, pa.attname, d.words, u.words
	FROM pg_catalog.pg_constraint k
	JOIN pg_catalog.pg_class p ON p.oid = k.confrelid AND p.relnamespace = k.connamespace
	CROSS JOIN LATERAL unnest(k.conkey, k.confkey) WITH ORDINALITY pair(own, parent, position)
	JOIN pg_catalog.pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = pair.own
	JOIN pg_catalog.pg_attribute pa ON pa.attrelid = k.confrelid AND pa.attnum = pair.parent
	JOIN action d ON d.code = k.confdeltype::text
	JOIN action u ON u.code = k.confupdtype::text
	WHERE k.conrelid = %s AND k.contype = 'f'
		AND NOT EXISTS (SELECT FROM pg_catalog.pg_constraint whole WHERE whole.oid = k.conparentid AND whole.conrelid = k.conrelid)
	ORDER BY k.conname, pair.position`

// rowsQuery scales each table's rows per page to its present size, as the
// server's planner does. A table never analyzed is taken to have rows of 100 bytes.
const rowsQuery = `SELECT sum(pg_relation_size(c.oid) * CASE WHEN c.relpages > 0 AND c.reltuples > 0
		THEN c.reltuples::float8 / c.relpages / current_setting('block_size')::int ELSE 0.01 END)::int8
	FROM pg_catalog.pg_class c
	WHERE c.oid = ANY (ARRAY(SELECT relid::oid FROM pg_partition_tree(%[1]s)) || %[1]s::oid) AND c.relkind IN ('r', 'm')`

const statisticsQuery = `SELECT attname, n_distinct, bounds[1], bounds[cardinality(bounds)]
	FROM pg_catalog.pg_stats, LATERAL (SELECT histogram_bounds::text::text[]) b(bounds)
	WHERE schemaname = %s AND tablename = %s ORDER BY inherited`

func (d *dialect) Tables(ctx context.Context, s sqlbackend.Session) ([]sdk.TableName, error) {
	rows, err := sqlbackend.Fetch(ctx, s,
		"SELECT c.relname, c.relkind = 'v' FROM "+relations+" WHERE n.nspname = "+pq.QuoteLiteral(d.schema)+" ORDER BY 1")
	names := make([]sdk.TableName, len(rows))
	for i, row := range rows {
		names[i] = sdk.TableName{Name: row[0], View: row[1] == "true"}
	}
	return names, err
}

func (d *dialect) Version(ctx context.Context, s sqlbackend.Session, table string) (string, error) {
	rows, err := sqlbackend.Fetch(ctx, s, d.VersionQuery(table))
	if err == nil && len(rows) == 0 || errorCode(err) == codeUntranslatable {
		return "", sdk.ErrNoTable
	} else if err != nil {
		return "", err
	}
	return rows[0][0], nil
}

func (d *dialect) VersionQuery(table string) string {
	return "EXECUTE headgate_version(" + pq.QuoteLiteral(d.schema) + ", " + pq.QuoteLiteral(table) + ")"
}

func (*dialect) VersionIn(row []driver.Value) string {
	version, _ := row[0].(string)
	return version
}

// ScriptTransaction relies on the readers' READ COMMITTED. At a higher level, a query
// that has waited for a change to its table would be followed by the version from before.
func (*dialect) ScriptTransaction() (begin, end string) { return "", "" }

func (d *dialect) Describe(ctx context.Context, s sqlbackend.Session, table string) (*sqlbackend.Table, error) {
	found, err := sqlbackend.Fetch(ctx, s, "SELECT c.oid, c.relname, c.relkind, c.relhassubclass, c.relhasrules OR c.relrowsecurity FROM "+relations+
		" WHERE n.nspname = "+pq.QuoteLiteral(d.schema)+" AND c.relname = "+pq.QuoteLiteral(table))
	if err != nil {
		return nil, err
	}
	// The server cuts a long name short before it compares.
	if len(found) == 0 || found[0][1] != table {
		return nil, sdk.ErrNoTable
	}
	oid, kind := found[0][0], found[0][2]
	// A parent's constraints do not bind the tables that inherit from it, and nothing enforces a foreign table's.
	inherited := found[0][3] == "true" && kind != "p"
	enforced := !inherited && kind != "f"

	t := &sqlbackend.Table{Name: table, Source: d.qualify(table), View: kind == "v" || kind == "f"}
	t.Plain = (kind == "r" || kind == "p") && found[0][4] == "false"
	if t.Columns, err = d.describeColumns(ctx, s, oid, enforced); err != nil {
		return nil, err
	}
	if t.Indexes, err = describeIndexes(ctx, s, t, oid, enforced); err != nil {
		return nil, err
	}
	keys, err := sqlbackend.Fetch(ctx, s, fmt.Sprintf(foreignKeysQuery, oid))
	if err != nil {
		return nil, err
	}
	t.ForeignKeys = sqlparts.ForeignKeys(keys)
	if t.SplitKey = sqlparts.IntegerKey(t); d.tidRanges && !inherited && (kind == "r" || kind == "m") {
		t.SplitKey = "ctid"
	}
	return t, nil
}

func (d *dialect) describeColumns(ctx context.Context, s sqlbackend.Session, oid string, enforced bool) ([]sqlbackend.Column, error) {
	rows, err := sqlbackend.Fetch(ctx, s, fmt.Sprintf(columnsQuery, oid))
	columns := make([]sqlbackend.Column, len(rows))
	for i, row := range rows {
		declared := declaration{name: row[1], builtIn: row[2] == "true", category: row[3], plainCollation: row[5] == "true"}
		declared.modifier, _ = strconv.Atoi(row[4])
		declared.moneyScale, _ = strconv.Atoi(row[12])
		if err := (*pq.StringArray)(&declared.members).Scan(row[11]); err != nil {
			return nil, err
		}
		c := d.mapColumn(declared)
		c.Name, c.Native, c.Type.Nullable = row[0], row[10], row[6] != "true" || !enforced
		switch identity, generated, expression := row[7] == "true", row[8], row[9]; {
		case identity || sequencePattern.MatchString(expression):
			c.Extra = "auto_increment"
		case generated == "s":
			c.Extra = "STORED GENERATED"
		case generated == "v":
			c.Extra = "VIRTUAL GENERATED"
		default:
			if err := setDefault(ctx, s, &c, expression); err != nil {
				return nil, err
			}
		}
		columns[i] = c
	}
	return columns, err
}

// describeIndexes lists each index as far as its keys are columns.
func describeIndexes(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table, oid string, enforced bool) ([]sdk.Index, error) {
	rows, err := sqlbackend.Fetch(ctx, s, fmt.Sprintf(indexesQuery, oid))
	var indexes []sdk.Index
	whole := false
	for _, row := range rows {
		if row[1] == "1" {
			whole = true
			indexes = append(indexes, sdk.Index{Name: row[0], Primary: row[3] == "true" && row[4] == "true" && enforced, Unique: row[4] == "true" && enforced})
		}
		x := &indexes[len(indexes)-1]
		if whole = whole && row[2] != ""; whole {
			x.Columns = append(x.Columns, row[2])
		} else {
			x.Unique = false
		}
		// The collation of a citext equates a few more strings. A primary key must still name its rows.
		if c := t.Column(row[2]); c != nil && c.Type.Collation == caselessCollation && !c.Opaque && !x.Primary {
			x.Unique = false
		}
	}
	return slices.DeleteFunc(indexes, func(x sdk.Index) bool { return len(x.Columns) == 0 }), err
}

func (d *dialect) Statistics(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) (*sdk.Statistics, error) {
	size, err := sqlbackend.FetchRow(ctx, s, fmt.Sprintf(rowsQuery, pq.QuoteLiteral(t.Source)+"::regclass"))
	if err != nil {
		return nil, err
	}
	statistics := &sdk.Statistics{Columns: map[string]sdk.ColumnStatistics{}}
	statistics.Rows, _ = strconv.ParseFloat(size[0], 64) // NULL for a table with no partitions

	rows, err := sqlbackend.Fetch(ctx, s, fmt.Sprintf(statisticsQuery, pq.QuoteLiteral(d.schema), pq.QuoteLiteral(t.Name)))
	for _, row := range rows {
		distinct, _ := strconv.ParseFloat(row[1], 64)
		if distinct < 0 { // a share of the rows
			distinct *= -statistics.Rows
		}
		statistics.Columns[row[0]] = sdk.ColumnStatistics{Distinct: distinct, Min: row[2], Max: row[3]}
	}
	return statistics, err
}
