package scalar

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// divisionIncrement is the default of div_precision_increment.
	divisionIncrement = 4
	// wordDigits is the size of the words in which MySQL computes decimals.
	wordDigits = 9
)

func (b *Binder) bindBinary(node *sqlparser.BinaryExpr) (plan.Expr, error) {
	args, err := b.bindAll(node.Left, node.Right)
	if err != nil {
		return nil, err
	}
	x, y := signedIfBits(node.Left, args[0]), signedIfBits(node.Right, args[1])
	switch node.Operator {
	case sqlparser.PlusOp:
		return b.arithmetic(plan.Add, x, y), nil
	case sqlparser.MinusOp:
		return b.arithmetic(plan.Sub, x, y), nil
	case sqlparser.MultOp:
		return b.arithmetic(plan.Mul, x, y), nil
	case sqlparser.ModOp:
		return b.arithmetic(plan.Mod, x, y), nil
	case sqlparser.DivOp:
		return b.divide(x, y), nil
	case sqlparser.IntDivOp:
		return b.divideWhole(x, y), nil
	case sqlparser.BitAndOp, sqlparser.BitOrOp, sqlparser.BitXorOp:
		return b.bitwise(":a0 "+node.Operator.ToString()+" :a1", args, args), nil
	case sqlparser.ShiftLeftOp, sqlparser.ShiftRightOp:
		return b.bitwise(":a0 "+node.Operator.ToString()+" :a1", args[:1], args), nil
	default:
		return nil, sqlerr.Unsupported("the operator " + node.Operator.ToString())
	}
}

// signedIfBits returns an operand of arithmetic, in which b'1' is signed though 0x01 is not.
func signedIfBits(node sqlparser.Expr, e plan.Expr) plan.Expr {
	if literal, ok := node.(*sqlparser.Literal); ok && literal.Type == sqlparser.BitNum {
		v, _ := valueOf(dualNumber(e))
		return signed(v.Int)
	}
	return e
}

func (b *Binder) bindUnary(node *sqlparser.UnaryExpr) (plan.Expr, error) {
	switch node.Operator {
	case sqlparser.NStringOp:
		return b.bindIntroduced("utf8mb3", node.Expr)
	case sqlparser.BangOp:
		return b.bindNot(node.Expr)
	}
	args, err := b.bindAll(node.Expr)
	if err != nil {
		return nil, err
	}
	switch node.Operator {
	case sqlparser.UMinusOp:
		return b.negate(args[0]), nil
	case sqlparser.TildaOp:
		return b.bitwise("~:a0", args, args), nil
	default:
		return args[0], nil // a plus sign
	}
}

// arithmetic applies Add, Sub, Mul or Mod.
func (b *Binder) arithmetic(f plan.Func, x, y plan.Expr) plan.Expr {
	x, y = b.toNumber(x), b.toNumber(y)
	tx, ty := x.Type(), y.Type()
	whole := max(wholeDigits(tx), wholeDigits(ty))
	if f == plan.Mul {
		whole = wholeDigits(tx) + wholeDigits(ty)
	} else if f != plan.Mod {
		whole++
	}
	var t types.Type
	switch {
	case isFloat(x) || isFloat(y):
		t = commonDouble(x, y)
		x, y = b.toDouble(x), b.toDouble(y)
	case isInteger(x) && isInteger(y):
		t = integerType(whole, isUnsigned(tx) || isUnsigned(ty) && f != plan.Mod)
	case f == plan.Mul:
		t = decimalType(whole, shownScale(tx)+shownScale(ty), tx.Scale+ty.Scale)
		x, y = b.toDecimal(x), b.toDecimal(y)
	default:
		t = decimalType(whole, max(shownScale(tx), shownScale(ty)), max(tx.Scale, ty.Scale))
		x, y = b.rescale(x, t), b.rescale(y, t)
	}
	return b.call(f, t.WithNullable(f == plan.Mod || anyNullable(x, y)), x, y)
}

func (b *Binder) divide(x, y plan.Expr) plan.Expr {
	x, y = b.toNumber(x), b.toNumber(y)
	if isFloat(x) || isFloat(y) {
		t := commonDouble(x, y)
		if t.IsFixedFloat() {
			t = fixedDouble(t.Scale + divisionIncrement)
		}
		return b.call(plan.Div, t.WithNullable(true), b.toDouble(x), b.toDouble(y))
	}
	return b.call(plan.Div, quotientType(x.Type(), y.Type()), b.toDecimal(x), b.toDecimal(y))
}

// quotientType shows four more decimals than the dividend, and holds as many as
// MySQL computes: whole words, enough for both operands' fractions padded to
// words, and for those four unless the padding has made room for them.
func quotientType(x, y types.Type) types.Type {
	toWords := func(digits int) int { return (digits + wordDigits - 1) / wordDigits * wordDigits }
	held := toWords(max(toWords(x.Scale)+toWords(y.Scale), x.Scale+y.Scale+divisionIncrement))
	return decimalType(wholeDigits(x)+shownScale(y), shownScale(x)+divisionIncrement, held).WithNullable(true)
}

// divideWhole applies DIV, which MySQL computes on decimals unless both operands are integers.
func (b *Binder) divideWhole(x, y plan.Expr) plan.Expr {
	x, y = b.toNumber(x), b.toNumber(y)
	t := integerType(types.Uint.Length, isUnsigned(x.Type()) || isUnsigned(y.Type())).WithNullable(true)
	switch {
	case isFloat(x) || isFloat(y):
		return b.generic(":a0 div :a1", t, x, y)
	case isDecimal(x) || isDecimal(y):
		common := commonDecimal(x, y)
		t.Length = min(t.Length, max(wholeDigits(x.Type())+y.Type().Scale, 1))
		return b.call(plan.IntDiv, t, b.rescale(x, common), b.rescale(y, common))
	default:
		t.Length = min(t.Length, x.Type().Length)
		return b.call(plan.IntDiv, t, x, y)
	}
}

func (b *Binder) negate(e plan.Expr) plan.Expr {
	e = b.toNumber(e)
	// A constant whose negation might be no BIGINT becomes a decimal instead of overflowing.
	if v, ok := valueOf(e); ok && isInteger(e) {
		if classOf(e) == sdk.ClassUint && uint64(v.Int) > 1<<63 || classOf(e) == sdk.ClassInt && v.Int < 0 {
			e = b.toDecimal(e)
		}
	}
	return b.call(plan.Neg, widened(e, false), e)
}

// widened returns the type of a number's class that functions of it have.
func widened(number plan.Expr, unsigned bool) types.Type {
	t := commonDecimal(number)
	if isFloat(number) {
		t = commonDouble(number)
	} else if isInteger(number) {
		t = integerType(number.Type().Length, unsigned)
	}
	return t.WithNullable(isNullable(number))
}

// bitwise applies a bit operator. It works on the bytes of its operands if
// they are all binary strings, not all of them literals, and else on 64 bits.
func (b *Binder) bitwise(sql string, operands, args []plan.Expr) plan.Expr {
	isBytes := func(e plan.Expr) bool { return isString(e) && e.Type().Collation == types.Binary }
	if !all(operands, isBytes) || all(operands, isDual) {
		args = mapped(args, b.toBits)
		return b.generic(sql, types.Uint.WithNullable(anyNullable(args...)), args...)
	}
	args = append(mapped(operands, b.Settle), mapped(args[len(operands):], b.toBits)...)
	return b.generic(sql, stringType(largest(operands, textLength), binaryClaim).WithNullable(true), args...)
}

// toBits returns e as an integer that may use all 64 bits.
func (b *Binder) toBits(e plan.Expr) plan.Expr {
	if isInteger(e) || isDual(e) {
		return b.toNumber(e)
	}
	if isNumber(e) && !e.Type().Unsigned { // it stops at the ends of the signed range
		e = b.toInteger(e)
	}
	return b.toIntegerType(e, types.Uint)
}
