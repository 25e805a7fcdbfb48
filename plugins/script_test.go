package plugins_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// repeats is more runs than it takes for a shape to be cached and prepared.
const repeats = 10

// guard adds 1 to an account's balance, which must be at least some amount.
func guard(id, least int, noWait bool) *sdk.Modify {
	m := harness.Deposit("1", strconv.Itoa(id))
	m.Where = append(m.Where, harness.Against(sdk.OpGe, harness.Accounts.Column("balance"), strconv.Itoa(least)))
	m.Required, m.NoWait = true, noWait
	return m
}

// failsAfter checks that a request fails with an error after so many steps.
func failsAfter(t *testing.T, tx harness.Transaction, done int, want error, steps ...sdk.Step) {
	t.Helper()
	if results, err := tx.Try(steps...); len(results) != done || !errors.Is(err, want) {
		t.Fatalf("got error %v after %d steps, want %v after %d", err, len(results), want, done)
	}
}

func TestAGuardThatFailsStopsItsRequestButNotItsTransaction(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		first := 10
		for i := range 8 * repeats {
			noWait, id, end := i&1 == 0, "", []sdk.Step{harness.Commit}
			if i&2 == 0 {
				id = fmt.Sprint("guard-", i)
			}
			if i&6 == 0 {
				end = []sdk.Step{harness.Prepare, harness.Commit}
			}
			committed := fmt.Sprintf("1|%d; 2|%d", first, 20+i)
			tx := f.Begin(id)
			if noWait {
				holder := f.Begin("")
				holder.Do(harness.Locking("1"))
				failsAfter(t, tx, 0, sdk.ErrLocked, slices.Concat([]sdk.Step{guard(1, first, true)}, end)...)
				holder.Do(harness.Commit)
			}
			failsAfter(t, tx, 1, sdk.ErrNoMatch, slices.Concat([]sdk.Step{harness.SetBalance(2, int64(21+i)), guard(1, first+1, noWait)}, end)...)
			failsAfter(t, tx, 0, sdk.ErrNoMatch, guard(3, 0, noWait), harness.Remove(2))
			failsAfter(t, tx, 0, sdk.ErrNoMatch, guard(3, 0, noWait), harness.Balances())
			failsAfter(t, tx, 0, sdk.ErrNoMatch, guard(3, 0, noWait))
			f.ExpectPrepared("")
			f.ExpectBalances(committed)
			if results := tx.Do(slices.Concat([]sdk.Step{guard(1, first, noWait)}, end)...); results[0].Rows != 1 {
				t.Fatalf("the guard matched %d rows", results[0].Rows)
			}
			first++
			f.ExpectBalances(fmt.Sprintf("1|%d; 2|%d", first, 21+i))
		}
	})
}

func TestAGuardCountsARowThatItLeavesAsItIs(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		same := harness.Deposit("0", "1", "2")
		same.Required = true
		if results := f.Begin("").Do(same, harness.Commit); results[0].Rows != 2 {
			t.Errorf("matched %d rows, want 2", results[0].Rows)
		}
	})
}

func TestEachStepOfAScriptHasItsOwnResult(t *testing.T) {
	onNodes(t, func(t *testing.T, f *fixture) {
		for range repeats {
			tx := f.Begin("")
			var got []int64
			for _, r := range tx.Do(&sdk.Savepoint{Level: 1}, harness.Open(3, 4, 5), harness.SetBalance(9, 0), harness.Remove(3, 9, 4),
				harness.Deposit("1", "1", "2", "5", "7"), harness.SetBalance(1, 11), harness.Balances()) {
				got = append(got, r.Rows)
			}
			if want := []int64{0, 3, 0, 2, 3, 1, 3}; !slices.Equal(got, want) {
				t.Fatalf("got the counts %v, want %v", got, want)
			}
			failsAfter(t, tx, 2, sdk.ErrDuplicate, harness.Remove(5), harness.Open(6), harness.Open(1), harness.Remove(2), harness.Commit)
			tx.Do(&sdk.RollbackTo{Level: 1}, harness.Commit)
			f.ExpectBalances("1|10; 2|20")
		}
	})
}

func TestACommitTakesFewStatementsOnMySQL(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		for _, noWait := range []bool{false, true} {
			tx := f.Begin("")
			tx.Do(harness.SetBalance(2, 21))
			before := f.status("Questions")
			tx.Do(&sdk.Savepoint{Level: 1}, harness.Balances(), &sdk.Savepoint{Level: 1}, guard(1, 0, noWait), harness.Commit)
			// The read, one savepoint, the guard's two and the commit; and the question itself.
			if got := f.status("Questions") - before; got != 6 {
				t.Errorf("with NoWait %t, the server ran %d statements, want 6", noWait, got)
			}
		}
	})
}

// The server refuses a second XA START of one xid. Without its transaction, a write would commit by itself.
func TestNothingIsWrittenIfATransactionCannotStart(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		f.Begin("taken").Do(harness.Locking("2"))
		for _, step := range []sdk.Step{harness.Remove(1), harness.Open(harness.Span(3, 100)...), harness.Balances()} {
			tx := f.Begin("taken")
			_ = tx.Fails(nil, step)
			_ = tx.Fails(sdk.ErrAborted, harness.Remove(1))
			f.ExpectBalances("1|10; 2|20")
		}
	})
}
