package plugins_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func (f *fixture) snapshot() harness.Transaction {
	return f.BeginIn(f.T.Context(), sdk.TxOptions{Snapshot: true})
}

// A transfer is between a row at the start of the table and one at its end, which are in different parts.
func TestSplitScansSeeWholeCommits(t *testing.T) {
	const rows, pairs = 130_000, 4
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table bank (id bigint primary key, balance bigint not null)",
			"insert into bank select seq, 0 from "+series(kind, rows),
			perKind[string]{servers.KindMySQL: "analyze table bank", servers.KindPostgres: "analyze bank"}.of(kind))
		table := f.Use(1, "bank")
		fragment := table.Selecting("balance")
		fragment.Parallelism, fragment.Where = 4, []sdk.Expr{harness.Against(sdk.OpNe, table.Column("balance"), "0")}

		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var writers errgroup.Group
		for pair := range pairs {
			writers.Go(func() error {
				pauses := rand.New(rand.NewPCG(1, uint64(pair)))
				for ctx.Err() == nil {
					from, to := 1+pair, rows-pair
					_, err := f.DB.Exec(fmt.Sprintf("update bank set balance = balance + case id when %d then -1 else 1 end where id in (%[1]d, %d)", from, to))
					if err != nil {
						return err
					}
					time.Sleep(time.Duration(pauses.IntN(10_000)) * time.Microsecond) // so that some scans are split
				}
				return nil
			})
		}
		moved := 0
		for i := range 30 {
			balances := f.scanOrRead(fragment, i%2 == 0)
			sum := 0
			for _, text := range balances {
				balance, err := strconv.Atoi(text)
				f.Check(err)
				sum, moved = sum+balance, max(moved, balance)
			}
			if sum != 0 {
				t.Errorf("scan %d saw the balances %v", i, balances)
			}
		}
		stop()
		if f.Check(writers.Wait()); moved < 5 {
			t.Errorf("the scans met only %d transfers of a writer", moved)
		}
	})
}

func (f *fixture) scanOrRead(fragment *sdk.Fragment, inSnapshot bool) []string {
	f.T.Helper()
	if !inSnapshot {
		rows, err := f.Scan(f.T.Context(), fragment)
		f.Check(err)
		return rows
	}
	tx := f.snapshot()
	defer tx.Close()
	rows, err := tx.Read(&sdk.Read{Fragment: fragment})
	f.Check(err)
	return harness.Lines(rows)
}

func TestASnapshotSplitsItsReads(t *testing.T) {
	forKinds(t, append(slices.Clone(postgresKinds), servers.KindMariaDB), func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, wide(kind)...)
		table := f.Use(1, "wide")
		read := &sdk.Read{Fragment: table.Selecting("id", "pad")}
		read.Fragment.Parallelism = 3
		var tx harness.Transaction
		errWhole := errors.New("the read is not in three parts")
		harness.Eventually(t, "three parts run", func() bool {
			tx = f.snapshot()
			tx.Do(&sdk.Savepoint{Level: 1}, &sdk.Read{Fragment: table.Counting()})
			split := false
			replies := harness.Replies{Use: func(arrow.Record) error {
				if split {
					return nil
				}
				if f.transactions() != 3 {
					return errWhole
				}
				split = true
				_, err := f.DB.Exec("delete from wide where id % 50 = 7")
				return err
			}}
			err := tx.Perform([]sdk.Step{read}, &replies)
			if errors.Is(err, errWhole) {
				harness.Eventually(t, "the read stops", func() bool { return f.transactions() == 0 })
				return false
			}
			if err != nil || replies.Results[0].Rows != wideRows {
				t.Errorf("got the results %v and error %v, want %d rows", replies.Results, err, wideRows)
			}
			return true
		})
		// The savepoint is still there, and the snapshot too, though it is now older than a new session's.
		tx.Do(&sdk.RollbackTo{Level: 1})
		tx.Matches(read, wideRows)
		harness.Eventually(t, "only the snapshot is left", func() bool { return f.transactions() == 1 })
	})
}

func TestIdleSnapshotsOutliveTheServersTimeouts(t *testing.T) {
	forSampledKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		flags := perKind[string]{
			servers.KindMySQL:    "--wait-timeout=1",
			servers.KindMariaDB:  "--wait-timeout=1 --idle-transaction-timeout=1 --idle-readonly-transaction-timeout=1",
			servers.KindPostgres: "--idle_in_transaction_session_timeout=1s",
		}.of(kind)
		db := servers.Dedicated(t, kind, strings.Fields(flags)...).NewDatabase(t)
		f := attach(t, db, db.URL)
		f.Furnish()
		tx := f.snapshot()
		tx.Expect(harness.Balances(), "1|10; 2|20")
		time.Sleep(2 * time.Second)
		f.Begin("").Do(harness.Remove(1), harness.Commit)
		tx.Expect(harness.Balances(), "1|10; 2|20")
	})
}

func TestManySnapshotsReuseTheirConnections(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		round := func() {
			open := make([]harness.Transaction, 100)
			for i := range open {
				open[i] = f.snapshot()
				f.Check(open[i].Connect())
			}
			for _, tx := range open {
				tx.Expect(harness.Balances(), "1|10; 2|20")
			}
			for _, tx := range open {
				tx.Do(harness.Commit)
			}
		}
		round()
		before := f.status("Connections")
		round()
		if made := f.status("Connections") - before; made != 0 {
			t.Errorf("the second round took %d new connections", made)
		}
	})
}

// With every connection that the user may have idle in one pool, the other still gets one.
func TestIdleReadersMakeRoomForWriters(t *testing.T) {
	f := newNode(t, servers.KindMySQL)
	user := "two" + f.Name
	f.Exec(t, fmt.Sprintf("create user %[1]s@'127.0.0.1' identified by 'p' with max_user_connections 2; grant all on accounts to %[1]s@'127.0.0.1'", user))
	f = attach(t, f.Database, fmt.Sprintf("mysql://%s:p@%s/%s", user, servers.MySQL(t).Addr, f.Name))
	a, b := f.snapshot(), f.snapshot()
	a.Do(harness.Balances())
	b.Do(harness.Balances(), harness.Commit)
	a.Do(harness.Commit)
	f.Begin("").Do(harness.Remove(1), harness.Commit)
	f.ExpectBalances("2|20")
}

func TestLockingOneRowTakesOneStatement(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		tx := f.Begin("")
		tx.Do(harness.Locking("2"))
		before := f.status("Questions")
		tx.Do(harness.NoWait(harness.Locking("1")), harness.Locking("2"))
		if got := f.status("Questions") - before - 1; got != 2 { // one is the question itself
			t.Errorf("two reads took %d statements", got)
		}
	})
	forKinds(t, postgresKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		f.Begin("").Do(harness.Locking("2"), harness.NoWait(harness.Locking("1")))
		var last string
		f.Check(f.DB.QueryRow("select query from pg_stat_activity where datname = current_database() and state = 'idle in transaction'").Scan(&last))
		if strings.Contains(last, ";") || !strings.HasSuffix(last, "FOR UPDATE SKIP LOCKED") {
			t.Errorf("the read was sent as %q", last)
		}
	})
}

// status reads a counter of a MySQL or MariaDB server.
func (f *fixture) status(name string) (n int) {
	f.Check(f.DB.QueryRow("show global status like '"+name+"'").Scan(&name, &n))
	return n
}

// A change that queued behind the snapshot would hold up the write, and with it the snapshot's own client.
func TestChangesOfATableLetWritesPassWhileASnapshotLasts(t *testing.T) {
	forSampledKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		unindexed := *harness.Accounts.Table
		unindexed.Indexes = unindexed.Indexes[:1]
		for _, change := range []func() error{
			func() error { return f.Backend.DefineTable(t.Context(), &unindexed) },
			func() error { return f.Backend.DropTable(t.Context(), unindexed.Name) },
		} {
			tx, done := f.snapshot(), make(chan error, 1)
			tx.Do(harness.Balances())
			go func() { done <- change() }()
			for range 3 {
				time.Sleep(150 * time.Millisecond)
				f.Begin("").Do(harness.Deposit("1", "1"), harness.Commit)
			}
			if len(done) > 0 {
				t.Fatalf("the change did not wait for the snapshot (error: %v)", <-done)
			}
			tx.Do(harness.Commit)
			f.Check(<-done)
		}
	})
}

// Locking the absent keys first would lock their gap, for which each insert would then wait.
func TestRepeatableInsertsShareAGap(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		for id := range int64(2) {
			f.BeginIn(t.Context(), sdk.TxOptions{Repeatable: true}).Do(harness.NoWait(harness.Open(10 + id)))
		}
	})
}
