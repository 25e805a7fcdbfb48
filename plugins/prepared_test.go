package plugins_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestNodesOfOneServerKeepTheirTransactionsApart(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		nodes := []*fixture{newNode(t, kind), newNode(t, kind)}
		if first := nodes[0]; slices.Contains(postgresKinds, kind) {
			first.Exec(t, "create schema other")
			nodes = append(nodes, attach(t, first.Database, first.URL+"&schema=other"))
			nodes[2].Furnish()
		}
		for _, f := range nodes {
			f.ExpectPrepared("")
			tx := f.Begin(strings.Repeat("s", 48))
			tx.Do(harness.Remove(2), harness.Prepare)
			tx.Close()
		}
		for i, f := range nodes {
			f.ExpectPrepared(strings.Repeat("s", 48))
			f.Resolve(strings.Repeat("s", 48), i == 0)
			f.ExpectPrepared("")
			f.ExpectBalances(map[bool]string{true: "1|10", false: "1|10; 2|20"}[i == 0])
		}
	})
}

func TestAPreparedTransactionSurvivesItsServer(t *testing.T) {
	forSampledKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		server := servers.Dedicated(t, kind)
		db := server.NewDatabase(t)
		f := attach(t, db, db.URL)
		f.Furnish()
		tx := f.Begin("crash")
		tx.Do(&sdk.Savepoint{Level: 1}, harness.Open(4), &sdk.RollbackTo{Level: 1}, harness.Open(3), harness.Prepare)
		f.Begin("").Do(harness.Deposit("1", "1"), harness.Commit) // leaves a connection in the pool
		server.Kill()
		_ = tx.Fails(sdk.ErrUnreachable, harness.Commit)
		if _, err := f.Backend.Capabilities(t.Context()); err != nil {
			t.Errorf("capabilities while the server is down: %v", err)
		}
		f.Check(server.Start())
		f.Begin("").Do(harness.Deposit("1", "2"), harness.Commit)
		f.ExpectPrepared("crash")
		f.Resolve("crash", true)
		f.ExpectBalances("1|11; 2|21; 3|30")
	})
}
