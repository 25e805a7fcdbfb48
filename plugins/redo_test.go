package plugins_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// beside returns the path of a file in a SQLite node's folder.
func (f *fixture) beside(name string) string {
	return filepath.Join(strings.TrimPrefix(f.URL, "sqlite:")+"-headgate", name)
}

// recordOf prepares a deposit of 1 to account 1, and returns its redo record.
func (f *fixture) recordOf(id string) (harness.Transaction, []byte) {
	f.T.Helper()
	tx := f.Begin(id)
	tx.Do(harness.Deposit("1", "1"), harness.Prepare)
	record, err := os.ReadFile(f.beside(id + ".redo"))
	f.Check(err)
	return tx, record
}

func TestOnlyCheckNodeCreatesASQLiteFile(t *testing.T) {
	url := "sqlite:" + filepath.Join(t.TempDir(), "new node.db")
	f := attach(t, &servers.Database{URL: url}, url)
	_ = f.Begin("early").Fails(sdk.ErrUnreachable, harness.Open(1))
	if err := f.Backend.DefineTable(t.Context(), harness.Accounts.Table); !errors.Is(err, sdk.ErrUnreachable) {
		t.Errorf("got error %v, want ErrUnreachable", err)
	}
	if _, err := os.Stat(strings.TrimPrefix(url, "sqlite:")); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("the file was created: %v", err)
	}
	f.Furnish()
	_, err := os.Stat(strings.TrimPrefix(url, "sqlite:") + "-wal")
	f.Check(err)

	// A gateway that starts must be able to check a node on which a transaction is prepared.
	f.recordOf("held")
	f.Check(f.Another().Backend.CheckNode(t.Context()))
	f.Check(f.Another().Backend.DefineTable(t.Context(), harness.Accounts.Table))
}

// Putting the record back leaves what a kill between the commit and the removal
// does, or a power failure that forgets the removal.
func TestARecordThatOutlivesItsCommitIsNotAppliedAgain(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	tx, record := f.recordOf("twice")
	tx.Do(harness.Commit)
	f.Begin("later").Do(harness.Deposit("1", "2"), harness.Commit)
	for _, commit := range []bool{true, true, false} {
		f.Check(os.WriteFile(f.beside("twice.redo"), record, 0o600))
		f.ExpectPrepared("twice")
		f.Resolve("twice", commit)
		f.ExpectPrepared("")
		f.ExpectBalances("1|11; 2|21")
	}

	// The same ID again is another transaction.
	tx, _ = f.recordOf("twice")
	tx.Close()
	f.Resolve("twice", true)
	f.ExpectBalances("1|12; 2|21")
}

func TestAnUnfinishedRecordIsNoTransaction(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	doomed, kill := f.Mortal()
	doomed.Begin("partial").Do(harness.Open(harness.Span(3, 150_000)...))
	unfinished := func() int {
		f.ExpectPrepared("")
		files, err := filepath.Glob(f.beside("*.part"))
		f.Check(err)
		return len(files)
	}
	if n := unfinished(); n != 1 {
		t.Fatalf("an open transaction has %d files, want 1", n)
	}
	kill()
	f.Resolve("partial", true)
	f.Begin("").Expect(harness.Locking("1", "2", "3"), "1|10; 2|20")
	harness.Eventually(t, "the file is removed", func() bool { return unfinished() == 0 })
}

func TestOldTokensAreDroppedUnlessTheirRecordsExist(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	tx, record := f.recordOf("kept")
	tx.Do(harness.Commit)
	f.Check(os.WriteFile(f.beside("kept.redo"), record, 0o600))
	const commits = 300
	for range commits {
		f.Begin("passing").Do(harness.Deposit("1", "2"), harness.Prepare, harness.Commit)
	}
	var tokens int
	f.Check(f.DB.QueryRow("select count(*) from headgate_redo").Scan(&tokens))
	if tokens > commits/2 {
		t.Errorf("%d commits have left %d tokens", commits, tokens)
	}
	f.Resolve("kept", true)
	f.ExpectBalances("1|11; 2|320")
}

// The first release made the files. Its transaction "applied" added 1 to account 1, and committed.
// Then "doubtful" added 5 to account 1, opened 3, opened 4 under a savepoint that it rolled back, and removed 2.
func TestARecordOfVersion1BlocksAllWritersUntilItIsResolved(t *testing.T) {
	for _, c := range []struct {
		id     string
		commit bool
		want   string
	}{{"doubtful", true, "1|16; 3|30; 9|90"}, {"doubtful", false, "1|11; 2|20; 9|90"}, {"applied", true, "1|11; 2|20; 9|90"}} {
		path := filepath.Join(t.TempDir(), "node.sqlite")
		f := attach(t, &servers.Database{URL: "sqlite:" + path}, "sqlite:"+path)
		f.Check(os.Mkdir(f.beside(""), 0o700))
		for name, to := range map[string]string{"node.sqlite": path, c.id + ".redo": f.beside(c.id + ".redo")} {
			content, err := os.ReadFile(filepath.Join("testdata", "redo-v1", name))
			f.Check(err)
			f.Check(os.WriteFile(to, content, 0o600))
		}
		f.Check(f.Backend.CheckNode(t.Context()))
		f.ExpectPrepared(c.id)
		f.ExpectBalances("1|11; 2|20")
		await := f.Another().Begin("").Blocked(harness.Open(9), harness.Commit)
		_ = f.Begin("").Fails(sdk.ErrLocked, harness.NoWait(harness.Open(8)))
		f.Resolve(c.id, c.commit)
		f.Check(await())
		f.ExpectPrepared("")
		f.ExpectBalances(c.want)
	}
}

func TestARecordIsReplayedExactlyOrNotAtAll(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	tx, record := f.recordOf("exact")
	tx.Close()
	refused := func(content []byte, words string) {
		t.Helper()
		f.Check(os.WriteFile(f.beside("exact.redo"), content, 0o600))
		var err error
		harness.Eventually(t, "the transaction is let go", func() bool {
			err = f.Backend.Resolve(t.Context(), "exact", true)
			return !errors.Is(err, sdk.ErrLocked)
		})
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Fatalf("got error %v, want one with %q", err, words)
		}
		f.ExpectPrepared("exact")
	}
	altered := func(at int) []byte {
		content := slices.Clone(record)
		content[at]++
		return content
	}
	refused(altered(len(record)/2), "damaged")
	refused(record[:len(record)-1], "damaged")
	refused(nil, "damaged")
	refused(altered(len("HEADGATE REDO\n")), "format version 3")
	f.Exec(t, "update accounts set id = 5 where id = 1")
	refused(record, "another program")
	f.Exec(t, "update accounts set id = 1 where id = 5")
	f.Resolve("exact", true)
	f.ExpectBalances("1|11; 2|20")
}

func TestEveryNameOfAFileLeadsToItsRecord(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	link := filepath.Join(t.TempDir(), "link")
	f.Check(os.Symlink(strings.TrimPrefix(f.URL, "sqlite:"), link))
	linked := attach(t, f.Database, "sqlite:"+link)
	tx, _ := f.recordOf("linked")
	tx.Close()
	await := linked.Begin("").Blocked(harness.Deposit("100", "1"), harness.Commit)
	linked.Resolve("linked", true)
	f.Check(await())
	f.ExpectBalances("1|111; 2|20")
}

func TestSQLiteWritersTakeTurnsInOrder(t *testing.T) {
	f := newNode(t, servers.KindSQLite)
	holder := f.Begin("")
	holder.Do(harness.SetBalance(1, 0))
	// Each appends a digit. The other process is first, though the holder's has writers waiting too.
	var waiting []func() error
	for i, node := range []*harness.Fixture{f.Another(), f.Fixture, f.Fixture, f.Fixture} {
		shift := &sdk.Modify{Table: "accounts", Set: []sdk.Assignment{{Column: "balance", Value: harness.Against(sdk.OpMul, harness.Accounts.Column("balance"), "10")}}}
		node.ExpectBalances("1|10; 2|20")
		waiting = append(waiting, node.Begin("").Blocked(shift, harness.Deposit("1234"[i:i+1], "1"), harness.Commit))
	}
	holder.Do(harness.Commit)
	for _, await := range waiting {
		f.Check(await())
	}
	f.ExpectBalances("1|1234; 2|200000")
}
