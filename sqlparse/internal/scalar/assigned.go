package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Assigned returns e as a column of type t receives it. A hexadecimal or bit
// literal is a number to a numeric column, and a string to any other.
func (b *Binder) Assigned(e plan.Expr, t types.Type) plan.Expr {
	v, _ := valueOf(e)
	_, isChoice := b.branches[e]
	switch toText := t.Class() == sdk.ClassString && t.Members == nil; {
	case isChoice && toText && isDecimal(e):
		return b.keepingScale(e, stringType(textLength(e.Type()), b.connectionClaim()))
	case isChoice && toText && isFloat(e):
		return b.widenFloat(e)
	case !isDual(e):
		return e
	case t.Layout() == types.Bytes || t.Kind == sdk.Bit || len(v.Bytes) > 8:
		return b.Settle(e)
	default:
		return dualNumber(e)
	}
}
