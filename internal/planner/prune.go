package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// prune removes the columns that nothing reads and the sorts whose order nothing sees.
func (p *planner) prune() {
	r := pruner{}
	p.query.Root = r.prune(p.query.Root, p.query.Needs(), true)
	for _, shared := range slices.Backward(plan.SharedPlans(p.query.Root)) {
		shared.Input = r.prune(shared.Input, r[shared], false)
	}
}

// pruner gathers what the readers of each shared plan need.
type pruner map[*plan.Shared]plan.ColSet

func (r pruner) prune(n plan.Node, need plan.ColSet, ordered bool) plan.Node {
	unused := func(def plan.Assignment) bool { return !need.Has(def.Col.ID) }
	switch n := n.(type) {
	case *plan.Scan:
		n.Cols, n.Ordinals = needed(n.Cols, n.Cols, need), needed(n.Ordinals, n.Cols, need)
	case *plan.CachedScan:
		need = need.Union(plan.Reads(n))
		if !need.Intersects(plan.Outputs(n)) {
			need = plan.SetOf(n.Cols[0]) // to count the rows by
		}
		n.Cols, n.Names = needed(n.Cols, n.Cols, need), needed(n.Names, n.Cols, need)
	case *plan.Remote:
		// Without its aggregate, SELECT COUNT(*) would be another query.
		if f := n.Fragment; f.Grouped && len(f.GroupBy) == 0 && !need.Intersects(plan.Outputs(n)) {
			need = plan.SetOf(n.Cols[0])
		}
		n.Cols, n.Fragment.Select = needed(n.Cols, n.Cols, need), needed(n.Fragment.Select, n.Cols, need)
	case *plan.SharedScan:
		n.Cols, n.From = needed(n.Cols, n.Cols, need), needed(n.From, n.Cols, need)
		r[n.Shared] = r[n.Shared].Union(plan.SetOf(n.From...))
	case *plan.Union:
		for i, branch := range n.Branches {
			from := needed(branch.From, n.Cols, need)
			n.Branches[i] = plan.Branch{Input: r.prune(branch.Input, plan.SetOf(from...), false), From: from}
		}
		n.Cols = needed(n.Cols, n.Cols, need)
		return n
	case *plan.RoundScan:
		n.Cols, n.From = needed(n.Cols, n.Cols, need), needed(n.From, n.Cols, need)
	case *plan.Recursion:
		// Every column stays: any may feed the next round, tell rows apart or fail to fit.
		for _, branch := range []*plan.Branch{&n.Anchor, &n.Step} {
			branch.Input = r.prune(branch.Input, plan.SetOf(branch.From...), false)
		}
		return n
	case *plan.Window:
		n.Funcs = slices.DeleteFunc(slices.Clone(n.Funcs), func(f plan.WindowFunc) bool { return !need.Has(f.Col.ID) })
		if len(n.Funcs) == 0 {
			return r.prune(n.Input, need, false)
		}
		ordered = false
	case *plan.Project:
		n.Defs = slices.DeleteFunc(slices.Clone(n.Defs), unused)
		if len(n.Defs) == 0 {
			return r.prune(n.Input, need, ordered)
		}
	case *plan.Aggregate:
		n.Aggs = slices.DeleteFunc(slices.Clone(n.Aggs), func(agg plan.Agg) bool { return !need.Has(agg.Col.ID) })
		if len(n.Keys) == 0 && len(n.Aggs) == 0 {
			return plan.OneRow()
		}
		need, ordered = plan.ColSet{}, slices.ContainsFunc(n.Aggs, addsFloats)
	case *plan.Join:
		if n.Kind == plan.MarkJoin && !need.Has(n.Mark.ID) {
			return r.prune(n.Left, need, false)
		}
		ordered = false
	case *plan.Sort:
		if !ordered && n.Top == plan.NoLimit {
			return r.prune(n.Input, need, false)
		}
		ordered = false
	case *plan.Limit:
		if n.Count == 0 {
			return &plan.Values{Cols: plan.Columns(n)}
		}
		ordered = true
	}
	need = need.Union(plan.Reads(n))
	return plan.MapInputs(n, func(input plan.Node) plan.Node { return r.prune(input, need, ordered) })
}

// needed returns the entries of list, which is parallel to cols, whose columns are needed.
func needed[T any](list []T, cols []*plan.Column, need plan.ColSet) []T {
	var kept []T
	for i, col := range cols {
		if need.Has(col.ID) {
			kept = append(kept, list[i])
		}
	}
	return kept
}
