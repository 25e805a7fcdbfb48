package dml

import (
	"math"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// A write of one row by its key goes straight to the node, unread, if its outcome is known beforehand: that one row
// is changed, with no warning. The node is given that as a condition. If it then finds no row, the statement runs the
// usual way, which tells a missing row from one that stays as it was or overflows.

// soleFragment returns the selection's fragment, if that decides alone which rows of a managed table are written.
func (s *selection) soleFragment() *sdk.Fragment {
	n, ok := s.query.Root.(*plan.Remote)
	if !ok || s.joined || s.Table.Def == nil || len(n.KeyFilters) > 0 {
		return nil
	}
	_, f := s.query.Arguments.Read(n)
	return f
}

// runByKey has done nothing if it reports false.
func (u *update) runByKey() (done bool, err error) {
	f := u.soleFragment()
	if f == nil || u.rekeys || len(u.Checks) > 0 || len(u.changes.Prior)+len(u.changes.Generated) > 0 {
		return false, nil
	}
	warned := u.env.Engine.Warnings.Count()
	defer func() {
		if !done {
			u.env.Engine.Warnings.Truncate(warned)
		}
	}()
	edits := make([]table.Edit, 0, len(u.changes.Set)+len(u.changes.Automatic))
	for i, a := range slices.Concat(u.changes.Set, u.changes.Automatic) {
		if a.Ordinal == u.automatic || slices.ContainsFunc(edits, func(e table.Edit) bool { return e.Ordinal == a.Ordinal }) {
			return false, nil
		}
		edit := table.Edit{Ordinal: a.Ordinal, Automatic: i >= len(u.changes.Set), Value: u.storedConstant(a)}
		if edit.Value == nil && !u.asIncrease(a.Value, &edit) {
			return false, nil
		}
		edits = append(edits, edit)
	}
	if u.env.Engine.Warnings.Count() > warned {
		return false, nil
	}
	return u.st.UpdateByKey(u.Table, f, edits)
}

// storedConstant returns what the column stores of an assigned constant, or nil if there is none or anything to say of it.
func (u *update) storedConstant(a binder.Assignment) *types.Vector {
	value := a.Value
	if call, ok := plan.AsCall(value, plan.ToSessionZone); ok {
		value = call.Args[0]
	}
	if _, ok := value.(*plan.Const); !ok {
		return nil
	}
	set, err := u.compile([]binder.Assignment{a}, nil, false)
	if err != nil {
		return nil
	}
	row, problems, err := set.apply(storage.Rows{Cols: make([]*types.Vector, len(u.Row)), Count: 1}, nil)
	if err != nil || len(problems) > 0 {
		return nil
	}
	return row.Cols[a.Ordinal]
}

// asIncrease fills in an edit for a value that is its own column plus or minus an exact constant of the column's scale.
func (u *update) asIncrease(value plan.Expr, edit *table.Edit) bool {
	call, ok := value.(*plan.Call)
	if !ok || call.Func != plan.Add && call.Func != plan.Sub {
		return false
	}
	column, isColumn := call.Args[0].(*plan.Column)
	by, isConstant := call.Args[1].(*plan.Const)
	if !isColumn || !isConstant || column.ID != u.Row[edit.Ordinal].ID || by.Value.Null || by.T.Scale != column.T.Scale {
		return false
	}
	// With an unsigned constant the sum would be unsigned, and so have a range of its own.
	switch t := column.T; {
	case t.Kind == sdk.Decimal && by.T.Kind == sdk.Decimal:
		edit.Increase, ok = by.Value.Decimal.Int64()
	case t.Kind >= sdk.TinyInt && t.Kind <= sdk.BigInt && by.T.Class() == sdk.ClassInt && !by.T.Unsigned:
		edit.Increase = by.Value.Int
	default:
		return false
	}
	if call.Func == plan.Sub {
		edit.Increase, ok = -edit.Increase, ok && edit.Increase != math.MinInt64
	}
	var narrow bool
	edit.Least, edit.Greatest, narrow = assign.Bounds(column.T)
	return ok && narrow
}
