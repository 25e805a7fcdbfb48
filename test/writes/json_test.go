package writes

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// TestEveryDocumentIsStored has the ways into a JSON column that testdata/json.sql cannot take.
func TestEveryDocumentIsStored(t *testing.T) {
	const (
		rows   = `(1, '{"k":1}'), (2, '{"k":2}'), (3, '[3]')`
		stored = `1|{"k": 1}; 2|{"k": 2}; 3|[3]`
	)
	folder, postgres := t.TempDir(), servers.NewDatabase(t, servers.KindPostgres)
	csv := "id,doc\n" + `1,"{""k"":1}"` + "\n" + `2,"{""k"":2}"` + "\n3,[3]\n"
	if err := os.WriteFile(filepath.Join(folder, "docs.csv"), []byte(csv), 0o600); err != nil {
		t.Fatal(err)
	}
	postgres.Exec(t, "create table docs (id int primary key, doc jsonb)")
	g := gateways.Start(t, gateways.Options{Nodes: gateways.MixedNodes(t), Attach: map[string]string{"files": "files:" + folder}})
	g.CLI().Run(t, "attach", "pg", postgres.URL, "--writable")
	c := connect(t, g, "")
	c.must("create database app", "use app",
		"create table prepared (id int primary key, doc json)",
		"create table imported like prepared", "insert into imported select * from files.docs",
		"create table altered (id int primary key, doc text)", "insert into altered values "+rows, "alter table altered modify doc json",
		"insert into pg.docs values "+rows)
	if _, err := g.Connect(t, "app").Exec("insert into prepared values (1, ?), (2, ?), (3, ?)", `{"k":1}`, `{"k":2}`, "[3]"); err != nil {
		t.Fatal(err)
	}
	for _, table := range []string{"prepared", "imported", "altered", "pg.docs"} {
		c.expect("select * from "+table+" order by id", stored)
	}

	c.must(`alter table altered add added json default ('["a"]')`)
	c.expect("select added from altered", `["a"]; ["a"]; ["a"]`)
}
