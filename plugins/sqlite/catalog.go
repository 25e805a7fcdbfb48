package sqlite

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// userTables leaves out SQLite's own tables, the plugin's, and those behind virtual tables.
const userTables = `schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' AND name <> '` + markerTable + `'`

const (
	// countedRows is as far as rows are counted in a file that was never analyzed.
	countedRows = 200_000
	// leastRowBytes bounds the rows that a file of a given size can hold.
	leastRowBytes = 16
)

func (*dialect) Tables(ctx context.Context, s sqlbackend.Session) ([]sdk.TableName, error) {
	// The list is of the schema that the session last read.
	if err := sqlbackend.Exec(ctx, s, touchFile); err != nil {
		return nil, err
	}
	rows, err := sqlbackend.Fetch(ctx, s, "SELECT name, type FROM pragma_table_list WHERE "+userTables+" ORDER BY name")
	names := make([]sdk.TableName, len(rows))
	for i, row := range rows {
		names[i] = sdk.TableName{Name: row[0], View: row[1] == "view"}
	}
	return names, err
}

// Version includes the file's identity, since another file may have the same schema version.
func (*dialect) Version(ctx context.Context, s sqlbackend.Session, _ string) (string, error) {
	row, err := sqlbackend.FetchRow(ctx, s, "PRAGMA schema_version")
	if err != nil {
		return "", err
	}
	return fmt.Sprint(s.(interface{ inode() uint64 }).inode(), " ", row[0]), nil
}

func (d *dialect) Describe(ctx context.Context, s sqlbackend.Session, table string) (*sqlbackend.Table, error) {
	if err := sqlbackend.Exec(ctx, s, touchFile); err != nil {
		return nil, err
	}
	name := quoteString(table)
	found, err := sqlbackend.Fetch(ctx, s,
		"SELECT type, wr, strict, encoding FROM pragma_table_list("+name+"), pragma_encoding WHERE "+userTables+" AND name = "+name)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, sdk.ErrNoTable
	}
	kind, hasRowID, strict, utf8 := found[0][0], found[0][1] == "0", found[0][2] == "1", found[0][3] == "UTF-8"
	t := &sqlbackend.Table{Name: table, Source: d.QuoteName(table), View: kind != "table"}

	columns, err := sqlbackend.Fetch(ctx, s, `SELECT name, type, "notnull", dflt_value, hidden,
		pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(`+name+`) WHERE origin = 'pk')
		FROM pragma_table_xinfo(`+name+`) WHERE hidden <> 1 ORDER BY cid`)
	if err != nil {
		return nil, err
	}
	for _, row := range columns {
		// A primary key that has no index of its own is the rowid.
		rowID := row[5] == "1" && kind == "table"
		declared := declaration{column: row[0], text: row[1], enforced: rowID || strict && row[4] == "0"}
		c := mapColumn(declared)
		if declared.untyped() {
			if c, err = d.inferColumn(ctx, s, t, row[0]); err != nil {
				return nil, err
			}
		}
		c.Native = row[1]
		c.Name, c.Type.Nullable = row[0], row[2] == "0" && !rowID || t.View
		c.Default, c.Extra = describeDefault(row[3])
		// A virtual table compares by its own rules, and UTF-16 sorts unlike UTF-8.
		c.Opaque = c.Opaque || kind == "virtual" || !utf8 && c.Type.Class() == sdk.ClassString
		if rowID {
			c.Extra = "auto_increment"
			t.Indexes = append(t.Indexes, sdk.Index{Name: "PRIMARY", Columns: []string{c.Name}, Primary: true, Unique: true})
		}
		t.Columns = append(t.Columns, c)
	}

	if err := addIndexes(ctx, s, t); err != nil {
		return nil, err
	}
	if t.ForeignKeys, err = describeForeignKeys(ctx, s, table); err != nil {
		return nil, err
	}
	if t.SplitKey = sqlparts.IntegerKey(t); hasRowID && !t.View {
		t.SplitKey = rowIDName(t)
	}
	return t, nil
}

// inferColumn types a column that declares nothing, such as a view's count(*),
// by its first values. A later one that does not fit fails when read.
func (d *dialect) inferColumn(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table, name string) (sqlbackend.Column, error) {
	row, err := sqlbackend.FetchRow(ctx, s, fmt.Sprintf(
		"SELECT group_concat(DISTINCT class ORDER BY class) FROM (SELECT typeof(t.%s) AS class FROM %s AS t LIMIT 1000) WHERE class <> 'null'",
		d.QuoteName(name), t.Source))
	if err != nil {
		return sqlbackend.Column{}, err
	}
	c := anyAsText()
	switch classes := row[0]; {
	case classes == "integer":
		c = mapColumn(declaration{column: name, text: "INTEGER"})
	case classes == "real" || classes == "integer,real":
		c = mapColumn(declaration{column: name, text: "REAL"})
	case strings.Contains(classes, "blob"):
		c = mapColumn(declaration{column: name, text: "BLOB"})
	}
	c.Opaque = true
	return c, nil
}

// rowIDName returns a name of the rowid that no column has taken, or "".
func rowIDName(t *sqlbackend.Table) string {
	for _, name := range []string{"rowid", "_rowid_", "oid"} {
		if !slices.ContainsFunc(t.Columns, func(c sqlbackend.Column) bool { return strings.EqualFold(c.Name, name) }) {
			return name
		}
	}
	return ""
}

// addIndexes lists each index as far as its keys are columns whose values have
// one stored form. Past that it neither finds values nor keeps them apart.
func addIndexes(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) error {
	rows, err := sqlbackend.Fetch(ctx, s, `SELECT i.name, k.seqno, k.name, i.origin, i."unique"
		FROM pragma_index_list(`+quoteString(t.Name)+`) i, pragma_index_info(i.name) k
		WHERE NOT i.partial ORDER BY i.origin <> 'pk', i.name, k.seqno`)
	whole := false
	for _, row := range rows {
		if row[1] == "0" {
			whole = true
			t.Indexes = append(t.Indexes, sdk.Index{Name: row[0], Primary: row[3] == "pk", Unique: row[4] == "1"})
		}
		x, c := &t.Indexes[len(t.Indexes)-1], t.Column(row[2])
		if whole = whole && c != nil && !c.Opaque && (c.Value == nil || c.Equal != nil); whole {
			x.Columns = append(x.Columns, c.Name)
		} else {
			x.Primary, x.Unique = false, false
		}
	}
	t.Indexes = slices.DeleteFunc(t.Indexes, func(x sdk.Index) bool { return len(x.Columns) == 0 })
	return err
}

// stringPattern matches a string literal, and not an expression that only starts and ends with one.
var (
	stringPattern = regexp.MustCompile(`^'([^']|'')*'$`)
	blobPattern   = regexp.MustCompile(`^[xX]'[[:xdigit:]]+'$`)
)

// describeDefault returns a default and the Extra that goes with it, as DESCRIBE shows them.
func describeDefault(expression string) (text *string, extra string) {
	switch _, err := strconv.ParseFloat(expression, 64); {
	case expression == "" || strings.EqualFold(expression, "NULL"):
		return nil, ""
	case strings.EqualFold(expression, "TRUE"):
		return new("1"), ""
	case strings.EqualFold(expression, "FALSE"):
		return new("0"), ""
	case stringPattern.MatchString(expression):
		return new(strings.ReplaceAll(expression[1:len(expression)-1], "''", "'")), ""
	case blobPattern.MatchString(expression):
		return new("0x" + strings.ToUpper(expression[2:len(expression)-1])), ""
	case err == nil:
		return &expression, ""
	default:
		return &expression, sdk.DefaultGenerated
	}
}

// foreignKeysQuery names keys as InnoDB would, since SQLite reports no names. A key spells its parent
// in any case, may leave the parent's primary key implied, and may name what does not exist.
const foreignKeysQuery = `SELECT %[1]s || '_ibfk_' || (max(k.id) OVER () - k.id + 1), k."from", p.name, c.name, k.on_delete, k.on_update
	FROM pragma_foreign_key_list(%[1]s) k
	JOIN sqlite_schema p ON p.type = 'table' AND p.name = k."table" COLLATE NOCASE
	LEFT JOIN pragma_table_info(p.name) c ON iif(k."to" IS NULL, c.pk = k.seq + 1, c.name = k."to" COLLATE NOCASE)
	ORDER BY k.id DESC, k.seq`

func describeForeignKeys(ctx context.Context, s sqlbackend.Session, table string) ([]sdk.ForeignKey, error) {
	rows, err := sqlbackend.Fetch(ctx, s, fmt.Sprintf(foreignKeysQuery, quoteString(table)))
	dangles := func(key sdk.ForeignKey) bool { return slices.Contains(key.ParentColumns, "") }
	return slices.DeleteFunc(sqlparts.ForeignKeys(rows), dangles), err
}

func (d *dialect) Statistics(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) (*sdk.Statistics, error) {
	statistics := &sdk.Statistics{Columns: map[string]sdk.ColumnStatistics{}}
	analyzed, err := sqlbackend.Fetch(ctx, s, "SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_stat1'")
	if err == nil && len(analyzed) > 0 {
		analyzed, err = sqlbackend.Fetch(ctx, s,
			"SELECT stat, (SELECT name FROM pragma_index_info(idx) WHERE seqno = 0) FROM sqlite_stat1 WHERE tbl = "+quoteString(t.Name))
	}
	if err != nil {
		return nil, err
	}
	for _, row := range analyzed {
		// An entry starts with the number of rows and, for an index, the rows per value of its first column.
		var rows, perValue float64
		_, _ = fmt.Sscan(row[0], &rows, &perValue)
		if statistics.Rows = max(statistics.Rows, rows); perValue > 0 {
			statistics.Columns[row[1]] = sdk.ColumnStatistics{Distinct: rows / perValue}
		}
	}
	if statistics.Rows < countedRows {
		statistics.Rows, err = d.countRows(ctx, s, t)
	}
	return statistics, err
}

// countRows counts a small table, and judges a large one by the span of its rowids and the size of the file.
func (d *dialect) countRows(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) (float64, error) {
	row, err := sqlbackend.FetchRow(ctx, s, fmt.Sprintf(
		"SELECT (SELECT count(*) FROM (SELECT 1 FROM %s LIMIT %d)), page_count * page_size FROM pragma_page_count, pragma_page_size",
		t.Source, countedRows))
	if err != nil {
		return 0, err
	}
	if counted := number(row[0]); counted < countedRows {
		return counted, nil
	}
	rows := number(row[1]) / leastRowBytes
	if t.SplitKey != "" {
		if row, err = sqlbackend.FetchRow(ctx, s, d.keySpan(t)); err != nil {
			return 0, err
		}
		rows = min(rows, number(row[1])-number(row[0])+1)
	}
	return max(rows, countedRows), nil
}

// number returns the value of text, or zero.
func number(text string) float64 {
	v, _ := strconv.ParseFloat(text, 64)
	return v
}
