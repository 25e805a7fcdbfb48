package engine

import (
	"context"
	"maps"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// slide folds the values of each frame in turn, in amortized constant time,
// and hands the results to emit. It never takes a value back out, which for
// floats would leave rounding errors behind and for extremes cannot be done.
//
// It is a queue made of two stacks. The rows from middle to end-1 are folded
// into back as they arrive, and front[i] is the fold of the rows from i to
// middle-1. When a frame starts past middle, the back becomes the front.
func slide[T any](frames []span, empty T, value func(place int32) T, combine func(a, b T) T, emit func(T)) {
	front, back := make([]T, len(frames)), empty
	var start, middle, end int32
	for _, frame := range frames {
		if frame.from == frame.to {
			emit(empty)
			continue
		}
		if frame.from >= end || frame.from < start || frame.to < end {
			middle, end, back = frame.from, frame.from, empty
		}
		for start = frame.from; end < frame.to; end++ {
			back = combine(back, value(end))
		}
		if start > middle {
			for i, fold := end-1, empty; i >= start; i-- {
				fold = combine(value(i), fold)
				front[i] = fold
			}
			middle, back = end, empty
		}
		if start == middle {
			emit(back)
		} else {
			emit(combine(front[start], back))
		}
	}
}

func aggregateFrames(agg plan.Agg, args []*types.Vector, frames []span) (*types.Vector, error) {
	counts := countFrames(args, frames)
	if agg.Func == plan.Count {
		return &types.Vector{Layout: types.Ints, Ints: counts}, nil
	}
	v, t, out := args[0], agg.Args[0].Type(), types.NewVector(agg.Col.T)
	var err error
	switch op, bitwise := bitOps[agg.Func]; {
	case agg.Func == plan.Min || agg.Func == plan.Max:
		return extremeOfFrames(v, agg, frames), nil
	case bitwise:
		slide(frames, op.neutral(), valueOr(v, v.Ints, op.neutral()), op.apply, func(x int64) { out.Ints = append(out.Ints, x) })
	case agg.Func != plan.Sum:
		value := func(place int32) moments { return momentsAt(v, int(place)) }
		slide(frames, moments{}, value, moments.with, func(m moments) { m.appendVariance(out, agg.Func == plan.VarSamp) })
		err = checkFinite(out, "VARIANCE")
	case t.Class() == sdk.ClassFloat:
		add := func(a, b float64) float64 { return a + b }
		slide(frames, 0, valueOr(v, v.Floats, 0), add, func(x float64) { out.Floats = append(out.Floats, x) })
		err = checkFinite(out, "SUM")
	default:
		err = sumFrames(out, v, t.Class() == sdk.ClassUint, frames)
	}
	for i, count := range counts {
		if count == 0 {
			out.Nulls.Set(i)
		}
	}
	return out, err
}

// valueOr reads the values of v, with neutral for NULL.
func valueOr[T int64 | float64](v *types.Vector, values []T, neutral T) func(place int32) T {
	return func(place int32) T {
		if v.IsNull(int(place)) {
			return neutral
		}
		return values[place]
	}
}

// countFrames counts the rows of each frame that have no NULL among args.
func countFrames(args []*types.Vector, frames []span) []int64 {
	var nulls types.Bitmap
	for _, arg := range args {
		nulls.Or(arg.Nulls)
	}
	before := make([]int32, len(frames)+1)
	for i := range frames {
		before[i+1] = before[i]
		if !nulls.Has(i) {
			before[i+1]++
		}
	}
	counts := make([]int64, len(frames))
	for i, frame := range frames {
		counts[i] = int64(before[frame.to] - before[frame.from])
	}
	return counts
}

// sumFrames takes differences of running totals, which is exact for integers and decimals.
func sumFrames(out, v *types.Vector, unsigned bool, frames []span) error {
	before, overflowed := make([]types.Int256, len(frames)+1), false
	for i := range frames {
		x := v.WideAt(i)
		if v.IsNull(i) {
			x = types.Int256{}
		} else if unsigned {
			x = types.Int256{x[0]}
		}
		total, fits := before[i].Add(x)
		before[i+1], overflowed = total, overflowed || !fits
	}
	for _, frame := range frames {
		sum, fits := before[frame.to].Add(before[frame.from].Neg())
		if !fits || overflowed {
			return sqlerr.OutOfRange.New("DECIMAL value is out of range in SUM")
		}
		out.AppendWide(sum)
	}
	return nil
}

// extremeOfFrames folds places and not values, so that it serves every type and copies no string.
func extremeOfFrames(v *types.Vector, agg plan.Agg, frames []span) *types.Vector {
	order := newOrdering([]plan.SortKey{{Expr: agg.Args[0], Descending: agg.Func == plan.Max}})
	keys := []*types.Vector{toKeys(new(types.Vector), v, agg.Args[0].Type())}
	unlessNull := func(place int32) int32 {
		if v.IsNull(int(place)) {
			return nowhere
		}
		return place
	}
	first := func(a, b int32) int32 {
		if a == nowhere || b != nowhere && order.compare(keys, int(b), keys, int(a)) < 0 {
			return b
		}
		return a
	}
	places := make([]int32, 0, len(frames))
	slide(frames, nowhere, unlessNull, first, func(place int32) { places = append(places, place) })
	return valuesAt(v, places)
}

// documents computes a JSON aggregate in time proportional to its results.
// Rows in a run with one frame share one.
func (s *slab) documents(ctx context.Context, entries *types.Vector, frames []span, isObject bool) (*types.Vector, error) {
	documents, places := new(types.Vector), make([]int32, len(frames))
	documents.Reset(types.Bytes)
	object := jsonObject{}
	var last span
	var rows []int32
	for i, frame := range frames {
		switch {
		case frame.from == frame.to:
			places[i] = nowhere
			continue
		case frame == last:
		case isObject:
			if frame.from < last.from || frame.to < last.to {
				object, last = jsonObject{}, span{}
			}
			rows = rowRange(rows, int(max(frame.from, last.to)), int(frame.to))
			if err := object.add(entries, rows); err != nil {
				return nil, err
			}
			maps.DeleteFunc(object, func(_ string, row int32) bool { return row < frame.from })
			appendEntries(documents, entries, object.rows())
		default:
			rows = rowRange(rows, int(frame.from), int(frame.to))
			appendEntries(documents, entries, rows)
		}
		places[i], last = int32(documents.Len()-1), frame
		if err := s.account.hold(s.held+documents.Size(), onePartition); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	s.held += documents.Size()
	return valuesAt(documents, places), nil
}
