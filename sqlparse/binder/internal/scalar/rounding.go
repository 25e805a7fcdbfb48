package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// round is ROUND or TRUNCATE. Neither gives more decimals than its argument has.
func (b *Binder) round(name string, args []plan.Expr) (plan.Expr, error) {
	x := b.toNumber(args[0])
	var places plan.Expr = signed(0)
	if len(args) > 1 {
		places = b.toInteger(args[1])
	}
	from := x.Type()
	whole := wholeDigits(from)
	if name == "round" {
		whole++
	}
	t := types.Double
	if isInteger(x) {
		t = integerType(whole, isUnsigned(from))
	} else if isDecimal(x) {
		kept := from.Scale
		v, known := valueOf(b.ignoringWarnings(places))
		known = known && classOf(places) == sdk.ClassInt
		if known {
			kept = int(min(max(v.Int, 0), int64(kept)))
		}
		t = decimalType(whole, min(shownScale(from), kept), kept)
		if name == "round" && known && v.Int >= 0 && isConstant(places) {
			return b.roundDecimal(x, t), nil
		}
	}
	return b.generic(callSQL(name, 2), t.WithNullable(anyNullable(x, places)), x, places), nil
}

// truncateToWhole drops the fraction of a decimal.
func (b *Binder) truncateToWhole(x plan.Expr) plan.Expr {
	return b.generic(callSQL("truncate", 2), decimalType(wholeDigits(x.Type()), 0, 0).WithNullable(isNullable(x)), x, signed(0))
}

func (b *Binder) roundFloat(x plan.Expr, decimals int) plan.Expr {
	return b.generic(callSQL("round", 2), types.Double.WithNullable(isNullable(x)), x, signed(int64(decimals)))
}

// toWhole is CEILING or FLOOR.
func (b *Binder) toWhole(name string, args []plan.Expr) (plan.Expr, error) {
	x := b.toNumber(args[0])
	t := types.Double
	switch whole := wholeDigits(x.Type()) + 1; {
	case isInteger(x):
		return b.retype(x, widened(x, isUnsigned(x.Type()))), nil
	case isDecimal(x) && whole < types.BigInt.Length:
		t = integerType(whole, false)
	case isDecimal(x):
		t = decimalType(whole, 0, 0)
	}
	return b.generic(callSQL(name, 1), t.WithNullable(isNullable(x)), x), nil
}
