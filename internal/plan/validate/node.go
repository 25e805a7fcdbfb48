package validate

import (
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

func (s site) leaf() {
	switch n := s.node.(type) {
	case *plan.Scan:
		if s.parallel(n.Cols, len(n.Ordinals)) {
			for i, col := range n.Cols {
				s.holdsValuesOf(col, n.Table.Columns[n.Ordinals[i]].Type)
			}
		}
	case *plan.Remote:
		s.parallel(n.Cols, len(n.Fragment.Select))
	case *plan.CachedScan:
		s.parallel(n.Cols, len(n.Names))
		own := s.only(s.define(nil, n.Cols...))
		own.conditions(n.Conds)
		own.runtimeFilters(n.RuntimeFilters)
	case *plan.Values:
		for _, row := range n.Data {
			s.parallel(n.Cols, len(row))
		}
	case *plan.SharedScan:
		if s.shared[n.Shared] == nil {
			s.shared[n.Shared] = s.visit(n.Shared.Input, nil)
		}
		s.only(s.shared[n.Shared]).renames(n.Cols, n.From)
	case *plan.RoundScan:
		s.only(s.define(nil, n.Of.Cols...)).renames(n.Cols, n.From)
	default:
		s.fail("is of no known kind")
	}
}

// over checks a node that has one input, and returns its result.
func (s site) over(input columns) columns {
	s = s.seeing(input)
	if filter, ok := s.node.(*plan.Filter); ok {
		s.conditions(filter.Conds)
		return input
	}
	for _, e := range plan.Exprs(s.node) {
		s.expr(*e)
	}
	switch n := s.node.(type) {
	case *plan.Project:
		s.assign(input, n.Defs)
	case *plan.Rollup:
		s.define(s.assign(input, n.Keys), n.Level)
	case *plan.Window:
		for _, f := range n.Funcs {
			s.define(input, f.Col)
		}
	case *plan.Aggregate:
		result := s.assign(columns{}, n.Keys)
		for _, agg := range n.Aggs {
			s.define(result, agg.Col)
		}
		return result
	case *plan.Sort:
		s.trial(n)
	case *plan.Exchange:
		s.runtimeFilters(n.RuntimeFilters)
		sent := columns{}
		for _, col := range n.Cols {
			if own := input[col.ID]; own != nil {
				s.define(sent, own)
			} else {
				s.fail("sends column %s, which nothing below it gives", label(col))
			}
		}
		return sent
	}
	return input
}

func (s site) trial(n *plan.Sort) {
	trial := n.Trial()
	if trial == nil {
		return
	}
	below := false
	plan.Walk(n, func(n plan.Node) { below = below || n == plan.Node(trial.Remote) })
	if !below {
		s.fail("has a trial of a Remote that is not below it")
	}
	own := s.only(s.define(nil, trial.Remote.Cols...))
	for _, key := range trial.Keys {
		own.expr(key.Expr)
	}
}

func (s site) join(n *plan.Join) columns {
	left, forRight := s.visit(n.Left, s.visible), s
	if n.Lateral {
		forRight = s.seeing(left)
	}
	right := s.visit(n.Right, forRight.visible)
	s.seeing(left, right).conditions(n.On)
	if n.Test != nil {
		s.seeing(left, right).conditions([]plan.Expr{n.Test})
	}
	for _, key := range slices.Concat(n.Keys, n.TestKeys) {
		s.only(left).expr(key.Left)
		s.only(right).expr(key.Right)
		s.comparable(key.Left, key.Right)
	}
	if marks := n.Kind == plan.MarkJoin; marks != (n.Mark != nil) || n.Test != nil && (!marks || n.BuildLeft) {
		s.fail("has a mark or a test that does not suit it")
		return left
	}
	switch n.Kind {
	case plan.InnerJoin, plan.LeftJoin:
		for _, id := range slices.Sorted(maps.Keys(right)) {
			s.define(left, right[id])
		}
	case plan.MarkJoin:
		s.define(left, n.Mark)
	case plan.SemiJoin, plan.AntiJoin:
	}
	return left
}

func (s site) recursion(n *plan.Recursion) {
	s.only(s.visit(n.Anchor.Input, s.visible)).renames(n.Cols, n.Anchor.From)
	// The step's values are converted to their columns.
	step := s.only(s.visit(n.Step.Input, s.visible))
	s.parallel(n.Cols, len(n.Step.From))
	for _, col := range n.Step.From {
		step.expr(col)
	}
	own := s.only(s.define(nil, n.Cols...))
	for _, e := range n.Distinct {
		own.expr(e)
	}
}

func (s site) parallel(cols []*plan.Column, sources int) bool {
	if len(cols) != sources {
		s.fail("has %d columns and %d sources for them", len(cols), sources)
	}
	return len(cols) == sources
}

// renames checks that cols can stand for the visible columns from.
func (s site) renames(cols, from []*plan.Column) {
	if !s.parallel(cols, len(from)) {
		return
	}
	for i, col := range cols {
		s.expr(from[i])
		s.holdsValuesOf(col, from[i].T)
	}
}

func (s site) assign(result columns, defs []plan.Assignment) columns {
	for _, def := range defs {
		s.holdsValuesOf(def.Col, def.Expr.Type())
		s.define(result, def.Col)
	}
	return result
}

func (s site) runtimeFilters(filters []plan.RuntimeFilter) {
	for _, filter := range filters {
		s.expr(filter.Target)
		s.comparable(filter.Target, filter.Built)
	}
}
