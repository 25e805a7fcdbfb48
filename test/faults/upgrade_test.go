package faults

import (
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// toFirstLayout makes a node what docs/formats.md says that version 1 was.
func toFirstLayout(t *testing.T, node *servers.Database) {
	t.Helper()
	node.Exec(t, "drop table hg_slot", "drop table hg_change",
		"create table hg_log (storage bigint, chunk bigint, branch varchar(64), row_keys text, primary key (storage, chunk, branch))",
		"update hg_control set storage = -storage", "update hg_control set version = 7 where chunk >= 0", "update hg_node set version = 1")
}

func TestUpgradeSurvivesKill(t *testing.T) {
	t.Parallel()
	for _, step := range []string{"installed", "rewritten", "committed"} {
		t.Run(step, func(t *testing.T) {
			t.Parallel()
			c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
			g, db := c.Gateways[0], connect(t, c)[0]
			exec(t, db, "create table item (id int primary key, v int)"+byNode, "insert into item values (0, 1), (100, 2), (200, 3)",
				`create table kind (id int primary key) engine_attribute='{"replicated":true}'`, "insert into kind values (1)")
			must(t, g.Stop())
			for _, node := range c.Nodes {
				toFirstLayout(t, node)
			}

			point := g.Arm(t, "upgrade/"+step)
			must(t, g.Restart())
			point.Await(t)
			g.Kill()
			point.Release(t)
			must(t, g.Restart())

			big := connectBig(t, g)
			wantRows(t, big, "select sum(v) from item", "6")
			exec(t, db, "update item set v = v + 10", "insert into kind values (2)")
			wantRows(t, big, "select sum(v) from item", "36")
			wantRows(t, db, "select count(*) from kind", "2")
			for _, node := range c.Nodes {
				wantRows(t, node.DB, "select version from hg_node", "2")
				// A gateway of the first layout looks for its control rows by these, and so can neither read nor commit.
				wantRows(t, node.DB, "select count(*) from hg_control where storage > 0", "0")
				if _, err := node.DB.ExecContext(t.Context(), "delete from hg_log"); err == nil {
					t.Errorf("%s still has the first layout's log", node.Kind)
				}
			}
			verifyNodes(t, c)
		})
	}
}

func TestNoUpgradeBesideAnEarlierGateway(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.SQLite(t))
	g := c.Gateways[0]
	must(t, g.Stop())
	toFirstLayout(t, c.Nodes[0])
	const id = "00000000000000aa"
	c.Etcd.Put(t, "/headgate/v1/catalog/gateways/"+id, fmt.Sprintf(`{"version":1,"id":%q,"host":"earlier","address":"127.0.0.1:1"}`, id))
	if err := g.Restart(); err == nil || !strings.Contains(err.Error(), "earlier release") {
		t.Fatalf("got %v, want a refusal that names the earlier release", err)
	}
	wantRows(t, c.Nodes[0].DB, "select version from hg_node", "1")
}
