package sdktest

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// writable is a database whose accounts 1 and 2 have 10 and 20.
type writable struct {
	*harness.Fixture
	node bool
	// locks is what the backend declares for this kind of table.
	locks sdk.LockFeatures
}

var transactionChecks = []check[writable]{
	{"EachStep", eachStep}, {"UpdatesInOrder", updatesInOrder}, {"Savepoints", savepoints}, {"NoWait", noWaitGoesOn},
	{"Cancellation", cancellation}, {"Deadlock", deadlock}, {"Snapshots", snapshots}, {"ConcurrentWriters", concurrentWriters},
	{"Connect", connectStartsNothing}, {"NoWaitByKey", noWaitByKey}, {"ReplacedRow", replacedRow},
	{"SharedLocks", sharedLocks}, {"SkipLocked", skipLocked}, {"JobQueue", jobQueue}, {"LockTimeout", lockTimeout},
	{"RequestOrder", requestsKeepOrder}, {"RequestFailure", requestsStopAtAFailure}, {"RequestLocked", requestsStopAtALock},
	{"Guard", guardedChanges}, {"UndoStep", failedStepsAreUndone}, {"Close", closeFreesLocks},
}

// id returns a transaction's ID, which only a node is given.
func (f writable) id(id string) string {
	if !f.node {
		return ""
	}
	return id
}

// locksRows reports whether two transactions can hold locks at once.
func (f writable) locksRows() bool {
	first, second := f.Begin(""), f.Begin("")
	first.Do(harness.Locking("1"))
	_, err := second.Try(harness.NoWait(harness.Locking("2")))
	first.Do(harness.Commit)
	second.Do(harness.Commit)
	return err == nil
}

func eachStep(t *testing.T, f writable) {
	for _, id := range []string{"", "one-phase"} {
		tx := f.Begin(f.id(id))
		tx.Matches(harness.Open(harness.Span(3, 3000)...), 2998)
		tx.Matches(harness.Open(), 0)
		tx.Matches(harness.SetBalance(1, 10), 1) // matched, though not changed
		tx.Matches(harness.SetBalance(9999, 1), 0)
		many := harness.Span(2, 3001)
		tx.Matches(&sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", many...)), Set: harness.RowsOf(harness.Ints("balance", many...))}, 2999)
		tx.Matches(harness.Remove(harness.Span(5, 3005)...), 2996)
		tx.Matches(harness.Deposit("18", "2", "3", "7"), 2)
		tx.Expect(harness.Balances(), "1|10; 2|20; 3|21; 4|4")
		f.ExpectBalances("1|10; 2|20")
		tx.Matches(&sdk.Modify{Table: "accounts", Where: []sdk.Expr{harness.Against(sdk.OpGt, harness.Accounts.Column("id"), "2")}}, 2)
		tx.Expect(harness.Locking("2", "1"), "1|10; 2|20")
		tx.Do(harness.Balances(), harness.Commit)
		_ = tx.Fails(nil, harness.Open(3))
	}
	f.Begin("").Do(harness.Open(3), harness.Deposit("1", "3"), harness.Commit)
	f.ExpectBalances("1|10; 2|20; 3|31")

	tx := f.Begin(f.id("closed"))
	tx.Do(harness.Remove(1, 2, 3))
	tx.Close()
	f.Begin("").Expect(harness.Locking("1", "2", "3"), "1|10; 2|20; 3|31")
}

func updatesInOrder(_ *testing.T, f writable) {
	f.Begin("").Do(&sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", 2, 1)), Set: harness.RowsOf(harness.Ints("id", 3, 2))}, harness.Commit)
	f.ExpectBalances("2|10; 3|20")
}

func savepoints(t *testing.T, f writable) {
	outer, inner := &sdk.RollbackTo{Level: 1}, &sdk.RollbackTo{Level: 2}
	named := &sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", 1, 2)), Set: harness.RowsOf(harness.Column("name", harness.KeyBytes, "same", "same"))}
	tx := f.Begin(f.id("savepoints"))
	tx.Do(&sdk.Savepoint{Level: 1}, outer, harness.Open(3), &sdk.Savepoint{Level: 2})
	for step, want := range map[sdk.Step]error{
		harness.Open(4, 1): sdk.ErrDuplicate,
		harness.Open(append(harness.Span(4, 5000), 2)...): sdk.ErrDuplicate,
		harness.NoWait(harness.Open(5, 5)):                sdk.ErrDuplicate,
		named:                                             sdk.ErrDuplicate,
		harness.Deposit("9223372036854775807", "1"):       sdk.ErrOutOfRange,
		&sdk.Modify{Table: "absent"}:                      sdk.ErrNoTable,
		&sdk.Insert{Table: "accounts", Rows: harness.RowsOf(harness.Column("id", harness.BigInt, "6", "NULL"))}: sdk.ErrConstraint,
	} {
		results, err := tx.Try(harness.Deposit("1", "1"), step, harness.Commit)
		if len(results) != 1 || !errors.Is(err, want) {
			t.Fatalf("a %T: got error %v after %d steps, want %v after one", step, err, len(results), want)
		}
		if f.locks.Has(sdk.CanUndoStep) {
			tx.Expect(harness.Balances(), "1|11; 2|20; 3|30")
		} else {
			_ = tx.Fails(nil, harness.Commit)
			_ = tx.Fails(nil, harness.Prepare)
		}
		tx.Do(inner)
		tx.Expect(harness.Balances(), "1|10; 2|20; 3|30")
	}
	tx.Do(outer, harness.Open(4))
	_ = tx.Fails(nil, inner)
	tx.Do(outer, harness.Open(5), &sdk.Savepoint{Level: 1}, harness.Open(6), outer)
	if f.node {
		tx.Do(harness.Prepare)
		tx.Close()
		f.Resolve("savepoints", true)
	} else {
		tx.Do(harness.Commit)
	}
	f.ExpectBalances("1|10; 2|20; 5|50")
}

func noWaitGoesOn(t *testing.T, f writable) {
	for _, other := range []*harness.Fixture{f.Fixture, f.Another()} {
		holder, tx := f.Begin(""), other.Begin(f.id("impatient"))
		holder.Do(harness.Open(4), harness.Locking("2"))
		tx.Expect(harness.Balances(), "1|10; 2|20")
		start := time.Now()
		both := &sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", 1, 2)), Set: harness.RowsOf(harness.Ints("balance", 0, 0))}
		for _, step := range []sdk.Step{harness.Locking("1", "2"), harness.Open(3, 4), harness.Open(harness.Span(3, 100)...), both, harness.Remove(1, 2)} {
			_ = tx.Fails(sdk.ErrLocked, harness.NoWait(step))
		}
		if took := time.Since(start); took > time.Second {
			t.Errorf("five steps with NoWait took %v", took)
		}
		tx.Expect(harness.Balances(), "1|10; 2|20")

		// The next step waits as usual, and then sees the latest.
		await := tx.Blocked(harness.Deposit("1", "2"))
		holder.Do(harness.SetBalance(2, 50), harness.Remove(4), harness.Commit)
		f.Check(await())
		tx.Do(harness.NoWait(harness.Open(3)), harness.NoWait(harness.Remove(3)))
		tx.Expect(harness.NoWait(harness.Locking("2")).(*sdk.Read), "2|51")
		tx.Do(harness.SetBalance(2, 20), harness.Commit)
	}
}

func cancellation(t *testing.T, f writable) {
	other, rowLocks := f.Another(), f.locksRows()
	holder := f.Begin("")
	holder.Do(harness.Open(50), harness.Locking("2"))
	for _, step := range []sdk.Step{harness.Locking("1", "2"), harness.Remove(1, 2), harness.Open(harness.Span(3, 100)...)} {
		ctx, cancel := context.WithCancel(t.Context())
		tx := other.BeginIn(ctx, sdk.TxOptions{ID: f.id(fmt.Sprintf("canceled-%p", step))})
		steps := []sdk.Step{harness.SetBalance(1, 0), step, harness.Commit}
		await := tx.Blocked(steps...)
		cancel()
		if err := await(); !errors.Is(err, context.Canceled) {
			t.Errorf("got error %v, want the context's", err)
		}
		start := time.Now()
		holder.Expect(harness.Balances(), "1|10; 2|20; 50|500")
		// A third transaction shows that the locks are free, without keeping them.
		if rowLocks {
			f.Begin("").Do(harness.Locking("1"), harness.Commit)
		}
		if took := time.Since(start); took > 2*time.Second {
			t.Errorf("a canceled %T kept its locks for %v", step, took)
		}
	}
	holder.Do(harness.Commit)
	other.Begin("").Expect(harness.Locking("1", "2", "3"), "1|10; 2|20")
}

func closeFreesLocks(t *testing.T, f writable) {
	for range 20 {
		tx := f.Begin("")
		tx.Do(harness.NoWait(harness.Locking("1")), harness.Deposit("1", "1"))
		tx.Close()
		select {
		case <-tx.Closed():
		case <-time.After(10 * time.Second):
			t.Fatal("the rollback does not end")
		}
	}
	f.ExpectBalances("1|10; 2|20")
}

func deadlock(t *testing.T, f writable) {
	if !f.locksRows() {
		t.Skip("the database has one writer at a time")
	}
	a, b := f.Begin(f.id("a")), f.Begin(f.id("b"))
	a.Do(&sdk.Savepoint{Level: 1}, harness.Deposit("1", "1"))
	b.Do(&sdk.Savepoint{Level: 1}, harness.Deposit("1", "2"))
	await := a.Blocked(harness.Deposit("1", "2"), harness.Commit)
	_, second := b.Try(harness.Deposit("1", "1"), harness.Commit)
	first, victim := await(), b
	if first != nil {
		victim = a
	}
	if (first == nil) == (second == nil) || !errors.Is(errors.Join(first, second), sdk.ErrAborted) {
		t.Fatalf("got errors %v and %v, want one ErrAborted", first, second)
	}
	_ = victim.Fails(sdk.ErrAborted, &sdk.RollbackTo{Level: 1})
	_ = victim.Fails(sdk.ErrAborted, harness.Commit)
	f.ExpectBalances("1|11; 2|21")
}

func snapshots(t *testing.T, f writable) {
	snapshot, latest := f.BeginIn(t.Context(), sdk.TxOptions{Snapshot: true}), f.Begin("")
	snapshot.Expect(harness.Balances(), "1|10; 2|20")
	latest.Expect(harness.Balances(), "1|10; 2|20")
	f.Begin("").Do(harness.Open(3), harness.Remove(1), harness.Commit)
	snapshot.Expect(harness.Balances(), "1|10; 2|20")
	latest.Expect(harness.Balances(), "2|20; 3|30")
	_ = snapshot.Fails(nil, harness.Open(4))
	snapshot.Do(harness.Commit)
	f.BeginIn(t.Context(), sdk.TxOptions{Snapshot: true}).Expect(harness.Balances(), "2|20; 3|30")
}

func repeatable(t *testing.T, f writable) {
	begin := func() harness.Transaction { return f.BeginIn(t.Context(), sdk.TxOptions{Repeatable: true}) }
	tx := begin()
	f.Check(tx.Connect())
	f.Begin("").Do(harness.Open(3), harness.Commit)
	tx.Do(&sdk.Savepoint{Level: 1})
	tx.Expect(harness.Balances(), "1|10; 2|20; 3|30")
	tx.Do(harness.Remove(3), &sdk.RollbackTo{Level: 1}, harness.NoWait(harness.Open(4)), harness.SetBalance(1, 11))
	tx.Expect(harness.Balances(), "1|11; 2|20; 3|30; 4|40")
	tx.Do(harness.Remove(3, 4), harness.Commit)

	// A database whose readers keep writers out has no later commit to meet.
	tx = begin()
	tx.Do(&sdk.Savepoint{Level: 1})
	tx.Expect(harness.Balances(), "1|11; 2|20")
	later := make(chan error, 1)
	go func(other harness.Transaction) {
		_, err := other.Try(harness.Deposit("100", "1"), harness.Commit)
		later <- err
	}(f.Begin(""))
	time.Sleep(300 * time.Millisecond)
	tx.Do(&sdk.RollbackTo{Level: 1})
	tx.Expect(harness.Balances(), "1|11; 2|20")
	want := "1|112; 2|20"
	if _, err := tx.Try(harness.Deposit("1", "1"), harness.Commit); errors.Is(err, sdk.ErrAborted) {
		want = "1|111; 2|20"
	} else {
		f.Check(err)
	}
	tx.Close()
	f.Check(<-later)
	f.ExpectBalances(want)

	// The next transaction on the same connection is not repeatable.
	begin().Do(harness.Balances(), harness.Commit)
	tx = f.Begin("")
	tx.Expect(harness.Balances(), want)
	f.Begin("").Do(harness.Remove(1), harness.Commit)
	tx.Expect(harness.Balances(), "2|20")
}

func connectStartsNothing(t *testing.T, f writable) {
	snapshot, writer, unused := f.BeginIn(t.Context(), sdk.TxOptions{Snapshot: true}), f.Begin(f.id("early")), f.Begin(f.id("unused"))
	f.Check(errors.Join(snapshot.Connect(), snapshot.Connect(), writer.Connect(), unused.Connect()))
	f.Begin("").Do(harness.Open(3), harness.Commit)
	snapshot.Expect(harness.Balances(), "1|10; 2|20; 3|30")
	writer.Do(harness.Remove(1), harness.Commit)
	f.Check(snapshot.Connect())
	snapshot.Expect(harness.Balances(), "1|10; 2|20; 3|30")
	unused.Do(harness.Commit)
	f.ExpectBalances("2|20; 3|30")
}

func concurrentWriters(t *testing.T, f writable) {
	var group errgroup.Group
	for i, node := range []*harness.Fixture{f.Fixture, f.Another()} {
		for j := range 4 {
			group.Go(func() error {
				for k := range 20 {
					steps := []sdk.Step{harness.Deposit("1", "1"), harness.Prepare, harness.Commit}
					if k%2 == 0 || !f.node {
						steps = []sdk.Step{harness.Deposit("1", "1"), harness.Commit}
					}
					if _, err := node.Begin(f.id(fmt.Sprintf("%d-%d-%d", i, j, k))).Try(steps...); err != nil {
						return err
					}
				}
				return nil
			})
		}
	}
	f.Check(group.Wait())
	f.ExpectBalances("1|170; 2|20")
	if f.node {
		f.ExpectPrepared("")
	}
}
