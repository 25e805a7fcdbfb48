package kernel

import (
	"errors"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// castToJSON parses text, and makes a scalar of anything else.
func (c *compiler) castToJSON(e plan.Expr) (Evaluator, error) {
	switch from := e.Type(); {
	case from.Kind == sdk.JSON:
		return c.evaluator(e)
	case from.Class() == sdk.ClassString && from.Collation != types.Binary:
		return c.apply(parseJSON(), e)
	default:
		return c.apply(appendRows(types.Bytes, func(f *frame, i int) error {
			return appendDocument(&f.out, jsonScalar(f.args[0], i, from))
		}), e)
	}
}

func appendDocument(out *types.Vector, document *jsondoc.Value) error {
	text, fits := document.AppendWithin(out.Data, maxStringBytes)
	if !fits {
		return documentTooLarge("cast_as_json")
	}
	out.Data = text
	out.EndString()
	return nil
}

// castJSONToString compiles the conversion of e, which is JSON, to a string.
func (c *compiler) castJSONToString(e plan.Expr, to types.Type) (Evaluator, error) {
	text := appendRows(types.Bytes, func(f *frame, i int) error {
		f.out.Data = f.args[0].AppendText(f.out.Data, i, jsonType)
		f.out.EndString()
		return nil
	})
	return c.compileNative(newNative(text, types.VarChar(0, types.JSONCollation), e), to)
}

var temporalOrigins = map[sdk.Kind]jsondoc.Origin{
	sdk.Date: jsondoc.FromDate, sdk.Datetime: jsondoc.FromDatetime, sdk.Timestamp: jsondoc.FromTimestamp, sdk.Time: jsondoc.FromTime,
}

// jsonScalar returns row i of a vector of numbers, temporal values or binary strings.
func jsonScalar(v *types.Vector, i int, t types.Type) *jsondoc.Value {
	text := func(t types.Type) string { return string(v.AppendText(nil, i, t)) }
	switch {
	case t.Kind == sdk.Bit:
		return jsondoc.NewOpaque(jsondoc.FromBit, fieldType(t), v.AppendText(nil, i, t))
	case t.Class() == sdk.ClassString:
		return jsondoc.NewOpaque(jsondoc.FromBlob, fieldType(t), v.BytesAt(i))
	case t.Class() == sdk.ClassFloat:
		return jsondoc.NewDouble(v.Floats[i])
	case t.Kind == sdk.Decimal:
		return jsondoc.NewScalar(jsondoc.FromDecimal, text(t))
	case isTemporal(t):
		t.Scale = maxFraction
		return jsondoc.NewScalar(temporalOrigins[t.Kind], text(t))
	case t.Unsigned, t.Kind == sdk.Year:
		return jsondoc.NewScalar(jsondoc.FromUnsigned, text(types.Uint))
	default:
		return jsondoc.NewScalar(jsondoc.FromSigned, text(types.BigInt))
	}
}

// fieldType returns the protocol's number for BIT or for a type of binary string.
func fieldType(t types.Type) int {
	const varBinary, bits, tinyBlob, mediumBlob, longBlob, blob, binary = 15, 16, 249, 250, 251, 252, 254
	switch {
	case t.Kind == sdk.Bit:
		return bits
	case t.Kind == sdk.Char:
		return binary
	case t.Kind != sdk.Text:
		return varBinary
	case t.Length < 1<<8:
		return tinyBlob
	case t.Length < 1<<16:
		return blob
	case t.Length < 1<<24:
		return mediumBlob
	default:
		return longBlob
	}
}

func parseJSON() kernel {
	return appendRows(types.Bytes, func(f *frame, i int) error {
		document, err := jsondoc.Parse(f.args[0].BytesAt(i))
		if errors.Is(err, jsondoc.ErrSyntax) {
			return sqlerr.InvalidJSON.New("Invalid JSON text in argument 1 to function cast_as_json: %.200q", f.args[0].BytesAt(i))
		} else if err != nil {
			return err
		}
		return appendDocument(&f.out, document)
	})
}

func binaryIsNotJSON() error {
	return sqlerr.InvalidJSONCharset.New("Cannot create a JSON value from a string with CHARACTER SET 'binary'.")
}

// fromJSON converts a scalar to a number or a temporal value. With a warning,
// anything else is the number zero and no date.
func fromJSON(to types.Type) kernel {
	parse, name := parserOf(to), "DATE/TIME/DATETIME/TIMESTAMP"
	switch {
	case isInteger(to):
		name = "INTEGER"
	case to.Class() == sdk.ClassFloat:
		name = "DOUBLE"
	case to.Kind == sdk.Decimal:
		name = "DECIMAL"
	}
	return appendRows(to.Layout(), func(f *frame, i int) error {
		v, err := jsondoc.ParseStored(f.args[0].BytesAt(i))
		if err != nil {
			return err
		}
		if v.Kind == jsondoc.Number && isInteger(to) {
			x, fits := jsonInteger(v, to.Unsigned)
			if !fits {
				f.warn(sqlerr.JSONNumberOutOfRange, "Out of range JSON value for CAST to INTEGER")
			}
			f.out.Ints = append(f.out.Ints, x)
			return nil
		}
		s := scalarText(v, to)
		if isTemporal(to) && v.Origin == jsondoc.FromText && !isWhollyTemporal(s, to, f.env.Mode.castRule()) {
			s = nil
		}
		parse(&f.out, s)
		if f.out.IsNull(i) || !isTemporal(to) && !isNumeral(s, to) {
			f.warn(sqlerr.JSONValueUnconverted, "Invalid JSON value for CAST to %s", name)
		}
		return nil
	})
}

// jsonInteger rounds a number as its SQL type is rounded, and reports whether it fits in 64 bits.
func jsonInteger(v *jsondoc.Value, unsigned bool) (_ int64, fits bool) {
	text := []byte(v.Text)
	switch v.TypeName() {
	case "DOUBLE":
		x := parseFloat(text)
		return nearestInteger(x, false), math.Abs(x) < 1<<63
	case "DECIMAL":
		x := parseDecimal(text, 0)
		_, fits = x.integer(unsigned && !x.negative)
		return x.clamp(unsigned), fits
	default:
		return parseInteger(text)
	}
}

// isNumeral reports whether all of s is a number of type t.
func isNumeral(s []byte, t types.Type) bool {
	if isInteger(t) {
		_, whole := parseInteger(s)
		return whole
	}
	n := numeral.Scan(s)
	return n.Found() && !n.Followed()
}

// scalarText returns the text that a document is read as, and nil if it cannot become a value of the type.
func scalarText(v *jsondoc.Value, to types.Type) []byte {
	var converts bool
	switch v.Origin {
	case jsondoc.FromTime:
		converts = to.Kind == sdk.Time
	case jsondoc.FromDate, jsondoc.FromDatetime, jsondoc.FromTimestamp:
		converts = hasDate(to)
	case jsondoc.FromBlob, jsondoc.FromBit:
	default:
		if v.Kind == jsondoc.Boolean && !isTemporal(to) {
			return strconv.AppendInt(nil, int64(bit(v.Text == "true")), 10)
		}
		converts = v.Kind == jsondoc.String || v.Kind == jsondoc.Number && !isTemporal(to)
	}
	if !converts {
		return nil
	}
	return []byte(v.Text)
}
