package schema

import (
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Fixes reports whether e is a column that one of conds equates with a literal.
func Fixes(conds []sdk.Expr, e sdk.Expr) bool {
	column, ok := e.(*sdk.ColumnRef)
	return ok && slices.ContainsFunc(conds, func(cond sdk.Expr) bool {
		call, ok := cond.(*sdk.Call)
		if !ok || call.Op != sdk.OpEq {
			return false
		}
		for i, arg := range call.Args {
			ref, named := arg.(*sdk.ColumnRef)
			if _, literal := call.Args[1-i].(*sdk.Literal); named && literal && ref.Table == column.Table && ref.Name == column.Name {
				return true
			}
		}
		return false
	})
}
