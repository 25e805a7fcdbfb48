package table

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Edit is a change to one column that needs no look at the row.
type Edit struct {
	Ordinal int
	// Value has the new value in its one row, or else is nil.
	Value *types.Vector
	// Increase is then added, to a number whose sum must lie between Least and Greatest. All are as types.Vector.Ints has them.
	Increase, Least, Greatest int64
	// Automatic marks one that is made only if the others change the row.
	Automatic bool
}

// UpdateByKey changes the row of a managed table that a fragment reads, in one step on its node, as the statement's only
// work. It reports false, and has done nothing, unless the fragment spells out a key, the row is there, and the edits change it.
// They must be of columns that are in no unique index and not in the shard key.
func (st *Statement) UpdateByKey(t *schema.Table, f *sdk.Fragment, edits []Edit) (bool, error) {
	if t.Def.HasGlobalIndex() && slices.ContainsFunc(edits, func(e Edit) bool { return slices.Contains(KeyColumns(t.Def), e.Ordinal) }) {
		return false, nil
	}
	modify := new(sdk.Modify)
	var differs []sdk.Expr
	for _, e := range edits {
		column := layout.Value(t.Def, e.Ordinal)
		if e.Value == nil && e.Increase == 0 {
			continue
		}
		if e.Value == nil {
			set, within, ok := column.Increase(e.Increase, e.Least, e.Greatest)
			if !ok {
				return false, nil
			}
			modify.Set, modify.Where = append(modify.Set, set), append(modify.Where, within)
			continue
		}
		if e.Value.Layout == types.Bytes && len(e.Value.BytesAt(0)) > maxQueuedBytes { // it would be sent twice
			return false, nil
		}
		for _, c := range layout.Holding(t.Def, e.Ordinal) {
			value := new(c.Literal(e.Value))
			modify.Set = append(modify.Set, sdk.Assignment{Column: c.Name, Value: value})
			if c.Name == column.Name && !e.Automatic {
				differs = append(differs, c.Differs(value))
			}
		}
	}
	if len(modify.Where) == 0 { // there is no increase, which would always change the row
		if len(differs) == 0 {
			return false, nil
		}
		modify.Where = append(modify.Where, layout.AnyOf(differs))
	}
	return st.modifyByKey(t, f, modify)
}

// DeleteByKey is UpdateByKey for the removal of the row.
func (st *Statement) DeleteByKey(t *schema.Table, f *sdk.Fragment) (bool, error) {
	if t.Def.HasGlobalIndex() { // only the row tells where its entries are
		return false, nil
	}
	return st.modifyByKey(t, f, new(sdk.Modify))
}

// modifyByKey leaves the fence to the commit. While a job is under way it declines, since a
// locking read meets the fence at once, and the statement may then still wait and run again.
func (st *Statement) modifyByKey(t *schema.Table, f *sdk.Fragment, modify *sdk.Modify) (bool, error) {
	def := t.Def
	ref, alone := f.From.(*sdk.TableRef)
	if !alone || ref.ID != 0 || f.Limit != nil && *f.Limit == 0 || def.Grid || t.Group.Chunking == schema.Replicated || st.snapshot.HasJobs() || st.tx.HasRanges(def.Storage) {
		return false, nil
	}
	row, rest, ok := spelledKey(def, f.Where)
	if !ok {
		return false, nil
	}
	w, err := st.managedWriter(t)
	if err != nil {
		return false, err
	}
	batches, err := w.divide(row, types.Sequence(1))
	if err != nil {
		return false, nil //nolint:nilerr // no chunk can have the row
	}
	c := w.change(batches[0], row)
	c.Frees = len(modify.Set) == 0
	modify.Table, modify.Where = layout.TableName(def.Storage), append(layout.IsRow(c.Key), modify.Where...)
	if len(rest) > 0 {
		restated, err := st.nodes.restate(&sdk.Fragment{From: ref, Where: rest})
		if err != nil {
			return false, err
		}
		modify.Where = append(modify.Where, restated.Conditions()...)
	}
	st.unfenced.Store(len(rest) > 0)
	outcomes, err := st.tx.Do(st.ctx, node.Named(c.Node), txn.Intent{Writes: true, Change: c, Tentative: true, Last: true}, modify)
	return err == nil && outcomes[0].Rows > 0, err
}

// spelledKey returns a row with the columns of layout.KeyOf, if conditions give their values, and the other conditions.
func spelledKey(def *schema.TableDef, conds []sdk.Expr) (row layout.Rows, rest []sdk.Expr, ok bool) {
	literals, rest, ok := cutKey(def, conds)
	if !ok {
		return row, nil, false
	}
	row = layout.Rows{Cols: make([]*types.Vector, len(def.Columns)), Count: 1}
	for i, ordinal := range layout.KeyOf(def) {
		t := def.Columns[ordinal].Type
		value, err := types.ParseValue(literals[i].Text, t)
		if err != nil {
			return row, nil, false
		}
		row.Cols[ordinal] = types.NewVector(t)
		row.Cols[ordinal].AppendValue(value, t)
	}
	return row, rest, true
}

// cutKey returns the literal of its own type with which conditions equate each column of layout.KeyOf, and the other conditions.
func cutKey(def *schema.TableDef, conds []sdk.Expr) (literals []*sdk.Literal, rest []sdk.Expr, ok bool) {
	rest = slices.Clone(conds)
	for _, ordinal := range layout.KeyOf(def) {
		column := &def.Columns[ordinal]
		at := slices.IndexFunc(rest, func(cond sdk.Expr) bool { return equatedWith(column, cond) != nil })
		if at < 0 {
			return nil, nil, false
		}
		literals = append(literals, equatedWith(column, rest[at]))
		rest = slices.Delete(rest, at, at+1)
	}
	return literals, rest, true
}

func equatedWith(column *schema.ColumnDef, cond sdk.Expr) *sdk.Literal {
	call, ok := cond.(*sdk.Call)
	if !ok || call.Op != sdk.OpEq {
		return nil
	}
	ref, isColumn := call.Args[0].(*sdk.ColumnRef)
	value, isLiteral := call.Args[1].(*sdk.Literal)
	if !isColumn || !isLiteral || ref.Name != column.Name || value.Null {
		return nil
	}
	switch own, given := ref.Type, value.Type; {
	case own.Class() != given.Class(), own.Scale != given.Scale, own.Collation != given.Collation:
		return nil
	case own.Class() == sdk.ClassFloat, own.Kind == sdk.Enum, own.Kind == sdk.Decimal && given.Length > own.Length:
		return nil
	default:
		return value
	}
}
