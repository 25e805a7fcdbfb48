package scalar

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// In MySQL a ZEROFILL column is padded only where its name is used: the result of a function,
// a subquery or a UNION is an ordinary number.

// zeroFillOf returns the width to which e is padded, or zero.
func zeroFillOf(e plan.Expr) int {
	if col, ok := e.(*plan.Column); ok {
		return col.ZeroFill
	}
	return 0
}

// unpadded returns a column as an ordinary number, and anything else as it is.
func unpadded(e plan.Expr) plan.Expr {
	if col, ok := e.(*plan.Column); ok && col.ZeroFill > 0 {
		return &plan.Column{ID: col.ID, Name: col.Name, T: col.T}
	}
	return e
}

// keepsZeroFill reports whether a node that is bound to a column stands for the column itself.
func keepsZeroFill(node sqlparser.Expr) bool {
	switch node := node.(type) {
	case *sqlparser.ColName:
		return true
	case *sqlparser.UnaryExpr:
		return node.Operator == sqlparser.UPlusOp
	default:
		return false
	}
}

// UnifyStored is Unify for the branches of a UNION, whose column gets the zeros only if it is a TEXT or a BLOB.
func (b *Binder) UnifyStored(exprs []plan.Expr) ([]plan.Expr, types.Type, error) {
	converted, t, err := b.Unify(mapped(exprs, unpadded))
	if err == nil && t.Kind == sdk.Text {
		return b.Unify(exprs)
	}
	return converted, t, err
}

// paddedText returns the text of a ZEROFILL column.
func (b *Binder) paddedText(e plan.Expr) plan.Expr {
	width := zeroFillOf(e)
	t := stringType(max(textLength(e.Type()), width), claim{types.DefaultCollation, types.Numeric}).WithNullable(isNullable(e))
	digits := b.retype(unpadded(e), t)
	missing := b.call(plan.Sub, types.BigInt.WithNullable(t.Nullable),
		signed(int64(width)), b.generic(callSQL("char_length", 1), types.BigInt.WithNullable(t.Nullable), digits))
	zeros := b.generic(callSQL("repeat", 2), t, stringLiteral("0", t.Collation), missing)
	return b.generic(callSQL("concat", 2), t, zeros, digits)
}
