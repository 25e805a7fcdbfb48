package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// keepWindowOrder drops a Sort of rows that a Window below it has just sorted in the same way.
func (p *planner) keepWindowOrder(n plan.Node) plan.Node {
	sort, ok := plan.MapInputs(n, p.keepWindowOrder).(*plan.Sort)
	if !ok || sort.Top != plan.NoLimit {
		return n
	}
	for below := sort.Input; ; below = *plan.Inputs(below)[0] {
		switch below := below.(type) {
		case *plan.Filter, *plan.Project:
		case *plan.Window:
			own := below.SortKeys()
			if len(own) == 0 { // it leaves its rows as they come
				continue
			}
			same := func(a, b plan.SortKey) bool { return a.Descending == b.Descending && plan.Equal(a.Expr, b.Expr) }
			if len(own) < len(sort.Keys) || !slices.EqualFunc(own[:len(sort.Keys)], sort.Keys, same) {
				return n
			}
			below.Ordered = true
			return sort.Input
		default:
			return n
		}
	}
}
