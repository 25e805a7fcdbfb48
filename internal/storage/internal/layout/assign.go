package layout

import (
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The parts of an sdk.Modify, which knows its table by the ID 0.

// Differs returns the test that the column has another value than a stored one, or than NULL.
func (c Column) Differs(stored *sdk.Literal) sdk.Expr {
	ref := c.Read(0)
	switch {
	case stored.Null:
		return Test(sdk.OpNot, Test(sdk.OpIsNull, ref))
	case c.Declared.Nullable:
		return Test(sdk.OpOr, Test(sdk.OpNe, ref, stored), Test(sdk.OpIsNull, ref))
	default:
		return Test(sdk.OpNe, ref, stored)
	}
}

// Increase returns the assignment that adds to a column of integers, and the test that the sum
// stays between two of its declared values. It reports false if no value could pass.
func (c Column) Increase(by, least, greatest int64) (set sdk.Assignment, within sdk.Expr, ok bool) {
	ref, bias := c.Ref(0), unsignedBias(c.Declared)
	op, bound := sdk.OpLe, greatest^bias
	if by < 0 {
		op, bound = sdk.OpGe, least^bias
	}
	sum := &sdk.Call{Op: sdk.OpAdd, Args: []sdk.Expr{ref, Int(by)}, Type: ref.Type}
	return sdk.Assignment{Column: c.Name, Value: sum}, Test(op, ref, Int(bound-by)), (bound-by < bound) == (by > 0)
}

// IsRow returns the tests that each column has the value of the first of some rows, in which none is NULL.
func IsRow(rows sdk.Rows) []sdk.Expr {
	tests := make([]sdk.Expr, len(rows.Columns), len(rows.Columns)+1)
	for i, values := range rows.Columns {
		tests[i] = Test(sdk.OpEq, &sdk.ColumnRef{Name: values.Name, Type: values.Type}, Literals(values, 1)[0])
	}
	return tests
}
