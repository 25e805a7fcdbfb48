package scalar

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// maxHeldDigits is what a vector's widest decimal holds.
	maxHeldDigits = 76
	// assuredScale is how many decimals a number keeps however long it may be. That leaves 40 digits before the point.
	assuredScale = 36
	// spareDigits are kept free before the point, since a quotient may be longer than its type says.
	spareDigits = 9
	// maxSecondScale is microseconds.
	maxSecondScale = 6
	// maxTextLength is LONGTEXT's.
	maxTextLength = 1<<32 - 1
	// maxVarCharBytes is where a string result becomes TEXT or BLOB.
	maxVarCharBytes = 65535
)

var (
	dateType = types.Type{Kind: sdk.Date}
	jsonType = types.Type{Kind: sdk.JSON, Length: maxTextLength, Collation: types.JSONCollation}
)

func datetimeType(scale int) types.Type { return types.Type{Kind: sdk.Datetime, Scale: scale} }
func timeType(scale int) types.Type     { return types.Type{Kind: sdk.Time, Scale: scale} }

func integerType(digits int, unsigned bool) types.Type {
	t := types.BigInt
	if unsigned {
		t = types.Uint
	}
	t.Length = min(digits, t.Length)
	return t
}

// decimalType has whole digits before the point, and after it held digits of
// which a client sees the first shown.
func decimalType(whole, shown, held int) types.Type {
	shown = min(shown, types.MaxDecimalScale)
	held = max(shown, min(held, max(assuredScale, maxHeldDigits-spareDigits-whole)))
	whole = min(whole, types.MaxDecimalDigits-shown, maxHeldDigits-held)
	return types.Type{Kind: sdk.Decimal, Length: max(whole+held, 1), Scale: held, Guard: held - shown}
}

func stringType(length int, c claim) types.Type {
	t := types.VarChar(min(length, maxTextLength), c.collation)
	t.Coercibility = c.coercibility
	if length*bytesPerChar(c.collation) > maxVarCharBytes {
		t.Kind = sdk.Text
	}
	return t
}

func shownScale(t types.Type) int  { return t.Scale - t.Guard }
func wholeDigits(t types.Type) int { return t.Length - t.Scale }

// textLength returns the most characters that a value of the type prints as.
func textLength(t types.Type) int {
	fraction := 0
	if shownScale(t) > 0 {
		fraction = 1 + shownScale(t)
	}
	switch t.Class() {
	case sdk.ClassInt, sdk.ClassUint, sdk.ClassDecimal:
		if t.Kind == sdk.Bit {
			return (t.Length + 7) / 8
		}
		if isUnsigned(t) {
			return wholeDigits(t) + fraction
		}
		return len("-") + max(wholeDigits(t), 1) + fraction
	case sdk.ClassFloat:
		return max(types.DoubleWidth, len("-.")+t.Length)
	case sdk.ClassDate:
		return len("2006-01-02")
	case sdk.ClassDatetime:
		return len("2006-01-02 15:04:05") + fraction
	case sdk.ClassTime:
		return len("-838:59:59") + fraction
	default:
		return t.Length
	}
}

// alike reports whether values of the two types are held and compared in the same way.
func alike(a, b types.Type) bool {
	switch class := a.Class(); {
	case class != b.Class():
		return false
	case class == sdk.ClassDecimal:
		return a.Scale == b.Scale
	case class == sdk.ClassString:
		return a.Collation == b.Collation
	default:
		return true
	}
}

func isUnsigned(t types.Type) bool { return t.Unsigned || t.Kind == sdk.Year || t.Kind == sdk.Bit }

func classOf(e plan.Expr) sdk.Class { return e.Type().Class() }

func isNullType(e plan.Expr) bool { return classOf(e) == sdk.ClassNull }
func isInteger(e plan.Expr) bool  { return classOf(e) == sdk.ClassInt || classOf(e) == sdk.ClassUint }
func isDecimal(e plan.Expr) bool  { return classOf(e) == sdk.ClassDecimal }
func isExact(e plan.Expr) bool    { return isInteger(e) || isDecimal(e) }
func isFloat(e plan.Expr) bool    { return classOf(e) == sdk.ClassFloat }
func isNumber(e plan.Expr) bool   { return isExact(e) || isFloat(e) }
func isString(e plan.Expr) bool   { return classOf(e) == sdk.ClassString }
func isJSON(e plan.Expr) bool     { return classOf(e) == sdk.ClassJSON }
func isTime(e plan.Expr) bool     { return classOf(e) == sdk.ClassTime }
func hasDate(e plan.Expr) bool    { return classOf(e) == sdk.ClassDate || classOf(e) == sdk.ClassDatetime }
func isTemporal(e plan.Expr) bool { return hasDate(e) || isTime(e) }
func isNullable(e plan.Expr) bool { return e.Type().Nullable }

func isEnumerated(e plan.Expr) bool { return e.Type().Kind == sdk.Enum || e.Type().Kind == sdk.Set }

func isConstant(e plan.Expr) bool {
	_, ok := e.(*plan.Const)
	return ok
}

// isNull reports whether e is NULL on every row.
func isNull(e plan.Expr) bool {
	c, ok := e.(*plan.Const)
	return ok && c.Value.Null || isNullType(e)
}

// valueOf returns the value of a constant other than NULL.
func valueOf(e plan.Expr) (types.Value, bool) {
	if c, ok := e.(*plan.Const); ok && !c.Value.Null {
		return c.Value, true
	}
	return types.Value{}, false
}

func all(exprs []plan.Expr, holds func(plan.Expr) bool) bool {
	return !slices.ContainsFunc(exprs, func(e plan.Expr) bool { return !holds(e) })
}

func anyNullable(exprs ...plan.Expr) bool { return slices.ContainsFunc(exprs, isNullable) }

func mapped(exprs []plan.Expr, f func(plan.Expr) plan.Expr) []plan.Expr {
	out := make([]plan.Expr, len(exprs))
	for i, e := range exprs {
		out[i] = f(e)
	}
	return out
}

// largest returns the greatest measure of the expressions' types.
func largest(exprs []plan.Expr, measure func(types.Type) int) int {
	most := 0
	for _, e := range exprs {
		most = max(most, measure(e.Type()))
	}
	return most
}

func heldScale(t types.Type) int { return t.Scale }

// commonDecimal returns the narrowest decimal that holds all of some exact numbers.
func commonDecimal(exprs ...plan.Expr) types.Type {
	return decimalType(largest(exprs, wholeDigits), largest(exprs, shownScale), largest(exprs, heldScale))
}

// commonDouble returns the DOUBLE that some numbers make. It prints with a
// fixed number of decimals only if they all do.
func commonDouble(exprs ...plan.Expr) types.Type {
	if !all(exprs, hasFixedDecimals) {
		return types.Double
	}
	return fixedDouble(largest(exprs, shownScale))
}

// fixedDouble returns the type of a computed DOUBLE with so many decimals, as long as MySQL declares one.
func fixedDouble(decimals int) types.Type {
	if decimals > types.MaxDecimalScale {
		return types.Double
	}
	return types.Type{Kind: sdk.Double, Length: len("-.") + doubleDigits + decimals, Scale: decimals}
}
