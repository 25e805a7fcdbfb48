package plugins_test

import (
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// A process loses its POSIX locks on a file when it closes any descriptor of it, and only another process can tell.
func TestClosingOneBackendOfAFileSparesTheLocksOfAnother(t *testing.T) {
	for _, mode := range []string{"wal", "delete"} {
		t.Run(mode, func(t *testing.T) {
			f := newFixture(t, servers.KindSQLite, "pragma journal_mode = "+mode,
				"create table accounts (id integer primary key, balance bigint)", "insert into accounts values (1, 10), (2, 20)")
			f.Check(f.DB.Close())
			holder, outsider := f.Begin(""), harness.New(t, harness.Isolated(f.URL)).Begin("")
			holder.Do(harness.SetBalance(1, 11))

			neighbor := f.Another()
			neighbor.ExpectBalances("1|10; 2|20")
			_ = neighbor.Begin("").Fails(sdk.ErrLocked, harness.NoWait(harness.SetBalance(2, 0)))
			f.Check(neighbor.Backend.Close())

			_ = outsider.Fails(sdk.ErrLocked, harness.NoWait(harness.SetBalance(2, 0)))
			holder.Do(harness.Commit)
			outsider.Do(harness.SetBalance(2, 21), harness.Commit)
			f.ExpectBalances("1|11; 2|21")
		})
	}
}

// A gateway goes on after it has closed a backend, so nothing is left for the end of a process to put right.
func TestClosingABackendFreesAllButPreparedLocks(t *testing.T) {
	onNodes(t, func(t *testing.T, f *fixture) {
		leaving := f.Another()
		leaving.Begin("").Do(harness.SetBalance(1, 11))
		leaving.Begin("kept").Do(harness.SetBalance(2, 21), harness.Prepare)
		f.Check(leaving.Backend.Close())

		for _, other := range []*harness.Fixture{f.Fixture, harness.New(t, harness.Isolated(f.URL))} {
			tx := other.Begin("")
			tx.Expect(harness.Locking("1"), "1|10")
			_ = tx.Fails(sdk.ErrLocked, harness.NoWait(harness.Locking("2")))
			tx.Do(harness.Commit)
		}
		f.Resolve("kept", true)
		f.ExpectBalances("1|10; 2|21")
	})
}
