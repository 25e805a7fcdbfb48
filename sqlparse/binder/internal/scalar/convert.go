package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Settle returns e as a client sees it: a decimal loses its guard digits, and
// a hexadecimal or bit literal is a string from here on.
func (b *Binder) Settle(e plan.Expr) plan.Expr {
	t := e.Type()
	switch {
	case isDual(e):
		v, _ := valueOf(e)
		return stringLiteral(v.Bytes, types.Binary)
	case t.Guard == 0:
		return e
	default:
		return b.roundDecimal(e, decimalType(wholeDigits(t), shownScale(t), shownScale(t)))
	}
}

// SortKey returns what ORDER BY compares in order to sort by e.
func (b *Binder) SortKey(e plan.Expr) plan.Expr {
	switch {
	case isJSON(e):
		return b.generic(callSQL("json_sort_key", 1), stringType(maxTextLength, binaryClaim).WithNullable(isNullable(e)), e)
	case isEnumerated(e):
		return b.convert(e, types.Uint)
	default:
		return b.Settle(e)
	}
}

// roundDecimal converts a decimal to the decimal type t.
func (b *Binder) roundDecimal(e plan.Expr, t types.Type) plan.Expr {
	// Rounding looks at one more digit only, and a shorter quotient is more
	// likely to stay in 64 bits.
	if div, ok := plan.AsCall(e, plan.Div); ok && div.T.Scale > t.Scale+1 {
		short := *div
		short.T = decimalType(wholeDigits(div.T), shownScale(t), t.Scale+1).WithNullable(true)
		e = &short
	}
	return b.retype(e, t)
}

// convert returns e held as t is: e itself if the two are alike already.
func (b *Binder) convert(e plan.Expr, t types.Type) plan.Expr {
	if alike(e.Type(), t) && !isDual(e) {
		return e
	}
	return b.retype(e, t)
}

// retype returns e with exactly the type t, nullability aside.
func (b *Binder) retype(e plan.Expr, t types.Type) plan.Expr {
	if isNull(e) {
		return null(t)
	}
	t.Nullable = isNullable(e)
	if t == e.Type() {
		return e
	}
	if choice := b.retypeBranches(e, t); choice != nil {
		return choice
	}
	switch t.Class() {
	case sdk.ClassInt, sdk.ClassUint, sdk.ClassDecimal, sdk.ClassFloat:
		if isDual(e) {
			e = dualNumber(e)
		}
		t.Nullable = t.Nullable || isJSON(e)
	case sdk.ClassDate, sdk.ClassDatetime, sdk.ClassTime:
		// Rounding the seconds can leave the calendar.
		t.Nullable = t.Nullable || !isTemporal(e) || t.Class() == sdk.ClassDatetime && t.Scale < e.Type().Scale
	case sdk.ClassString:
		if zeroFillOf(e) > 0 {
			t.Length = max(t.Length, zeroFillOf(e))
			return b.retype(b.paddedText(e), t)
		}
		e = b.Settle(e)
		if v, ok := valueOf(e); ok && isString(e) && sameBytes(v.Bytes, e.Type().Collation, t.Collation) {
			return &plan.Const{Value: v, T: t}
		}
		// Bytes may be no text at all.
		t.Nullable = t.Nullable || b.claimOf(e).collation == types.Binary && t.Collation != types.Binary
	}
	return b.call(plan.Cast, t, e)
}

// sameBytes reports whether s is held unchanged when its collation changes.
func sameBytes(s string, from, to *types.Collation) bool {
	if from == types.Binary || to == types.Binary {
		return from == to
	}
	return from.Charset() == to.Charset() || to.Holds([]byte(s))
}

// toNumber returns e as an operand of arithmetic: an integer, a decimal or a float.
func (b *Binder) toNumber(e plan.Expr) plan.Expr {
	t := e.Type()
	switch {
	case t.Kind == sdk.Bit:
		return b.retype(e, types.Uint)
	case isNumber(e):
		return e
	case isDual(e):
		return dualNumber(e)
	case isNullType(e):
		return null(fixedDouble(0))
	case isTemporal(e):
		digits := len("20060102150405")
		switch t.Kind {
		case sdk.Date:
			digits = len("20060102")
		case sdk.Time:
			digits = len("8385959")
		}
		if t.Scale == 0 {
			return b.retype(e, integerType(digits, false))
		}
		return b.retype(e, decimalType(digits, t.Scale, t.Scale))
	default:
		return b.toDouble(e)
	}
}

func (b *Binder) toDouble(e plan.Expr) plan.Expr { return b.convert(e, types.Double) }

// toInteger returns e as a count or a position.
func (b *Binder) toInteger(e plan.Expr) plan.Expr {
	if e.Type().Kind == sdk.Bit || isDual(e) {
		return b.toNumber(e)
	}
	if isInteger(e) {
		return e
	}
	return b.toIntegerType(e, types.BigInt)
}

// toDecimal returns an exact number as a decimal of its own scale.
func (b *Binder) toDecimal(e plan.Expr) plan.Expr { return b.convert(e, commonDecimal(e)) }

// rescale returns an exact number as a decimal with the scale of t.
func (b *Binder) rescale(e plan.Expr, t types.Type) plan.Expr {
	return b.convert(e, decimalType(wholeDigits(e.Type()), shownScale(t), t.Scale))
}

// toString returns e as a string under the collation that it has or prints in.
func (b *Binder) toString(e plan.Expr) plan.Expr { return b.toStringAs(e, b.claimOf(e)) }

func (b *Binder) toStringAs(e plan.Expr, c claim) plan.Expr {
	length := textLength(e.Type())
	if c.collation == types.Binary && (isString(e) || isJSON(e)) {
		length *= bytesPerChar(e.Type().Collation)
	}
	return b.convert(e, stringType(length, c))
}

// toDatetime returns e as a date with or without a time, and NULL if it is neither.
func (b *Binder) toDatetime(e plan.Expr) plan.Expr {
	if hasDate(e) {
		return e
	}
	return b.toFullDatetime(e)
}

func (b *Binder) toTime(e plan.Expr) plan.Expr { return b.convert(e, timeType(secondScale(e))) }

func (b *Binder) toFullDatetime(e plan.Expr) plan.Expr { return b.readDate("partial_date", e) }

// toRealDay returns e as a datetime. A string or a number with a zero month or day is NULL, with a warning.
func (b *Binder) toRealDay(e plan.Expr) plan.Expr {
	if hasDate(e) {
		return e
	}
	return b.readDate("real_day", e)
}

// toSeconds returns e as an exact number, to the microsecond if it was inexact.
func (b *Binder) toSeconds(e plan.Expr) plan.Expr {
	if !isString(e) || isDual(e) || isEnumerated(e) {
		e = b.toNumber(e)
	}
	if isExact(e) {
		return e
	}
	return b.convert(e, decimalType(types.BigInt.Length, maxSecondScale, maxSecondScale))
}
