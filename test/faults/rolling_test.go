package faults

import (
	"crypto/rand"
	"database/sql"
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestRollingRestartUnderLoad(t *testing.T) {
	t.Parallel()
	nodeServers := []*servers.Server{servers.Dedicated(t, maria), servers.Dedicated(t, postgres)}
	members := gateways.StartEtcdMembers(t, 3, "http")
	c := &gateways.Cluster{Etcd: members[0], Nodes: []*servers.Database{nodeServers[0].NewDatabase(t), nodeServers[1].NewDatabase(t), servers.SQLite(t).Isolated()}}
	for _, node := range c.Nodes {
		node.DB.SetMaxIdleConns(0) // an idle connection would not survive its server
	}
	cli := gateways.CLI{"--etcd", strings.Join([]string{members[0].Addr, members[1].Addr, members[2].Addr}, ",")}
	opts := gateways.Options{Nodes: c.Nodes, Args: cli, Password: rand.Text()}
	c.Gateways = []*gateways.Gateway{gateways.Start(t, opts), gateways.Start(t, opts)}
	workers := []*gateways.Worker{cli.StartWorker(t), cli.StartWorker(t)}
	b := startBranch(t, openBank(t, c))
	analysts := *b.bank
	analysts.pools = []*sql.DB{connectBig(t, c.Gateways[0]), connectBig(t, c.Gateways[1])}
	stopAnalysts := analysts.startCensus(t)
	awaitService := func(workers ...*gateways.Worker) {
		t.Helper()
		b.awaitProgress(t)
		for _, db := range analysts.pools {
			b.awaitCountOn(t, db, workers)
		}
	}
	awaitService(workers...)

	for _, member := range members {
		member.Stop()
		awaitService(workers...)
		must(t, member.Restart())
	}
	for _, g := range c.Gateways {
		must(t, g.Stop())
		must(t, g.Restart())
		awaitService(workers...)
	}
	for i, w := range workers {
		must(t, w.Drain())
		awaitService(workers[1-i])
		workers[i] = cli.StartWorker(t)
		awaitService(workers...)
	}
	for _, server := range nodeServers {
		must(t, server.Stop())
		must(t, server.Start())
		awaitService(workers...)
	}
	// A SQLite node has no process but its plugins.
	for _, g := range c.Gateways {
		signalPlugins(t, g, syscall.SIGTERM, sqlite)
		awaitService(workers...)
	}

	stopAnalysts()
	branches{b}.stop(t)
	b.bank.awaitNoLocks(bounded(t), t)
	b.bank.audit(t)
	analysts.audit(t)
	verifyNodes(t, c)
}

// awaitCountOn returns once a count of the ledger has each of some workers load rows.
// Any count that is answered must have all the transfers that were acknowledged before it.
func (tf *traffic) awaitCountOn(t *testing.T, db *sql.DB, workers []*gateways.Worker) {
	t.Helper()
	ctx := bounded(t)
	for _, w := range workers {
		loaded := func() (rows int, err error) {
			err = db.QueryRowContext(ctx, fmt.Sprintf("select loaded_rows from headgate.workers where id = '%s'", w.ID)).Scan(&rows)
			return rows, err
		}
		var before int
		eventually(ctx, t, "a report of worker "+w.ID, func() (err error) {
			before, err = loaded()
			return err
		})
		eventually(ctx, t, "a count on worker "+w.ID, func() error {
			least := tf.allAcknowledged()
			_, ledger, err := countBooks(ctx, db)
			if err != nil {
				return err
			}
			if ledger.rows < least {
				t.Fatalf("the workers counted %d transfers, after %d were acknowledged", ledger.rows, least)
			}
			now, err := loaded()
			if err == nil && now == before {
				err = fmt.Errorf("it has still loaded %d rows", now)
			}
			return err
		})
	}
}
