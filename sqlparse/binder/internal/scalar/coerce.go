package scalar

import (
	"math"
	"math/big"
	"strconv"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// coerce makes the operands of a comparison alike, by the rules of "Type
// Conversion in Expression Evaluation" in MySQL's manual. Neither is NULL or
// JSON. Where the answer is the same it converts a constant and leaves the
// other operand bare, since only a bare column can use an index or prune chunks.
func (b *Binder) coerce(operation string, x, y plan.Expr) (plan.Expr, plan.Expr, error) {
	x, err := b.foldAgainst(x, y)
	if err != nil {
		return nil, nil, err
	}
	if y, err = b.foldAgainst(y, x); err != nil {
		return nil, nil, err
	}
	if isString(x) && isString(y) {
		pair, err := b.toComparableStrings(operation, x, y)
		if err != nil {
			return nil, nil, err
		}
		return pair[0], pair[1], nil
	}
	// From here on a lone temporal operand comes first, or else a lone constant last.
	if isTemporal(y) && !isTemporal(x) || isTemporal(x) == isTemporal(y) && isConstant(x) && !isConstant(y) {
		y, x, err = b.coerce(operation, y, x)
		return x, y, err
	}
	if isTemporal(x) {
		return b.coerceTemporal(operation, x, y)
	}
	return b.coerceNumbers(x, y)
}

// foldAgainst evaluates an operand that stayed unfolded because it warns, if the
// other depends on the row. As in MySQL it then warns once, and as a constant it
// can reach a backend or choose a chunk. A strict write does this only in its conditions,
// and fails at once where the other is a column, whether or not there are rows.
func (b *Binder) foldAgainst(e, other plan.Expr) (plan.Expr, error) {
	if isConstant(e) || varies(e) || !varies(other) || b.Env.Mode.Strict && !b.inCondition {
		return e, nil
	}
	folded, err := kernel.Evaluate(e, b.Env)
	switch {
	case err == nil:
		return &plan.Const{Value: folded.Value, T: folded.T.WithNullable(folded.Value.Null)}, nil
	case b.Env.Mode.Strict && isColumn(other):
		return nil, err
	default:
		return e, nil
	}
}

// varies reports whether e may differ from row to row.
func varies(e plan.Expr) bool {
	return plan.Contains(e, func(e plan.Expr) bool {
		call, isCall := e.(*plan.Call)
		return isCall && call.Volatile || !isCall && !isConstant(e)
	})
}

func (b *Binder) coerceNumbers(x, y plan.Expr) (_, _ plan.Expr, err error) {
	if err := b.checkNumberParameter(y, x); err != nil {
		return nil, nil, err
	}
	if isColumn(x) && isInteger(x) {
		y = constantForIntegerColumn(y, x.Type())
	}
	if !isNumber(x) {
		x = b.toNumber(x)
	}
	if !isNumber(y) {
		if y, err = b.foldAgainst(b.toNumber(y), x); err != nil {
			return nil, nil, err
		}
	}
	x, y = b.toAlikeNumbers(x, y)
	return x, y, nil
}

func (b *Binder) toAlikeNumbers(x, y plan.Expr) (plan.Expr, plan.Expr) {
	if alike(x.Type(), y.Type()) {
		return x, y
	}
	if narrowed, ok := narrow(y, x.Type()); ok {
		return x, narrowed
	}
	switch {
	case isFloat(x) || isFloat(y):
		return b.toDouble(x), b.toDouble(y)
	case isInteger(x) && isInteger(y) && isUnsigned(x.Type()) && isUnsigned(y.Type()):
		return b.convert(x, types.Uint), b.convert(y, types.Uint)
	}
	x, y = b.withoutBits(x), b.withoutBits(y)
	t := commonDecimal(x, y)
	return b.rescale(x, t), b.rescale(y, t)
}

// withoutBits makes an integer of a BIT, whose Length does not count digits.
func (b *Binder) withoutBits(e plan.Expr) plan.Expr {
	if e.Type().Kind == sdk.Bit {
		return b.toNumber(e)
	}
	return e
}

func isColumn(e plan.Expr) bool {
	if call, ok := plan.AsCall(e, plan.ToSessionZone); ok {
		e = call.Args[0]
	}
	_, ok := e.(*plan.Column)
	return ok
}

// constantForIntegerColumn reads a constant as the column would store it, as
// MySQL does before it compares: a quoted integer keeps all its digits, and a
// YEAR of two digits gains a century.
func constantForIntegerColumn(e plan.Expr, column types.Type) plan.Expr {
	v, ok := valueOf(e)
	if !ok || isDual(e) {
		return e
	}
	quoted := isString(e)
	if quoted {
		if x, err := strconv.ParseInt(v.Bytes, 10, 64); err == nil {
			e = signed(x)
		} else if x, err := strconv.ParseUint(v.Bytes, 10, 64); err == nil {
			e = unsigned(x)
		}
	}
	if column.Kind != sdk.Year {
		return e
	}
	whole, ok := narrow(e, types.BigInt)
	if !ok {
		return e
	}
	switch year := whole.Value.Int; {
	case year >= 1 && year <= 69, year == 0 && quoted && len(v.Bytes) != len("0000"):
		return signed(2000 + year)
	case year >= 70 && year <= 99:
		return signed(1900 + year)
	default:
		return e
	}
}

// doubleDigits is how many decimal digits survive a trip through a double.
const doubleDigits = 15

// narrow returns a constant number held as the exact type t, if every value of
// t then compares with it as before.
func narrow(e plan.Expr, t types.Type) (*plan.Const, bool) {
	v, ok := valueOf(e)
	class := t.Class()
	if !ok || class != sdk.ClassInt && class != sdk.ClassUint && class != sdk.ClassDecimal {
		return nil, false
	}
	x := new(big.Rat)
	switch classOf(e) {
	case sdk.ClassInt:
		x.SetInt64(v.Int)
	case sdk.ClassUint:
		x.SetUint64(uint64(v.Int))
	case sdk.ClassDecimal:
		x.SetFrac(v.Decimal.Big(new(big.Int)), powerOfTen(e.Type().Scale))
	case sdk.ClassFloat:
		// Further out, neighboring values of t round to the same double.
		if math.Abs(v.Float) >= math.Pow10(doubleDigits-t.Scale) {
			return nil, false
		}
		x.SetString(strconv.FormatFloat(v.Float, 'e', -1, 64))
	default:
		return nil, false
	}
	if !x.Mul(x, new(big.Rat).SetInt(powerOfTen(t.Scale))).IsInt() {
		return nil, false
	}
	unscaled := x.Num()
	switch class {
	case sdk.ClassInt:
		return signed(unscaled.Int64()), unscaled.IsInt64()
	case sdk.ClassUint:
		return unsigned(unscaled.Uint64()), unscaled.IsUint64()
	default:
		held, fits := types.Int256FromBig(unscaled)
		whole := max(len(unscaled.Abs(unscaled).String())-t.Scale, 1)
		return &plan.Const{Value: types.Value{Decimal: held}, T: decimalType(whole, shownScale(t), t.Scale)}, fits
	}
}

func powerOfTen(n int) *big.Int {
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}
