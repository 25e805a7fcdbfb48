package assign

import (
	"fmt"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Route is the way by which values come to a column. In MySQL it decides
// in which form they arrive: 2 is an ENUM's second member, but ALTER TABLE makes it '2'.
type Route int

// The routes. From Selected on, the values are those of a column.
const (
	// Computed values are those of any expression.
	Computed Route = iota
	// HexLiteral is that of x'41' and b'1000001', which are numbers to a numeric column and strings to any other.
	HexLiteral
	// Selected values are those of a column that a statement names.
	Selected
	// Altered values are those that the column had before ALTER TABLE.
	Altered
)

// Source is the origin of a conversion.
type Source struct {
	Type  types.Type
	Route Route
	// Parameter marks the value of a prepared statement's '?', which has been given the column's type where it could be.
	Parameter bool
}

// form is how a source's values are read.
type form int

const (
	unchanged form = iota
	asText
	asInteger
	asFraction
	asTemporal
)

// formFor returns the form in which a column of a type gets the values.
func (s Source) formFor(to types.Type) form {
	from := s.Type
	switch {
	case to.Kind == sdk.JSON && (from.Kind == sdk.JSON || s.Route != Altered):
		return unchanged
	case to.Kind == sdk.JSON, to.Kind == sdk.Text && s.Route >= Selected:
		return asText
	case from.Kind == sdk.Bit, s.Route == Altered && to.Kind == sdk.Bit, isNumber(to) && (s.Route == HexLiteral || from.Members != nil):
		return asInteger
	case isTemporal(from):
		return s.temporalFormFor(to)
	case s.Route == Altered:
		return s.alteredFormFor(to)
	case from.Kind == sdk.JSON:
		return s.documentFormFor(to)
	case from.Kind == sdk.Year:
		return asInteger
	default:
		return unchanged
	}
}

func (s Source) temporalFormFor(to types.Type) form {
	switch {
	case isTemporal(to), s.Route == Computed && to.Kind == sdk.Year:
		return unchanged
	case !isNumber(to), s.Route == Computed && to.Kind == sdk.Bit:
		return asText
	case isWhole(to):
		return asInteger
	default:
		return asFraction
	}
}

func (s Source) alteredFormFor(to types.Type) form {
	switch {
	case !isNumber(s.Type) && to.Kind == sdk.Decimal:
		return asFraction
	case !isNumber(s.Type), !isNumber(to):
		return asText
	case isWhole(to):
		return asInteger
	default:
		return unchanged
	}
}

func (s Source) documentFormFor(to types.Type) form {
	switch {
	case isTemporal(to):
		return asTemporal
	case !isNumber(to), to.Kind == sdk.Bit, to.Kind == sdk.Year && s.Route == Computed:
		return asText
	case isWhole(to):
		return asInteger
	default:
		return asFraction
	}
}

// chooseReading sets read and from.
func (c *Converter) chooseReading() error {
	switch from := c.source.Type; c.source.formFor(c.Type) {
	case asText:
		switch {
		case from.Kind == sdk.Bit:
			return c.readCast(binaryText)
		case from.Class() == sdk.ClassFloat && !from.IsFixedFloat():
			c.readRows(plainText, c.readFloatText)
		case from.Class() != sdk.ClassString:
			return c.readCast(plainText)
		}
	case asInteger:
		return c.readIntegers()
	case asFraction:
		switch {
		case from.Kind == sdk.JSON:
			c.readDocuments(plainText, c.readJSONNumeral)
		case from.Kind == sdk.Time && c.source.Route == Altered && c.Type.Class() == sdk.ClassFloat:
			c.readRows(types.Double, readTimeAsDouble)
		case isTemporal(from):
			return c.readCast(types.Decimal(len("YYYYMMDDhhmmss")+from.Scale, from.Scale))
		default:
			c.readRows(plainText, c.readNumeral)
		}
	case asTemporal:
		c.readDocuments(plainText, c.readJSONTemporal)
	case unchanged:
		if from.Class() == sdk.ClassFloat { // with all the digits that its type would not show
			c.from = types.Double
		}
	}
	return nil
}

func (c *Converter) readIntegers() error {
	switch from := c.source.Type; {
	case from.Kind == sdk.Bit:
		c.from = types.Uint
	case from.Kind == sdk.Year:
		c.from = types.BigInt
	case isWhole(from):
	case from.Kind == sdk.JSON:
		c.readDocuments(types.BigInt, c.readJSONInteger)
	case from.Members != nil:
		return c.readCast(types.Uint)
	case from.Kind == sdk.Date && c.source.Route == Selected:
		return c.readCast(types.Type{Kind: sdk.Datetime}, types.BigInt)
	case from.Class() == sdk.ClassDatetime:
		c.readRows(types.BigInt, c.readDatetimeDigits)
	case isTemporal(from):
		return c.readCast(types.BigInt)
	case c.source.Route == HexLiteral:
		c.readRows(types.Uint, c.readHexLiteral)
	case from.Class() == sdk.ClassString:
		c.readRows(types.BigInt, c.readInteger)
	default:
		c.readRows(types.Type{Kind: sdk.BigInt, Unsigned: from.Unsigned}, c.readRounded)
	}
	return nil
}

// readCast has the values cast through some types in turn.
func (c *Converter) readCast(through ...types.Type) (err error) {
	c.from = through[len(through)-1]
	c.read, err = c.kernels.Caster(c.source.Type, through...)
	return err
}

// readRows has each value that is not NULL read as a type by a function, which appends it to out.
func (c *Converter) readRows(as types.Type, read func(out, in *types.Vector, i int) error) {
	out := types.NewVector(as)
	c.from, c.read = as, func(in *types.Vector) (*types.Vector, error) {
		out.Reset(as.Layout())
		for i := range in.Len() {
			if in.IsNull(i) {
				out.AppendNull()
			} else if err := read(out, in, i); err != nil {
				return nil, err
			}
		}
		return out, nil
	}
}

func (c *Converter) readFloatText(out, in *types.Vector, i int) error {
	kind, width := c.source.Type.Kind, types.DoubleWidth
	if kind == sdk.Float {
		width = types.FloatWidth
	}
	text, _ := types.FormatFloat(in.Floats[i], kind, width) // any value has room in these
	out.AppendBytes([]byte(text))
	return nil
}

func (c *Converter) readHexLiteral(out, in *types.Vector, i int) error {
	greatest := Greatest(types.Type{Kind: sdk.BigInt, Unsigned: c.Type.Unsigned || c.Type.Kind == sdk.Bit || c.Type.Kind == sdk.Year})
	x, ok := bigEndian(in.BytesAt(i))
	if !ok || x > greatest {
		// A column that is narrower reports it by itself.
		x = greatest
		if c.holds64Bits() {
			c.outOfRange(i)
		}
	}
	out.Ints = append(out.Ints, int64(x))
	return nil
}

// holds64Bits reports whether a numeric column has room for the greatest BIGINT of its sign.
func (c *Converter) holds64Bits() bool {
	switch t := c.Type; t.Kind {
	case sdk.Bit:
		return t.Length == 64
	case sdk.Decimal, sdk.Float, sdk.Double:
		return t.Length == 0 || t.Length-t.Scale >= len(strconv.FormatUint(Greatest(types.Type{Kind: sdk.BigInt, Unsigned: t.Unsigned}), 10))
	default:
		return t.Kind == sdk.BigInt
	}
}

// readDatetimeDigits reads a datetime as YYYYMMDDhhmmss. One that cannot be rounded up loses its time.
func (c *Converter) readDatetimeDigits(out, in *types.Vector, i int) error {
	d := types.UnpackDatetime(in.Ints[i])
	if rounded := d; d.Second < 59 {
		d.Second += int(roundFraction(int64(d.Microsecond), 0) / second)
	} else if c.roundSeconds(i, &rounded, 0) {
		d = rounded
	} else {
		d.Hour, d.Minute, d.Second = 0, 0, 0
	}
	out.Ints = append(out.Ints, int64((d.Year*100+d.Month)*100+d.Day)*1e6+int64((d.Hour*100+d.Minute)*100+d.Second))
	return nil
}

// readTimeAsDouble adds the fraction to hhmmss as a double of its own, which can change the last digit.
func readTimeAsDouble(out, in *types.Vector, i int) error {
	seconds, fraction := in.Ints[i]/second, in.Ints[i]%second
	out.Floats = append(out.Floats, float64(seconds/3600*1e4+seconds/60%60*100+seconds%60)+float64(fraction)/float64(second))
	return nil
}

// readRounded reads a DECIMAL, a FLOAT or a DOUBLE.
func (c *Converter) readRounded(out, in *types.Vector, i int) error {
	from := c.source.Type
	var x types.Int256
	limits, typeName := spanOf(c.from), "DECIMAL"
	if from.Kind == sdk.Decimal {
		x = roundDecimal(in.WideAt(i), from.Scale)
	} else {
		x, limits, typeName = wideOf(math.RoundToEven(in.Floats[i])), spanOf(types.BigInt), "INTEGER"
	}
	word := limits.clamp(x)
	out.Ints = append(out.Ints, int64(word[0]))
	if word != x || from.Kind == sdk.Double && word == limits.least {
		c.partlyRead(i, typeName, in.AppendText(nil, i, from))
	}
	return nil
}

// readInteger reads text up to the end of its digits.
func (c *Converter) readInteger(out, in *types.Vector, i int) error {
	from := c.source.Type
	integer, rest := numeral.CutInteger(in.BytesAt(i))
	x, err := strconv.ParseInt(string(integer), 10, 64) // it saturates
	// MySQL overlooks a rest of twice as many bytes as count the length of a VARCHAR.
	overlooked := from.Kind == sdk.VarChar && len(rest) == 2*charsets.LengthBytes(from)
	out.Ints = append(out.Ints, x)
	if from.Kind != sdk.Text && (err != nil || numeral.Numeral{Rest: rest}.Followed() && !overlooked) {
		c.partlyRead(i, "INTEGER", in.BytesAt(i))
	}
	return nil
}

// readNumeral reads text up to the end of its number.
func (c *Converter) readNumeral(out, in *types.Vector, i int) error {
	n := numeral.Scan(in.BytesAt(i))
	extent := n.Extent()
	if !n.Found() {
		c.add(i, sqlerr.IncorrectValue, "Incorrect DECIMAL value: '0' for column '' at row -1")
	}
	if c.source.Type.Kind != sdk.Text && (!n.Found() || n.Followed() || max(extent.Whole, extent.Decimals) > computedDigits) {
		c.partlyRead(i, "DECIMAL", in.BytesAt(i))
	}
	appendNumeral(out, n)
	return nil
}

func appendNumeral(out *types.Vector, n numeral.Numeral) {
	if !n.Found() {
		n.Text = []byte{'0'}
	}
	out.AppendBytes(n.Text)
}

func (c *Converter) partlyRead(i int, typeName string, text []byte) {
	c.add(i, sqlerr.IncorrectTemporal, fmt.Sprintf("Truncated incorrect %s value: '%.128s'", typeName, text))
}
