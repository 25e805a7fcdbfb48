package binder

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
)

// bindJoin turns a right join into a left join with its sides exchanged.
func (b *block) bindJoin(e *sqlparser.JoinTableExpr) (source, error) {
	left, err := b.bindTableExpr(e.LeftExpr)
	if err != nil {
		return source{}, err
	}
	exchanged, visible := isRightJoin(e), left.scope
	if exchanged {
		visible = scope{} // a preserved side cannot depend on the other
	}
	right, err := b.bindAfter(visible, e.RightExpr)
	if err != nil {
		return source{}, err
	}
	if err := checkAliases(left.scope, right.scope); err != nil {
		return source{}, err
	}
	if exchanged {
		left, right = right, left
	}
	join := b.newJoin(left, right)
	above := right.scope
	if exchanged || isLeftJoin(e) {
		join.Kind, above = plan.LeftJoin, right.nullable()
	}
	joined := source{join, left.beside(above)}

	if names, ok := usingNames(e, left.scope, right.scope); ok {
		if join.On, err = b.equateColumns(names, left.scope, right.scope); err != nil {
			return source{}, err
		}
		named := func(c plan.Output) bool { return hasName(names, c.Name) }
		unnamed := func(c plan.Output) bool { return !named(c) }
		joined.bare = slices.Concat(without(left.bare, unnamed), without(left.bare, named), without(above.bare, named))
		for i, c := range joined.bare {
			joined.bare[i].Invisible = c.Invisible && !named(c)
		}
		b.noteJoin(join, left.scope)
		return joined, nil
	}
	if exchanged {
		joined.scope = above.beside(left.scope)
	}
	if e.Condition == nil || e.Condition.On == nil {
		return joined, nil
	}

	b.from = left.beside(right.scope)
	if join.On, err = b.bindCondition(e.Condition.On, inOn); err != nil {
		return source{}, err
	}
	b.noteJoin(join, left.scope)
	// A subquery in ON needs a row of each side, so the condition moves to where there is one.
	if subqueries := b.takePending(); len(subqueries) > 0 {
		on := join.On
		join.On = nil
		if join.Kind == plan.InnerJoin {
			joined.node = plan.Filtered(attach(join, subqueries), on)
		} else {
			join.Right, join.Lateral = plan.Filtered(attach(join.Right, subqueries), on), true
		}
	}
	return joined, nil
}

func isLeftJoin(e *sqlparser.JoinTableExpr) bool {
	return e.Join == sqlparser.LeftJoinType || e.Join == sqlparser.NaturalLeftJoinType
}

func isRightJoin(e *sqlparser.JoinTableExpr) bool {
	return e.Join == sqlparser.RightJoinType || e.Join == sqlparser.NaturalRightJoinType
}

// usingNames returns the names that a NATURAL or USING join equates.
func usingNames(e *sqlparser.JoinTableExpr, left, right scope) (names []string, ok bool) {
	switch e.Join {
	case sqlparser.NaturalJoinType, sqlparser.NaturalLeftJoinType, sqlparser.NaturalRightJoinType:
		for _, l := range without(left.bare, isInvisible) {
			if slices.ContainsFunc(right.bare, func(r plan.Output) bool { return !r.Invisible && strings.EqualFold(l.Name, r.Name) }) {
				names = append(names, l.Name)
			}
		}
		return names, true
	}
	if e.Condition != nil {
		for _, name := range e.Condition.Using {
			names = append(names, name.String())
		}
	}
	return names, len(names) > 0
}

func (b *block) equateColumns(names []string, left, right scope) ([]plan.Expr, error) {
	b.clause = inFrom
	var conds []plan.Expr
	for _, name := range names {
		var pair [2][]plan.Expr
		for i, side := range []scope{left, right} {
			col, err := side.find(sqlparser.NewColName(name), inFrom)
			if err != nil {
				return nil, err
			}
			if col == nil {
				return nil, b.unknownColumn(name)
			}
			pair[i] = []plan.Expr{col.Column}
		}
		cond, err := b.scalar.Compare(sqlparser.EqualOp, pair[0], pair[1])
		if err != nil {
			return nil, err
		}
		conds = append(conds, cond)
	}
	return conds, nil
}

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

func isInvisible(c plan.Output) bool { return c.Invisible }

func without(cols []plan.Output, drop func(plan.Output) bool) []plan.Output {
	return slices.DeleteFunc(slices.Clone(cols), drop)
}
