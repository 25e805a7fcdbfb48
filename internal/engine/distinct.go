package engine

import (
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// distinct feeds an accumulator each value once for each group.
type distinct struct {
	inner    accumulator
	args     []plan.Expr
	operands keyShape
	// seen is keyed by the group's number and then by the operands' keys.
	seen *groupTable
	// values has the arguments of each entry of seen, for merging.
	values []*types.Vector

	nulls            types.Bitmap
	rows, keptGroups []int32
	keptArgs         gatherer

	keys        []*types.Vector
	keyBuffers  []types.Vector
	groupKeys   types.Vector
	freshArgs   gatherer
	freshGroups []int32
}

func newDistinct(agg plan.Agg, env *kernel.Env) *distinct {
	agg.Distinct = false
	n := len(agg.Args)
	d := &distinct{
		inner: newAccumulator(agg, env), args: agg.Args, operands: agg.Operands(),
		values: make([]*types.Vector, n), keyBuffers: make([]types.Vector, n),
	}
	d.forget()
	return d
}

func (d *distinct) update(args []*types.Vector, groups []int32, count int) {
	args, groups = d.withoutNulls(args, groups)
	numbers := d.groupKeys.ResetInts(len(groups))
	for i, group := range groups {
		numbers[i] = int64(group)
	}
	d.keys = append(d.keys[:0], &d.groupKeys)
	for i, operand := range d.operands {
		d.keys = append(d.keys, toKeys(&d.keyBuffers[i], args[i], operand.Type()))
	}
	_, fresh := d.seen.assign(d.keys, len(groups))
	for i, arg := range args {
		d.values[i].AppendRows(arg, fresh)
	}
	d.freshGroups = d.freshGroups[:0]
	for _, row := range fresh {
		d.freshGroups = append(d.freshGroups, groups[row])
	}
	d.inner.update(d.freshArgs.gather(args, fresh), d.freshGroups, count)
}

// withoutNulls drops the rows that no aggregate counts, which spares the table its slow comparisons.
func (d *distinct) withoutNulls(args []*types.Vector, groups []int32) ([]*types.Vector, []int32) {
	d.nulls = d.nulls[:0]
	for _, operand := range args[:len(d.operands)] {
		d.nulls.Or(operand.Nulls)
	}
	if len(d.nulls) == 0 {
		return args, groups
	}
	rows, kept, n := types.Resize(d.rows, len(groups)), types.Resize(d.keptGroups, len(groups)), 0
	for row, group := range groups {
		rows[n], kept[n] = int32(row), group
		if !d.nulls.Has(row) {
			n++
		}
	}
	d.rows, d.keptGroups = rows[:n], kept[:n]
	return d.keptArgs.gather(args, d.rows), d.keptGroups
}

// kept gives the values and not their aggregate, since two lanes may have seen the same one.
func (d *distinct) kept() keptRows {
	owners := make([]int32, d.seen.len())
	for entry, group := range d.seen.keys[0].Ints {
		owners[entry] = int32(group)
	}
	return keptRows{d.values, owners}
}

// forget drops the values seen so far, none of which may come again.
func (d *distinct) forget() {
	d.seen = newGroupTable(append([]*types.Vector{types.NewVector(types.BigInt)}, d.operands.newVectors()...))
	for i, arg := range d.args {
		d.values[i] = types.NewVector(arg.Type())
	}
}

func (d *distinct) result(count int) (*types.Vector, error) { return d.inner.result(count) }

func (d *distinct) size() int64 { return d.inner.size() + d.seen.size() + sizeOf(d.values) }
