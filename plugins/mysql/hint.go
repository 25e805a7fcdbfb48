package mysql

import (
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// fewRanges is the most for which the server's look at each costs too little to matter.
const fewRanges = 4

// Hint names the primary key for a list of values of its first column, as of a node's chunks, and a closed range of its
// second. MySQL would otherwise descend the index twice for each value to count rows, which takes longer than reading a few.
// It does that anyway for a query that sorts or aggregates.
func (d *dialect) Hint(t *sqlbackend.Table, f *sdk.Fragment) string {
	i := slices.IndexFunc(t.Indexes, func(x sdk.Index) bool { return x.Primary })
	if d.mariaDB || t.View || i < 0 || len(t.Indexes[i].Columns) < 2 || len(f.Where) != 3 || f.Grouped || len(f.OrderBy) > 0 {
		return ""
	}
	key := t.Indexes[i].Columns
	has := func(column string, operands int, ops ...sdk.Op) bool {
		return slices.ContainsFunc(f.Where, func(cond sdk.Expr) bool {
			call, ok := cond.(*sdk.Call)
			if !ok || !slices.Contains(ops, call.Op) || len(call.Args) <= operands {
				return false
			}
			ref, isColumn := call.Args[0].(*sdk.ColumnRef)
			_, isLiteral := call.Args[1].(*sdk.Literal)
			return isColumn && isLiteral && ref.Name == column
		})
	}
	leadsAnother := slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool { return !x.Primary && slices.Contains(key[:2], x.Columns[0]) })
	if leadsAnother || !has(key[0], fewRanges, sdk.OpIn) || !has(key[1], 1, sdk.OpGt, sdk.OpGe) || !has(key[1], 1, sdk.OpLt, sdk.OpLe) {
		return ""
	}
	return " FORCE INDEX (PRIMARY)"
}
