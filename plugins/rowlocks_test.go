package plugins_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// These test the row locks that the SQLite plugin keeps itself, beyond the conformance suite.

func nameAccount(id int64, name string) *sdk.Update {
	return &sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", id)), Set: harness.RowsOf(harness.Column("name", harness.KeyBytes, name))}
}

func TestSQLiteDuplicateWaitsForTheOtherTransaction(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	other := f.Another()
	f.Begin("").Do(nameAccount(1, "old"), harness.Commit)
	for _, c := range []struct {
		first  []sdk.Step
		second sdk.Step
		// These are the second's errors after the first's rollback, and after its commit.
		want [2]error
	}{
		{[]sdk.Step{harness.Open(3)}, harness.Open(3), [2]error{nil, sdk.ErrDuplicate}},
		{[]sdk.Step{harness.Open(4), harness.Remove(4)}, harness.Open(4), [2]error{nil, nil}},
		{[]sdk.Step{nameAccount(1, "new")}, nameAccount(2, "old"), [2]error{sdk.ErrDuplicate, nil}},
		{[]sdk.Step{nameAccount(1, "newer")}, nameAccount(2, "newer"), [2]error{nil, sdk.ErrDuplicate}},
		{[]sdk.Step{harness.Remove(1)}, nameAccount(2, "newer"), [2]error{sdk.ErrDuplicate, nil}},
	} {
		for commit, want := range c.want {
			first, second := f.Begin(""), other.Begin("")
			first.Do(c.first...)
			await := second.Blocked(&sdk.Savepoint{Level: 1}, c.second)
			if commit == 1 {
				first.Do(harness.Commit)
			}
			first.Close()
			if err := await(); !errors.Is(err, want) {
				t.Fatalf("a %T after a %T (commit: %d): got error %v, want %v", c.second, c.first[0], commit, err, want)
			}
			second.Do(&sdk.RollbackTo{Level: 1}, harness.Commit)
		}
	}

	shared := harness.Locking("2")
	shared.Shared = true
	f.Begin("").Do(shared)
	_ = other.Begin("").Fails(sdk.ErrDuplicate, harness.NoWait(harness.Open(2)))
}

func TestSQLiteLockingReadLooksAgainAfterAWait(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	f.Begin("").Do(harness.Open(3), harness.Commit)
	poorest := harness.Accounts.Ordered("balance", "id")
	poorest.Lock, poorest.Fragment.Limit = true, new(int64(1))
	holder, tx := f.Begin(""), f.Another().Begin("")
	holder.Do(harness.SetBalance(1, 25))
	await := tx.Blocked(poorest)
	holder.Do(harness.Commit)
	f.Check(await())
	free := harness.Balances()
	free.Lock, free.SkipLocked = true, true
	f.Begin("").Expect(free, "1|25; 3|30")
	tx.Expect(poorest, "20|2")
}

func TestSQLiteKeepsOnlyPreparedLocksAcrossKills(t *testing.T) {
	for _, survivor := range []bool{true, false} {
		f := newFixture(t, servers.KindSQLite)
		doomed, kill := f.Mortal()
		doomed.Furnish()
		if survivor {
			f.Begin("").Do(harness.Open(9), harness.Remove(9), harness.Commit)
		}
		shared := harness.Locking("2")
		shared.Shared = true
		doomed.Begin("a").Do(harness.Deposit("1", "1"), nameAccount(1, "taken"), harness.Prepare)
		doomed.Begin("b").Do(shared, harness.Open(3), harness.Prepare)
		doomed.Begin("open").Do(harness.Open(4))
		kill()

		tx := f.Begin("")
		tx.Do(harness.Open(4, 5), harness.NoWait(shared))
		for _, step := range []sdk.Step{harness.Remove(1), harness.Remove(2), harness.Open(3), nameAccount(4, "taken")} {
			_ = tx.Fails(sdk.ErrLocked, harness.NoWait(step))
		}
		f.ExpectPrepared("a b")
		f.Resolve("b", false)
		tx.Do(harness.Remove(2), harness.Open(3))
		await := tx.Blocked(harness.Deposit("100", "1"), harness.Commit)
		f.Resolve("a", true)
		f.Check(await())
		f.ExpectBalances("1|111; 3|30; 4|40; 5|50")
	}
}

func TestSQLiteIndexWaitsForTheTablesWriters(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	tx := f.Begin("twin")
	tx.Do(harness.SetBalance(1, 20), harness.Prepare)
	f.Define("unrelated", nil)
	table := *harness.Accounts.Table
	table.Indexes = append([]sdk.Index{{Name: "accounts_balance", Columns: []string{"balance"}, Unique: true}}, table.Indexes...)
	other, defined := f.Another(), make(chan error)
	go func() { defined <- other.Backend.DefineTable(t.Context(), &table) }()
	harness.Eventually(t, "the index is waiting", func() bool {
		probe := f.Begin("")
		defer probe.Close()
		_, err := probe.Try(harness.NoWait(harness.Locking("2")))
		return errors.Is(err, sdk.ErrLocked)
	})
	f.Begin("").Do(&sdk.LockTimeout{Wait: 5 * time.Second}, harness.Open(3), harness.Commit)
	tx.Do(harness.Commit)
	if err := <-defined; !errors.Is(err, sdk.ErrDuplicate) {
		t.Fatalf("got error %v, want ErrDuplicate", err)
	}

	// The next transaction knows of an index that another process has added.
	f.Begin("").Do(harness.SetBalance(1, 10), harness.Commit)
	f.Check(other.Backend.DefineTable(t.Context(), &table))
	_ = f.Begin("").Fails(sdk.ErrDuplicate, harness.SetBalance(1, 20))
}

func TestSQLiteTableWithoutAPrimaryKey(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	table := harness.Use{TableRef: &sdk.TableRef{Name: "heap"}, Table: &sdk.Table{
		Name: "heap", Columns: []sdk.Column{{Name: "n", Type: harness.BigInt}, {Name: "x", Type: harness.Double}},
		Indexes: []sdk.Index{{Name: "heap_x", Columns: []string{"x"}, Unique: true}},
	}}
	f.Check(f.Backend.DefineTable(t.Context(), table.Table))
	at := func(x string) sdk.Rows { return harness.RowsOf(harness.Column("x", harness.Double, x)) }
	tx := f.Begin("")
	tx.Do(&sdk.Insert{Table: "heap", Rows: harness.RowsOf(harness.Ints("n", 1, 1))}, &sdk.Insert{Table: "heap", Rows: at("0")})
	_ = f.Begin("").Fails(sdk.ErrLocked, &sdk.Insert{Table: "heap", Rows: at("-0"), NoWait: true})
	tx.Matches(&sdk.Update{Table: "heap", Key: at("-0"), Set: harness.RowsOf(harness.Ints("n", 5))}, 1)
	tx.Matches(&sdk.Modify{Table: "heap", Set: []sdk.Assignment{{Column: "n", Value: harness.Against(sdk.OpAdd, table.Column("n"), "1")}}}, 3)
	tx.Do(harness.Commit)
	f.Expect(table.Ordered("n", "x").Fragment, "2|NULL; 2|NULL; 6|0")
}

// commitsInLog counts the frames of a write-ahead log that end a transaction.
func (f *fixture) commitsInLog() (commits int) {
	const header, frameHeader = 32, 24
	log, err := os.ReadFile(strings.TrimPrefix(f.URL, "sqlite:") + "-wal")
	f.Check(err)
	for at := header; at < len(log); at += frameHeader + int(binary.BigEndian.Uint32(log[8:])) {
		if binary.BigEndian.Uint32(log[at+4:]) != 0 {
			commits++
		}
	}
	return commits
}

func TestSQLiteNeedsTheFilesLockOnlyToCommit(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	before := f.commitsInLog()
	outsider, err := f.DB.Conn(t.Context())
	f.Check(err)
	defer outsider.Close()
	_, err = outsider.ExecContext(t.Context(), "begin immediate")
	f.Check(err)
	f.Begin("").Do(harness.Locking("1", "2"), harness.Commit)

	const clients = 500
	open := make([]harness.Transaction, clients)
	for i := range open {
		open[i] = f.Begin("")
		open[i].Do(harness.NoWait(harness.Open(int64(3+i))), harness.Deposit("1", strconv.Itoa(3+i)))
	}
	var commits errgroup.Group
	for _, tx := range open[1:] {
		commits.Go(func() error {
			_, err := tx.Try(harness.Commit)
			return err
		})
	}
	await := open[0].Blocked(harness.Commit)
	_, err = outsider.ExecContext(t.Context(), "rollback")
	f.Check(errors.Join(err, await(), commits.Wait()))
	f.Expect(harness.Accounts.Counting(), strconv.Itoa(2+clients))
	if syncs := f.commitsInLog() - before; syncs < 1 || syncs > clients/2 {
		t.Errorf("%d commits took %d of SQLite's", clients, syncs)
	}
}

func TestSQLiteLoadsOfOtherRowsDoNotMeet(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	const batches, rows = 8, 4000
	loads := []harness.Transaction{f.Begin("even"), f.Another().Begin("odd")}
	var group errgroup.Group
	for i, tx := range loads {
		group.Go(func() (err error) {
			for batch := int64(0); batch < batches && err == nil; batch++ {
				ids := harness.Span(2+batch*rows, 1+(batch+1)*rows)
				for j := range ids {
					ids[j] = 2*ids[j] + int64(i)
				}
				_, err = tx.Try(harness.NoWait(harness.Open(ids...)))
			}
			return err
		})
	}
	f.Check(group.Wait())
	_ = loads[0].Fails(sdk.ErrLocked, harness.NoWait(harness.Open(5)))
	for _, tx := range loads {
		tx.Expect(&sdk.Read{Fragment: harness.Accounts.Counting()}, strconv.Itoa(2+batches*rows))
		tx.Do(harness.Prepare)
	}
	for _, tx := range loads {
		tx.Do(harness.Commit)
	}
	f.Expect(harness.Accounts.Counting(), strconv.Itoa(2+2*batches*rows))
}

// Each transfer moves 1 between two accounts in any order, so that some deadlock, and opens an empty account as its receipt.
func TestSQLiteTransfersSurviveKills(t *testing.T) {
	const accounts, rounds, tellers = 5, 6, 6
	f := newNode(t, servers.KindSQLite)
	f.Begin("").Do(harness.Open(3, 4, 5), harness.Commit)
	type transfer struct {
		from, to int
		// certain says that it has been committed, or prepared.
		certain bool
	}
	transfers := map[int64]transfer{}
	for round := range rounds {
		doomed, kill := f.Mortal()
		made, results := make(chan struct{}, 1000), make([]map[int64]transfer, tellers)
		var group errgroup.Group
		for teller := range tellers {
			results[teller] = map[int64]transfer{}
			process, random := []*harness.Fixture{f.Fixture, doomed, doomed}[teller%3], rand.New(rand.NewPCG(uint64(round), uint64(teller)))
			group.Go(func() error {
				for i := range 25 {
					receipt, pair := int64(1000*(1+round*tellers+teller)+i), random.Perm(accounts)
					steps := []sdk.Step{harness.Deposit("-1", strconv.Itoa(pair[0]+1)), harness.Deposit("1", strconv.Itoa(pair[1]+1)),
						harness.Open(receipt), harness.SetBalance(receipt, 0), harness.Prepare, harness.Commit}
					if i%2 == 0 {
						steps = append(steps[:4], harness.Commit)
					}
					tx, err := process.Backend.Begin(t.Context(), sdk.TxOptions{ID: fmt.Sprint(receipt)})
					var done []sdk.Result
					if err == nil {
						done, err = harness.Transaction{Tx: tx}.Try(steps...)
						tx.Close()
					}
					if process == f.Fixture && err != nil && !errors.Is(err, sdk.ErrAborted) {
						return err
					}
					if len(done) >= 4 || err != nil && !errors.Is(err, sdk.ErrAborted) {
						results[teller][receipt] = transfer{pair[0], pair[1], len(done) > 4}
					}
					made <- struct{}{}
				}
				return nil
			})
		}
		for range 20 + 7*round {
			<-made
		}
		kill()
		finished := make(chan error, 1)
		go func() { finished <- group.Wait() }()
		for prepared := []string{""}; len(finished) == 0 || len(prepared) > 0; time.Sleep(5 * time.Millisecond) {
			var err error
			prepared, err = f.Backend.Prepared(t.Context())
			f.Check(err)
			for _, id := range prepared {
				f.Resolve(id, true)
			}
		}
		f.Check(<-finished)
		for _, result := range results {
			for receipt, made := range result {
				transfers[receipt] = made
			}
		}
	}

	rows, err := f.Scan(t.Context(), harness.Balances().Fragment)
	f.Check(err)
	want := []int{10, 20, 30, 40, 50}
	for _, row := range rows[accounts:] {
		receipt, _ := strconv.ParseInt(strings.TrimSuffix(row, "|0"), 10, 64)
		made, ok := transfers[receipt]
		if !ok {
			t.Fatalf("%s is of no transfer that can have committed", row)
		}
		want[made.from]--
		want[made.to]++
		delete(transfers, receipt)
	}
	for receipt, made := range transfers {
		if made.certain {
			t.Errorf("transfer %d is lost", receipt)
		}
	}
	for i, balance := range want {
		if rows[i] != fmt.Sprint(i+1, "|", balance) {
			t.Errorf("got %s, want the balance %d", rows[i], balance)
		}
	}
	if len(rows) < rounds*20 {
		t.Errorf("only %d transfers were made", len(rows)-accounts)
	}
}
