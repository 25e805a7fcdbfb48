package engine

import (
	"cmp"
	"iter"
	"slices"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// listing keeps the rows of each group, for an aggregate that writes them out
// one after another. It skips a row that has a NULL among its values.
type listing struct {
	// args has the values and then the sort keys.
	args   []*types.Vector
	values int
	shape  keyShape
	order  ordering
	// owners has the group of each row.
	owners []int32
	// lengths counts the bytes of each group, which takes no more rows once it has enough.
	lengths []int64
	enough  int64
	// overhead is the bytes that a row adds to the result besides its values.
	overhead int64
	// write adds to out the result for some rows, of which there is at least one.
	write func(out *types.Vector, values []*types.Vector, rows []int32) error

	// shown is the most bytes of a group that its result can have. Under sort keys, the rows
	// beyond that are dropped whenever the rows have grown to trimAt.
	shown  int64
	trimAt int

	taken []int32
}

func newListing(agg plan.Agg) *listing {
	l := &listing{values: len(agg.Operands()), enough: 1 << 62}
	for _, arg := range agg.Args {
		l.args = append(l.args, types.NewVector(arg.Type()))
	}
	keys := agg.SortKeys()
	l.shape, l.order = shapeOf(keys), newOrdering(keys)
	if agg.Func == plan.GroupConcat && len(keys) > 0 {
		l.shown, l.trimAt = utf8.UTFMax*agg.MaxBytes+int64(len(agg.Separator)), 4*types.BatchRows
	}
	return l
}

func (l *listing) update(args []*types.Vector, groups []int32, count int) {
	l.lengths, l.taken = extend(l.lengths, count), l.taken[:0]
	values := args[:l.values]
	for i, group := range groups {
		if l.lengths[group] > l.enough || slices.ContainsFunc(values, func(v *types.Vector) bool { return v.IsNull(i) }) {
			continue
		}
		for _, v := range values {
			l.lengths[group] += int64(len(v.BytesAt(i)))
		}
		l.lengths[group] += l.overhead
		l.taken, l.owners = append(l.taken, int32(i)), append(l.owners, group)
	}
	for i, arg := range l.args {
		arg.AppendRows(args[i], l.taken)
	}
	if l.trimAt > 0 && len(l.owners) >= l.trimAt {
		l.trim()
	}
}

// trim drops the rows that come too late in their groups to be shown.
func (l *listing) trim() {
	l.trimAt = 2 * len(l.owners)
	if slices.Max(l.lengths) <= 2*l.shown {
		return
	}
	var kept, owners []int32
	for group, own := range l.inOrder(len(l.lengths)) {
		l.lengths[group] = 0
		for i := 0; i < len(own) && l.lengths[group] <= l.shown; i++ {
			for _, v := range l.args[:l.values] {
				l.lengths[group] += int64(len(v.BytesAt(int(own[i]))))
			}
			l.lengths[group] += l.overhead
			kept, owners = append(kept, own[i]), append(owners, int32(group))
		}
	}
	for i, arg := range l.args {
		l.args[i] = new(types.Vector)
		l.args[i].Reset(storedLayout(arg))
		l.args[i].AppendRows(arg, kept)
	}
	l.owners, l.trimAt = owners, max(2*len(owners), 4*types.BatchRows)
}

func (l *listing) kept() keptRows { return keptRows{l.args, l.owners} }

// inOrder gives each group with its rows, which are in the order of the sort keys.
func (l *listing) inOrder(count int) iter.Seq2[int, []int32] {
	// A counting sort by group leaves ends[g] at the end of the rows of g.
	ends := make([]int32, count+1)
	for _, group := range l.owners {
		ends[group+1]++
	}
	for group := range count {
		ends[group+1] += ends[group]
	}
	rows := make([]int32, len(l.owners))
	for row, group := range l.owners {
		rows[ends[group]] = int32(row)
		ends[group]++
	}
	keys := make([]*types.Vector, len(l.shape))
	for i, e := range l.shape {
		keys[i] = toKeys(new(types.Vector), l.args[l.values+i], e.Type())
	}
	compare := func(a, b int32) int { return cmp.Or(l.order.compare(keys, int(a), keys, int(b)), cmp.Compare(a, b)) }
	return func(yield func(int, []int32) bool) {
		start := int32(0)
		for group, end := range ends[:count] {
			own := rows[start:end]
			start = end
			if len(keys) > 0 {
				slices.SortFunc(own, compare)
			}
			if !yield(group, own) {
				return
			}
		}
	}
}

func (l *listing) result(count int) (*types.Vector, error) {
	out := new(types.Vector)
	out.Reset(types.Bytes)
	for _, own := range l.inOrder(count) {
		if len(own) == 0 {
			out.AppendNull()
			continue
		}
		if err := l.write(out, l.args[:l.values], own); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// size counts the rows twice, since the result is written while they are held.
func (l *listing) size() int64 {
	return 2*sizeOf(l.args) + (8+l.overhead)*int64(len(l.owners)) + 12*int64(cap(l.lengths))
}
