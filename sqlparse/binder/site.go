package binder

import (
	"vitess.io/vitess/go/vt/sqlparser"
)

// How an expression is bound depends on the values in it, so a cached plan cannot just take new ones. A site is a
// condition or an assigned value that is bound anew for each run, by the same code, with its names already resolved.
// The plan serves the run if each condition comes out as before but for its constants, which are placeholders
// in the plan. Whatever the statement read outside its sites must have the value that it had.

// conditionSites adds to a set the conditions of a statement that can be sites. Those in a select list cannot, since
// their text names a column, nor those in HAVING, which are matched against GROUP BY.
type conditionSites map[sqlparser.Expr]bool

func (s conditionSites) statement(stmt sqlparser.SQLNode) {
	switch stmt := stmt.(type) {
	case *sqlparser.Select:
		s.block(stmt.From, stmt.Where)
	case *sqlparser.Update:
		s.block(stmt.TableExprs, stmt.Where)
	case *sqlparser.Delete:
		s.block(stmt.TableExprs, stmt.Where)
	case *sqlparser.Union:
		s.statement(stmt.Left)
		s.statement(stmt.Right)
	case *sqlparser.Insert:
		s.statement(stmt.Rows)
	}
}

func (s conditionSites) block(from []sqlparser.TableExpr, where *sqlparser.Where) {
	s.tables(from...)
	if where != nil {
		s.condition(where.Expr)
	}
}

func (s conditionSites) tables(from ...sqlparser.TableExpr) {
	for _, e := range from {
		switch e := e.(type) {
		case *sqlparser.ParenTableExpr:
			s.tables(e.Exprs...)
		case *sqlparser.JoinTableExpr:
			s.tables(e.LeftExpr, e.RightExpr)
			if e.Condition != nil {
				s.condition(e.Condition.On)
			}
		case *sqlparser.AliasedTableExpr:
			if derived, ok := e.Expr.(*sqlparser.DerivedTable); ok {
				s.statement(derived.Select)
			}
		}
	}
}

func (s conditionSites) condition(e sqlparser.Expr) {
	switch e := e.(type) {
	case *sqlparser.AndExpr:
		s.condition(e.Left)
		s.condition(e.Right)
	case *sqlparser.OrExpr:
		s.condition(e.Left)
		s.condition(e.Right)
	case *sqlparser.NotExpr:
		s.condition(e.Expr)
	case *sqlparser.ExistsExpr:
		s.condition(e.Subquery)
	case *sqlparser.Subquery:
		s.statement(e.Select)
	case *sqlparser.ComparisonExpr, *sqlparser.BetweenExpr, *sqlparser.IsExpr:
		if canBeSite(e) {
			s[e] = true
		} else if comparison, ok := e.(*sqlparser.ComparisonExpr); ok {
			if sub, ok := comparison.Right.(*sqlparser.Subquery); ok {
				s.condition(sub)
			}
		}
	}
}

// take removes a node from the set, and reports whether it was there.
func (s conditionSites) take(e sqlparser.Expr) bool {
	switch e.(type) {
	case *sqlparser.ComparisonExpr, *sqlparser.BetweenExpr, *sqlparser.IsExpr: // some other nodes cannot be hashed
		found := s[e]
		delete(s, e)
		return found
	default:
		return false
	}
}

// canBeSite reports whether an expression has some value that may change, and needs no more of its block than names.
func canBeSite(e sqlparser.Expr) bool {
	varies, plain := false, true
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) { // the visitor returns no error
		switch node := node.(type) {
		case *sqlparser.Subquery, *sqlparser.Default, *sqlparser.AssignmentExpr, *sqlparser.OverClause, sqlparser.AggrFunc:
			plain = false
		case *sqlparser.FuncExpr:
			varies, plain = true, plain && !node.Name.EqualString("grouping")
		case *sqlparser.Literal, *sqlparser.Argument, *sqlparser.Variable, *sqlparser.CurTimeFuncExpr:
			varies = true
		}
		return plain, nil
	}, e)
	return varies && plain
}
