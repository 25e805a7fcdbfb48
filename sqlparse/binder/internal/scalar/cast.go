package scalar

import (
	"fmt"
	"strings"

	"vitess.io/vitess/go/ptr"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The bits in the significands of FLOAT and DOUBLE.
const (
	floatBits  = 24
	doubleBits = 53
)

func (b *Binder) bindCast(operand sqlparser.Expr, target *sqlparser.ConvertType) (plan.Expr, error) {
	e, err := b.Bind(operand)
	if err != nil {
		return nil, err
	}
	length := ptr.Unwrap(target.Length, 0)
	switch name := strings.ToLower(target.Type); name {
	case "signed":
		return b.retype(e, types.BigInt), nil
	case "unsigned":
		return b.retype(e, types.Uint), nil
	case "decimal":
		return b.castToDecimal(e, length, ptr.Unwrap(target.Scale, 0))
	case "double", "real", "float":
		t := types.Double
		if length > doubleBits {
			return nil, errTooPrecise(length, "CAST", doubleBits)
		} else if name == "float" && length <= floatBits {
			t.Kind = sdk.Float
		}
		return b.retype(e, t), nil
	case "date":
		return b.retype(e, dateType), nil
	case "datetime", "time":
		if length > maxSecondScale {
			return nil, errTooPrecise(length, "CAST", maxSecondScale)
		} else if name == "time" {
			return b.retype(e, timeType(length)), nil
		}
		return b.retype(e, datetimeType(length)), nil
	case "char", "nchar", "binary":
		collation, err := b.castCollation(name, target.Charset)
		if err != nil {
			return nil, err
		}
		return b.castToString(e, claim{collation, types.Implicit}, target.Length), nil
	case "json":
		return b.retype(b.toJSONValue(e), jsonType), nil
	default:
		return nil, sqlerr.Unsupported("CAST to " + strings.ToUpper(name))
	}
}

func (b *Binder) castToDecimal(e plan.Expr, digits, scale int) (plan.Expr, error) {
	if digits == 0 && scale == 0 {
		digits = 10
	}
	switch {
	case scale > types.MaxDecimalScale:
		return nil, sqlerr.TooBigScale.New("Too big scale %d specified for 'CAST'. Maximum is %d.", scale, types.MaxDecimalScale)
	case digits > types.MaxDecimalDigits:
		return nil, errTooPrecise(digits, "CAST", types.MaxDecimalDigits)
	case digits < scale:
		return nil, sqlerr.ScaleAboveDigits.New("For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '').")
	}
	if !isString(e) && !isJSON(e) || isDual(e) || isEnumerated(e) {
		e = b.toNumber(e)
	}
	t := types.Decimal(digits, scale)
	whole := wholeDigits(e.Type())
	if e.Type().Scale > scale {
		whole++ // rounding may carry
	}
	if isExact(e) && whole <= wholeDigits(t) {
		return b.roundDecimal(e, t), nil
	}
	// A value that is too large becomes the largest that fits.
	name := stringLiteral(fmt.Sprintf("cast as decimal(%d,%d)", digits, scale), types.DefaultCollation)
	e = b.retype(e, types.Decimal(types.MaxDecimalDigits, scale))
	return b.generic(callSQL("fit_decimal", 2), t.WithNullable(isNullable(e)), e, name), nil
}

func (b *Binder) castCollation(typeName string, charset sqlparser.ColumnCharset) (*types.Collation, error) {
	collation := b.Collation
	var err error
	switch {
	case typeName == "binary":
		return types.Binary, nil
	case typeName == "nchar":
		return systemClaim.collation, nil
	case charset.Name != "":
		collation, err = defaultCollation(charset.Name)
	}
	if err != nil || !charset.Binary || collation == types.Binary {
		return collation, err
	}
	return types.LookupCollation(collation.Charset() + "_bin")
}

// castToString cuts text to a length, if there is one, and pads bytes to it as well.
func (b *Binder) castToString(e plan.Expr, c claim, length *int) plan.Expr {
	e = b.toStringAs(e, c)
	if length == nil {
		return b.retype(e, stringType(e.Type().Length, c))
	}
	return b.generic(callSQL("fit_text", 1), stringType(*length, c).WithNullable(true), e)
}

// toJSONValue returns e as it enters a JSON document, where a truth value is
// true or false and not a number.
func (b *Binder) toJSONValue(e plan.Expr) plan.Expr {
	if isPredicate(e) {
		return b.generic("cast(:a0 <> 0 as json)", jsonType.WithNullable(isNullable(e)), e)
	}
	if isDecimal(e) { // with its guard digits
		return b.keepingScale(e, jsonType)
	}
	return b.Settle(e)
}

func errTooPrecise(digits int, subject string, most int) error {
	return sqlerr.TooBigPrecision.New("Too-big precision %d specified for '%s'. Maximum is %d.", digits, subject, most)
}
