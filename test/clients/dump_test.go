package clients

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
)

func expectSameRows(t *testing.T, want, got session, tables ...string) {
	t.Helper()
	for _, table := range tables {
		a, b := want.ask("select * from "+table), got.ask("select * from "+table)
		if diff := (answers.Comparison{}).DiffRows(a.Rows, b.Rows); diff != "" || len(a.Rows) == 0 {
			t.Errorf("table %s, of %d rows: %s (errors: %v, %v)", table, len(a.Rows), diff, a.Err, b.Err)
		}
	}
}

func TestDumps(t *testing.T) {
	t.Parallel()
	g := startMusic(t)
	for _, f := range families {
		t.Run(f.dumper, func(t *testing.T) { testDumps(t, g, f) })
	}
}

func testDumps(t *testing.T, g *gateways.Gateway, f family) {
	want := mysqlFamily.load(t, strings.Join(music, ";\n"))
	for database, options := range map[string][]string{
		"app":  {"--routines", "--events"},
		"lite": {"--single-transaction", "--ignore-table=lite.cheap"},
		"my":   {"--lock-all-tables", "--ignore-table=my.cheap"},
		"pg":   {"--order-by-primary", "--complete-insert"},
	} {
		t.Run(database, func(t *testing.T) {
			dump := f.run(t, rootOf(g), f.dumper, "", append(options, database)...)
			restored := f.load(t, dump)
			expectSameRows(t, want, restored, "artist", "album")
			restored.expect("select referenced_table_name, delete_rule from information_schema.referential_constraints where constraint_schema = database()", "artist|CASCADE")

			copied := database + "_" + f.client
			connect(t, g, "").run("create database " + copied)
			f.run(t, rootOf(g), f.client, dump, copied)
			expectSameRows(t, want, connect(t, g, copied), "artist", "album")
			if database == "app" {
				expectSameRows(t, want, restored, "cheap")
				expectSameRows(t, want, connect(t, g, copied), "cheap")
			}
		})
	}
}

func TestChinookLoadsAndDumps(t *testing.T) {
	corpus := os.Getenv("HEADGATE_CORPUS")
	if corpus == "" {
		t.Skip("LEFT OUT: HEADGATE_CORPUS does not name the folder that holds chinook/")
	}
	t.Parallel()
	script, err := os.ReadFile(filepath.Join(corpus, "chinook", "Chinook_MySql.sql"))
	if err != nil {
		t.Fatal(err)
	}
	_, withoutDatabase, found := strings.Cut(string(script), "USE `Chinook`;")
	if !found {
		t.Fatal("the Chinook script does not select its database")
	}
	g := gateways.Start(t, gateways.Options{Nodes: gateways.MixedNodes(t)})
	mysqlFamily.run(t, rootOf(g), "mysql", string(script))

	want := mysqlFamily.load(t, withoutDatabase)
	restored := mysqlFamily.load(t, mysqlFamily.run(t, rootOf(g), "mysqldump", "", "Chinook"))
	expectSameRows(t, want, restored,
		"Album", "Artist", "Customer", "Employee", "Genre", "Invoice", "InvoiceLine", "MediaType", "Playlist", "PlaylistTrack", "Track")
	const keys = `select table_name, constraint_name, column_name, referenced_table_name, referenced_column_name
		from information_schema.key_column_usage where table_schema = database()`
	for _, got := range []session{restored, connect(t, g, "Chinook")} {
		expectSameRows(t, want, got, "("+keys+") k")
	}
}

func TestGridIsRestoredFromItsDump(t *testing.T) {
	t.Parallel()
	g := gateways.Start(t, gateways.Options{})
	for _, statement := range []string{
		"create database sea", "create database restored",
		`create table sea.tracks (at timestamp null, lon decimal(9,6))
			engine_attribute='{"grid":[{"column":"at","stride":"1 month"},{"column":"lon","from":-180,"to":180,"stride":0.5}]}'`,
		"insert into sea.tracks values ('2024-01-31 23:59:59', -0.25), ('2024-02-01', 200), (null, null)",
	} {
		connect(t, g, "").run(statement)
	}
	mariaFamily.copy(t, g, "sea", "restored")
	expectSameRows(t, connect(t, g, "sea"), connect(t, g, "restored"),
		"tracks", "(select bounds from headgate.chunks where table_schema = database()) cells")
}

func TestJSONIsRestoredFromItsDump(t *testing.T) {
	t.Parallel()
	g := gateways.Start(t, gateways.Options{})
	connect(t, g, "").run("create database app", "create database restored", "create table app.docs (id int primary key, doc json)",
		`insert into app.docs values (1, json_object('k', 1)), (2, json_object('k', 'it''s "é"')), (3, json_array(3))`)
	mariaFamily.copy(t, g, "app", "restored")
	connect(t, g, "restored").expect("select doc from docs order by id", `{"k": 1}; {"k": "it's \"é\""}; [3]`)
}
