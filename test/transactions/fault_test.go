package transactions

import (
	"syscall"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

// fault disturbs a cluster, and returns when all its parts are running again.
type fault struct {
	name   string
	strike func(*testing.T)
}

// startWithFaults starts two gateways on a node of each kind, and returns what may befall them, in order.
func startWithFaults(t *testing.T) (*gateways.Cluster, []fault) {
	// A server is not shared if it is killed, or may be left with a prepared transaction.
	my, pg := servers.Dedicated(t, mysql84), servers.Dedicated(t, postgres)
	// One plugin is there to be killed. The others die with their gateways.
	c := startCluster(t, 2, my.NewDatabase(t), pg.NewDatabase(t).Isolated(), servers.SQLite(t))
	added := servers.SQLite(t)
	faults := []fault{
		{"kill -9 of a gateway", func(t *testing.T) { killGateway(t, c.Gateways[0]) }},
		{"rebalance", func(t *testing.T) {
			c.CLI().Run(t, "node", "add", "added", added.URL)
			c.CLI().Run(t, "rebalance", "run")
		}},
		{"kill -9 of a plugin", func(t *testing.T) { killPlugins(t, c.Gateways[1]) }},
	}
	if sample.Long() {
		faults = append(faults,
			fault{"kill -9 of MySQL", func(t *testing.T) { killServer(t, my) }},
			fault{"kill of PostgreSQL", func(t *testing.T) { killServer(t, pg) }},
			fault{"drain", func(t *testing.T) { c.CLI().Run(t, "node", "drain", "added") }},
			fault{"kill -9 of the other gateway", func(t *testing.T) { killGateway(t, c.Gateways[1]) }})
	}
	return c, faults
}

func killGateway(t *testing.T, g *gateways.Gateway) {
	g.Kill()
	must(t, g.Restart())
}

func killPlugins(t *testing.T, g *gateways.Gateway) {
	pids, err := g.PluginPIDs()
	if err != nil || len(pids) == 0 {
		t.Fatalf("found the plugins %v: %v", pids, err)
	}
	for _, pid := range pids {
		must(t, syscall.Kill(pid, syscall.SIGKILL))
	}
}

func killServer(t *testing.T, s *servers.Server) {
	s.Kill()
	must(t, s.Start())
}
