package sdktest

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (f writable) needs(t *testing.T, feature sdk.LockFeatures) {
	if !f.locks.Has(feature) {
		t.Skip("the backend does not declare it")
	}
}

func sharing(r *sdk.Read) *sdk.Read {
	r.Shared = true
	return r
}

func impatient(r *sdk.Read) *sdk.Read {
	r.NoWait = true
	return r
}

// firstFree locks the first n accounts that nobody else has locked.
func firstFree(n int64) *sdk.Read {
	r := harness.Balances()
	r.Lock, r.SkipLocked, r.Fragment.Limit = true, true, &n
	return r
}

// noWaitByKey tells a row that is locked from one that is absent.
func noWaitByKey(_ *testing.T, f writable) {
	rowLocks := f.locksRows()
	holder, tx := f.Begin(""), f.Another().Begin(f.id("impatient"))
	holder.Do(harness.SetBalance(2, 21))
	if rowLocks {
		tx.Do(harness.SetBalance(1, 11))
		tx.Expect(impatient(harness.Locking("7")), "")
	}
	_ = tx.Fails(sdk.ErrLocked, impatient(harness.Locking("2")))
	holder.Do(harness.Commit)
	tx.Expect(impatient(harness.Locking("2")), "2|21")
	_ = f.Begin("").Fails(sdk.ErrLocked, impatient(harness.Locking("2")))
	tx.Do(harness.Commit)
	if rowLocks {
		f.ExpectBalances("1|11; 2|21")
	}
}

// replacedRow has a read wait for a row that is deleted and inserted again.
func replacedRow(_ *testing.T, f writable) {
	for _, ids := range [][]string{{"1"}, {"1", "7"}} {
		holder, tx := f.Begin(""), f.Begin("")
		holder.Do(harness.Remove(1), harness.Open(1))
		committed := make(chan error, 1)
		time.AfterFunc(100*time.Millisecond, func() {
			_, err := holder.Try(harness.Commit)
			committed <- err
		})
		tx.Expect(harness.Locking(ids...), "1|10")
		tx.Do(harness.Commit)
		f.Check(<-committed)
	}
}

func sharedLocks(t *testing.T, f writable) {
	f.needs(t, sdk.CanShare)
	for _, other := range []*harness.Fixture{f.Fixture, f.Another()} {
		a, b, writer := f.Begin(f.id("a")), other.Begin(f.id("b")), other.Begin("")
		a.Expect(sharing(harness.Locking("1", "2")), "1|10; 2|20")
		b.Expect(impatient(sharing(harness.Locking("1"))), "1|10")
		b.Expect(impatient(sharing(harness.Locking("1", "2"))), "1|10; 2|20")
		_ = b.Fails(sdk.ErrLocked, impatient(harness.Locking("1")))
		_ = writer.Fails(sdk.ErrLocked, harness.NoWait(harness.SetBalance(2, 0)))
		a.Do(harness.Commit)

		// The last holder can write, and a shared lock then waits for it and sees the latest.
		b.Do(harness.NoWait(harness.SetBalance(1, 11)))
		_ = writer.Fails(sdk.ErrLocked, impatient(sharing(harness.Locking("1"))))
		await := writer.Blocked(sharing(harness.Locking("1")))
		b.Do(harness.Commit)
		f.Check(await())
		writer.Expect(sharing(harness.Locking("1")), "1|11")
		writer.Do(harness.SetBalance(1, 10), harness.Commit)
	}
}

func skipLocked(t *testing.T, f writable) {
	f.needs(t, sdk.CanSkipLocked)
	f.Begin("").Do(harness.Open(3, 4, 5), harness.Commit)
	a, b, c := f.Begin(f.id("a")), f.Another().Begin(f.id("b")), f.Begin("")
	a.Do(harness.SetBalance(2, 21))
	b.Expect(firstFree(2), "1|10; 3|30")
	a.Expect(impatient(firstFree(2)), "2|21; 4|40")
	c.Expect(firstFree(9), "5|50")
	byKey := harness.Locking("1")
	byKey.SkipLocked = true
	c.Expect(byKey, "")
	a.Do(harness.Commit)
	c.Expect(firstFree(9), "2|21; 4|40; 5|50")
	c.Do(harness.Commit)

	if f.locks.Has(sdk.CanShare) {
		f.Begin("").Expect(sharing(firstFree(1)), "2|21")
		f.Begin("").Expect(sharing(firstFree(2)), "2|21; 4|40")
		f.Begin("").Expect(firstFree(9), "5|50")
	}
}

// jobQueue has workers of two processes take accounts and remove them.
func jobQueue(t *testing.T, f writable) {
	f.needs(t, sdk.CanSkipLocked)
	const jobs = 60
	f.Begin("").Do(harness.Open(harness.Span(3, jobs)...), harness.Commit)
	var group errgroup.Group
	other := f.Another()
	taken := make([][]int64, 4)
	for i, process := range []*harness.Fixture{f.Fixture, f.Fixture, other, other} {
		group.Go(func() error {
			for {
				id, err := takeJob(process.Begin(""))
				if id == 0 || err != nil {
					return err
				}
				taken[i] = append(taken[i], id)
			}
		})
	}
	f.Check(group.Wait())
	if got := slices.Sorted(slices.Values(slices.Concat(taken...))); !slices.Equal(got, harness.Span(1, jobs)) {
		t.Errorf("the workers took %v, want each of 1 to %d once", taken, jobs)
	}
}

// takeJob returns zero if no account is free.
func takeJob(tx harness.Transaction) (id int64, _ error) {
	defer tx.Close()
	read := firstFree(1)
	rows, err := tx.Read(read)
	if err != nil || len(rows) == 0 {
		return 0, err
	}
	if _, err := fmt.Sscanf(harness.Lines(rows)[0], "%d|", &id); err != nil {
		return 0, err
	}
	_, err = tx.Try(harness.Remove(id), harness.Commit)
	return id, err
}

func lockTimeout(t *testing.T, f writable) {
	f.needs(t, sdk.CanSetTimeout)
	const wait = time.Second
	back := &sdk.RollbackTo{Level: 1}
	holder, tx := f.Begin(""), f.Begin(f.id("timed"))
	holder.Do(harness.Locking("2"))
	tx.Do(harness.Balances(), &sdk.Savepoint{Level: 1}, &sdk.LockTimeout{Wait: wait})
	// Neither a rollback nor a step with NoWait undoes the setting.
	for _, step := range []sdk.Step{harness.Locking("2"), harness.SetBalance(2, 0)} {
		_ = tx.Fails(sdk.ErrLocked, harness.NoWait(harness.Remove(1, 2)))
		start := time.Now()
		_ = tx.Fails(sdk.ErrLocked, step)
		if took := time.Since(start); took < wait*9/10 || took > 10*wait {
			t.Errorf("a %T waited for %v, want %v", step, took, wait)
		}
		tx.Do(back)
	}
	tx.Do(harness.Commit)

	// The next transaction, which may get the same connection, has the usual wait. So has one that asks for very long.
	usual, patient := f.Begin(""), f.Begin("")
	awaitUsual := usual.Blocked(harness.Deposit("1", "2"), harness.Commit)
	awaitPatient := patient.Blocked(&sdk.LockTimeout{Wait: 1 << 30 * time.Second}, harness.Deposit("1", "2"), harness.Commit)
	time.Sleep(2 * wait)
	holder.Do(harness.Commit)
	f.Check(awaitUsual())
	f.Check(awaitPatient())
	f.ExpectBalances("1|10; 2|22")
}
