package catalog

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/schema"
)

func TestBadValuesAreReportedAndIgnored(t *testing.T) {
	e := newTestEtcd(t)
	c := e.open()
	mustPut(t, c, testDatabase("shop"), testGroup(), testTable("shop", "good", 2))
	const table = `{"version":1,"database":"shop","storage":9,"columns":[{"id":1,"name":"a","type":{"kind":"int"}}],`
	bad := map[string]string{
		"nodes/empty":       ``,
		"nodes/null":        `null`,
		"nodes/unversioned": `{"name":"unversioned","url":"sqlite:/x"}`,
		"nodes/misplaced":   `{"version":1,"name":"other","url":"sqlite:/x"}`,
		"nodes/nowhere":     `{"version":1,"name":"nowhere"}`,
		"databases/d":       `{"version":1,"name":"d","collation":"none"}`,
		"attachments/shop":  `{"version":1,"name":"shop","url":"sqlite:/x"}`,
		"groups/5":          `{"version":1,"id":5,"chunking":"hash","owners":["n"]}`,
		"groups/6":          `{"version":1,"id":6,"chunking":"hash","key":[{"kind":"uuid"}],"owners":["n"]}`,
		"tables/shop/a":     table + `"name":"a","group":5,"indexes":[{"columns":[1]}]}`,
		"tables/shop/b":     table + `"name":"b","group":1,"indexes":[{"columns":[2]}]}`,
		"tables/shop/c":     table + `"name":"c","group":1}`,
		"views/shop/good":   `{"version":1,"database":"shop","name":"good"}`,
		"schema-jobs/7":     `{"version":1,"id":7,"after":[null]}`,
		"unknown/x":         `{"version":1}`,
	}
	for path, value := range bad {
		e.put(path, value)
	}
	for _, s := range []*Snapshot{mustPut(t, c, testDatabase("more")), e.open().Snapshot()} {
		for path := range bad {
			if s.Ignored[catalogPrefix+path] == nil {
				t.Errorf("%s is not reported", path)
			}
		}
		if len(s.Databases) != 2 || len(s.Tables) != 1 || len(s.Groups) != 1 || len(s.Nodes)+len(s.Attachments)+len(s.Views)+len(s.SchemaJobs) != 0 {
			t.Errorf("the snapshot is %+v", s)
		}
	}
}

func TestNewerValuesAreRefusedByName(t *testing.T) {
	e := newTestEtcd(t)
	c := e.open()
	mustPut(t, c, testDatabase("shop"), testGroup(), testTable("shop", "grouped", 2), &Node{Name: "n", URL: "sqlite:/n", Ready: true})
	paths := []string{"databases/d", "attachments/a", "tables/shop/t", "nodes/m", "groups/1"}
	for _, path := range paths {
		e.put(path, `{"version":2}`)
	}
	s := current(t, c)
	_, nodeErr := s.UsableNode("m")
	for i, err := range []error{c.Check("d"), c.Check("a"), s.Unreadable(schema.Name{Database: "shop", Table: "t"}), nodeErr, s.Unreadable(schema.Name{Database: "shop", Table: "grouped"})} {
		wantError(t, err, catalogPrefix+paths[i], "version 2", "up to 1")
	}
	_, err := putRecords(t, c, testDatabase("d"))
	wantError(t, err, "databases/d", "version 2")
	wantError(t, c.Detach(t.Context(), "a"), "attachments/a", "version 2")
	// Nothing says that the group has no chunk on the node.
	wantError(t, c.RemoveNode(t.Context(), "n"), "groups/1", "version 2")
	if got := strings.Count(e.dump(), `{"version":2}`); got != len(paths) {
		t.Errorf("%d newer values are left, want %d", got, len(paths))
	}
}
