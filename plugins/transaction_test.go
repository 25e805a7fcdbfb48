package plugins_test

import (
	"strconv"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestBeginOutlivesAnEarlierDeath(t *testing.T) {
	onNodes(t, func(t *testing.T, f *fixture) {
		for i, last := range []sdk.Step{harness.Commit, harness.Balances()} {
			doomed, kill := f.Mortal()
			kill()
			tx := doomed.Begin("")
			if tx.Do(harness.Deposit("1", "1"), last); last != harness.Commit {
				tx.Do(harness.Commit)
			}
			f.ExpectBalances("1|" + strconv.Itoa(11+i) + "; 2|20")
		}
		// A transaction that has begun must not start again halfway.
		doomed, kill := f.Mortal()
		tx := doomed.Begin("")
		tx.Do(harness.Remove(1))
		kill()
		_ = tx.Fails(sdk.ErrUnreachable, harness.Remove(2))
		f.Begin("").Expect(harness.Locking("1", "2"), "1|12; 2|20")
	})
}

func TestPointStepsNeedOneConnectionAndNoCatalog(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		work := func(id int64) {
			f.Begin("point").Do(harness.Open(id), harness.Deposit("1", "1"), harness.Locking("1"), harness.Commit)
			f.BeginIn(t.Context(), sdk.TxOptions{Snapshot: true}).Do(harness.Balances(), harness.Commit)
		}
		work(3)
		connections, descriptions := f.status("Connections"), f.status("Com_show_create_table")
		for _, id := range harness.Span(4, 50) {
			work(id)
		}
		if c, d := f.status("Connections")-connections, f.status("Com_show_create_table")-descriptions; c != 0 || d != 0 {
			t.Errorf("the steady state took %d new connections and %d looks at the catalog", c, d)
		}
	})
}
