package plugins_test

import (
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestSQLiteFollowsThePathAndCreatesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "odd ?#%20 name.db")
	f := attach(t, nil, "sqlite:"+path)
	unreachable := func(why string) {
		t.Helper()
		if _, err := f.Backend.Table(t.Context(), "t"); !errors.Is(err, sdk.ErrUnreachable) {
			t.Errorf("%s: got error %v, want ErrUnreachable", why, err)
		}
	}
	unreachable("a missing file")
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the file was created: %v", err)
	}
	if err := os.WriteFile(path, []byte(strings.Repeat("no database ", 100)), 0o600); err != nil {
		t.Fatal(err)
	}
	unreachable("another kind of file")

	for _, column := range []string{"a", "b", "c"} {
		db := servers.SQLite(t)
		db.Exec(t, "create table t ("+column+" text)", "insert into t values ('"+column+"')")
		_ = db.DB.Close()
		if err := os.Rename(strings.TrimPrefix(db.URL, "sqlite:"), path); err != nil {
			t.Fatal(err)
		}
		f.Expect(f.Use(1, "t").Selecting(column), column)
	}
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	unreachable("a removed file")
}

func TestSQLitePushesOnValuesAsTheyRead(t *testing.T) {
	f := newFixture(t, servers.KindSQLite, "create table t (id integer primary key, at datetime, d decimal(6,2), n int, s text, b blob)",
		`insert into t values (1, '2024-03-01 10:00:00', 0.3, 1, 'a' || char(0) || 'b', 'x'), (2, '2024-03-01T12:00+02:00', 0.1 + 0.2, 'junk', 'a', x'78'),
			(3, unixepoch('2024-03-01 10:00'), 0.304, 3, 'B', 'y'), (4, '2024-03-01T09:00:00', 0.305, 4, null, null)`)
	table := f.Use(1, "t")
	where := func(condition sdk.Expr) *sdk.Fragment {
		fragment := table.Selecting("id")
		fragment.Where = []sdk.Expr{condition}
		return fragment
	}
	f.Expect(where(harness.Against(sdk.OpEq, table.Column("at"), "2024-03-01 10:00:00")), "1; 2; 3")
	f.Expect(where(harness.Against(sdk.OpLt, table.Column("at"), "2024-03-01 10:00:00")), "4")
	f.Expect(where(harness.Against(sdk.OpEq, table.Column("d"), "0.30")), "1; 2; 3")
	f.Expect(where(harness.Against(sdk.OpLike, table.Column("s"), "%b")), "1")
	f.Expect(where(harness.Against(sdk.OpEq, table.Column("b"), "x")), "1; 2")
	f.Expect(&sdk.Fragment{From: table.TableRef, Grouped: true, Select: []sdk.Expr{harness.Call(sdk.OpSum, decimal(28, 2), table.Column("d"))}}, "1.21")
	// To SQLite any text is greater than any number.
	f.ExpectError(where(harness.Against(sdk.OpGt, table.Column("n"), "3")), `"n"`, "junk")
}

func TestSQLiteTextInUTF16IsOpaque(t *testing.T) {
	path := filepath.Join(t.TempDir(), "utf16.db")
	db, err := sql.Open("sqlite", path)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec("pragma encoding = 'UTF-16le'; create table t (s text); insert into t values ('é😀')"); err != nil {
		t.Fatal(err)
	}
	f := attach(t, nil, "sqlite:"+path)
	table := f.Use(1, "t")
	if !table.Columns[0].Opaque {
		t.Error("the column is not opaque, though it sorts by little-endian bytes")
	}
	f.Expect(table.Selecting("s"), "é😀")
}

func TestSQLiteAttachmentRepeatsItsReads(t *testing.T) {
	for _, mode := range []string{"wal", "delete"} {
		f := newFixture(t, servers.KindSQLite, "pragma journal_mode = "+mode,
			"create table accounts (id integer primary key, balance int)", "insert into accounts values (1, 10)")
		begin := func() harness.Transaction {
			tx := f.BeginIn(t.Context(), sdk.TxOptions{Repeatable: true})
			tx.Do(&sdk.Savepoint{Level: 1})
			return tx
		}
		tx := begin()
		tx.Expect(harness.Balances(), "1|10")
		tx.Do(harness.Locking("1"))
		_ = begin().Fails(sdk.ErrLocked, harness.NoWait(harness.Open(2)))
		tx.Do(harness.Open(5), &sdk.RollbackTo{Level: 1}, harness.Deposit("1", "1"))
		tx.Expect(harness.Balances(), "1|11")
		tx.Do(harness.Commit)

		stale, reader, writer := begin(), begin(), begin()
		stale.Expect(harness.Balances(), "1|11")
		reader.Expect(harness.Balances(), "1|11")
		writer.Do(harness.Deposit("1", "1"))
		await := func() error { return nil }
		if mode == "wal" {
			writer.Do(harness.Commit)
		} else {
			await = writer.Blocked(harness.Commit)
		}
		_ = stale.Fails(sdk.ErrAborted, harness.Deposit("5", "1"))
		reader.Expect(harness.Balances(), "1|11")
		reader.Do(harness.Commit)
		f.Check(await())

		// One that has not read waits for another program, and sees what that commits.
		program, err := f.DB.BeginTx(t.Context(), nil)
		f.Check(err)
		_, err = program.Exec("update accounts set balance = balance + 10")
		f.Check(err)
		await = begin().Blocked(harness.Deposit("100", "1"), harness.Commit)
		f.Check(program.Commit())
		f.Check(await())
		f.Begin("").Expect(harness.Balances(), "1|122")
	}
}
