package planner

import (
	"cmp"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// fewPairs is a number of comparisons that any backend makes in no time.
	fewPairs = 1e5
	// maxPushedTables stops short of where a backend takes longer to order a join than the engine to run it.
	maxPushedTables = 12
)

var backendJoins = map[plan.JoinKind]sdk.Op{
	plan.InnerJoin: sdk.OpJoin, plan.LeftJoin: sdk.OpLeftJoin, plan.SemiJoin: sdk.OpExists, plan.AntiJoin: sdk.OpExists,
}

// expands reports whether a join's result costs more to fetch than its inputs.
func expands(rows, left, right float64) bool { return rows > max(2*(left+right), 1000) }

// pushJoin merges two fragments of one backend.
func (p *planner) pushJoin(n *plan.Join) plan.Node {
	left, right := p.open(n.Left), p.open(n.Right)
	if left == nil || right == nil || left.Backend != right.Backend || !left.takesRows() || !right.takesRows() {
		return n
	}
	op, known := backendJoins[n.Kind]
	tables := countTables(left.Fragment.From, left.Fragment.Where...) + countTables(right.Fragment.From, right.Fragment.Where...)
	switch {
	case !known || !left.can(op) || tables > min(cmp.Or(left.caps.MaxTables, tables), maxPushedTables):
		return n
	case n.Kind == plan.AntiJoin && left.support(sdk.OpNot, plan.True.T) != sdk.Exact:
		return n
	case n.Kind == plan.LeftJoin && len(right.projections) > 0:
		// Above the join they would compute on the NULLs of unmatched rows.
		return n
	case len(left.Fragment.Where)+len(right.Fragment.Where)+len(n.On) > maxOperands || !p.backendJoinsWell(n, left, right):
		return n
	}
	both := p.open(n.Left).translator
	maps.Copy(both.columns, right.columns)
	for _, project := range right.projections {
		both.define(project.Defs)
	}
	on, rest := partition(n.On, func(cond plan.Expr) bool {
		_, ok := both.exact(cond)
		return ok
	})
	conds, ok := both.allExact(on)
	if !ok || len(rest) > 0 && n.Kind != plan.InnerJoin || !p.colocated(n.Kind, left, right, conds) {
		return n
	}
	merge(n.Kind, left, right, conds)
	above := plan.Filtered(left.close(n.Rows/max(p.selectivity(rest), equalitySelectivity)), rest)
	above.Info().Rows = n.Rows
	return above
}

// countTables includes the tables of the subqueries that merge has made, since a backend limits their nesting too.
func countTables(source sdk.Source, conds ...sdk.Expr) int {
	count := 1
	if join, ok := source.(*sdk.Join); ok {
		count = countTables(join.Left) + countTables(join.Right, join.On...)
	}
	for _, cond := range conds {
		if not, ok := cond.(*sdk.Call); ok && not.Op == sdk.OpNot {
			cond = not.Args[0]
		}
		if exists, ok := cond.(*sdk.Exists); ok {
			count += countTables(exists.From, exists.Where...)
		}
	}
	return count
}

// backendJoinsWell guards against a backend that would compare every pair of rows.
func (p *planner) backendJoinsWell(n *plan.Join, left, right *open) bool {
	if expands(n.Rows, left.Rows, right.Rows) {
		return false
	}
	indexed := func(side *open, key sdk.Expr) bool {
		_, single := side.Fragment.From.(*sdk.TableRef)
		return single && p.leadsIndex(key)
	}
	leftCols, rightCols := plan.Outputs(n.Left), plan.Outputs(n.Right)
	for _, cond := range n.On {
		key, ok := asKey(cond, leftCols, rightCols)
		if !ok || key.NullSafe || isConstant(key.Left) || left.support(sdk.OpEq, key.Left.Type()) != sdk.Exact {
			continue
		}
		l, leftOK := left.exact(key.Left)
		r, rightOK := right.exact(key.Right)
		if leftOK && rightOK && (left.caps.JoinsWithoutIndex || indexed(right, r) || n.Kind == plan.InnerJoin && indexed(left, l) ||
			p.storedRows(left)*p.storedRows(right) <= fewPairs) {
			return true
		}
	}
	return false
}

// storedRows returns the size of the fragment's largest table, which unlike its own size is no guess.
func (p *planner) storedRows(o *open) float64 {
	rows := o.Rows
	for _, ref := range tablesOf(o.Fragment.From) {
		rows = max(rows, p.uses[ref.ID].Rows)
	}
	return rows
}

// merge makes left the join of both.
func merge(kind plan.JoinKind, left, right *open, on []sdk.Expr) {
	l, r := &left.Fragment, &right.Fragment
	left.Costs = plan.Costs{Push: left.Costs.Push + right.Costs.Push, Pull: left.Costs.Pull + right.Costs.Pull}
	switch kind {
	case plan.InnerJoin:
		l.From, l.Where = &sdk.Join{Left: l.From, Right: r.From, On: on}, slices.Concat(l.Where, r.Where)
		l.Select, left.Cols = slices.Concat(l.Select, r.Select), slices.Concat(left.Cols, right.Cols)
		left.projections = append(left.projections, right.projections...)
	case plan.LeftJoin:
		l.From = &sdk.Join{Left: l.From, Right: r.From, On: slices.Concat(on, r.Where), Outer: true}
		left.Cols = slices.Concat(left.Cols, right.Cols)
		for _, e := range r.Select {
			ref := *e.(*sdk.ColumnRef) // a fragment without groups selects nothing else
			ref.Type.Nullable = true
			l.Select = append(l.Select, &ref)
		}
	default:
		var exists sdk.Expr = &sdk.Exists{From: r.From, Where: slices.Concat(on, r.Where)}
		if kind == plan.AntiJoin {
			exists = &sdk.Call{Op: sdk.OpNot, Args: []sdk.Expr{exists}, Type: exists.ResultType()}
		}
		l.Where = append(l.Where, exists)
	}
}
