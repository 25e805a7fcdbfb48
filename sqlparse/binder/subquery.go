package binder

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// anyWidth lets a subquery have any number of columns.
const anyWidth = 0

func (b *block) bindSubquery(sub *sqlparser.Subquery, width int) (relation, error) {
	if err := b.countTable(); err != nil {
		return relation{}, err
	}
	rel, err := b.bindQuery(sub.Select, surroundings{outer: b, ctes: b.ctes}, asSubquery)
	if err == nil && width != anyWidth && len(rel.outputs) != width {
		err = sqlerr.OperandColumns.New("Operand should contain %d column(s)", width)
	}
	return rel, err
}

// bindRowSubquery binds a subquery that stands for one row.
func (b *block) bindRowSubquery(sub *sqlparser.Subquery, width int) ([]plan.Expr, error) {
	rel, err := b.bindSubquery(sub, width)
	if err != nil {
		return nil, err
	}
	row := make([]plan.Expr, len(rel.outputs))
	if atMostOneRow(rel.node) {
		for i, col := range rel.columns() {
			row[i] = col.Nullable()
		}
		b.joinOneRow(rel.node)
		return row, nil
	}
	// The rows are counted here and refused where the value is used, so that a
	// branch of CASE that is not taken raises no error.
	agg := &plan.Aggregate{Input: rel.node}
	count := b.extend(agg, plan.Count)
	for i, col := range rel.columns() {
		value := b.extend(agg, plan.AnyValue, col)
		row[i] = &plan.Call{Func: plan.OnlyRow, Args: []plan.Expr{value, count}, T: value.T}
	}
	b.joinOneRow(agg)
	return row, nil
}

// extend adds a count, or an aggregate of its argument's type, to a node without keys.
func (b *block) extend(node *plan.Aggregate, f plan.AggFunc, args ...plan.Expr) *plan.Column {
	agg := plan.Agg{Func: f, Args: args}
	t := types.BigInt
	if f != plan.Count {
		t = args[0].Type().WithNullable(true)
	}
	agg.Col = b.query.NewColumn(agg.String(), t)
	node.Aggs = append(node.Aggs, agg)
	return agg.Col
}

func (b *block) joinOneRow(n plan.Node) {
	b.pending = append(b.pending, &plan.Join{Kind: plan.LeftJoin, Right: n, Lateral: true})
}

func atMostOneRow(n plan.Node) bool {
	switch n := n.(type) {
	case *plan.Values:
		return len(n.Data) <= 1
	case *plan.Aggregate:
		return len(n.Keys) == 0 || atMostOneRow(n.Input)
	case *plan.Limit:
		return n.Count <= 1 || atMostOneRow(n.Input)
	case *plan.Filter, *plan.Project, *plan.Sort:
		return atMostOneRow(*plan.Inputs(n)[0])
	}
	return false
}

func (b *block) bindExists(e *sqlparser.ExistsExpr) (plan.Expr, error) {
	rel, err := b.bindSubquery(e.Subquery, anyWidth)
	if err != nil {
		return nil, err
	}
	if limit, ok := rel.node.(*plan.Limit); ok && limit.Offset == 0 && limit.Count > 0 {
		rel.node = limit.Input
	}
	return b.mark(rel.node, nil), nil
}

// mark returns whether test, or anything if it is nil, holds for ANY row of n.
func (b *block) mark(n plan.Node, test plan.Expr) plan.Expr {
	join := &plan.Join{Kind: plan.MarkJoin, Right: n, Test: test, Lateral: true}
	join.Mark = b.query.NewColumn("", types.Bool.WithNullable(test != nil && test.Type().Nullable))
	join.Mark.Name = "mark#" + join.Mark.ID.String()
	b.pending = append(b.pending, join)
	return plan.Predicate(plan.Ne, join.Mark, plan.False)
}

// bindSubqueryComparison binds IN, ANY and ALL over a subquery, and
// comparisons in which a subquery may stand for a row. It returns nil for others.
func (b *block) bindSubqueryComparison(e *sqlparser.ComparisonExpr) (plan.Expr, error) {
	sub, onRight := e.Right.(*sqlparser.Subquery)
	_, onLeft := e.Left.(*sqlparser.Subquery)
	switch {
	case onRight && e.Operator == sqlparser.InOp:
		return b.bindQuantified(e.Left, sqlparser.EqualOp, sqlparser.Any, sub)
	case onRight && e.Operator == sqlparser.NotInOp:
		return b.bindQuantified(e.Left, sqlparser.NotEqualOp, sqlparser.All, sub)
	case onRight && e.Modifier != sqlparser.Missing:
		return b.bindQuantified(e.Left, e.Operator, e.Modifier, sub)
	}
	if list, ok := e.Right.(sqlparser.ValTuple); ok && onLeft && (e.Operator == sqlparser.InOp || e.Operator == sqlparser.NotInOp) {
		return b.bindSubqueryInList(e, list)
	}
	if _, orders := opposite[e.Operator]; !onLeft && !onRight || !orders && e.Operator != sqlparser.NullSafeEqualOp {
		return nil, nil
	}
	left, err := b.bindOperand(e.Left)
	if err != nil {
		return nil, err
	}
	right, err := b.bindOperand(e.Right)
	if err != nil {
		return nil, err
	}
	return b.scalar.Compare(e.Operator, left, right)
}

func (b *block) bindSubqueryInList(e *sqlparser.ComparisonExpr, list sqlparser.ValTuple) (plan.Expr, error) {
	subject, err := b.bindOperand(e.Left)
	if err != nil {
		return nil, err
	}
	truth, err := b.scalar.InList(subject, list)
	if err != nil || e.Operator == sqlparser.InOp {
		return truth, err
	}
	return plan.Predicate(plan.Not, truth), nil
}

// bindOperand binds a value or a row of values.
func (b *block) bindOperand(e sqlparser.Expr) ([]plan.Expr, error) {
	switch e := e.(type) {
	case *sqlparser.Subquery:
		return b.bindRowSubquery(e, anyWidth)
	case sqlparser.ValTuple:
		return b.bindRow(e)
	default:
		return b.bindRow([]sqlparser.Expr{e})
	}
}

func (b *block) bindRow(exprs []sqlparser.Expr) ([]plan.Expr, error) {
	row := make([]plan.Expr, len(exprs))
	for i, e := range exprs {
		var err error
		if row[i], err = b.scalar.Bind(e); err != nil {
			return nil, err
		}
	}
	return row, nil
}
