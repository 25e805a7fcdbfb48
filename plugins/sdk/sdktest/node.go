package sdktest

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var nodeChecks = []check[*harness.Fixture]{
	{"Operations", operations}, {"Definitions", definitions}, {"ExtremeValues", extremeValues}, {"WideTables", wideTables},
	{"AddedColumns", addedColumns}, {"AlterGivesWay", alterGivesWay}, {"LargeIndexes", largeIndexes},
	{"PreparedSurvivesPlugin", preparedSurvivesPlugin}, {"PreparingLittle", preparingLittle}, {"PreparingMuch", preparingMuch},
}

// operations checks what sdk.Node demands, which a gateway uses without asking.
func operations(t *testing.T, f *harness.Fixture) {
	declared, err := f.Backend.Capabilities(t.Context())
	f.Check(err)
	demanded := []sdk.Capability{{Op: sdk.OpLimit}}
	for _, op := range []sdk.Op{sdk.OpAnd, sdk.OpOr, sdk.OpNot} {
		demanded = append(demanded, capability(op, harness.BigInt))
	}
	for _, op := range append(slices.Sorted(maps.Keys(comparisons)), sdk.OpIn, sdk.OpIsNull, sdk.OpSort) {
		demanded = append(demanded, capability(op, harness.BigInt), capability(op, harness.Double), capability(op, harness.KeyBytes))
	}
	for _, c := range demanded {
		if declared.Ops[c] != sdk.Exact {
			t.Errorf("a node must do %s on %s exactly", c.Op, classNames[c.Class])
		}
	}
}

func definitions(t *testing.T, f *harness.Fixture) {
	other := f.Another()
	defineAtOnce := func(want string, indexes ...sdk.Index) {
		t.Helper()
		table := &sdk.Table{Name: "t", Columns: harness.Accounts.Columns, Indexes: append(indexes, harness.Accounts.Indexes[0])}
		var group errgroup.Group
		for _, node := range []*harness.Fixture{f, other, f, other, f, other} {
			group.Go(func() error { return node.Backend.DefineTable(t.Context(), table) })
		}
		f.Check(group.Wait())
		var got []string
		for _, x := range f.Use(0, "t").Indexes {
			if !x.Primary {
				got = append(got, x.Name)
			}
		}
		if slices.Sort(got); strings.Join(got, " ") != want {
			t.Fatalf("got the indexes %q, want %q", got, want)
		}
	}
	byBalance, byName := sdk.Index{Name: "t_a", Columns: []string{"balance", "name"}}, sdk.Index{Name: "t_b", Columns: []string{"name"}}
	defineAtOnce("t_a", byBalance)
	other.Begin("").Do(&sdk.Insert{Table: "t", Rows: harness.RowsOf(harness.Ints("id", 1, 2), harness.Ints("balance", 7, 7))}, harness.Commit)
	defineAtOnce("t_a t_b", byBalance, byName)
	defineAtOnce("t_b", byName)

	unique := &sdk.Table{Name: "t", Columns: harness.Accounts.Columns, Indexes: []sdk.Index{{Name: "t_c", Columns: []string{"balance"}, Unique: true}}}
	if err := f.Backend.DefineTable(t.Context(), unique); !errors.Is(err, sdk.ErrDuplicate) {
		t.Errorf("a unique index on equal values: got error %v, want ErrDuplicate", err)
	}
	defineAtOnce("t_b", byName)
	f.Expect(f.Use(0, "t").Counting(), "2")

	// The other process still has the description of the table that is dropped.
	f.Check(f.Backend.DropTable(t.Context(), "t"))
	f.Check(f.Backend.DropTable(t.Context(), "t"))
	table := f.Define("t", []sdk.Column{{Name: "novel", Type: harness.Double}})
	other.Begin("").Do(&sdk.Insert{Table: "t", Rows: harness.RowsOf(harness.Ints("id", 1), harness.Column("novel", harness.Double, "1.5"))}, harness.Commit)
	other.Expect(table.Selecting("novel"), "1.5")
	for _, step := range []sdk.Step{table.Ordered("id"), &sdk.Insert{Table: "t", Rows: harness.RowsOf(harness.Ints("id", 2))}} {
		f.Define("t", table.Columns[1:])
		other.Begin("").Do(step, harness.Commit)
		f.Check(f.Backend.DropTable(t.Context(), "t"))
		tx := other.Begin("")
		_ = tx.Fails(sdk.ErrNoTable, step)
		tx.Close()
	}
}

func extremeValues(_ *testing.T, f *harness.Fixture) {
	var everyByte []byte
	for c := range 256 {
		everyByte = append(everyByte, byte(c))
	}
	integers := []string{"-9223372036854775808", "9223372036854775807", "0", "-1", "9007199254740993", "NULL"}
	floats := []string{"5e-324", "1.7976931348623157e+308", "-2.2250738585072014e-308", "0.30000000000000004", "1e+23", "3", "0", "NULL"}
	keys := []string{"", "\x00", "a", "a ", "a\x00", "A", `\`, `'`, "\xe2'", `\N`, "\\.\n", "12", string(everyByte[1:]), "NULL"}
	blobs := append([]string{strings.Repeat(string(everyByte), 300)}, keys...)

	table := f.Define("extremes", []sdk.Column{{Name: "i", Type: harness.BigInt}, {Name: "f", Type: harness.Double}, {Name: "k", Type: harness.KeyBytes}, {Name: "b", Type: harness.AnyBytes}},
		sdk.Index{Name: "extremes_k", Columns: []string{"k", "f"}})
	// Few rows and many take different paths.
	for _, count := range []int{len(blobs), 4 * len(blobs), 40 * len(blobs)} {
		cycle := func(values []string) []string { return slices.Repeat(values, count)[:count] }
		ids := harness.Ints("id", harness.Span(1, int64(count))...)
		values := []sdk.Values{harness.Column("i", harness.BigInt, cycle(integers)...), harness.Column("f", harness.Double, cycle(floats)...),
			harness.Column("k", harness.KeyBytes, cycle(keys)...), harness.Column("b", harness.AnyBytes, cycle(blobs)...)}
		var want []string
		for row := range count {
			want = append(want, strings.Join([]string{fmt.Sprint(row + 1), cycle(integers)[row], cycle(floats)[row], cycle(keys)[row], cycle(blobs)[row]}, "|"))
		}
		empty := &sdk.Modify{Table: "extremes"}
		for _, steps := range [][]sdk.Step{
			{empty, &sdk.Insert{Table: "extremes", Rows: harness.RowsOf(append(values, ids)...)}},
			{empty, &sdk.Insert{Table: "extremes", Rows: harness.RowsOf(ids)}, &sdk.Update{Table: "extremes", Key: harness.RowsOf(ids), Set: harness.RowsOf(values...)}},
		} {
			tx := f.Begin("extremes")
			tx.Do(steps...)
			tx.Expect(table.Ordered("id", "i", "f", "k", "b"), strings.Join(want, "; "))
			tx.Do(harness.Prepare)
			tx.Close()
			f.Resolve("extremes", true)
			f.Begin("").Expect(table.Ordered("id", "i", "f", "k", "b"), strings.Join(want, "; "))
		}
	}

	for name, values := range map[string][]string{"i": integers, "f": floats, "k": keys} {
		for _, value := range values[:len(values)-1] {
			read := table.Ordered(name)
			read.Fragment.Where, read.Fragment.Limit = []sdk.Expr{harness.Against(sdk.OpEq, table.Column(name), value)}, new(int64(1))
			f.Expect(read.Fragment, value)
		}
	}
	read := table.Ordered("k")
	read.Fragment.Where = []sdk.Expr{harness.Against(sdk.OpLt, table.Column("id"), fmt.Sprint(len(keys)))}
	f.Expect(read.Fragment, strings.Join(slices.Sorted(slices.Values(keys[:len(keys)-1])), "; "))
}

func wideTables(_ *testing.T, f *harness.Fixture) {
	var columns []sdk.Column
	values, value := []sdk.Values{harness.Ints("id", 1)}, strings.Repeat("w", 255)
	for i := range 300 {
		columns = append(columns, sdk.Column{Name: fmt.Sprint("c", i), Type: harness.KeyBytes})
		values = append(values, harness.Column(fmt.Sprint("c", i), harness.KeyBytes, value))
	}
	table := f.Define("wide", columns, sdk.Index{Name: "wide_last", Columns: []string{"c299"}, Unique: true})
	tx := f.Begin("")
	tx.Do(&sdk.Insert{Table: "wide", Rows: harness.RowsOf(values...)})
	tx.Expect(table.Ordered("c0", "c299"), value+"|"+value)
	tx.Do(&sdk.Insert{Table: "wide", Rows: harness.RowsOf(harness.Ints("id", 2), harness.Column("c299", harness.KeyBytes, value[1:]+"x"))})
	_ = tx.Fails(sdk.ErrDuplicate, &sdk.Insert{Table: "wide", Rows: harness.RowsOf(harness.Ints("id", 3), harness.Column("c299", harness.KeyBytes, value))})
}

func preparedSurvivesPlugin(t *testing.T, f *harness.Fixture) {
	for _, outcome := range []struct {
		commit bool
		want   string
	}{{false, "1|10; 2|20"}, {true, "1|15; 3|30"}} {
		doomed, kill := f.Mortal()
		doomed.Begin("survivor").Do(harness.Deposit("5", "1"), harness.Open(3), harness.Remove(2), harness.Prepare)
		for _, resolver := range []*harness.Fixture{f, doomed} {
			if err := resolver.Backend.Resolve(t.Context(), "survivor", !outcome.commit); !errors.Is(err, sdk.ErrLocked) {
				t.Fatalf("resolving an open transaction: got error %v, want ErrLocked", err)
			}
		}
		kill()
		doomed.ExpectPrepared("survivor")
		f.ExpectBalances("1|10; 2|20")

		writer := f.Begin("")
		_ = writer.Fails(sdk.ErrLocked, harness.NoWait(harness.SetBalance(1, 0)))
		await := writer.Blocked(harness.Locking("1"), harness.Commit)
		doomed.Resolve("survivor", outcome.commit)
		f.Check(await())
		f.Resolve("survivor", outcome.commit)
		f.Resolve("survivor", !outcome.commit)
		f.ExpectPrepared("")
		f.ExpectBalances(outcome.want)
	}
}

func preparingLittle(_ *testing.T, f *harness.Fixture) {
	for _, steps := range [][]sdk.Step{nil, {harness.Balances()}, {harness.Locking("1")}, {harness.SetBalance(1, 10)}} {
		f.Begin("idle").Do(append(steps, harness.Prepare, harness.Commit)...)
		tx := f.Begin("idle")
		tx.Do(append(steps, harness.Prepare)...)
		_ = tx.Fails(nil, harness.Open(3))
		tx.Close()
		f.Resolve("idle", true)
		f.ExpectPrepared("")
	}
	f.Begin("").Expect(harness.Locking("1", "2", "3"), "1|10; 2|20")
}

func preparingMuch(_ *testing.T, f *harness.Fixture) {
	large := func(from, to int64) sdk.Step {
		insert, names := harness.Open(harness.Span(from, to)...), harness.Column("name", harness.KeyBytes)
		for _, id := range harness.Span(from, to) {
			names.Text = append(names.Text, []byte(strings.Repeat("x", 240)+string([]byte{byte(id), byte(id >> 8)})))
		}
		insert.Rows.Columns = append(insert.Rows.Columns, names)
		return insert
	}
	doomed, kill := f.Mortal()
	doomed.Begin("large").Do(large(3, 5000), &sdk.Savepoint{Level: 1}, large(5001, 10000), &sdk.RollbackTo{Level: 1}, large(9001, 10000), harness.Prepare)
	kill()
	f.Resolve("large", true)
	f.Expect(harness.Accounts.Counting(), "6000")
}
