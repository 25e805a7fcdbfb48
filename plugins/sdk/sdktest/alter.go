package sdktest

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func needsAlterer(t *testing.T, f *harness.Fixture) {
	declared, err := f.Backend.Capabilities(t.Context())
	f.Check(err)
	if !declared.AltersOnline {
		t.Skip("the node is no sdk.Alterer")
	}
	if declared.Ops[capability(sdk.OpCase, harness.AnyBytes)] != sdk.Exact {
		t.Error("an sdk.Alterer must do case on bytes exactly")
	}
}

// alter tries until no transaction is in the way. A snapshot that has just been closed may be.
func alter(ctx context.Context, f *harness.Fixture, table *sdk.Table) error {
	for {
		if err := f.Backend.AlterTable(ctx, table); !errors.Is(err, sdk.ErrLocked) {
			return err
		}
	}
}

func accountsWith(columns ...sdk.Column) *sdk.Table {
	table := *harness.Accounts.Table
	table.Columns = slices.Concat(table.Columns, columns)
	return &table
}

func filled(name string, t sdk.Type, fill string) sdk.Column {
	t.Nullable = false
	return sdk.Column{Name: name, Type: t, Fill: &fill}
}

func addedColumns(t *testing.T, f *harness.Fixture) {
	needsAlterer(t, f)
	other, uninformed := f.Another(), f.Another()
	uninformed.ExpectBalances("1|10; 2|20")
	clock := f.Define("clock", nil)
	var snapshots []harness.Transaction
	for _, reader := range []*harness.Fixture{f, uninformed} {
		snapshot := reader.BeginIn(t.Context(), sdk.TxOptions{Snapshot: true})
		snapshot.Expect(&sdk.Read{Fragment: clock.Counting()}, "0")
		snapshots = append(snapshots, snapshot)
	}

	table := accountsWith(
		filled("i", harness.BigInt, "-9223372036854775808"), filled("f", harness.Double, "0.1"), filled("whole", harness.Double, "3"),
		filled("k", harness.KeyBytes, "\x00'\\\xe2 "), filled("empty", harness.KeyBytes, ""),
		sdk.Column{Name: "optional", Type: harness.BigInt, Fill: new("7")}, sdk.Column{Name: "b", Type: harness.AnyBytes})
	const fills = "|-9223372036854775808|0.1|3|\x00'\\\xe2 ||7|NULL"
	var altering errgroup.Group
	for _, node := range []*harness.Fixture{f, other, f, other} {
		altering.Go(func() error { return alter(t.Context(), node, table) })
	}
	f.Check(altering.Wait())
	all := harness.Use{TableRef: harness.Accounts.TableRef, Table: table}.Ordered("id", "i", "f", "whole", "k", "empty", "optional", "b")

	uninformed.Begin("").Do(harness.Open(3), harness.Commit)
	set := harness.RowsOf(harness.Column("optional", harness.BigInt, "NULL"), harness.Column("b", harness.AnyBytes, "b"))
	other.Begin("").Do(&sdk.Update{Table: table.Name, Key: harness.RowsOf(harness.Ints("id", 2)), Set: set}, harness.Commit)
	for _, snapshot := range snapshots {
		rows, err := snapshot.Read(all)
		if got, want := strings.Join(harness.Lines(rows), "; "), "1"+fills+"; 2"+fills; !errors.Is(err, sdk.ErrChanged) && (err != nil || got != want) {
			t.Errorf("an earlier snapshot: got %q (error: %v), want %q or ErrChanged", got, err, want)
		}
		snapshot.Close()
	}
	now := "1" + fills + "; 2|-9223372036854775808|0.1|3|\x00'\\\xe2 ||NULL|b; 3" + fills
	uninformed.Expect(all.Fragment, now)

	// DefineTable adds columns too, and drops none.
	f.Check(f.Backend.DefineTable(t.Context(), accountsWith(filled("later", harness.BigInt, "1"))))
	f.Expect(all.Fragment, now)
	f.Expect(f.Use(0, table.Name).Selecting("later"), "1; 1; 1")
}

// alterGivesWay has a transaction outlast each kind of try. One that it does not hinder may succeed, or wait without holding up others.
func alterGivesWay(t *testing.T, f *harness.Fixture) {
	needsAlterer(t, f)
	table := accountsWith(filled("added", harness.BigInt, "5"))
	table.Indexes = append(slices.Clip(table.Indexes), sdk.Index{Name: "accounts_added", Columns: []string{"added"}})
	open := f.Begin("")
	open.Do(harness.SetBalance(1, 11))
	if err := f.Backend.AlterTable(t.Context(), table); err != nil && !errors.Is(err, sdk.ErrLocked) {
		t.Fatalf("under an open transaction: got error %v, want ErrLocked or none", err)
	}
	f.Begin("").Do(harness.SetBalance(2, 21), harness.Commit)
	open.Do(harness.Open(3), harness.Commit)
	f.Check(alter(t.Context(), f, table))
	f.ExpectBalances("1|11; 2|21; 3|30")
	f.Expect(f.Use(0, table.Name).Selecting("added"), "5; 5; 5")
}

// largeIndexes checks that a table with many rows either gets an index or is refused one, and that a failure leaves nothing behind.
func largeIndexes(t *testing.T, f *harness.Fixture) {
	needsAlterer(t, f)
	f.Begin("").Do(harness.Open(harness.Span(3, 12000)...), harness.SetBalance(2, 10), harness.Commit)
	indexed := func(index sdk.Index) *sdk.Table {
		table := accountsWith()
		table.Indexes = append(slices.Clip(table.Indexes), index)
		return table
	}
	unique := indexed(sdk.Index{Name: "accounts_unique", Columns: []string{"balance"}, Unique: true})
	if err := f.Backend.DefineTable(t.Context(), unique); !errors.Is(err, sdk.ErrDuplicate) {
		t.Errorf("a unique index on equal values: got error %v, want ErrDuplicate", err)
	}
	f.Begin("").Do(harness.SetBalance(3, 50), harness.Commit)

	var altering errgroup.Group
	for _, node := range []*harness.Fixture{f, f.Another(), f} {
		altering.Go(func() error {
			return alter(t.Context(), node, indexed(sdk.Index{Name: "accounts_plain", Columns: []string{"balance"}}))
		})
	}
	err := altering.Wait()
	has := slices.ContainsFunc(f.Use(0, unique.Name).Indexes, func(x sdk.Index) bool { return x.Name == "accounts_plain" })
	if has != (err == nil) || err != nil && !errors.Is(err, sdk.ErrNeedsCopy) {
		t.Errorf("got error %v, and the index exists: %t", err, has)
	}
	f.Check(alter(t.Context(), f, accountsWith()))
	if got, want := len(f.Use(0, unique.Name).Indexes), len(harness.Accounts.Indexes); got != want {
		t.Errorf("the table has %d indexes, want %d", got, want)
	}
}
