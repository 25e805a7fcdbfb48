package scalar

import (
	"encoding/hex"
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/collations/charset"
	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// constant returns a value that is supplied, typed as the same literal would be.
func (b *Binder) constant(v sqltypes.Value) (plan.Expr, error) {
	text := v.RawStr()
	switch t := v.Type(); {
	case v.IsNull():
		return null(types.Null), nil
	case v.IsIntegral():
		return integerLiteral(text)
	case v.IsDecimal():
		return decimalLiteral(text)
	case v.IsFloat():
		return floatLiteral(text)
	case t == sqltypes.Date:
		return b.dateParameter(text, sdk.Date), nil
	case t == sqltypes.Datetime, t == sqltypes.Timestamp:
		return b.dateParameter(text, sdk.Datetime), nil
	case t == sqltypes.Time:
		return b.temporalLiteral(text, sdk.Time)
	case v.IsBinary(), t == sqltypes.Bit:
		return stringLiteral(text, types.Binary), nil
	default:
		return stringLiteral(text, b.Collation), nil
	}
}

func (b *Binder) bindLiteral(e *sqlparser.Literal) (plan.Expr, error) {
	switch e.Type {
	case sqlparser.IntVal:
		return integerLiteral(e.Val)
	case sqlparser.DecimalVal:
		return decimalLiteral(e.Val)
	case sqlparser.FloatVal:
		return floatLiteral(e.Val)
	case sqlparser.HexVal:
		return hexLiteral(e.Val)
	case sqlparser.HexNum:
		digits := e.Val[len("0x"):]
		return hexLiteral(strings.Repeat("0", len(digits)%2) + digits)
	case sqlparser.BitNum:
		return bitLiteral(e.Val[len("0b"):]), nil
	case sqlparser.DateVal:
		return b.temporalLiteral(e.Val, sdk.Date)
	case sqlparser.TimeVal:
		return b.temporalLiteral(e.Val, sdk.Time)
	case sqlparser.TimestampVal:
		return b.temporalLiteral(e.Val, sdk.Datetime)
	default:
		return stringLiteral(e.Val, b.Collation), nil
	}
}

// bindIntroduced reads the bytes of a literal as text in a character set.
func (b *Binder) bindIntroduced(charsetName string, literal sqlparser.Expr) (plan.Expr, error) {
	collation, err := defaultCollation(charsetName)
	if err != nil {
		return nil, err
	}
	e, err := b.Bind(literal)
	if err != nil {
		return nil, err
	}
	v, ok := valueOf(e)
	if !ok || !isString(e) {
		return nil, sqlerr.Unsupported("a character set introducer before anything but a string")
	}
	raw := e.Type().Collation.Encode([]byte(v.Bytes))
	if collation == types.Binary {
		return stringLiteral(string(raw), collation), nil
	}
	raw = collation.PadToUnits(raw)
	text, err := charset.Convert(nil, charset.Charset_utf8mb4{}, raw, charsetOf(collation))
	if err != nil || !utf8.Valid(text) {
		return nil, sqlerr.InvalidCharacters.New("Invalid %s character string: '%.32X'", collation.Charset(), raw)
	}
	return stringLiteral(string(text), collation), nil
}

func null(t types.Type) *plan.Const {
	return &plan.Const{Value: types.NullValue, T: t.WithNullable(true)}
}

func boolean(truth bool) *plan.Const {
	if truth {
		return plan.True
	}
	return plan.False
}

func signed(x int64) *plan.Const {
	digits := 1
	for rest := x / 10; rest != 0; rest /= 10 {
		digits++
	}
	return &plan.Const{Value: types.Value{Int: x}, T: integerType(digits, false)}
}

func unsigned(x uint64) *plan.Const {
	return &plan.Const{Value: types.Value{Int: int64(x)}, T: integerType(len(strconv.FormatUint(x, 10)), true)}
}

func integerLiteral(text string) (plan.Expr, error) {
	if x, err := strconv.ParseInt(text, 10, 64); err == nil {
		return signed(x), nil
	}
	if x, err := strconv.ParseUint(text, 10, 64); err == nil {
		return unsigned(x), nil
	}
	return decimalLiteral(text)
}

func decimalLiteral(text string) (plan.Expr, error) {
	whole, fraction, _ := strings.Cut(text, ".")
	digits := len(strings.TrimLeft(whole, "+-0"))
	if digits+len(fraction) > types.MaxDecimalDigits || len(fraction) > types.MaxDecimalScale {
		return nil, sqlerr.Unsupported("a number of more than 65 digits or 30 decimals")
	}
	unscaled, ok := new(big.Int).SetString(whole+fraction, 10)
	if !ok {
		return nil, errWrongValue("DECIMAL", text)
	}
	x, _ := types.Int256FromBig(unscaled) // 65 digits fit
	return &plan.Const{Value: types.Value{Decimal: x}, T: decimalType(max(digits, 1), len(fraction), len(fraction))}, nil
}

func floatLiteral(text string) (plan.Expr, error) {
	// ParseFloat reads "NaN" and "Inf", which a parameter may be and no vector may hold.
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.ContainsAny(text, "nN") {
		return nil, sqlerr.IllegalValue.New("Illegal double '%.192s' value found during parsing", text)
	}
	return doubleOf(x), nil
}

func doubleOf(x float64) *plan.Const {
	return &plan.Const{Value: types.Value{Float: x}, T: types.Double}
}

func stringLiteral(text string, c *types.Collation) *plan.Const {
	length := len(text)
	if c != types.Binary {
		length = utf8.RuneCountInString(text)
	}
	return &plan.Const{Value: types.Value{Bytes: text}, T: stringType(length, claim{c, types.Coercible})}
}

func hexLiteral(digits string) (plan.Expr, error) {
	raw, err := hex.DecodeString(digits)
	if err != nil {
		return nil, sqlerr.Syntax.New("Incorrect hexadecimal literal: '%.64s'", digits)
	}
	return dualLiteral(raw), nil
}

func bitLiteral(digits string) plan.Expr {
	raw := make([]byte, (len(digits)+7)/8)
	for i := range len(digits) {
		bit := len(digits) - 1 - i
		raw[len(raw)-1-bit/8] |= digits[i] & 1 << (bit % 8)
	}
	return dualLiteral(raw)
}

// dualLiteral returns a binary string that turns into an integer where a number
// is wanted. As in MySQL, it is the only string whose type is Unsigned.
func dualLiteral(raw []byte) plan.Expr {
	c := stringLiteral(string(raw), types.Binary)
	c.T.Unsigned = true
	return c
}

func isDual(e plan.Expr) bool { return isConstant(e) && isString(e) && e.Type().Unsigned }

// dualNumber returns the last eight bytes of a dual literal as an integer.
func dualNumber(e plan.Expr) plan.Expr {
	v, _ := valueOf(e)
	var x uint64
	for i := range len(v.Bytes) {
		x = x<<8 | uint64(v.Bytes[i])
	}
	return unsigned(x)
}

func (b *Binder) temporalLiteral(text string, kind sdk.Kind) (plan.Expr, error) {
	s := stringLiteral(text, types.DefaultCollation)
	t := types.Type{Kind: kind}
	if kind != sdk.Date {
		t.Scale = secondScale(s)
	}
	reading := temporal.ParseDatetime
	if kind == sdk.Time {
		reading = temporal.ParseTime
	}
	e, r := b.convert(s, t), reading([]byte(text))
	if _, ok := valueOf(e); !ok || r.HasDate != (kind != sdk.Time) || r.HasClock != (kind != sdk.Date) {
		return nil, errWrongValue(temporalName(t), text)
	}
	return e, nil
}

func errWrongValue(typeName, text string) error {
	return sqlerr.WrongValue.New("Incorrect %s value: '%.128s'", typeName, text)
}
