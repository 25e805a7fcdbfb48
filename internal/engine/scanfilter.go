package engine

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/simd"
	"github.com/headgate-db/headgate/internal/types"
)

// scanFilter finds the wanted rows of packed columns, for one lane. First come
// the steps that need no unpacking. Those that cannot fail follow, in the order
// that has proved cheapest, and then the others as they were written.
type scanFilter struct {
	// steps begins with the movable ones.
	steps   []*scanStep
	movable int

	// packed and unpacked divide the steps for the present segment.
	segment          colcache.Segment
	packed, unpacked []*scanStep
	mask             simd.Mask
	rows             []int32
}

// scanStep is some conditions on the same columns, or a runtime filter.
type scanStep struct {
	*columnReader
	filter *kernel.Filter
	probe  *filterProbe
	// cost is what a row takes, beside a comparison of integers.
	cost         int
	seen, passed int

	// lone says that the conditions compare one column with constants. They then
	// come down to a zone, or to a set of letters where the column has an alphabet.
	lone    bool
	zone    zone
	letters *simd.ByteSet
}

func (x *execution) newScanFilter(n *plan.CachedScan, filters []runtimeFilter) (*scanFilter, error) {
	f := &scanFilter{rows: make([]int32, types.BatchRows)}
	newStep := func(cols layout) *scanStep {
		step := &scanStep{columnReader: newColumnReader(n.Cols, cols)}
		for _, col := range cols {
			step.cost++
			if col.T.Layout() == types.Bytes {
				step.cost += 8
			}
		}
		f.steps = append(f.steps, step)
		return step
	}
	for _, s := range filters {
		cols := layout{}.with(s.target)
		m, err := x.newFilterProbe(s, cols)
		if err != nil {
			return nil, err
		}
		newStep(cols).probe = m
	}
	comparisons, others := groupConditions(n.Conds)
	f.movable = len(filters) + len(comparisons)
	for i, conds := range append(comparisons, others...) {
		cols := layout{}.with(conds...)
		filter, err := kernel.CompileFilter(conds, cols.ids(), x.env)
		if err != nil {
			return nil, err
		}
		step := newStep(cols)
		step.filter, step.lone, step.zone = filter, i < len(comparisons) && len(cols) == 1, rangeOf(conds)
	}
	return f, nil
}

// groupConditions brings together the comparisons of the same columns, and leaves each other condition by itself.
func groupConditions(conds []plan.Expr) (comparisons, others [][]plan.Expr) {
	for _, cond := range conds {
		refs := plan.Refs(cond)
		switch i := slices.IndexFunc(comparisons, func(group []plan.Expr) bool {
			theirs := plan.Refs(group[0])
			return refs.SubsetOf(theirs) && theirs.SubsetOf(refs)
		}); {
		case !isComparison(cond):
			others = append(others, []plan.Expr{cond})
		case i < 0:
			comparisons = append(comparisons, []plan.Expr{cond})
		default:
			comparisons[i] = append(comparisons[i], cond)
		}
	}
	return comparisons, others
}

// isComparison reports whether e only compares columns, with each other or with
// constants. It then cannot fail, and is NULL where all its columns are.
func isComparison(e plan.Expr) bool {
	call, ok := e.(*plan.Call)
	if !ok {
		return false
	}
	switch call.Func {
	case plan.And, plan.Or, plan.Not:
		return !slices.ContainsFunc(call.Args, func(arg plan.Expr) bool { return !isComparison(arg) })
	case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.In, plan.Like:
		return !plan.Refs(e).Empty() && !slices.ContainsFunc(call.Args, func(arg plan.Expr) bool {
			_, computed := arg.(*plan.Call)
			return computed
		})
	}
	return false
}

// costOfDropping is what the step takes for each row that it removes. One that has not run is tried first.
func (s *scanStep) costOfDropping() float64 {
	return float64(s.cost*s.seen) / float64(s.seen-s.passed+1)
}

// enter prepares for the windows of a segment.
func (f *scanFilter) enter(segment colcache.Segment) error {
	slices.SortStableFunc(f.steps[:f.movable], func(a, b *scanStep) int { return cmp.Compare(a.costOfDropping(), b.costOfDropping()) })
	f.segment, f.packed, f.unpacked = segment, f.packed[:0], f.unpacked[:0]
	for _, step := range f.steps {
		switch packed, err := step.suit(segment); {
		case err != nil:
			return err
		case packed:
			f.packed = append(f.packed, step)
		default:
			f.unpacked = append(f.unpacked, step)
		}
	}
	return nil
}

// suit reports whether the step can test a segment as it is packed.
func (s *scanStep) suit(segment colcache.Segment) (bool, error) {
	s.letters = nil
	if !s.lone {
		return false, nil
	}
	column := segment.Cols[s.at[0]]
	if _, _, integers := column.Range(); integers && s.zone.exact {
		return true, nil
	}
	alphabet := s.readers[0].Alphabet(column)
	if alphabet == nil {
		return false, nil
	}
	wanted, err := s.filter.Select(&types.Batch{Cols: []*types.Vector{alphabet}, Rows: alphabet.Len()})
	s.letters = new(simd.ByteSet)
	for _, letter := range wanted {
		s.letters.Add(byte(letter))
	}
	return true, err
}

// pass returns the rows of a window that pass every step. They are valid until its next call.
func (f *scanFilter) pass(from, window int) (rows []int32, err error) {
	rows = f.passPacked(from, window)
	for _, step := range f.unpacked {
		var kept []int32
		switch {
		case len(rows) == 0:
			return nil, nil
		case step.probe == nil:
			kept, err = step.filter.Select(step.read(f.segment, from, rows))
		case step.probe.isUseless():
			continue
		default:
			kept, err = step.probe.keep(step.read(f.segment, from, rows))
		}
		step.seen, step.passed = step.seen+len(rows), step.passed+len(kept)
		switch {
		case err != nil:
			return nil, err
		case len(kept) == len(rows):
		case len(rows) == window:
			rows = kept
		default:
			for i, place := range kept {
				f.rows[i] = rows[place]
			}
			rows = f.rows[:len(kept)]
		}
	}
	return rows, nil
}

func (f *scanFilter) passPacked(from, window int) []int32 {
	if len(f.packed) == 0 {
		return types.Sequence(window)
	}
	f.mask.Reset(window)
	for _, step := range f.packed {
		column, first := f.segment.Cols[step.at[0]], f.segment.From[step.at[0]]+from
		if step.letters != nil {
			column.KeepAmong(f.mask, first, window, step.letters)
		} else {
			column.KeepWithin(f.mask, first, window, step.zone.low, step.zone.high)
		}
	}
	return f.mask.Rows(f.rows)
}
