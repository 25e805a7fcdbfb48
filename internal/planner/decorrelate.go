package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// decorrelate turns lateral joins into plain ones, outermost first. It lifts
// the correlated conditions into the join where it can, and otherwise
// evaluates the right side for the domain of the values it reads.
func (p *planner) decorrelate(n plan.Node) plan.Node {
	j, ok := n.(*plan.Join)
	if !ok || !j.Lateral {
		return plan.MapInputs(n, p.decorrelate)
	}
	j.Left, j.Lateral = p.decorrelate(j.Left), false
	c := correlation{p, plan.Outputs(j.Left)}
	var above []plan.Node
	if c.affects(j.Right) {
		// With one partner for every row, an inner join is an outer one, for which there are more rules.
		if j.Kind == plan.InnerJoin && hasOneRow(j.Right) {
			if len(j.On) > 0 {
				above = append(above, &plan.Filter{Conds: j.On})
			}
			j.Kind, j.On = plan.LeftJoin, nil
		}
		above = append(above, c.peel(j)...)
		if !c.liftInto(j) {
			if counts := c.groupInto(j); counts != nil {
				above = append(above, counts)
			} else {
				c.joinOnDomain(j)
			}
		}
	}
	j.Right = p.decorrelate(j.Right)
	n = j
	for _, parent := range slices.Backward(above) {
		*plan.Inputs(parent)[0], n = n, parent
	}
	return n
}

// correlation is the dependence of a lateral join's right side on its left.
type correlation struct {
	*planner
	outer plan.ColSet
}

func (c correlation) affects(n plan.Node) bool {
	return plan.SetOf(plan.Free(n)...).Intersects(c.outer)
}

func (c correlation) reads(e plan.Expr) bool { return plan.Refs(e).Intersects(c.outer) }

// peel strips from the top of the right side what the join does not need there.
// It returns the projections that belong above the join, outermost first.
func (c correlation) peel(j *plan.Join) (above []plan.Node) {
	testsExistence := j.Kind != plan.InnerJoin && j.Kind != plan.LeftJoin
	for {
		switch right := j.Right.(type) {
		case *plan.Project:
			switch {
			case testsExistence && inlineAll(right.Defs, j):
			// Above an outer join a projection would compute on the NULLs of unmatched rows.
			case j.Kind == plan.LeftJoin && len(j.On) == 0 && hasOneRow(right):
				above = append(above, right)
			default:
				return above
			}
			j.Right = right.Input
		case *plan.Aggregate:
			// DISTINCT changes nothing for a test of existence.
			distinct := len(right.Keys) > 0 && len(right.Aggs) == 0 && !slices.ContainsFunc(right.Keys, func(key plan.Assignment) bool {
				return !plan.Equal(key.Col, key.Expr) || !equalMeansIdentical(key.Col.T)
			})
			if !testsExistence || !distinct {
				return above
			}
			j.Right = right.Input
		default:
			return above
		}
	}
}

// inlineAll replaces defined columns in all of n's expressions, or in none.
func inlineAll(defs []plan.Assignment, n plan.Node) bool {
	s := substitutionOf(defs)
	for _, place := range plan.Exprs(n) {
		if _, ok := s.inline(*place); !ok {
			return false
		}
	}
	s.applyTo(n)
	return true
}

func hasOneRow(n plan.Node) bool {
	switch n := n.(type) {
	case *plan.Project:
		return hasOneRow(n.Input)
	case *plan.Aggregate:
		return len(n.Keys) == 0
	case *plan.Values:
		return len(n.Data) == 1
	}
	return false
}

func (c correlation) liftInto(j *plan.Join) bool {
	right, conds, ok := c.lift(j.Right)
	if ok {
		j.Right, j.On = right, append(j.On, conds...)
	}
	return ok
}

// groupInto handles a scalar aggregate that is correlated by equalities, by
// grouping on their inner sides. An outer row with no group then gets NULL
// where COUNT gave 0, which the returned projection puts right. It returns nil
// for any other right side.
func (c correlation) groupInto(j *plan.Join) *plan.Project {
	agg, ok := j.Right.(*plan.Aggregate)
	if !ok || len(agg.Keys) > 0 || j.Kind != plan.LeftJoin || len(j.On) > 0 {
		return nil
	}
	grouped, conds, ok := c.liftThroughAggregate(agg)
	if !ok {
		return nil
	}
	j.Right, j.On = grouped, conds
	return &plan.Project{Defs: c.zeroMissingCounts(grouped)}
}

// zeroMissingCounts renames the node's counts, and returns definitions of their old columns that are never NULL.
func (p *planner) zeroMissingCounts(n *plan.Aggregate) []plan.Assignment {
	var defs []plan.Assignment
	n.Aggs = slices.Clone(n.Aggs)
	for i, agg := range n.Aggs {
		if agg.Func == plan.Count {
			n.Aggs[i].Col = p.query.NewColumn(agg.Col.Name, agg.Col.T)
			args := []plan.Expr{n.Aggs[i].Col.Nullable(), &plan.Const{T: agg.Col.T}}
			defs = append(defs, plan.Assignment{Col: agg.Col, Expr: &plan.Call{Func: plan.Coalesce, Args: args, T: agg.Col.T}})
		}
	}
	return defs
}

// lift returns an uncorrelated plan and the conditions under which its rows
// are n's. It leaves n as it was, since it may fail halfway.
func (c correlation) lift(n plan.Node) (plan.Node, []plan.Expr, bool) {
	if !c.affects(n) {
		return n, nil, true
	}
	switch n := n.(type) {
	case *plan.Filter:
		input, below, ok := c.lift(n.Input)
		lifted, stay := partition(n.Conds, c.reads)
		return plan.Filtered(input, stay), append(below, lifted...), ok
	case *plan.Join:
		return c.liftThroughJoin(n)
	case *plan.Aggregate:
		if len(n.Keys) > 0 {
			return c.liftThroughAggregate(n)
		}
	}
	if plan.Reads(n).Intersects(c.outer) {
		return nil, nil, false
	}
	switch n := n.(type) {
	case *plan.Project:
		input, conds, ok := c.lift(n.Input)
		return &plan.Project{Input: input, Defs: n.Defs}, conds, ok
	case *plan.Rollup:
		input, conds, ok := c.lift(n.Input)
		return &plan.Rollup{Input: input, Keys: n.Keys, Level: n.Level}, conds, ok
	case *plan.Window:
		window := *n
		window.Partition = slices.Clone(n.Partition)
		input, conds, ok := c.liftEqualities(n.Input, func(inner plan.Expr) plan.Expr {
			window.Partition = append(window.Partition, inner)
			return inner
		})
		window.Input = input
		return &window, conds, ok
	case *plan.Sort:
		input, conds, ok := c.lift(n.Input)
		return &plan.Sort{Input: input, Keys: n.Keys, Top: n.Top}, conds, ok
	case *plan.Limit:
		limit := *n
		limit.Per = slices.Clone(n.Per)
		input, conds, ok := c.liftEqualities(n.Input, func(inner plan.Expr) plan.Expr {
			limit.Per = append(limit.Per, inner)
			return inner
		})
		limit.Input = input
		return &limit, conds, ok
	}
	return nil, nil, false
}

func (c correlation) liftThroughJoin(n *plan.Join) (plan.Node, []plan.Expr, bool) {
	join := *n
	left, conds, ok := c.lift(n.Left)
	join.Left = left
	if n.Kind != plan.InnerJoin || n.Lateral {
		return &join, conds, ok && !c.affects(n.Right) && !plan.Reads(n).Intersects(c.outer)
	}
	right, more, rightOK := c.lift(n.Right)
	lifted, stay := partition(n.On, c.reads)
	join.Right, join.On = right, stay
	return &join, slices.Concat(conds, more, lifted), ok && rightOK
}

func (c correlation) liftThroughAggregate(n *plan.Aggregate) (*plan.Aggregate, []plan.Expr, bool) {
	agg := &plan.Aggregate{Keys: slices.Clone(n.Keys), Aggs: n.Aggs}
	input, conds, ok := c.liftEqualities(n.Input, func(inner plan.Expr) plan.Expr {
		key := c.query.NewColumn(inner.String(), inner.Type())
		agg.Keys = append(agg.Keys, plan.Assignment{Col: key, Expr: inner})
		return key
	})
	agg.Input = input
	return agg, conds, ok && !plan.Reads(n).Intersects(c.outer)
}

// liftEqualities is lift for the input of a node that works on groups of rows.
// A condition can pass such a node only if it picks whole groups, so each must
// be an equality, and groupBy must split the groups by its inner side.
func (c correlation) liftEqualities(n plan.Node, groupBy func(inner plan.Expr) plan.Expr) (plan.Node, []plan.Expr, bool) {
	input, conds, ok := c.lift(n)
	if !ok {
		return nil, nil, false
	}
	inner := plan.Outputs(input)
	lifted := make([]plan.Expr, len(conds))
	for i, cond := range conds {
		if movableTo(c.outer)(cond) {
			lifted[i] = cond
			continue
		}
		key, ok := asKey(cond, c.outer, inner)
		if !ok {
			return nil, nil, false
		}
		lifted[i] = plan.Predicate(cond.(*plan.Call).Func, key.Left, groupBy(key.Right))
	}
	return input, lifted, true
}
