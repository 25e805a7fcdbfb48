package engine

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// packedChunks serves one table to cached scans.
type packedChunks struct {
	Outside
	morsels [][]colcache.Morsel
}

func (p packedChunks) Morsels(*plan.CachedScan) ([][]colcache.Morsel, error) { return p.morsels, nil }

// cached deals a table to chunks by its first column. Each has two segments, and the second begins within its pieces.
func (f *fixture) cached(table *plan.Values, chunks int) *plan.CachedScan {
	outside := packedChunks{morsels: make([][]colcache.Morsel, chunks)}
	for chunk := range chunks {
		vectors := layout(table.Cols).newVectors()
		for _, r := range table.Data {
			for i := 0; i < len(r) && int(r[0].Int)%chunks == chunk; i++ {
				vectors[i].AppendValue(r[i], table.Cols[i].T)
			}
		}
		block := packed.PackAll(vectors, vectors[0].Len())
		for _, span := range [][2]int{{0, 77}, {77, block.Rows}} {
			segment := colcache.Segment{Rows: span[1] - span[0], Cols: block.Cols, From: slices.Repeat(span[:1], len(vectors))}
			outside.morsels[chunk] = append(outside.morsels[chunk], func(_ context.Context, each func(colcache.Segment) error) error { return each(segment) })
		}
	}
	f.outside = outside
	return &plan.CachedScan{Cols: table.Cols}
}

func TestConditionsOnPackedColumns(t *testing.T) {
	f := newFixture(t)
	f.settings = settings[:2]
	ends := []int64{math.MinInt64, math.MinInt64 + 1, -1, 0, math.MaxInt64 - 1, math.MaxInt64}
	extremes := column{intType, 0.1, func() types.Value { return types.Value{Int: ends[f.rand.IntN(len(ends))]} }}
	table := f.table(3*types.BatchRows, f.ints(256, 0), f.ints(100, 0.1), f.ints(1000, 0.1), f.ints(1<<20, 0), extremes, f.words(50), f.words(1<<20))
	scan := f.cached(table, 2)

	type condition struct {
		plan.Expr
		holds func(row) bool
	}
	draw := func() condition {
		i := f.rand.IntN(len(table.Cols))
		col, k, other := table.Cols[i], table.Data[f.rand.IntN(len(table.Data))][i], table.Data[f.rand.IntN(len(table.Data))][i]
		constant := func(v types.Value) plan.Expr { return &plan.Const{Value: v, T: col.T} }
		order := func(a, b types.Value) int {
			if col.T == textType {
				return strings.Compare(strings.ToLower(a.Bytes), strings.ToLower(b.Bytes))
			}
			return a.Compare(b, col.T)
		}
		compared := func(op plan.Func, orders ...int) condition {
			return condition{plan.Predicate(op, col, constant(k)), func(r row) bool { return !r[i].Null && !k.Null && slices.Contains(orders, order(r[i], k)) }}
		}
		eq := compared(plan.Eq, 0)
		choices := []condition{
			eq, compared(plan.Ne, -1, 1), compared(plan.Lt, -1), compared(plan.Le, -1, 0), compared(plan.Gt, 1), compared(plan.Ge, 1, 0),
			{plan.Predicate(plan.Lt, constant(k), col), compared(plan.Gt, 1).holds},
			{plan.Predicate(plan.Not, eq.Expr), compared(plan.Ne, -1, 1).holds},
			{plan.Predicate(plan.In, col, constant(k), constant(other)), func(r row) bool {
				return eq.holds(r) || !r[i].Null && !other.Null && order(r[i], other) == 0
			}},
			{plan.Predicate(plan.Or, eq.Expr, plan.Predicate(plan.IsNull, col)), func(r row) bool { return eq.holds(r) || r[i].Null }},
			{plan.Predicate(plan.Lt, table.Cols[0], table.Cols[1]), func(r row) bool { return !r[1].Null && r[0].Int < r[1].Int }},
		}
		if part := strings.ToLower(k.Bytes[:min(len(k.Bytes), 3)]); part != "" {
			choices = append(choices, condition{plan.Predicate(plan.Like, col, constant(types.Value{Bytes: "%" + part + "%"})), func(r row) bool {
				return strings.Contains(strings.ToLower(r[i].Bytes), part)
			}})
		}
		return choices[f.rand.IntN(len(choices))]
	}
	for range 150 {
		want := slices.Clone(table.Data)
		scan.Conds = nil
		for range 1 + f.rand.IntN(3) {
			c := draw()
			scan.Conds, want = append(scan.Conds, c.Expr), slices.DeleteFunc(want, func(r row) bool { return !c.holds(r) })
		}
		// The count and a sum stand for the rows.
		count := plan.Agg{Col: f.query.NewColumn("rows", intType), Func: plan.Count}
		sum, total := plan.Agg{Col: f.query.NewColumn("sum", types.Decimal(41, 0)), Func: plan.Sum, Args: []plan.Expr{table.Cols[3]}}, int64(0)
		for _, r := range want {
			total += r[3].Int
		}
		f.expect(&plan.Aggregate{Input: scan, Aggs: []plan.Agg{count, sum}}, []row{{integer(len(want)), {Decimal: types.Int256Of(total), Null: len(want) == 0}}}, false)
	}
}

func TestGroupsWithinChunks(t *testing.T) {
	// With two chunks, three lanes share them and must merge.
	for _, chunks := range []int{2, 7} {
		f := newFixture(t)
		table := f.table(manyRows, f.ints(9000, 0), f.ints(5, 0))
		key := table.Cols[0]
		n := &plan.Aggregate{Input: f.cached(table, chunks), ByChunk: true, Keys: []plan.Assignment{{Col: key, Expr: key}}, Aggs: []plan.Agg{
			{Col: f.query.NewColumn("rows", intType), Func: plan.Count},
			{Col: f.query.NewColumn("distinct", intType), Func: plan.Count, Args: []plan.Expr{table.Cols[1]}, Distinct: true},
		}}
		members := map[types.Value][]int64{}
		for _, r := range table.Data {
			members[r[0]] = append(members[r[0]], r[1].Int)
		}
		var want []row
		for key, values := range members {
			want = append(want, row{key, integer(len(values)), integer(len(slices.Compact(slices.Sorted(slices.Values(values)))))})
		}
		f.expect(n, want, false)
	}
}
