package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Assigned returns e as a column of type t receives it: a string gets a decimal with the scale of the branch that a choice takes.
// Of the strings, only a TEXT or a BLOB gets the zeros of ZEROFILL.
func (b *Binder) Assigned(e plan.Expr, t types.Type) plan.Expr {
	if zeroFillOf(e) > 0 && t.Kind == sdk.Text {
		return b.paddedText(e)
	}
	if _, isChoice := b.branches[e]; isChoice && isDecimal(e) && t.Class() == sdk.ClassString && t.Members == nil {
		return b.keepingScale(e, stringType(e.Type().Length+len("-0."), b.connectionClaim()))
	}
	return e
}

// IsHexLiteral reports whether e is a hexadecimal or bit literal, which is a number to a numeric column and a string to any other.
func IsHexLiteral(e plan.Expr) bool { return isDual(e) }

// KnowsChoices reports whether the Binder has met a choice whose branches differ in type, and so may treat an expression as a new Binder would not.
func (b *Binder) KnowsChoices() bool { return len(b.branches) > 0 }
