package differential

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/servers"
)

// table is a table of types that every kind of backend has, with its rows.
type table struct {
	name    string
	columns []column
	key     []string
	// indexed lists the columns that lead a secondary index.
	indexed []string
	rows    []answers.Row
}

type column struct {
	name string
	// base and size are the parts of a MySQL type: "decimal" and "(6,2)".
	base, size string
	nullable   bool
}

func fetch(t *testing.T, q answers.Querier, query string) []answers.Row {
	t.Helper()
	a, err := answers.Fetch(t.Context(), q, query)
	if err != nil {
		t.Fatal(err)
	}
	return a.Rows
}

// readTables returns the tables of a MySQL database in the order of their names.
func readTables(t *testing.T, db *servers.Database) []table {
	t.Helper()
	var tables []table
	for _, name := range fetch(t, db.DB, "show tables") {
		tab := table{name: name[0].String}
		for _, row := range fetch(t, db.DB, "show columns from "+backquote(tab.name)) {
			base, size, sized := strings.Cut(row[1].String, "(")
			c := column{name: row[0].String, base: base, nullable: row[2].String == "YES"}
			if sized && !strings.HasSuffix(base, "int") { // an integer's is only a display width
				c.size = "(" + size
			}
			tab.columns = append(tab.columns, c)
		}
		for _, row := range fetch(t, db.DB, "show index from "+backquote(tab.name)) {
			switch index, position, name := row[2].String, row[3].String, row[4].String; {
			case index == "PRIMARY":
				tab.key = append(tab.key, name)
			case position == "1":
				tab.indexed = append(tab.indexed, name)
			}
		}
		tab.rows = fetch(t, db.DB, "select * from "+backquote(tab.name))
		tables = append(tables, tab)
	}
	return tables
}

// nativeType returns the type under which a backend stores the column.
func (c column) nativeType(kind servers.Kind) string {
	switch {
	case kind == servers.KindPostgres && c.base == "double":
		return "double precision"
	case kind == servers.KindPostgres && c.base == "datetime":
		if c.size == "" {
			return "timestamp(0)"
		}
		return "timestamp" + c.size
	case kind == servers.KindPostgres && c.isText():
		// A linguistic order, as most installations have, which pushed SQL must override.
		return c.base + c.size + ` collate "und-x-icu"`
	case kind == servers.KindSQLite && strings.HasSuffix(c.base, "int"):
		return "integer"
	case kind == servers.KindMariaDB && c.isText():
		return c.base + c.size + " collate utf8mb4_nopad_bin"
	default:
		return c.base + c.size
	}
}

// shownType returns the type that the gateway shows for the column on a backend.
func (c column) shownType(kind servers.Kind) string {
	switch {
	case kind == servers.KindSQLite && strings.HasSuffix(c.base, "int"):
		return "bigint"
	case c.isText():
		return c.base + c.size + " collate " + binaryCollation
	default:
		return c.base + c.size
	}
}

func (c column) isText() bool { return c.base == "varchar" || c.base == "text" }

// write creates and fills the table in a database of any kind.
func (tab table) write(t *testing.T, db *servers.Database, typeOf func(column) string) {
	t.Helper()
	db.Exec(t, tab.statements(db.Kind, typeOf, "")...)
}

// statements create and fill the table in the dialect of a kind. options end its CREATE TABLE.
func (tab table) statements(kind servers.Kind, typeOf func(column) string, options string) []string {
	quote, analyze := func(name string) string { return `"` + name + `"` }, "analyze "
	escape := strings.NewReplacer("'", "''")
	if kind.Scheme() == "mysql" {
		quote, analyze = backquote, "analyze table "
		escape = strings.NewReplacer("'", "''", `\`, `\\`)
	}
	parts := each(tab.columns, func(c column) string {
		if c.nullable {
			return quote(c.name) + " " + typeOf(c)
		}
		return quote(c.name) + " " + typeOf(c) + " not null"
	})
	if len(tab.key) > 0 {
		parts = append(parts, "primary key "+tuple(each(tab.key, quote)))
	}
	statements := []string{"create table " + quote(tab.name) + " " + tuple(parts) + " " + options}
	for rows := range slices.Chunk(tab.rows, 1000) {
		tuples := each(rows, func(row answers.Row) string {
			values := make([]string, len(row))
			for i, v := range row {
				values[i] = "'" + escape.Replace(v.String) + "'"
				if !v.Valid {
					values[i] = "null"
				}
			}
			return tuple(values)
		})
		statements = append(statements, fmt.Sprintf("insert into %s values %s", quote(tab.name), strings.Join(tuples, ", ")))
	}
	for i, name := range tab.indexed {
		statements = append(statements, fmt.Sprintf("create index %s_%d on %s (%s)", tab.name, i, quote(tab.name), quote(name)))
	}
	return append(statements, analyze+quote(tab.name))
}

func backquote(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

func each[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}

func tuple(items []string) string { return "(" + strings.Join(items, ", ") + ")" }
