package plugins_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sdktest"
	"github.com/headgate-db/headgate/test/servers"
)

// declarations has the types under which each kind of database stores the suite's
// tables, separated by semicolons. Each gets a table. An empty type leaves the kind out.
var declarations = map[string]struct{ mysql, postgres, sqlite, files string }{
	"booleans":       {"tinyint(1)", "bool", "boolean", "boolean"},
	"smallints":      {"smallint", "int2", "", "smallint"},
	"ints":           {"int", "int4", "integer", "int"},
	"bigints":        {"bigint", "int8", "bigint", "bigint"},
	"unsigneds":      {"bigint unsigned", "", "", "bigint unsigned"},
	"decimals":       {"decimal(6,2)", "numeric(6,2)", "decimal(6,2)", "decimal(6,2)"},
	"wide_decimals":  {"decimal(30,10)", "numeric(30,10)", "", "decimal(30,10)"},
	"whole_decimals": {"decimal(30,0)", "numeric(30,0)", "decimal(30,0)", "decimal(30,0)"},
	"doubles":        {"double", "float8", "real", "double"},
	"dates":          {"date", "date", "date", "date"},
	"datetimes":      {"datetime(3)", "timestamp(3)", "datetime(3)", "datetime(3)"},
	"timestamps":     {"timestamp(3) null", "timestamptz(3)", "", "timestamp(3)"},
	"times":          {"time(1)", "time(1)", "", "time(1)"},
	"varchars":       {"varchar(9);varchar(9) collate utf8mb4_bin;varchar(9) collate utf8mb4_0900_bin;varchar(9) collate utf8mb4_general_ci", "varchar(9)", "varchar(9)", "varchar(9)"},
	"chars":          {"char(9)", "char(9);citext;text collate folded", "text collate nocase", "text"},
	"texts":          {"text", `text collate "und-x-icu"`, "text collate rtrim", "text"},
	"bytes":          {"varbinary(9)", "bytea", "blob", ""},
	"documents":      {"json", "jsonb", "", ""},
	"accounts":       {"bigint", "int8", "bigint", ""},
	"":               {"varchar(50)", "varchar(50)", "varchar(50)", "varchar(50)"}, // any other
}

// inMariaDB restates MySQL's declarations. MariaDB's JSON is text.
var inMariaDB = strings.NewReplacer("utf8mb4_0900_bin", "utf8mb4_nopad_bin", ";varchar(9) collate utf8mb4_general_ci", "", "json", "")

// peculiar adds what only one kind of database has.
var peculiar = perKind[string]{
	servers.KindMySQL: `create table german (id int primary key, v varchar(9) collate latin1_german1_ci, key (v));
		insert into german values (0, null), (1, 'ä'), (2, 'ae'), (3, 'AE'), (4, 'ad'), (5, 'ß'), (6, 'ss');
		create table positive (id int primary key, v decimal(6,2) unsigned, key (v)); insert into positive values (0, null), (1, 0.5), (2, 2)`,
	servers.KindPostgres: `create extension citext; create collation folded (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
		create table uuids (id int primary key, v uuid unique);
		insert into uuids values (0, null), (1, '00000000-0000-0000-0000-00000000000a'), (2, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11');
		create table sums (id int primary key, v money unique); insert into sums values (0, null), (1, -0.01), (2, 5), (3, 1234.5)`,
	servers.KindSQLite: "select 1",
}

func quoteName(kind servers.Kind, name string) string {
	mark := map[bool]string{true: "`", false: `"`}[speaksMySQL(kind)]
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// store creates those of the suite's tables that the database has a type for.
func store(t *testing.T, db *servers.Database, tables []sdktest.Table) {
	for _, table := range tables {
		d, column := cmp.Or(declarations[table.Name], declarations[""]), quoteName(db.Kind, table.Columns[1].Name)
		var rows []string
		for _, row := range table.Rows {
			rows = append(rows, fmt.Sprintf("(%s, %s)", row[0].Text, map[bool]string{true: "null", false: quote(db.Kind, row[1].Text)}[row[1].Null]))
		}
		types := perKind[string]{servers.KindMySQL: d.mysql, servers.KindPostgres: d.postgres, servers.KindSQLite: d.sqlite}.of(db.Kind)
		if db.Kind == servers.KindMariaDB {
			types = inMariaDB.Replace(types)
		}
		for i, typ := range strings.FieldsFunc(types, func(r rune) bool { return r == ';' }) {
			name := table.Name + strings.Repeat("_", i)
			script := fmt.Sprintf("create table %[1]s (id integer primary key, %s %s); insert into %[1]s values %[4]s",
				quoteName(db.Kind, name), column, typ, strings.Join(rows, ", "))
			if len(table.Indexes) > 1 && typ != "json" {
				key := column
				if speaksMySQL(db.Kind) && typ == "text" {
					key += "(9)"
				}
				script += fmt.Sprintf("; create index %s on %s (%s)", quoteName(db.Kind, name+"_v"), quoteName(db.Kind, name), key)
			}
			db.Exec(t, script)
		}
	}
}

// compareInMySQL asks the server about each pair of strings once.
func compareInMySQL(t *testing.T) func(collation, a, b string) int {
	var known sync.Map
	db := servers.NewDatabase(t, servers.KindMySQL)
	return func(collation, a, b string) (order int) {
		if found, ok := known.Load([3]string{collation, a, b}); ok {
			return found.(int)
		}
		charset, _, _ := strings.Cut(collation, "_")
		query := fmt.Sprintf("select strcmp(convert(%s using %s) collate %s, %s)", quote(db.Kind, a), charset, collation, quote(db.Kind, b))
		if err := db.DB.QueryRow(query).Scan(&order); err != nil {
			t.Errorf("%s: %v", query, err)
		}
		known.Store([3]string{collation, a, b}, order)
		return order
	}
}

// The run on MySQL also shows that the suite's own answers are the server's.
func TestConformance(t *testing.T) {
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) { conform(t, kind, func(url string) string { return url }) })
	t.Run("isolated", func(t *testing.T) {
		forSampledKinds(t, allKinds, func(t *testing.T, kind servers.Kind) { conform(t, kind, harness.Isolated) })
	})
	t.Run("files", func(t *testing.T) { sdktest.Run(t, sdktest.Config{Database: writeFolder}) })
}

func conform(t *testing.T, kind servers.Kind, adjust func(url string) string) {
	sdktest.Run(t, sdktest.Config{Compare: compareInMySQL(t), Database: func(t *testing.T, tables []sdktest.Table) string {
		db := servers.NewDatabase(t, kind)
		if len(tables) > 0 {
			db.Exec(t, peculiar.of(kind))
			store(t, db, tables)
		}
		return adjust(db.URL)
	}})
}

func writeFolder(t *testing.T, tables []sdktest.Table) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("files/testdata")); err != nil {
		t.Fatal(err)
	}
	cell := func(l sdk.Literal) string {
		return map[bool]string{true: "NULL", false: `"` + strings.ReplaceAll(l.Text, `"`, `""`) + `"`}[l.Null]
	}
	for _, table := range tables {
		typ, column := cmp.Or(declarations[table.Name], declarations[""]).files, table.Columns[1].Name
		if typ == "" {
			continue
		}
		var text strings.Builder
		for _, row := range slices.Concat([][]sdk.Literal{{{Text: "id"}, {Text: column}}}, table.Rows) {
			text.WriteString(cell(row[0]) + "," + cell(row[1]) + "\n")
		}
		for suffix, content := range map[string]string{".csv": text.String(), ".csv.yaml": fmt.Sprintf("nulls: [NULL]\ncolumns: {%q: %q}", column, typ)} {
			if err := os.WriteFile(filepath.Join(dir, table.Name+suffix), []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
	return "files:" + dir
}
