package engine

import (
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

func TestAggregatesMergeAcrossLanes(t *testing.T) {
	for _, groups := range []int{3, 40_000} {
		f := newFixture(t)
		// Two of these overflow int64.
		huge := column{intType, 0.2, func() types.Value { return types.Value{Int: math.MaxInt64 - f.rand.Int64N(5)} }}
		input := f.table(2*manyRows, f.words(groups), huge)
		key, x := input.Cols[0], []plan.Expr{input.Cols[1]}
		n := &plan.Aggregate{Input: input, Keys: []plan.Assignment{{Col: key, Expr: key}}, Aggs: []plan.Agg{
			{Col: f.query.NewColumn("rows", intType), Func: plan.Count},
			{Col: f.query.NewColumn("distinct", intType), Func: plan.Count, Args: x, Distinct: true},
			{Col: f.query.NewColumn("sum", types.Decimal(41, 0)), Func: plan.Sum, Args: x},
			{Col: f.query.NewColumn("min", intType), Func: plan.Min, Args: x},
			{Col: f.query.NewColumn("max", textType), Func: plan.Max, Args: []plan.Expr{key}},
			{Col: f.query.NewColumn("any", textType), Func: plan.AnyValue, Args: []plan.Expr{key}},
		}}

		members := map[types.Value][]types.Value{}
		for _, r := range input.Data {
			folded := r[0]
			folded.Bytes = strings.ToLower(folded.Bytes)
			members[folded] = append(members[folded], r[1])
		}
		var want []row
		for key, values := range members {
			seen, total := map[int64]bool{}, new(big.Int)
			sum, least := types.NullValue, types.NullValue
			for _, v := range values {
				if v.Null {
					continue
				}
				seen[v.Int] = true
				wide, _ := types.Int256FromBig(total.Add(total, big.NewInt(v.Int)))
				sum = (types.Value{Decimal: wide})
				if least.Null || v.Int < least.Int {
					least = v
				}
			}
			want = append(want, row{key, integer(len(values)), integer(len(seen)), sum, least, key, key})
		}
		f.expect(n, want, false)
	}
}

// Keys with few combinations, and keys that come in runs, are looked up once for each batch.
func TestGroupsOfRepeatedKeys(t *testing.T) {
	for _, c := range []struct{ distinct, run int }{{5, 1}, {100_000, 4}, {100_000, 1}} {
		f := newFixture(t)
		input := f.table(manyRows, f.ints(c.distinct, 0), f.ints(3, 0))
		counts := map[[2]int64]int{}
		for i, r := range input.Data {
			copy(r, input.Data[i-i%c.run])
			counts[[2]int64{r[0].Int, r[1].Int}]++
		}
		var want []row
		for key, count := range counts {
			want = append(want, row{{Int: key[0]}, {Int: key[1]}, integer(count)})
		}
		f.expect(&plan.Aggregate{
			Input: input, Keys: []plan.Assignment{{Col: input.Cols[0], Expr: input.Cols[0]}, {Col: input.Cols[1], Expr: input.Cols[1]}},
			Aggs: []plan.Agg{{Col: f.query.NewColumn("rows", intType), Func: plan.Count}},
		}, want, false)
	}
}

func TestAggregateOfNoRows(t *testing.T) {
	f := newFixture(t)
	input := f.table(0, f.ints(1, 0))
	x := []plan.Expr{input.Cols[0]}
	n := &plan.Aggregate{Input: input, Aggs: []plan.Agg{
		{Col: f.query.NewColumn("count", intType), Func: plan.Count, Args: x, Distinct: true},
		{Col: f.query.NewColumn("sum", types.Decimal(41, 0)), Func: plan.Sum, Args: x},
		{Col: f.query.NewColumn("any", intType), Func: plan.AnyValue, Args: x},
	}}
	f.expect(n, []row{{integer(0), types.NullValue, types.NullValue}}, false)
	n.Keys = []plan.Assignment{{Col: input.Cols[0], Expr: input.Cols[0]}}
	f.expect(n, nil, false)
}

// The values of one group are too many for the smallest setting, and so are the groups.
func TestEveryAggregateCombines(t *testing.T) {
	for _, groups := range []int{1, 6000} {
		f := newFixture(t)
		// Each value comes with its negation, so the mean is 0 and all arithmetic but the variance's is exact.
		input := f.table(manyRows/2, f.ints(groups, 0), f.words(5000), f.ints(1000, 0))
		for i, r := range input.Data {
			input.Data[i] = append(r, types.Value{Float: float64(r[2].Int)})
			input.Data = append(input.Data, row{r[0], r[1], r[2], {Float: -float64(r[2].Int)}})
		}
		input.Cols = append(input.Cols, f.query.NewColumn("float", types.Double))
		key, word, number, float := input.Cols[0], input.Cols[1], input.Cols[2], input.Cols[3]
		agg := func(fn plan.AggFunc, t types.Type, arg plan.Expr, distinct bool) plan.Agg {
			return plan.Agg{Col: f.query.NewColumn(string(fn), t.WithNullable(true)), Func: fn, Args: []plan.Expr{arg}, Distinct: distinct}
		}
		n := &plan.Aggregate{Input: input, Keys: []plan.Assignment{{Col: key, Expr: key}}, Aggs: []plan.Agg{
			agg(plan.Count, intType, word, true), agg(plan.VarPop, types.Double, float, false), agg(plan.Sum, types.Decimal(41, 0), number, true),
			agg(plan.BitOr, intType, number, false), agg(plan.Max, types.Double, float, false), agg(plan.Sum, types.Double, float, false),
		}}
		members := map[int64][]row{}
		for _, r := range input.Data {
			members[r[0].Int] = append(members[r[0].Int], r)
		}
		for _, s := range settings {
			got, err := f.tryRun(n, s)
			if err != nil || len(got) != len(members) {
				t.Fatalf("with %+v: got %d groups and %v, want %d", s, len(got), err, len(members))
			}
			for _, g := range got {
				words, numbers := map[string]bool{}, map[int64]bool{}
				var sum, bits, most, squares int64
				for _, r := range members[g[0].Int] {
					if x := r[2].Int; !numbers[x] {
						numbers[x], sum, bits, most = true, sum+x, bits|x, max(most, x)
					}
					squares += r[2].Int * r[2].Int
					if !r[1].Null {
						words[strings.ToLower(r[1].Bytes)] = true
					}
				}
				variance := float64(squares) / float64(len(members[g[0].Int]))
				want := row{g[0], integer(len(words)), g[2], {Decimal: types.Int256Of(sum)}, {Int: bits}, {Float: float64(most)}, {}}
				if !slices.Equal(g, want) || math.Abs(g[2].Float-variance) > 1e-9*variance {
					t.Fatalf("with %+v: got %v, want %v with a variance of %v", s, g, want, variance)
				}
			}
		}
	}
}

func (f *fixture) groupConcat(input *plan.Values, ordered bool) *plan.Aggregate {
	agg := plan.Agg{
		Col: f.query.NewColumn("list", textType), Func: plan.GroupConcat, Args: []plan.Expr{input.Cols[1]}, Separator: ",", MaxBytes: 1 << 20,
	}
	if ordered {
		agg.Args, agg.Descending = append(agg.Args, input.Cols[1]), []bool{true}
	}
	return &plan.Aggregate{Input: input, Keys: []plan.Assignment{{Col: input.Cols[0], Expr: input.Cols[0]}}, Aggs: []plan.Agg{agg}}
}

func TestGroupConcatKeepsItsOrder(t *testing.T) {
	f := newFixture(t)
	// One lane takes so few rows, and their own order is then kept too.
	input := f.table(serialBatches*types.BatchRows, f.ints(200, 0), f.words(300))
	for _, ordered := range []bool{false, true} {
		lists := map[types.Value][]string{}
		for _, r := range input.Data {
			if !r[1].Null {
				lists[r[0]] = append(lists[r[0]], strings.ToLower(r[1].Bytes))
			}
		}
		var want []row
		for key, list := range lists {
			if ordered {
				slices.SortFunc(list, func(a, b string) int { return strings.Compare(b, a) })
			}
			want = append(want, row{key, {Bytes: strings.Join(list, ",")}})
		}
		f.expect(f.groupConcat(input, ordered), want, false)
	}
}
