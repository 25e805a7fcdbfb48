package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// sumDigits is how many digits MySQL adds to an argument's to hold its sum.
const sumDigits = 22

// Sum returns the integers, decimals or floats that SUM adds for an argument, and its result type.
func (b *Binder) Sum(arg plan.Expr) (plan.Expr, types.Type) {
	number := b.toNumber(arg)
	if isFloat(number) {
		return number, commonDouble(number).WithNullable(true)
	}
	t := number.Type()
	sum := decimalType(wholeDigits(t)+sumDigits, shownScale(t), t.Scale)
	if sum.Scale < t.Scale {
		number = b.rescale(number, sum)
	}
	return number, sum.WithNullable(true)
}

// Average returns AVG, given the SUM and the COUNT of an argument of type arg.
func (b *Binder) Average(sum, count plan.Expr, arg types.Type) plan.Expr {
	if isFloat(sum) {
		return b.divide(sum, count)
	}
	// An average is no longer than the values, however long their sum.
	values := sum.Type()
	if number := b.toNumber(&plan.Column{T: arg}); isExact(number) {
		values = number.Type()
	}
	return b.call(plan.Div, quotientType(values, count.Type()), b.toDecimal(sum), b.toDecimal(count))
}

// Variance returns the float whose spread is measured for an argument.
func (b *Binder) Variance(arg plan.Expr) plan.Expr { return b.toDouble(b.toNumber(arg)) }

// Deviation returns the standard deviation, given the variance.
func (b *Binder) Deviation(variance plan.Expr) plan.Expr {
	return b.generic(callSQL("sqrt", 1), variance.Type(), variance)
}

// Bits returns the integer that a bit aggregate takes for an argument.
func (b *Binder) Bits(arg plan.Expr) (plan.Expr, error) {
	if isString(arg) && arg.Type().Collation == types.Binary && !isDual(arg) {
		return nil, sqlerr.Unsupported("BIT_AND, BIT_OR or BIT_XOR of a binary string")
	}
	return b.convert(b.toBits(arg), types.Uint), nil
}

// maxConcatVarChar is the longest result of GROUP_CONCAT that is not TEXT or BLOB.
const maxConcatVarChar = 512

// GroupConcat returns the strings that GROUP_CONCAT joins, and its type if it gives up to maxBytes.
func (b *Binder) GroupConcat(args []plan.Expr, maxBytes int64) ([]plan.Expr, types.Type, error) {
	c, err := signature{params: "S", variadic: true}.collation(b, "group_concat", args)
	if err != nil {
		return nil, types.Type{}, err
	}
	t := stringType(int(maxBytes), c).WithNullable(true)
	if maxBytes > maxConcatVarChar {
		t.Kind = sdk.Text
	}
	return mapped(args, func(e plan.Expr) plan.Expr { return b.toStringAs(b.asOneValue(e), c) }), t, nil
}
