package scalar

import (
	"math"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// To MySQL's comparison operators, a FLOAT(M,D) or DOUBLE(M,D) equals another
// number with fixed decimals if they differ by less than half a unit of the last
// decimal. This file spells that out in exact comparisons, so that the planner,
// the backends and the engine need not know of it.

// hasFixedDecimals reports whether e is a number, or serves as one, whose type says how many decimals it has.
func hasFixedDecimals(e plan.Expr) bool {
	return isExact(e) || isTemporal(e) || isDual(e) || e.Type().IsFixedFloat()
}

func comparesWithTolerance(x, y plan.Expr) bool {
	return (isFloat(x) || isFloat(y)) && hasFixedDecimals(x) && hasFixedDecimals(y) &&
		!isTemporal(x) && !isTemporal(y) && !isNull(x) && !isNull(y)
}

func (b *Binder) compareWithTolerance(f plan.Func, x, y plan.Expr) (plan.Expr, error) {
	if isConstant(x) && !isConstant(y) {
		f, x, y = f.Mirrored(), y, x
	}
	if f == plan.NullSafeEq {
		equal, err := b.compareWithTolerance(plan.Eq, x, y)
		if err != nil {
			return nil, err
		}
		bothNull := b.connect(plan.And, b.predicate(plan.IsNull, x), b.predicate(plan.IsNull, y))
		return b.connect(plan.Or, b.predicate(plan.NullSafeEq, equal, plan.True), bothNull), checkRepeatable(x, y)
	}
	decimals := max(shownScale(x.Type()), shownScale(y.Type()))
	tolerance := 5 / math.Pow10(decimals+1)
	areColumns := isColumn(x) && isColumn(y)
	x, y = b.toDouble(x), b.toDouble(y)
	if v, ok := valueOf(y); ok && isColumn(x) {
		return b.compareWithRange(f, x, -lastWithin(-v.Float, tolerance), lastWithin(v.Float, tolerance)), nil
	}
	difference := b.call(plan.Sub, types.Double.WithNullable(anyNullable(x, y)), x, y)
	distance := b.call(plan.Abs, difference.Type(), difference)
	switch f {
	case plan.Lt:
		return b.predicate(plan.Le, difference, doubleOf(-tolerance)), nil
	case plan.Le:
		return b.predicate(plan.Lt, difference, doubleOf(tolerance)), nil
	case plan.Gt:
		return b.predicate(plan.Ge, difference, doubleOf(tolerance)), nil
	case plan.Ge:
		return b.predicate(plan.Gt, difference, doubleOf(-tolerance)), nil
	case plan.Ne:
		return b.predicate(plan.Ge, distance, doubleOf(tolerance)), nil
	}
	near := b.predicate(plan.Lt, distance, doubleOf(tolerance))
	if !areColumns {
		return near, nil
	}
	// A join needs a key to hash. One of the columns holds multiples of the last decimal, to which all that is near them rounds.
	return b.connect(plan.And, b.predicate(plan.Eq, b.roundFloat(x, decimals), b.roundFloat(y, decimals)), near), nil
}

// compareWithRange compares a column with a constant that all doubles from low to high equal.
func (b *Binder) compareWithRange(f plan.Func, column plan.Expr, low, high float64) plan.Expr {
	bound := func(f plan.Func, limit float64) plan.Expr { return b.predicate(f, column, doubleOf(limit)) }
	switch f {
	case plan.Lt, plan.Ge:
		return bound(f, low)
	case plan.Le, plan.Gt:
		return bound(f, high)
	case plan.Eq:
		return b.connect(plan.And, bound(plan.Ge, low), bound(plan.Le, high))
	default:
		return b.connect(plan.Or, bound(plan.Lt, low), bound(plan.Gt, high))
	}
}

// lastWithin returns the greatest double whose computed distance from x is less than the tolerance.
func lastWithin(x, tolerance float64) float64 {
	within, beyond := x, math.Nextafter(x+2*tolerance, math.MaxFloat64)
	for {
		switch middle := within + (beyond-within)/2; {
		case middle == within || middle == beyond:
			return within
		case middle-x < tolerance:
			within = middle
		default:
			beyond = middle
		}
	}
}

// asStored returns a literal as the FLOAT(M,D) or DOUBLE(M,D) column that a
// condition compares it with would store it, unless that drops a digit. So
// price = '19.99' finds its row, though in a select list it is false.
func (b *Binder) asStored(node sqlparser.Expr, e, column plan.Expr) plan.Expr {
	t := column.Type()
	if !b.inCondition || !t.IsFixedFloat() || !isColumn(column) || !isLiteral(node) || isTemporal(e) {
		return e
	}
	v, ok := valueOf(b.toDouble(e))
	if !ok {
		return e
	}
	unit := math.Pow10(t.Scale)
	switch rounded := math.RoundToEven(v.Float*unit) / unit; {
	case t.Kind == sdk.Float && float32(rounded) == float32(v.Float) && math.Abs(rounded) <= math.MaxFloat32:
		return doubleOf(float64(float32(rounded)))
	case t.Kind == sdk.Double && rounded == v.Float:
		return &plan.Const{Value: v, T: t.WithNullable(false)}
	default:
		return e
	}
}

// isLiteral counts parameters too.
func isLiteral(node sqlparser.Expr) bool {
	if minus, ok := node.(*sqlparser.UnaryExpr); ok && minus.Operator == sqlparser.UMinusOp {
		node = minus.Expr
	}
	switch node.(type) {
	case *sqlparser.Literal, *sqlparser.Argument:
		return true
	default:
		return false
	}
}
