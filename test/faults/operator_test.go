package faults

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// route is the kinds of a cluster's two nodes. Chunks move from n0 to n1.
type route struct{ from, to servers.Kind }

func (r route) String() string { return fmt.Sprintf("%s to %s", r.from, r.to) }

const (
	mysql84  = servers.KindMySQL
	maria    = servers.KindMariaDB
	postgres = servers.KindPostgres
	sqlite   = servers.KindSQLite
)

// ring has each kind once at either end.
var ring = []route{{maria, postgres}, {postgres, sqlite}, {sqlite, maria}}

// startOnSource starts a cluster whose tables all go to n0, until addTarget.
func (r route) startOnSource(t *testing.T, gatewayCount int) *gateways.Cluster {
	t.Helper()
	// Databases are made first so as to be dropped last.
	source, target := servers.NewDatabase(t, r.from), servers.NewDatabase(t, r.to)
	c := gateways.StartCluster(t, gatewayCount, source)
	c.Nodes = append(c.Nodes, target)
	return c
}

func addTarget(t *testing.T, c *gateways.Cluster) {
	t.Helper()
	c.CLI().Run(t, "node", "add", "n1", c.Nodes[1].URL)
}

// drainUntil starts to drain n0, and holds the first gateway's move at a step.
func drainUntil(t *testing.T, c *gateways.Cluster, step string) gateways.Crashpoint {
	t.Helper()
	point := c.Gateways[0].Arm(t, step)
	c.CLI().Run(t, "node", "drain", "n0", "--detach")
	point.Await(t)
	return point
}

// advance lets a move that is held go on to a later step.
func advance(t *testing.T, c *gateways.Cluster, from gateways.Crashpoint, step string) gateways.Crashpoint {
	t.Helper()
	point := c.Gateways[0].Arm(t, step)
	from.Release(t)
	point.Await(t)
	return point
}

// awaitRebalance fails the test unless the run under way moves something, ends well and leaves no job, all unaided.
func awaitRebalance(t *testing.T, c *gateways.Cluster) {
	t.Helper()
	eventually(bounded(t), t, "the rebalance to end", func() error {
		var report struct {
			State      string
			CopiedRows int `json:"copied_rows"`
		}
		// etcd is asked directly, since a process for each poll would slow the cluster down.
		for _, value := range c.Etcd.Keys(t, "/headgate/v1/reports/") {
			must(t, json.Unmarshal([]byte(value), &report))
			if report.State == "failed" || report.State == "done" && report.CopiedRows == 0 {
				t.Fatalf("the rebalance ended as %s", value)
			}
		}
		if report.State != "done" {
			return fmt.Errorf("it is %q", report.State)
		}
		return nil
	})
	for key := range c.Etcd.Keys(t, "/headgate/v1/catalog/") {
		if strings.HasPrefix(key, movesKey) || strings.HasPrefix(key, schemaJobsKey) {
			t.Errorf("the rebalance is done, and %s is left", key)
		}
	}
}

// verifyNodes finds rows that are not on their owners, replicas that differ, and what a job left behind on a node.
func verifyNodes(t *testing.T, c *gateways.Cluster) {
	t.Helper()
	_, err := c.CLI().Output(bounded(t), "rebalance", "verify")
	must(t, err)
	for _, node := range c.Nodes {
		// The entries of a table that the cache has read stay for a moment.
		eventually(bounded(t), t, "the change log to be trimmed", func() error {
			if left := fetch(t, node.DB, "select count(*) from hg_change").Text(); left != "0" {
				return fmt.Errorf("%s entries are left", left)
			}
			return nil
		})
		wantRows(t, node.DB, "select count(*) from hg_control where state <> 1", "0")
	}
}
