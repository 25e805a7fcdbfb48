package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

var joinKinds = []plan.JoinKind{plan.InnerJoin, plan.LeftJoin, plan.SemiJoin, plan.AntiJoin, plan.MarkJoin}

func joinByDefinition(kind plan.JoinKind, left, right []row, partners func(l, r row) bool) []row {
	var out []row
	for _, l := range left {
		found := 0
		for _, r := range right {
			if !partners(l, r) {
				continue
			}
			found = 1
			if kind != plan.InnerJoin && kind != plan.LeftJoin {
				break
			}
			out = append(out, slices.Concat(l, r))
		}
		switch {
		case kind == plan.MarkJoin:
			out = append(out, slices.Concat(l, row{integer(found)}))
		case kind == plan.LeftJoin && found == 0:
			out = append(out, slices.Concat(l, row{types.NullValue, types.NullValue}))
		case kind == plan.SemiJoin && found == 1, kind == plan.AntiJoin && found == 0:
			out = append(out, l)
		}
	}
	return out
}

func TestJoinsOfEveryKindOnEitherSide(t *testing.T) {
	for _, c := range []struct {
		left, right, keys            int
		hashed, nullSafe, inequality bool
		// sparse keys are too far apart for a bitmap.
		sparse bool
	}{
		{left: 40, right: 50, keys: 9, hashed: true, sparse: true},
		{left: 3, right: 5000, keys: 2, hashed: true, inequality: true, sparse: true},
		{left: 3000, right: 30, keys: 5, hashed: true, sparse: true},
		{left: 0, right: 5, keys: 3, hashed: true},
		{left: 5, right: 0, keys: 3, hashed: true},
		{left: 40, right: 50, keys: 9, hashed: true, nullSafe: true},
		{left: 3, right: 5000, keys: 2, hashed: true},
		{left: 60, right: 70, keys: 9, inequality: true},
		{left: manyRows, right: 30, keys: 40, hashed: true},
		{left: 30, right: manyRows, keys: 40, hashed: true, inequality: true},
		{left: 2500, right: 12, keys: 9, inequality: true},
		{left: 12, right: 2500, keys: 9, inequality: true},
	} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			f := newFixture(t)
			left, right := f.table(c.left, f.ints(c.keys, 0.1), f.ints(50, 0.1)), f.table(c.right, f.ints(c.keys, 0.1), f.ints(50, 0.1))
			for _, r := range slices.Concat(left.Data, right.Data) {
				if c.sparse {
					r[0].Int *= math.MaxInt64 / 5
				}
			}
			for _, kind := range joinKinds {
				want := joinByDefinition(kind, left.Data, right.Data, func(l, r row) bool {
					return (!c.hashed || l[0].Int == r[0].Int && l[0].Null == r[0].Null && (c.nullSafe || !l[0].Null)) &&
						(!c.inequality || !l[1].Null && !r[1].Null && l[1].Int < r[1].Int)
				})
				for _, buildLeft := range []bool{false, true} {
					join := &plan.Join{Kind: kind, Left: left, Right: right, BuildLeft: buildLeft}
					if kind == plan.MarkJoin {
						join.Mark = f.query.NewColumn("mark", types.Bool)
					}
					if c.hashed {
						join.Keys = []plan.JoinKey{{Left: left.Cols[0], Right: right.Cols[0], NullSafe: c.nullSafe}}
					}
					if c.inequality {
						join.On = []plan.Expr{plan.Predicate(plan.Lt, left.Cols[1], right.Cols[1])}
					}
					f.expect(join, want, false)
				}
			}
		})
	}
}

// The first key alone finds a row, at the ends of the integers too, and the second must still be compared.
func TestJoinsOnAUniqueKey(t *testing.T) {
	for _, low := range []int64{math.MinInt64, -100, math.MaxInt64 - 299} {
		f := newFixture(t)
		left, right := f.table(3000, f.ints(400, 0.05), f.ints(2, 0.1)), f.table(100, f.ints(1, 0), f.ints(2, 0.1))
		for _, l := range left.Data {
			l[0].Int += low - 50
		}
		for i, r := range right.Data {
			r[0].Int = low + int64(3*i)
		}
		for _, kind := range joinKinds {
			for keys := 1; keys <= 2; keys++ {
				join := &plan.Join{Kind: kind, Left: left, Right: right}
				for k := range keys {
					join.Keys = append(join.Keys, plan.JoinKey{Left: left.Cols[k], Right: right.Cols[k]})
				}
				if kind == plan.MarkJoin {
					join.Mark = f.query.NewColumn("mark", types.Bool)
				}
				f.settings = settings[:2]
				f.expect(join, joinByDefinition(kind, left.Data, right.Data, func(l, r row) bool {
					return !l[0].Null && !l[keys-1].Null && slices.Equal(l[:keys], r[:keys])
				}), false)
			}
		}
	}
}

// Both sides need splitting twice, and a tenth of their rows have one key, NULL.
func TestJoinsOfLargeSides(t *testing.T) {
	f := newFixture(t)
	f.settings = []setting{{lanes: 3}, {lanes: 3, limit: 1, workingSet: 4 << 10}}
	left, right := f.table(manyRows, f.ints(manyRows, 0.1), f.ints(50, 0)), f.table(manyRows, f.ints(manyRows, 0.1), f.ints(50, 0))
	byKey := map[types.Value][]row{}
	for _, r := range right.Data {
		byKey[r[0]] = append(byKey[r[0]], r)
	}
	delete(byKey, types.NullValue)
	for i, kind := range joinKinds {
		var want []row
		for _, l := range left.Data {
			want = append(want, joinByDefinition(kind, []row{l}, byKey[l[0]], func(row, row) bool { return true })...)
		}
		join := &plan.Join{Kind: kind, Left: left, Right: right, BuildLeft: i%2 == 1, Keys: []plan.JoinKey{{Left: left.Cols[0], Right: right.Cols[0]}}}
		if kind == plan.MarkJoin {
			join.Mark = f.query.NewColumn("mark", types.Bool)
		}
		f.expect(join, want, false)
	}
}

func TestMarkOfAnyWithoutKeys(t *testing.T) {
	for _, nulls := range []float64{0, 0.001} {
		f := newFixture(t)
		left, right := f.table(3000, f.ints(2*manyRows, 0.05)), f.table(manyRows, f.ints(2*manyRows, nulls))
		has := map[types.Value]bool{}
		for _, r := range right.Data {
			has[r[0]] = true
		}
		var want []row
		for _, l := range left.Data {
			mark := integer(0)
			if !l[0].Null && has[l[0]] {
				mark = integer(1)
			} else if l[0].Null || has[types.NullValue] {
				mark = types.NullValue
			}
			want = append(want, row{l[0], mark})
		}
		f.expect(&plan.Join{
			Kind: plan.MarkJoin, Left: left, Right: right, Mark: f.query.NewColumn("mark", intType),
			Test: plan.Predicate(plan.Eq, left.Cols[0], right.Cols[0]), TestKeys: []plan.JoinKey{{Left: left.Cols[0], Right: right.Cols[0]}},
		}, want, false)
	}
}

func TestMarkIsNullWhereAnyIsUnknown(t *testing.T) {
	f := newFixture(t)
	// With the last, each load of the build side is one block, so a row's mark is settled over several.
	f.settings = append(slices.Clip(settings), setting{lanes: 1, limit: 1, workingSet: 1})
	left, right := f.table(3000, f.ints(60, 0.05), f.ints(8, 0.1)), f.table(150, f.ints(50, 0.05), f.ints(8, 0.1))
	var want []row
	for _, l := range left.Data {
		mark := integer(0)
		for _, r := range right.Data {
			switch {
			case l[0].Null || r[0].Null || l[0] != r[0] || mark == integer(1):
			case l[1].Null || r[1].Null:
				mark = types.NullValue
			case l[1] == r[1]:
				mark = integer(1)
			}
		}
		want = append(want, slices.Concat(l, row{mark}))
	}
	join := &plan.Join{
		Kind: plan.MarkJoin, Left: left, Right: right, Mark: f.query.NewColumn("mark", intType),
		Keys: []plan.JoinKey{{Left: left.Cols[0], Right: right.Cols[0]}},
		Test: plan.Predicate(plan.Eq, left.Cols[1], right.Cols[1]),
	}
	f.expect(join, want, false)
	join.TestKeys = []plan.JoinKey{{Left: left.Cols[1], Right: right.Cols[1]}}
	f.expect(join, want, false)
}

// A dimension's few strings travel as codes through the join, a choice and the keys of groups.
func TestGroupingByAStringOfTheBuildSide(t *testing.T) {
	f := newFixture(t)
	f.settings = settings[:2]
	facts, dimension := f.table(manyRows, f.ints(700, 0.1), f.ints(900, 0)), f.table(600, f.ints(1, 0), f.words(5))
	for i, r := range dimension.Data {
		r[0].Int = int64(i)
	}
	none := types.Value{Bytes: "W3"}
	for _, alone := range []bool{true, false} {
		counts := map[[2]types.Value]int{}
		for _, r := range facts.Data {
			key := [2]types.Value{none, r[1]}
			if !r[0].Null && r[0].Int < 600 && !dimension.Data[r[0].Int][1].Null {
				key[0] = dimension.Data[r[0].Int][1]
			}
			key[0].Bytes = strings.ToLower(key[0].Bytes)
			if alone {
				key[1] = integer(0)
			}
			counts[key]++
		}
		var want []row
		for key, count := range counts {
			want = append(want, row{key[0], key[1], integer(count)})
		}
		var second plan.Expr = facts.Cols[1]
		if alone {
			second = &plan.Const{T: intType}
		}
		word := &plan.Call{Func: plan.Coalesce, T: textType, Args: []plan.Expr{dimension.Cols[1], &plan.Const{Value: none, T: textType}}}
		f.expect(&plan.Aggregate{
			Input: &plan.Join{Kind: plan.LeftJoin, Left: facts, Right: dimension, Keys: []plan.JoinKey{{Left: facts.Cols[0], Right: dimension.Cols[0]}}},
			Keys:  []plan.Assignment{{Col: f.query.NewColumn("word", textType), Expr: word}, {Col: f.query.NewColumn("second", intType), Expr: second}},
			Aggs:  []plan.Agg{{Col: f.query.NewColumn("count", intType), Func: plan.Count}},
		}, want, false)
	}
}
