package sdktest

import (
	"crypto/rand"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// failure is a step that fails on accounts 1 and 2, some only after they have changed rows.
type failure struct {
	name string
	step sdk.Step
	want error
}

func (f writable) failures() []failure {
	sameName := harness.Column("name", harness.KeyBytes, "same", "same")
	failures := []failure{
		{"a duplicate", harness.Open(1), sdk.ErrDuplicate},
		{"a second row that is a duplicate", harness.Open(4, 1), sdk.ErrDuplicate},
		{"a long insert that ends in a duplicate", harness.Open(append(harness.Span(4, 5000), 2)...), sdk.ErrDuplicate},
		{"a duplicate with NoWait", harness.NoWait(harness.Open(5, 5)), sdk.ErrDuplicate},
		{"an update of two rows to one key", &sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", 1, 2)), Set: harness.RowsOf(sameName)}, sdk.ErrDuplicate},
		{"an overflow in the second row", harness.Deposit("9223372036854775790", "1", "2"), sdk.ErrOutOfRange},
		{"a change of a missing table", &sdk.Modify{Table: "absent"}, sdk.ErrNoTable},
		{"a read of a missing table", &sdk.Read{Fragment: &sdk.Fragment{From: &sdk.TableRef{Name: "absent"}}}, sdk.ErrNoTable},
	}
	if f.locks.Has(sdk.CanGuard) {
		failures = append(failures, failure{"a required row that is missing", required(harness.Deposit("1", "7")), sdk.ErrNoMatch})
	}
	return failures
}

func required(m *sdk.Modify) *sdk.Modify {
	m.Required = true
	return m
}

// failsAfter checks that a request fails with an error, after some steps have succeeded.
func failsAfter(t *testing.T, tx harness.Transaction, succeeded int, c failure, steps ...sdk.Step) {
	t.Helper()
	if results, err := tx.Try(steps...); len(results) != succeeded || !errors.Is(err, c.want) {
		t.Fatalf("%s: got error %v after %d steps, want %v after %d", c.name, err, len(results), c.want, succeeded)
	}
}

// requestsKeepOrder runs twice, since a backend may prepare what it has seen.
func requestsKeepOrder(t *testing.T, f writable) {
	steps := []sdk.Step{
		harness.Balances(), harness.Open(3), harness.Locking("7"), harness.Deposit("1", "2", "3"), harness.Locking("3"),
		harness.SetBalance(9, 1), harness.SetBalance(2, 20), harness.Remove(3), harness.Balances(), harness.Commit,
	}
	counts := []int64{2, 1, 0, 2, 1, 0, 1, 1, 2, 0}
	for range 2 {
		var replies harness.Replies
		rows := make([][]string, len(steps))
		replies.Use = func(record arrow.Record) error {
			present := len(replies.Results)
			rows[present] = append(rows[present], harness.Lines(harness.RowsIn(harness.Balances().Fragment, record))...)
			return nil
		}
		f.Check(f.Begin("").Perform(steps, &replies))
		for i, step := range steps {
			want := map[int]string{0: "1|10; 2|20", 4: "3|31", 8: "1|10; 2|20"}[i]
			if got := strings.Join(rows[i], "; "); got != want || replies.Results[i].Rows != counts[i] {
				t.Errorf("step %d, a %T, gave %q and counted %d rows, want %q and %d", i+1, step, got, replies.Results[i].Rows, want, counts[i])
			}
		}
	}
}

func requestsStopAtAFailure(t *testing.T, f writable) {
	expectRollback := func(tx harness.Transaction) {
		tx.Close()
		// These wait for whatever locks it had.
		f.Begin("").Do(harness.Locking("1", "2"), harness.Open(4, 5), harness.Remove(4, 5), harness.Commit)
		f.ExpectBalances("1|10; 2|20")
	}
	ends := [][]sdk.Step{{harness.Commit}}
	if f.node {
		ends = append(ends, []sdk.Step{harness.Prepare}, []sdk.Step{harness.Prepare, harness.Commit})
	}
	for _, c := range f.failures() {
		for i, end := range ends {
			// An ID may be in use until the rollback, which is not waited for.
			id := ""
			if i > 0 {
				id = rand.Text()
			}
			tx := f.Begin(id)
			failsAfter(t, tx, 1, c, append([]sdk.Step{harness.Deposit("1", "1"), c.step, harness.Open(6000)}, end...)...)
			if f.node {
				f.ExpectPrepared("")
			}
			expectRollback(tx)
		}

		tx := f.Begin("")
		failsAfter(t, tx, 0, c, c.step, harness.Open(6000), harness.Commit)
		expectRollback(tx)

		// A savepoint after the failure must not have replaced the one before it.
		tx = f.Begin("")
		mark := &sdk.Savepoint{Level: 1}
		failsAfter(t, tx, 2, c, mark, harness.Deposit("1", "1"), c.step, mark, harness.Open(6000))
		tx.Do(&sdk.RollbackTo{Level: 1}, harness.Commit)
		f.ExpectBalances("1|10; 2|20")
	}
}

// requestsStopAtALock differs in that the transaction can go on, which a later step must not do by itself.
func requestsStopAtALock(t *testing.T, f writable) {
	steps := []sdk.Step{harness.Locking("2"), harness.Open(3), harness.SetBalance(2, 0), harness.Remove(2)}
	if f.locks.Has(sdk.CanGuard) {
		steps = append(steps, harness.Deposit("1", "2"), required(harness.Deposit("1", "2")))
	}
	holder, tx := f.Begin(""), f.Another().Begin("")
	holder.Do(harness.Locking("2"), harness.Open(3))
	for _, step := range steps {
		failsAfter(t, tx, 0, failure{name: "a locked row", want: sdk.ErrLocked}, harness.NoWait(step), harness.Remove(1), harness.Commit)
	}
	holder.Do(harness.Commit)
	tx.Do(harness.Open(4), harness.Commit)
	f.ExpectBalances("1|10; 2|20; 3|30; 4|40")
}

func guardedChanges(t *testing.T, f writable) {
	f.needs(t, sdk.CanGuard)
	balanceIs := func(balance string, m *sdk.Modify) *sdk.Modify {
		m.Where = append(m.Where, harness.Against(sdk.OpIn, harness.Accounts.Column("balance"), balance))
		return required(m)
	}
	removal := func(id string) *sdk.Modify {
		return &sdk.Modify{Table: "accounts", Where: harness.Deposit("0", id).Where}
	}

	tx := f.Begin(f.id("guarded"))
	tx.Matches(required(harness.Deposit("1", "1", "2", "7")), 2)
	tx.Matches(required(harness.Deposit("0", "1")), 1) // matched, though not changed
	for _, step := range []sdk.Step{
		required(harness.Deposit("1", "7")), balanceIs("10", harness.Deposit("1", "1")), required(removal("7")), harness.NoWait(required(removal("7"))),
	} {
		_ = tx.Fails(sdk.ErrNoMatch, step)
	}
	tx.Matches(harness.NoWait(harness.Deposit("1", "7")), 0)
	tx.Matches(harness.NoWait(balanceIs("11", harness.Deposit("1", "1"))), 1)
	tx.Do(harness.Open(3), required(removal("3")), harness.Commit)
	f.ExpectBalances("1|12; 2|21")

	holder, tx := f.Begin(""), f.Another().Begin("")
	holder.Do(harness.SetBalance(2, 22))
	start := time.Now()
	for _, step := range []sdk.Step{harness.Deposit("1", "1", "2"), required(harness.Deposit("1", "2")), removal("2")} {
		_ = tx.Fails(sdk.ErrLocked, harness.NoWait(step))
	}
	if took := time.Since(start); took > time.Second {
		t.Errorf("three changes with NoWait took %v", took)
	}
	tx.Expect(harness.Balances(), "1|12; 2|21")

	// The conditions are those of the row as it is after the wait.
	await := tx.Blocked(balanceIs("21", harness.Deposit("1", "2")), harness.Remove(1), harness.Commit)
	holder.Do(harness.Commit)
	if err := await(); !errors.Is(err, sdk.ErrNoMatch) {
		t.Fatalf("a change of a row that no longer matches: got error %v, want %v", err, sdk.ErrNoMatch)
	}
	tx.Do(balanceIs("22", harness.Deposit("1", "2")), harness.Commit)
	f.ExpectBalances("1|12; 2|23")
}

func failedStepsAreUndone(t *testing.T, f writable) {
	f.needs(t, sdk.CanUndoStep)
	for _, c := range f.failures() {
		tx := f.Begin(f.id(rand.Text()))
		failsAfter(t, tx, 0, c, c.step)
		failsAfter(t, tx, 2, c, harness.Open(3), harness.SetBalance(1, 11), c.step, harness.Remove(2))
		tx.Expect(harness.Balances(), "1|11; 2|20; 3|30")
		tx.Do(harness.Commit)
		f.ExpectBalances("1|11; 2|20; 3|30")
		f.Begin("").Do(harness.Remove(3), harness.SetBalance(1, 10), harness.Commit)
	}
	if !f.locks.Has(sdk.CanSetTimeout) || !f.locksRows() {
		return
	}
	holder, tx := f.Begin(""), f.Begin("")
	holder.Do(harness.Locking("2"))
	timeout := failure{name: "a wait that times out", want: sdk.ErrLocked}
	failsAfter(t, tx, 2, timeout, &sdk.LockTimeout{Wait: 100 * time.Millisecond}, harness.Open(3), harness.Deposit("1", "1", "2"), harness.Commit)
	tx.Do(harness.Commit)
	f.ExpectBalances("1|10; 2|20; 3|30")
}
