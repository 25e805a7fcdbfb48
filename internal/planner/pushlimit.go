package planner

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// pushSort leaves a full sort to a backend only where an index can serve it or
// the rows are groups. Otherwise the engine sorts faster, and can read the table in parallel.
func (p *planner) pushSort(n *plan.Sort) plan.Node {
	o := p.open(n.Input)
	if o == nil || n.Within > 0 || p.isScattered(o) {
		return n
	}
	keys, ok := o.ordering(n.Keys)
	if !ok || len(keys) == 0 || !o.Fragment.Grouped && (!p.leadsIndex(keys[0].Expr) || spansTables(keys)) {
		return n
	}
	o.Fragment.OrderBy = keys
	return n.Input
}

func (tr *translator) ordering(keys []plan.SortKey) ([]sdk.SortKey, bool) {
	var out []sdk.SortKey
	for _, key := range keys {
		if below, ok := tr.defs.inline(key.Expr); ok && isConstant(below) {
			continue
		}
		e, support := tr.key(sdk.OpSort, key.Expr)
		if support != sdk.Exact {
			return nil, false
		}
		out = append(out, sdk.SortKey{Expr: e, Descending: key.Descending})
	}
	return out, true
}

// pushLimit tells the nodes below a Limit how few rows are wanted. The offset
// is applied here alone, so that it counts once.
func (p *planner) pushLimit(n *plan.Limit) plan.Node {
	if len(n.Per) > 0 {
		return n
	}
	if p.keepFirst(&n.Input, nil, n.Offset+n.Count) && n.Offset == 0 {
		return n.Input
	}
	return n
}

// keepFirst lets the node at place drop all but its first count rows, in the
// order of keys or else in its own. It reports whether the node now gives
// exactly those, in that order.
func (p *planner) keepFirst(place *plan.Node, keys []plan.SortKey, count int64) bool {
	if o := p.open(*place); o != nil {
		order, ok := o.ordering(keys)
		// For another limit a backend may find the same rows by another index, and so in another order.
		if !ok || !o.can(sdk.OpLimit) || o.Serial && len(o.Fragment.Where) > 0 {
			return false
		}
		if len(order) > 0 {
			o.Fragment.OrderBy = order
		}
		o.Fragment.Limit = &count
		*place = o.close(atMost(o.Rows, count))
		return !p.isScattered(o) // each node gives its own first rows
	}
	exact := false
	switch n := (*place).(type) {
	case *plan.Sort:
		if len(keys) > 0 {
			return false // it is a top-N, and picks its rows by an order of its own
		}
		if n.Within > 0 {
			p.keepFirst(&n.Input, nil, max(count, n.Within))
			break
		}
		exact = true
		if p.keepTop(n, count) {
			*place = n.Input
			return true
		}
	case *plan.Project:
		if below, ok := restateKeys(keys, substitutionOf(n.Defs)); ok {
			exact = p.keepFirst(&n.Input, below, count)
		}
	case *plan.Union:
		for i, branch := range n.Branches {
			below, _ := restateKeys(keys, renaming(n.Cols, branch.From)) // columns can always be inlined
			p.keepFirst(&n.Branches[i].Input, below, count)
		}
	case *plan.Join:
		// Every left row gives at least one row, so the first results come from the first left rows.
		if (n.Kind == plan.LeftJoin || n.Kind == plan.MarkJoin) && plan.Reads(&plan.Sort{Keys: keys}).SubsetOf(plan.Outputs(n.Left)) {
			p.keepFirst(&n.Left, keys, count)
		}
	default:
		return false
	}
	p.estimate(*place)
	return exact
}

// keepTop makes a top-N of a Sort, and reports whether its input now gives just the same.
func (p *planner) keepTop(n *plan.Sort, count int64) bool {
	if n.Top != plan.NoLimit {
		count = min(count, n.Top)
	}
	trial, path := p.trialFor(n, count)
	exact := p.keepFirst(&n.Input, n.Keys, count)
	n.Top = count
	if trial == nil {
		return exact
	}
	if f := trial.Remote.Fragment; f.Limit != nil && (f.Grouped || !spansTables(f.OrderBy) || len(trial.Limits) == 1) {
		return exact
	}
	p.adopt(n, trial, path)
	return false
}

func restateKeys(keys []plan.SortKey, s substitution) ([]plan.SortKey, bool) {
	out := make([]plan.SortKey, len(keys))
	for i, key := range keys {
		e, ok := s.inline(key.Expr)
		if !ok {
			return nil, false
		}
		out[i] = plan.SortKey{Expr: e, Descending: key.Descending}
	}
	return out, true
}
