package binder

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// opposite gives the comparison that is false exactly where its key is true.
var opposite = map[sqlparser.ComparisonExprOperator]sqlparser.ComparisonExprOperator{
	sqlparser.EqualOp: sqlparser.NotEqualOp, sqlparser.NotEqualOp: sqlparser.EqualOp,
	sqlparser.LessThanOp: sqlparser.GreaterEqualOp, sqlparser.GreaterEqualOp: sqlparser.LessThanOp,
	sqlparser.GreaterThanOp: sqlparser.LessEqualOp, sqlparser.LessEqualOp: sqlparser.GreaterThanOp,
}

// bindQuantified binds x op ANY (sub), and x op ALL (sub) as NOT (x opposite ANY (sub)).
func (b *block) bindQuantified(
	x sqlparser.Expr, op sqlparser.ComparisonExprOperator, quantifier sqlparser.ComparisonModifier, sub *sqlparser.Subquery,
) (plan.Expr, error) {
	negated, ok := opposite[op]
	if !ok {
		return nil, sqlerr.Syntax.New("You have an error in your SQL syntax; %s cannot be used with ANY or ALL", op.ToString())
	}
	if quantifier == sqlparser.All {
		op = negated
	}
	left, err := b.bindOperand(x)
	if err != nil {
		return nil, err
	}
	if len(left) > 1 && op != sqlparser.EqualOp {
		return nil, sqlerr.OperandColumns.New("Operand should contain 1 column(s)")
	}
	rel, err := b.bindSubquery(sub, len(left))
	if err != nil {
		return nil, err
	}
	right := make([]plan.Expr, len(left))
	for i, col := range rel.columns() {
		right[i] = col
	}
	test, err := b.scalar.Compare(op, left, right)
	if err != nil {
		return nil, err
	}
	result := b.anyByExtremes(rel, test)
	if result == nil {
		result = b.mark(rel.node, test)
	}
	if quantifier == sqlparser.All {
		result = plan.Predicate(plan.Not, result)
	}
	return result, nil
}

// deciders lists the extremes of a set that settle whether x op y holds for some y in it.
var deciders = map[plan.Func][]plan.AggFunc{
	plan.Lt: {plan.Max}, plan.Le: {plan.Max}, plan.Gt: {plan.Min}, plan.Ge: {plan.Min}, plan.Ne: {plan.Min, plan.Max},
}

// maxRepeatedNodes bounds an operand that is written out several times. Without
// it, comparisons nested on the left would triple in size at each level.
const maxRepeatedNodes = 100

func isRepeatable(e plan.Expr) bool {
	nodes := 0
	tooLarge := plan.Contains(e, func(plan.Expr) bool {
		nodes++
		return nodes > maxRepeatedNodes
	})
	return !tooLarge && !plan.IsVolatile(e)
}

// anyByExtremes answers an inequality with ANY from the subquery's least or
// greatest value, where a join would compare every pair. It returns nil if
// test is not such an inequality, or its left side cannot be repeated.
func (b *block) anyByExtremes(rel relation, test plan.Expr) plan.Expr {
	call, ok := test.(*plan.Call)
	if !ok || deciders[call.Func] == nil {
		return nil
	}
	x, y, inner := call.Args[0], call.Args[1], plan.Outputs(rel.node)
	if plan.Refs(x).Intersects(inner) || !plan.Refs(y).SubsetOf(inner) || !isRepeatable(x) {
		return nil
	}
	agg := &plan.Aggregate{Input: rel.node}
	var arms []plan.Expr
	for _, f := range deciders[call.Func] {
		arms = append(arms, plan.Predicate(call.Func, x, b.extend(agg, f, y)), plan.True)
	}
	t := types.Bool.WithNullable(call.T.Nullable)
	if t.Nullable {
		rows, values := b.extend(agg, plan.Count), b.extend(agg, plan.Count, y)
		unknown := plan.Predicate(plan.Or, plan.Predicate(plan.IsNull, x), plan.Predicate(plan.Ne, rows, values))
		arms = append(arms, plan.Predicate(plan.Eq, rows, plan.False), plan.False, unknown, &plan.Const{Value: types.NullValue, T: t})
	}
	b.joinOneRow(agg)
	return plan.Predicate(plan.Ne, &plan.Call{Func: plan.Case, Args: append(arms, plan.False), T: t}, plan.False)
}
