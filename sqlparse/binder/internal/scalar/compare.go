package scalar

import (
	"slices"
	"strconv"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var comparisons = map[sqlparser.ComparisonExprOperator]plan.Func{
	sqlparser.EqualOp:         plan.Eq,
	sqlparser.NotEqualOp:      plan.Ne,
	sqlparser.LessThanOp:      plan.Lt,
	sqlparser.LessEqualOp:     plan.Le,
	sqlparser.GreaterThanOp:   plan.Gt,
	sqlparser.GreaterEqualOp:  plan.Ge,
	sqlparser.NullSafeEqualOp: plan.NullSafeEq,
}

// Compare applies =, <>, <, <=, >, >= or <=> to two rows of one or more values.
func (b *Binder) Compare(op sqlparser.ComparisonExprOperator, left, right []plan.Expr) (plan.Expr, error) {
	f, ok := comparisons[op]
	if !ok {
		return nil, sqlerr.Unsupported(op.ToString() + " on rows")
	}
	if len(left) != len(right) {
		return nil, errOperandColumns(len(left))
	}
	if f != plan.Eq && f != plan.NullSafeEq && f != plan.Ne {
		return b.orderRows(f, left, right)
	}
	return b.matchRows(f, left, right, b.relate)
}

// matchRows applies Eq, NullSafeEq or Ne to rows of one length, whose values it hands to compare.
func (b *Binder) matchRows(f plan.Func, left, right []plan.Expr, compare func(f plan.Func, x, y plan.Expr) (plan.Expr, error)) (plan.Expr, error) {
	truths := make([]plan.Expr, len(left))
	for i := range left {
		var err error
		if truths[i], err = compare(f, left[i], right[i]); err != nil {
			return nil, err
		}
	}
	if f == plan.Ne {
		return b.connect(plan.Or, truths...), nil
	}
	return b.connect(plan.And, truths...), nil
}

// orderRows expands (a, b) <= (x, y) to a < x OR a = x AND b <= y.
func (b *Binder) orderRows(f plan.Func, left, right []plan.Expr) (plan.Expr, error) {
	if len(left) == 1 {
		return b.relate(f, left[0], right[0])
	}
	if len(left) > maxDepth {
		return nil, errTooComplex()
	}
	if err := checkRepeatable(left[0], right[0]); err != nil {
		return nil, err
	}
	strict := plan.Lt
	if f == plan.Gt || f == plan.Ge {
		strict = plan.Gt
	}
	decided, err := b.relate(strict, left[0], right[0])
	if err != nil {
		return nil, err
	}
	tied, err := b.relate(plan.Eq, left[0], right[0])
	if err != nil {
		return nil, err
	}
	rest, err := b.orderRows(f, left[1:], right[1:])
	if err != nil {
		return nil, err
	}
	return b.connect(plan.Or, decided, b.connect(plan.And, tied, rest)), nil
}

// relate applies a comparison operator. The operators have four rules that BETWEEN, IN and CASE lack.
func (b *Binder) relate(f plan.Func, x, y plan.Expr) (_ plan.Expr, err error) {
	if truth, err := b.relatePastMonth(f, x, y); truth != nil || err != nil {
		return truth, err
	}
	if truth, err := b.relatePastMonth(f.Mirrored(), y, x); truth != nil || err != nil {
		return truth, err
	}
	if x, err = b.requireDate(x, y); err != nil {
		return nil, err
	}
	if y, err = b.requireDate(y, x); err != nil {
		return nil, err
	}
	switch {
	case comparesWithTolerance(x, y):
		return b.compareWithTolerance(f, x, y)
	case isTime(x) && isString(y) && (!isColumn(x) || !isConstant(y)):
		x = b.toString(x)
	case isTime(y) && isString(x) && (!isColumn(y) || !isConstant(x)):
		y = b.toString(y)
	}
	return b.compare(f, x, y)
}

// timeAsText returns an operand of a comparison, BETWEEN or IN, written as node, as it meets the others.
// Only a TIME column reads strings as times; any other TIME is compared with them as a string.
func (b *Binder) timeAsText(node sqlparser.Expr, e plan.Expr, others ...plan.Expr) plan.Expr {
	if _, named := node.(*sqlparser.ColName); !named && isTime(e) && all(others, isString) {
		return b.toString(e)
	}
	return e
}

// withoutJSON returns the operands of BETWEEN or CASE, which know nothing of
// JSON's order: a document is a number beside a number, and otherwise its text.
func (b *Binder) withoutJSON(operands ...plan.Expr) []plan.Expr {
	convert := b.toString
	if slices.ContainsFunc(operands, isNumber) {
		convert = b.toDouble
	}
	return mapped(operands, func(e plan.Expr) plan.Expr {
		if isJSON(e) {
			return convert(e)
		}
		return e
	})
}

func (b *Binder) compare(f plan.Func, x, y plan.Expr) (_ plan.Expr, err error) {
	switch {
	case f == plan.NullSafeEq && isNull(x):
		return b.predicate(plan.IsNull, y), nil
	case f == plan.NullSafeEq && isNull(y):
		return b.predicate(plan.IsNull, x), nil
	}
	if x, err = b.temporalParameter(x, y); err != nil {
		return nil, err
	}
	if y, err = b.temporalParameter(y, x); err != nil {
		return nil, err
	}
	switch {
	case f == plan.NullSafeEq && (isNull(x) || isNull(y)): // a parameter that is no date equals nothing
		return plan.False, nil
	case isNull(x) || isNull(y):
		return null(types.Bool), nil
	case isJSON(x) || isJSON(y):
		x, y = b.toJSONValue(x), b.toJSONValue(y)
		if f == plan.NullSafeEq {
			return b.Truth(b.generic(callSQL("json_null_safe_equal", 2), types.Bool, x, y))
		}
		order := b.generic(callSQL("json_compare", 2), types.Bool.WithNullable(anyNullable(x, y)), x, y)
		return b.predicate(f, order, signed(0)), nil
	}
	if x, y, err = b.coerce(string(f), x, y); err != nil {
		return nil, err
	}
	return b.predicate(f, x, y), nil
}

func (b *Binder) bindComparison(node *sqlparser.ComparisonExpr) (plan.Expr, error) {
	if node.Modifier != sqlparser.Missing {
		return nil, sqlerr.Unsupported("ANY or ALL in this place")
	}
	var truth plan.Expr
	var err error
	switch node.Operator {
	case sqlparser.InOp, sqlparser.NotInOp:
		truth, err = b.bindIn(node)
	case sqlparser.LikeOp, sqlparser.NotLikeOp:
		truth, err = b.bindLike(node)
	case sqlparser.RegexpOp, sqlparser.NotRegexpOp:
		truth, err = b.bindCall("regexp_like", node.Left, node.Right)
	default:
		truth, err = b.bindRowComparison(node)
	}
	if err != nil {
		return nil, err
	}
	if op := node.Operator; op == sqlparser.NotInOp || op == sqlparser.NotLikeOp || op == sqlparser.NotRegexpOp {
		return b.not(truth), nil
	}
	return truth, nil
}

func (b *Binder) bindRowComparison(node *sqlparser.ComparisonExpr) (plan.Expr, error) {
	left, err := b.bindRow(node.Left)
	if err != nil {
		return nil, err
	}
	right, err := b.bindRow(node.Right)
	if err != nil {
		return nil, err
	}
	if len(left) == len(right) {
		for i := range left {
			left[i] = b.timeAsText(fieldOf(node.Left, i), left[i], right[i])
			right[i] = b.timeAsText(fieldOf(node.Right, i), right[i], left[i])
			left[i], right[i] = b.asStored(fieldOf(node.Left, i), left[i], right[i]), b.asStored(fieldOf(node.Right, i), right[i], left[i])
		}
	}
	return b.Compare(node.Operator, left, right)
}

func fieldOf(node sqlparser.Expr, i int) sqlparser.Expr {
	if row, ok := node.(sqlparser.ValTuple); ok {
		return row[i]
	}
	return node
}

// bindRow binds a row constructor, or any other expression as a row of one.
func (b *Binder) bindRow(node sqlparser.Expr) ([]plan.Expr, error) {
	row, ok := node.(sqlparser.ValTuple)
	if !ok {
		return b.bindAll(node)
	}
	for _, field := range row {
		if _, nested := field.(sqlparser.ValTuple); nested {
			return nil, sqlerr.Unsupported("a row inside a row")
		}
	}
	return b.bindAll(row...)
}

func (b *Binder) bindBetween(node *sqlparser.BetweenExpr) (plan.Expr, error) {
	args, err := b.bindAll(node.Left, node.From, node.To)
	if err != nil {
		return nil, err
	}
	if err := checkRepeatable(args[0]); err != nil {
		return nil, err
	}
	if node.IsBetween && args[0].Type().IsFixedFloat() && isLiteral(node.From) && isLiteral(node.To) && classOf(args[1]) == classOf(args[2]) {
		// MySQL makes an equality of two equal bounds.
		if same, err := b.compare(plan.Eq, args[1], args[2]); err == nil && same == plan.True {
			return b.relate(plan.Eq, args[0], b.asStored(node.From, args[1], args[0]))
		}
	}
	args = b.withoutJSON(args...)
	args[0] = b.timeAsText(node.Left, args[0], args[1:]...)
	// All three are compared in one way, so one bound can settle how a string meets the other.
	if isString(args[0]) && !b.meetsTemporal(args[0], args[1]) {
		switch {
		case slices.ContainsFunc(args, isNumber):
			args[0] = b.toNumber(args[0])
		case slices.ContainsFunc(args, hasDate):
			args[0], err = b.stringAsTemporal(args[0], datetimeType(maxSecondScale))
		case all(args, isString):
			args, err = b.toComparableStrings("between", args...)
		}
		if err != nil {
			return nil, err
		}
	}
	low, err := b.compare(plan.Ge, args[0], args[1])
	if err != nil {
		return nil, err
	}
	high, err := b.compare(plan.Le, args[0], args[2])
	if err != nil {
		return nil, err
	}
	truth := b.connect(plan.And, low, high)
	if !node.IsBetween {
		return b.not(truth), nil
	}
	return truth, nil
}

// TakesAnyInteger reports whether a node, which is bound as given, compares a column with a
// parameter or a literal, and would be bound in the same way for any that Integer takes.
func TakesAnyInteger(node *sqlparser.ComparisonExpr, bound plan.Expr) bool {
	switch node.Right.(type) {
	case *sqlparser.Argument, *sqlparser.Literal:
	default:
		return false
	}
	_, named := node.Left.(*sqlparser.ColName)
	call, ok := plan.AsCall(bound, comparisons[node.Operator])
	if !named || !ok || len(call.Args) != 2 {
		return false
	}
	column, ok := call.Args[0].(*plan.Column)
	return ok && column.T.Kind != sdk.Year && classOf(column) == sdk.ClassInt && isConstant(call.Args[1]) && DifferInLength(call.Args[1].Type(), signed(0).T)
}

// DifferInLength reports whether the types of two constants are the same in all else.
func DifferInLength(a, b types.Type) bool {
	a.Length = b.Length
	return a == b
}

// Integer returns the constant for the digits of an integer parameter or literal, or nil if they are no BIGINT.
func Integer(digits string) *plan.Const {
	x, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return nil
	}
	return signed(x)
}
