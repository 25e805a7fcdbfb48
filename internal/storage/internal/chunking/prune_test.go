package chunking

import (
	"flag"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var (
	key   = []types.Type{types.BigInt, types.BigInt}
	table = &schema.TableDef{Columns: []schema.ColumnDef{{ID: 1, Name: "a"}, {ID: 2, Name: "b"}}, ShardKey: []int{1, 2}}

	groups = []*schema.Group{
		{Chunking: schema.ByHash, Key: key, Owners: make([]string, 16)},
		{Chunking: schema.ByRange, Key: key, Owners: make([]string, 5), Bounds: [][]string{{"2", "3"}, {"2", "5"}, {"4"}, {"6", "0"}, {}}},
		{Chunking: schema.ByRange, Key: key[:1], Owners: make([]string, 3), Bounds: [][]string{{"2"}, {"5"}, {}}},
	}
)

// condition is a test in two forms: for the pruner, and to be evaluated.
type condition struct {
	expr  sdk.Expr
	holds func(row [2]int) bool
}

func compareWith(op sdk.Op, column int, numbers ...int) *sdk.Call {
	call := &sdk.Call{Op: op, Args: []sdk.Expr{&sdk.ColumnRef{Name: table.Columns[column].Name}}}
	for _, n := range numbers {
		call.Args = append(call.Args, &sdk.Literal{Text: strconv.Itoa(n)})
	}
	return call
}

func drawCondition(t *rapid.T, depth int) condition {
	if depth > 0 && rapid.Bool().Draw(t, "nested") {
		a, b := drawCondition(t, depth-1), drawCondition(t, depth-1)
		if rapid.Bool().Draw(t, "or") {
			return condition{&sdk.Call{Op: sdk.OpOr, Args: []sdk.Expr{a.expr, b.expr}}, func(r [2]int) bool { return a.holds(r) || b.holds(r) }}
		}
		return condition{&sdk.Call{Op: sdk.OpAnd, Args: []sdk.Expr{a.expr, b.expr}}, func(r [2]int) bool { return a.holds(r) && b.holds(r) }}
	}
	op := rapid.SampledFrom([]sdk.Op{sdk.OpEq, sdk.OpNe, sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe}).Draw(t, "op")
	column, n, backwards := rapid.IntRange(0, 1).Draw(t, "column"), rapid.IntRange(0, 7).Draw(t, "n"), rapid.Bool().Draw(t, "backwards")
	call := compareWith(op, column, n)
	if backwards {
		slices.Reverse(call.Args)
	}
	return condition{call, func(r [2]int) bool {
		x, y := r[column], n
		if backwards {
			x, y = y, x
		}
		return map[sdk.Op]bool{sdk.OpEq: x == y, sdk.OpNe: x != y, sdk.OpLt: x < y, sdk.OpLe: x <= y, sdk.OpGt: x > y, sdk.OpGe: x >= y}[op]
	}}
}

func narrowed(t rapid.TB, g *schema.Group, conds ...sdk.Expr) (*Chunker, Set) {
	c, err := New(g)
	if err != nil {
		t.Fatal(err)
	}
	def, set := *table, c.All()
	def.ShardKey = def.ShardKey[:len(g.Key)]
	c.Narrow(set, &def, 0, conds)
	return c, set
}

func TestPruningKeepsTheChunkOfEveryMatchingRow(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		g, cond := rapid.SampledFrom(groups).Draw(t, "group"), drawCondition(t, 3)
		c, set := narrowed(t, g, cond.expr)
		for i := range 64 {
			row := [2]int{i / 8, i % 8}
			chunks, err := c.Assign([]*types.Vector{{Ints: []int64{int64(row[0])}}, {Ints: []int64{int64(row[1])}}}[:len(g.Key)], 1)
			if err != nil || cond.holds(row) && !set[chunks[0]] {
				t.Fatalf("row %v is in chunk %v (%v), and the set is %v", row, chunks, err, set)
			}
		}
	})
}

func TestPruningDropsTheRest(t *testing.T) {
	for _, c := range []struct {
		group int
		conds []sdk.Expr
		left  int
	}{
		{0, []sdk.Expr{compareWith(sdk.OpEq, 0, 1), compareWith(sdk.OpEq, 1, 1)}, 1},
		{0, []sdk.Expr{compareWith(sdk.OpEq, 0, 1)}, 16},
		{1, []sdk.Expr{compareWith(sdk.OpEq, 0, 2)}, 3},
		{2, []sdk.Expr{compareWith(sdk.OpLt, 0, 2)}, 1},
		{2, []sdk.Expr{compareWith(sdk.OpGe, 0, 2), compareWith(sdk.OpLe, 0, 4)}, 1},
		{2, []sdk.Expr{compareWith(sdk.OpIn, 0, 0, 7)}, 2},
	} {
		_, set := narrowed(t, groups[c.group], c.conds...)
		if left := len(slices.DeleteFunc(set, func(wanted bool) bool { return !wanted })); left != c.left {
			t.Errorf("%+v leaves %d chunks", c, left)
		}
	}
}
