package catalog

import (
	"slices"
	"testing"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func TestOneGatewaySeesAtOnceWhatAnotherDid(t *testing.T) {
	e := newTestEtcd(t)
	a, b := e.open(), e.open()
	changed := b.Changed()
	mustPut(t, a, testDatabase("shop"), testGroup(), testTable("shop", "b/ü %", 2), &schema.View{Name: schema.Name{Database: "shop", Table: "a"}, Query: "select 1"})
	must(t, b.Check("shop"))
	if s := b.Snapshot(); s.Views[schema.Name{Database: "shop", Table: "a"}] == nil || s.Tables[schema.Name{Database: "shop", Table: "b/ü %"}] == nil {
		t.Errorf("got %v; want the view and the table", s.NamesIn("shop"))
	}
	select {
	case <-changed:
	case <-time.After(10 * time.Second):
		t.Error("Changed was not closed")
	}
	if err := b.Check("Shop"); sqlerr.CodeOf(err).Number != 1049 {
		t.Errorf("a name in another case gave %v, want error 1049", err)
	}
	e.remove("views/shop/a")
	if views := current(t, b).Views; len(views) != 0 {
		t.Errorf("Sync missed a deletion: %v", views)
	}
}

func TestCatalogOutlivesRestartAndCompaction(t *testing.T) {
	e := newTestEtcd(t)
	c := e.open()
	mustPut(t, c, testDatabase("kept"), testDatabase("dropped"))

	e.stop()
	began := time.Now()
	_, err := c.Sync(t.Context())
	wantError(t, err, "etcd")
	if took := time.Since(began); took > 2*etcdTimeout {
		t.Errorf("Sync took %v to fail", took)
	}
	must(t, c.Check("kept"))

	// The events that the watch would resume with are compacted before it can.
	e.startOn("")
	e.remove("databases/dropped")
	e.put("databases/new", `{"version":1,"name":"new","collation":"binary"}`)
	e.put("databases/gone", "")
	_, err = e.server.Compact(t.Context(), e.remove("databases/gone"))
	must(t, err)
	e.stop()
	e.start()

	eventually(t, "the snapshot catches up", func() bool { return c.Snapshot().Databases["new"] != nil })
	e.put("databases/later", `{"version":1,"name":"later","collation":"binary"}`)
	eventually(t, "the watch works again", func() bool { return c.Snapshot().Databases["later"] != nil })
	if got, want := c.Databases(), []string{"kept", "later", "new"}; !slices.Equal(got, want) {
		t.Errorf("databases are %q, want %q", got, want)
	}
}
