package layout

import (
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// valuesFor returns the literals of a condition that tests a column of integers or bytes for being one of them, and otherwise nil.
func valuesFor(column *sdk.ColumnRef, cond sdk.Expr) (values []*sdk.Literal) {
	call, ok := cond.(*sdk.Call)
	if !ok || call.Op != sdk.OpEq && call.Op != sdk.OpIn || column.Type.Class() == sdk.ClassFloat {
		return nil
	}
	if ref, ok := call.Args[0].(*sdk.ColumnRef); !ok || ref.Name != column.Name {
		return nil
	}
	for _, arg := range call.Args[1:] {
		value, ok := arg.(*sdk.Literal)
		if !ok || value.Null || value.Type.Class() != column.Type.Class() {
			return nil
		}
		values = append(values, value)
	}
	return values
}

func storedValues(column *sdk.ColumnRef, literals []*sdk.Literal) (values sdk.Values) {
	for _, l := range literals {
		if column.Type.Class() == sdk.ClassInt {
			x, _ := strconv.ParseInt(l.Text, 10, 64) // it was made by Int
			values.Ints = append(values.Ints, x)
		} else {
			values.Text = append(values.Text, []byte(l.Text))
		}
	}
	return values
}

// FixedColumn returns some column, other than the chunk, that restated conditions hold to one value, and that as AppendStored gives it.
func FixedColumn(conds []sdk.Expr) (column *sdk.ColumnRef, value string, ok bool) {
	for _, cond := range conds {
		call, isCall := cond.(*sdk.Call)
		if !isCall || call.Op != sdk.OpEq {
			continue
		}
		if ref, isColumn := call.Args[0].(*sdk.ColumnRef); isColumn && ref.Name != ChunkColumn && valuesFor(ref, cond) != nil {
			return ref, string(AppendStored(nil, []sdk.Values{storedValues(ref, valuesFor(ref, cond))}, 0)), true
		}
	}
	return nil, "", false
}

// OfTable returns columns as those of the table that a fragment knows by an ID.
func OfTable(table int, columns []*sdk.ColumnRef) []*sdk.ColumnRef {
	renamed := make([]*sdk.ColumnRef, len(columns))
	for i, c := range columns {
		renamed[i] = &sdk.ColumnRef{Table: table, Name: c.Name, Type: c.Type}
	}
	return renamed
}

// FixesUniqueKey reports whether conditions, which are not restated, let one row of a table pass at most.
func FixesUniqueKey(def *schema.TableDef, table int, conds []sdk.Expr) bool {
	isOpen := func(id int) bool {
		return !schema.Fixes(conds, &sdk.ColumnRef{Table: table, Name: def.Columns[def.Ordinal(id)].Name})
	}
	for i, index := range def.Indexes {
		if (i == 0 || index.Unique) && !slices.ContainsFunc(index.Columns, isOpen) {
			return true
		}
	}
	return false
}
