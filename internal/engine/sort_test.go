package engine

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

func nullsFirst(a, b types.Value) int {
	if a.Null != b.Null {
		if a.Null {
			return -1
		}
		return 1
	}
	return cmp.Or(cmp.Compare(a.Float, b.Float), strings.Compare(strings.ToLower(a.Bytes), strings.ToLower(b.Bytes)))
}

func TestSortTopAndLimit(t *testing.T) {
	f := newFixture(t)
	floats := column{types.Double.WithNullable(true), 0.1, func() types.Value { return types.Value{Float: f.rand.NormFloat64()} }}
	input := f.table(2*sortRun+100, f.words(500), floats)
	want := slices.SortedFunc(slices.Values(input.Data), func(a, b row) int {
		return cmp.Or(nullsFirst(b[0], a[0]), nullsFirst(a[1], b[1]))
	})
	sort := &plan.Sort{Input: input, Top: plan.NoLimit, Keys: []plan.SortKey{{Expr: input.Cols[0], Descending: true}, {Expr: input.Cols[1]}}}
	f.expect(sort, want, true)
	for _, top := range []int64{1, 5000} {
		sort.Top = top
		f.expect(sort, want[:top], true)
	}
	f.expect(&plan.Limit{Input: sort, Offset: 2047, Count: 3}, want[2047:2050], true)
}

func TestSortKeepsTiesInOrderAndEveryLayout(t *testing.T) {
	f := newFixture(t)
	// A few decimals need the layout Wide, so some blocks have it and some do not.
	decimals := column{types.Decimal(65, 0).WithNullable(true), 0.1, func() types.Value {
		return types.Value{Decimal: types.Int256{f.rand.Uint64N(4), f.rand.Uint64N(3000) / 2999}}
	}}
	input := f.table(serialBatches*types.BatchRows, decimals, f.words(500), f.ints(1000, 0.5))
	want := slices.SortedStableFunc(slices.Values(input.Data), func(a, b row) int {
		return cmp.Or(nullsFirst(a[0], b[0]), a[0].Decimal.Compare(b[0].Decimal))
	})
	f.expect(&plan.Sort{Input: input, Top: plan.NoLimit, Keys: []plan.SortKey{{Expr: input.Cols[0]}}}, want, true)
}

func TestLimitBelowDoesNotEndAUnion(t *testing.T) {
	f := newFixture(t)
	union := &plan.Union{Cols: []*plan.Column{f.query.NewColumn("c", intType)}}
	for range 3 {
		zeros := f.table(manyRows, f.ints(1, 0))
		union.Branches = append(union.Branches, plan.Branch{Input: &plan.Limit{Input: zeros, Count: 2}, From: zeros.Cols})
	}
	f.expect(&plan.Limit{Input: union, Count: 5}, slices.Repeat([]row{{integer(0)}}, 5), false)
}

func byInts(cols ...int) func(a, b row) int {
	return func(a, b row) (order int) {
		for _, c := range cols {
			order = cmp.Or(order, cmp.Compare(a[c].Int, b[c].Int))
		}
		return order
	}
}

func TestSortWithinHoldsOnlyItsFirstRows(t *testing.T) {
	f := newFixture(t)
	input := f.table(manyRows, f.ints(1<<30, 0))
	sort := &plan.Sort{Input: input, Top: plan.NoLimit, Keys: []plan.SortKey{{Expr: input.Cols[0]}}, Within: manyRows}
	f.expect(sort, slices.SortedFunc(slices.Values(input.Data), byInts(0)), true)

	few := f.table(5, f.ints(100, 0))
	unsorted := &plan.Sort{Input: input, Top: plan.NoLimit, Within: manyRows}
	unsorted.SetIfWithin(&plan.Sort{Input: &plan.Values{Cols: input.Cols, Data: few.Data}, Top: plan.NoLimit, Keys: sort.Keys, Within: manyRows})
	f.expect(unsorted, slices.SortedFunc(slices.Values(few.Data), byInts(0)), true)
	unsorted.Within--
	f.expect(unsorted, input.Data, false)

	sort.Within = 3000
	f.expect(sort, input.Data, false)
	f.settings = []setting{settings[0], settings[2]} // one lane keeps the order of the rest
	f.expect(sort, slices.Concat(slices.SortedFunc(slices.Values(input.Data[:3000]), byInts(0)), input.Data[3000:]), true)
}
