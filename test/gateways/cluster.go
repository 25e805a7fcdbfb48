package gateways

import (
	"crypto/rand"
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

// Cluster is several gateways that share an etcd and its nodes.
type Cluster struct {
	Etcd     *Etcd
	Nodes    []*servers.Database
	Gateways []*Gateway
}

// StartCluster runs an etcd and some gateways for the length of a test. Only
// the first is told of the nodes; the others find them in etcd.
func StartCluster(t testing.TB, gateways int, nodes ...*servers.Database) *Cluster {
	t.Helper()
	c := &Cluster{Etcd: StartEtcd(t), Nodes: nodes}
	opts := Options{Nodes: nodes, Args: []string{"--etcd", c.Etcd.Addr}, Password: rand.Text()}
	for range gateways {
		c.Gateways = append(c.Gateways, Start(t, opts))
		opts.Nodes = nil
	}
	return c
}

// MixedNodes creates a MySQL, a PostgreSQL and a SQLite database, in that order.
func MixedNodes(t testing.TB) []*servers.Database {
	t.Helper()
	return []*servers.Database{servers.MySQL(t).NewDatabase(t), servers.Postgres(t).NewDatabase(t), servers.SQLite(t)}
}
