package kernel

import (
	"bytes"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (c *compiler) castToNumber(e plan.Expr, to types.Type) (Evaluator, error) {
	from := e.Type()
	var k kernel
	switch {
	case from.Members != nil && (from.Kind == sdk.Enum || from.Kind == sdk.Set):
		if !isInteger(to) {
			return c.cast(castTo(e, types.Uint), to)
		}
		k = memberNumbers(from)
	case from.Class() == sdk.ClassString:
		k = stringToNumber(to)
	case isTemporal(from):
		return c.temporalToNumber(e, to)
	case to.Class() == sdk.ClassFloat:
		k = toFloat(from, to)
	case from.Class() == sdk.ClassFloat && isInteger(to):
		k = floatToInteger(e)
	case from.Class() == sdk.ClassFloat:
		k = floatToDecimal(to.Scale)
	case isInteger(from) && isInteger(to): // bit for bit
	case isInteger(to):
		k = decimalToInteger(from, to.Class() == sdk.ClassUint)
	case from.Class() == sdk.ClassUint || decimalScale(from) != to.Scale:
		k = rescale(to.Scale-decimalScale(from), 0, halfAway).kernel(castTo(e, to))
	}
	return c.convert(k, e)
}

// stringToNumber warns of a string that is not wholly a number. To a float, an empty one is.
func stringToNumber(to types.Type) kernel {
	return appendRows(to.Layout(), func(f *frame, i int) error {
		switch s := f.args[0].BytesAt(i); to.Class() {
		case sdk.ClassFloat:
			n := numeral.Scan(s)
			x, fits := n.Float()
			f.out.Floats = append(f.out.Floats, toPrecision(x, to))
			if !fits || n.Followed() {
				f.warnTruncated("DOUBLE", s)
			}
			return checkPrecision(x, to)
		case sdk.ClassDecimal:
			n := numeral.Scan(s)
			x, fits := decimalOf(n, to.Scale)
			f.out.AppendWide(x.wide())
			if !fits || n.Followed() || !n.Found() {
				f.warnTruncated("DECIMAL", s)
			}
		default:
			x, whole := parseInteger(s)
			f.out.Ints = append(f.out.Ints, x)
			if !whole {
				f.warnTruncated("INTEGER", s)
			}
		}
		return nil
	})
}

// checkPrecision refuses a double that is beyond the range of a FLOAT, if t is one.
func checkPrecision(x float64, t types.Type) error {
	if t.Kind == sdk.Float && math.Abs(x) > math.MaxFloat32 {
		return sqlerr.OutOfRange.New("DOUBLE value is out of range in 'cast(%g as float)'", x)
	}
	return nil
}

// fitDecimal serves CAST AS DECIMAL. It brings a decimal within the digits of
// the result, which has its scale. The second argument names it in the warning.
func fitDecimal(b builtin) native {
	limit, _ := widePow10[b.result.Length].Add(types.Int256Of(-1))
	return b.perRow(b.result, func(r row) {
		x := exactAt(r.args[0], r.i, false)
		if x.abs.Compare(limit) > 0 {
			x.abs = limit
			r.warn(sqlerr.ValueOutOfRange, "Out of range value for column '%s'", shownText(r.text(1)))
		}
		r.out.AppendWide(x.wide())
	}, asGiven)
}

// rescale multiplies by ten to the power of digits, rounding if that is
// negative, and then appends zeros.
func rescale(digits, zeros int, mode rounding) operation {
	return operation{
		narrow: func(out, a, _ []int64, _ *types.Bitmap) bool {
			return shiftInts(out, a, digits, mode) && (zeros == 0 || shiftInts(out, out, zeros, mode))
		},
		wide: func(x, _ exact) (exact, bool) {
			x, ok := x.shift(digits, mode)
			if !ok {
				return x, false
			}
			return x.shift(zeros, mode)
		},
	}
}

func decimalToInteger(from types.Type, unsigned bool) kernel {
	scale := from.Scale
	return func(f *frame) error {
		in, out := f.args[0], f.out.ResetInts(f.rows)
		if in.Layout == types.Ints && shiftInts(out, in.Ints, -scale, halfAway) {
			return nil
		}
		for i := range out {
			x, _ := exactAt(in, i, false).shift(-scale, halfAway) // fewer digits always fit
			out[i] = x.clamp(unsigned)
			if _, fits := x.integer(unsigned && !x.negative); !fits && !f.nulls.Has(i) {
				f.warnTruncated("DECIMAL", in.AppendText(nil, i, from))
			}
		}
		return nil
	}
}

// floatToInteger stops at the ends of the signed range, for an unsigned result too. In
// MySQL a constant does so in silence and a column with a warning, and a function fails.
func floatToInteger(e plan.Expr) kernel {
	return func(f *frame) error {
		out := f.out.ResetInts(f.rows)
		for i, x := range f.args[0].Floats {
			out[i] = nearestInteger(x, false)
			if x >= math.MinInt64 && x < 1<<63 || f.nulls.Has(i) {
				continue
			}
			switch e.(type) {
			case *plan.Column:
				f.warnTruncated("INTEGER", f.args[0].AppendText(nil, i, types.Double))
			case *plan.Call:
				return sqlerr.OutOfRange.New("BIGINT value is out of range in '%s'", e)
			}
		}
		return nil
	}
}

// nearestInteger rounds half to even, as the C library does for MySQL.
func nearestInteger(x float64, unsigned bool) int64 {
	x = math.RoundToEven(x)
	switch {
	case x < math.MinInt64:
		return math.MinInt64
	case x < 1<<63:
		return int64(x)
	case !unsigned:
		return math.MaxInt64
	case x < 1<<64:
		return int64(uint64(x))
	default:
		return -1
	}
}

// floatToDecimal rounds the shortest digits that identify the float, as MySQL does.
func floatToDecimal(scale int) kernel {
	var text []byte
	return appendRows(types.Ints, func(f *frame, i int) error {
		text = strconv.AppendFloat(text[:0], f.args[0].Floats[i], 'e', -1, 64)
		f.out.AppendWide(parseDecimal(text, scale).wide())
		return nil
	})
}

func toFloat(from, to types.Type) kernel {
	if from.Class() == sdk.ClassFloat && (to.Kind == sdk.Double || from.Kind == sdk.Float) {
		return nil
	}
	return func(f *frame) error {
		in, out := f.args[0], f.out.ResetFloats(f.rows)
		switch from.Class() {
		case sdk.ClassFloat:
			copy(out, in.Floats)
		case sdk.ClassDecimal:
			decimalsToFloats(out, in, from)
		case sdk.ClassUint:
			intsToFloats[uint64](out, in.Ints)
		default:
			intsToFloats[int64](out, in.Ints)
		}
		if to.Kind == sdk.Float {
			for i, x := range out {
				if err := checkPrecision(x, to); err != nil && !f.nulls.Has(i) {
					return err
				}
				out[i] = toPrecision(x, to)
			}
		}
		return nil
	}
}

func intsToFloats[T int64 | uint64](out []float64, in []int64) {
	for i, x := range in[:len(out)] {
		out[i] = float64(T(x))
	}
}

// decimalsToFloats rounds correctly: it divides only if both operands are
// exact as floats, and otherwise leaves the digits to strconv.
func decimalsToFloats(out []float64, in *types.Vector, t types.Type) {
	const exactIntegers, exactPowers = 1 << 53, 22
	divisor, divisible := math.Pow10(t.Scale), in.Layout == types.Ints && t.Scale <= exactPowers
	var text []byte
	for i := range out {
		if divisible && magnitude(in.Ints[i]) <= exactIntegers {
			out[i] = float64(in.Ints[i]) / divisor
		} else {
			text = in.AppendText(text[:0], i, t)
			out[i] = parseFloat(text)
		}
	}
}

// toPrecision returns the value of a FLOAT or DOUBLE type that is nearest to x.
func toPrecision(x float64, t types.Type) float64 {
	if t.Kind == sdk.Float {
		return float64(float32(max(-math.MaxFloat32, min(x, math.MaxFloat32))))
	}
	return x
}

// memberNumbers gives the index of an ENUM value, or the bit mask of a SET value.
func memberNumbers(t types.Type) kernel {
	numbers := make(map[string]int64, len(*t.Members))
	for i, member := range *t.Members {
		if t.Kind == sdk.Set {
			numbers[member] = 1 << i
		} else {
			numbers[member] = int64(i) + 1
		}
	}
	return func(f *frame) error {
		out := f.out.ResetInts(f.rows)
		for i := range out {
			s := f.args[0].BytesAt(i)
			out[i] = numbers[string(s)]
			if t.Kind == sdk.Set {
				for member := range bytes.SplitSeq(s, []byte{','}) {
					out[i] |= numbers[string(member)]
				}
			}
		}
		return nil
	}
}
