package engine

import (
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// An accumulator holds one aggregate's state for every group. Groups are
// numbered in order of first appearance, and each method is told how many there are.
type accumulator interface {
	// update adds row i of args, which are dense, to group groups[i].
	update(args []*types.Vector, groups []int32, count int)
	// result ends the accumulator's use.
	result(count int) (*types.Vector, error)
	size() int64
}

// A keeper is an accumulator whose state is rows. Others take them over through update.
type keeper interface {
	accumulator
	kept() keptRows
}

// keptRows are arguments of an aggregate, with the group of each row.
type keptRows struct {
	args   []*types.Vector
	owners []int32
}

// newCombiner returns an accumulator that takes, in place of arguments, the
// states that those of newAccumulator have reached. See groups.export.
func newCombiner(agg plan.Agg, env *kernel.Env) accumulator {
	switch acc := newAccumulator(agg, env).(type) {
	case *counter, *exactSum:
		return new(exactSum)
	default:
		return acc
	}
}

func newAccumulator(agg plan.Agg, env *kernel.Env) accumulator {
	if agg.Distinct {
		return newDistinct(agg, env)
	}
	switch agg.Func {
	case plan.Count:
		return new(counter)
	case plan.VarPop, plan.VarSamp:
		return &variance{sample: agg.Func == plan.VarSamp}
	case plan.BitAnd, plan.BitOr, plan.BitXor:
		return &bitFold{op: bitOps[agg.Func]}
	case plan.GroupConcat:
		return newGroupConcat(agg, env)
	case plan.JSONArrayAgg, plan.JSONObjectAgg:
		return newJSONAggregate(agg)
	}
	t := agg.Args[0].Type()
	switch {
	case agg.Func == plan.AnyValue:
		return &firstValue{values: types.NewVector(t)}
	case agg.Func == plan.Sum && t.Class() == sdk.ClassFloat:
		return new(floatSum)
	case agg.Func == plan.Sum:
		return &exactSum{unsigned: t.Class() == sdk.ClassUint}
	default:
		return newExtreme(t, agg.Func == plan.Max)
	}
}

// extend pads s with zero values to length n.
func extend[T any](s []T, n int) []T { return append(types.Grow(s, n-len(s)), make([]T, n-len(s))...) }

// presence says which groups have met a value other than NULL.
type presence []bool

func (p presence) nulls() types.Bitmap {
	var nulls types.Bitmap
	for group, present := range p {
		if !present {
			nulls.Set(group)
		}
	}
	return nulls
}

var ones = slices.Repeat([]int64{1}, types.BatchRows)

type counter struct {
	counts []int64
	nulls  types.Bitmap
}

func (c *counter) update(args []*types.Vector, groups []int32, count int) {
	c.counts, c.nulls = extend(c.counts, count), c.nulls[:0]
	for _, arg := range args {
		c.nulls.Or(arg.Nulls)
	}
	switch counts := c.counts; {
	case len(c.nulls) > 0:
		for i, group := range groups {
			if !c.nulls.Has(i) {
				counts[group]++
			}
		}
	case count == 1:
		counts[0] += int64(len(groups))
	case count <= fewGroups:
		found := subtotals(ones, groups)
		for group := range counts {
			counts[group] += found[group]
		}
	default:
		for _, group := range groups {
			counts[group]++
		}
	}
}

func (c *counter) result(count int) (*types.Vector, error) {
	return &types.Vector{Layout: types.Ints, Ints: extend(c.counts, count)}, nil
}

func (c *counter) size() int64 { return 8 * int64(cap(c.counts)) }

// firstValue keeps the value of each group's first row.
type firstValue struct {
	values *types.Vector
	fresh  []int32
}

func (f *firstValue) update(args []*types.Vector, groups []int32, count int) {
	f.fresh = f.fresh[:0]
	for i, next := 0, f.values.Len(); i < len(groups) && next < count; i++ {
		if int(groups[i]) == next {
			f.fresh = append(f.fresh, int32(i))
			next++
		}
	}
	f.values.AppendRows(args[0], f.fresh)
}

func (f *firstValue) result(count int) (*types.Vector, error) {
	for f.values.Len() < count {
		f.values.AppendNull()
	}
	return f.values, nil
}

func (f *firstValue) size() int64 { return f.values.Size() }
