package assign

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var integerBits = map[sdk.Kind]int{sdk.TinyInt: 8, sdk.SmallInt: 16, sdk.MediumInt: 24, sdk.Int: 32, sdk.BigInt: 64}

// Greatest returns the greatest value of an integer type, and for a float the greatest up to which it has every integer.
func Greatest(t types.Type) uint64 {
	switch {
	case t.Kind == sdk.Float:
		return 1 << 24
	case t.Kind == sdk.Double:
		return 1 << 53
	case t.Unsigned:
		return math.MaxUint64 >> (64 - integerBits[t.Kind])
	default:
		return math.MaxInt64 >> (64 - integerBits[t.Kind])
	}
}

// Bounds returns the least and the greatest value of an integer or a decimal type, as types.Vector.Ints has them. It reports false if they do not fit.
func Bounds(t types.Type) (least, greatest int64, ok bool) {
	const narrowDigits = 18
	if t.Kind != sdk.Decimal {
		s := spanOf(t)
		return int64(s.least[0]), int64(s.greatest[0]), true
	}
	if t.Length > narrowDigits {
		return 0, 0, false
	}
	greatest = int64(math.Pow10(t.Length)) - 1 // a double holds these powers exactly
	if t.Unsigned {
		return 0, greatest, true
	}
	return -greatest, greatest, true
}

// span is the values of an exact type, times ten to its scale.
type span struct{ least, greatest types.Int256 }

// holds reports whether a vector is in the layout Ints and within the span.
func (s span) holds(v *types.Vector) bool {
	least, ok := s.least.Int64()
	if !ok {
		least = math.MinInt64
	}
	greatest, ok := s.greatest.Int64()
	if !ok {
		greatest = math.MaxInt64
	}
	return v.Layout == types.Ints && !slices.ContainsFunc(v.Ints, func(x int64) bool { return x < least || x > greatest })
}

func (s span) clamp(x types.Int256) types.Int256 {
	switch {
	case x.Compare(s.least) < 0:
		return s.least
	case x.Compare(s.greatest) > 0:
		return s.greatest
	default:
		return x
	}
}

// spanOf returns the values of an integer type.
func spanOf(t types.Type) span {
	s := span{greatest: types.Int256{Greatest(t)}}
	if !t.Unsigned {
		s.least = types.Int256Of(-int64(Greatest(t)) - 1)
	}
	return s
}

// wholeNumber holds whatever is rounded to an integer.
var wholeNumber = types.Decimal(types.MaxDecimalDigits, 0)

// integerSource returns the type to cast to for wholeAt.
func (c *Converter) integerSource() types.Type {
	if isWhole(c.from) || c.from.Class() == sdk.ClassFloat {
		return c.from
	}
	return wholeNumber
}

// wholeAt returns row i rounded to an integer: a float half to even, and anything else half away from zero.
func (c *Converter) wholeAt(i int) types.Int256 {
	switch {
	case c.from.Class() == sdk.ClassUint:
		return types.Int256{uint64(c.in.Ints[i])}
	case c.in.Layout == types.Floats:
		return wideOf(math.RoundToEven(c.in.Floats[i]))
	case c.from.Kind != sdk.Decimal:
		return c.in.WideAt(i)
	}
	// A decimal has to fit 64 bits of the column's sign before the column sees it.
	unsigned := c.Type.Unsigned || c.Type.Kind == sdk.Bit || c.Type.Kind == sdk.Year
	x := c.in.WideAt(i)
	word := spanOf(types.Type{Kind: sdk.BigInt, Unsigned: unsigned}).clamp(x)
	if word != x || unsigned && c.given.WideAt(i).Negative() {
		c.outOfRange(i)
	}
	return word
}

// wideOf returns a float that is whole, or for a huge one some number beyond 64 bits.
func wideOf(x float64) types.Int256 {
	if math.Abs(x) < 1<<63 {
		return types.Int256Of(int64(x))
	}
	const beyondAll = 1 << 65
	whole, _ := big.NewFloat(max(-beyondAll, min(x, beyondAll))).Int(nil)
	wide, _ := types.Int256FromBig(whole) // 66 bits fit
	return wide
}

// truncate drops the fraction of a float, and stops at the ends of a BIGINT.
func truncate(x float64) int64 { return int64(spanOf(types.BigInt).clamp(wideOf(math.Trunc(x)))[0]) }

// scanInteger reports whether row i is a number to an integer column, with a problem if not, and whether more text follows that.
func (c *Converter) scanInteger(i int) (found, followed bool) {
	if !c.readsText() {
		return true, false
	}
	text := c.givenText(i)
	n := numeral.Scan(text)
	if !n.Found() || strings.IndexByte(numeral.Blanks, bytes.TrimLeft(text, " \t")[0]) >= 0 {
		c.incorrect(i, sqlerr.IncorrectValue, "integer")
		return false, false
	}
	// Unlike the other columns, it takes an exponent without digits, and no blanks after a number in bytes.
	if len(n.Rest) > 0 && n.Rest[0]|0x20 == 'e' && !bytes.ContainsAny(n.Text, "eE") {
		n.Rest = numeral.Unsigned(n.Rest[1:])
	}
	return true, n.Followed() || len(n.Rest) > 0 && c.from.Collation == types.Binary
}

func (c *Converter) toInteger() types.Type {
	s := spanOf(c.Type)
	if !c.readsText() && c.from.Class() != sdk.ClassUint && (c.from.Kind != sdk.Decimal || !c.Type.Unsigned) {
		c.fits = func() bool { return s.holds(c.in) }
	}
	c.store = func(i int) {
		found, followed := c.scanInteger(i)
		if !found {
			c.out.Ints = append(c.out.Ints, 0)
			return
		}
		x := c.wholeAt(i)
		stored := s.clamp(x)
		c.out.Ints = append(c.out.Ints, int64(stored[0]))
		if stored != x {
			c.outOfRange(i)
		} else if followed {
			c.truncated(i)
		}
	}
	return c.integerSource()
}

func (c *Converter) toYear() types.Type {
	const firstYear, lastYear = 1901, 2155
	via, yearAt := c.integerSource(), c.wholeAt
	switch {
	case isTemporal(c.from):
		via = types.Type{Kind: sdk.Date}
		yearAt = func(i int) types.Int256 { return types.Int256Of(int64(types.UnpackDate(c.in.Ints[i]).Year)) }
	case c.from.Class() == sdk.ClassFloat:
		yearAt = func(i int) types.Int256 {
			if x := c.in.Floats[i]; x >= 0 && x <= lastYear {
				return types.Int256Of(int64(x))
			}
			return types.Int256Of(-1)
		}
	}
	c.store = func(i int) {
		found, followed := c.scanInteger(i)
		if !found {
			c.out.Ints = append(c.out.Ints, 0)
			return
		}
		year, ok := yearAt(i).Int64()
		switch {
		case !ok || year < 0 || year > 99 && year < firstYear || year > lastYear:
			c.outOfRange(i)
			c.out.Ints = append(c.out.Ints, 0)
			return
		case year >= 1 && year <= 69, year == 0 && c.readsText() && len(c.givenText(i)) != len("0000"):
			year += 2000
		case year >= 70 && year <= 99:
			year += 1900
		}
		c.out.Ints = append(c.out.Ints, year)
		if followed {
			c.truncated(i)
		}
	}
	return via
}

// toBits takes a string's bytes for the bits, and those of a negative number's two's complement.
func (c *Converter) toBits() types.Type {
	via, bitsAt := c.integerSource(), func(i int) (uint64, bool) { return c.wholeAt(i)[0], true }
	switch {
	case c.readsText():
		via, bitsAt = binaryText, func(i int) (uint64, bool) { return bigEndian(bytes.TrimLeft(c.in.BytesAt(i), "\x00")) }
	case c.from.Class() == sdk.ClassFloat:
		bitsAt = func(i int) (uint64, bool) { return uint64(truncate(c.in.Floats[i])), true }
	}
	greatest := uint64(math.MaxUint64) >> (64 - c.Type.Length)
	c.store = func(i int) {
		x, ok := bitsAt(i)
		switch {
		case ok && x <= greatest:
		case c.rules.Strict || c.rules.Ignored:
			x = greatest
			c.report(i, sqlerr.DataTooLong, "Data too long")
		default:
			x = greatest
			c.outOfRange(i)
		}
		c.out.Ints = append(c.out.Ints, int64(x))
	}
	return via
}

// bigEndian returns the number that some bytes make, and whether they are few enough.
func bigEndian(s []byte) (x uint64, ok bool) {
	for _, b := range s {
		x = x<<8 | uint64(b)
	}
	return x, len(s) <= 8
}

func (c *Converter) toDecimal() types.Type {
	t := c.Type
	limit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(t.Length)), nil)
	var s span
	s.greatest, _ = types.Int256FromBig(limit.Sub(limit, big.NewInt(1))) // 65 digits fit
	if !t.Unsigned {
		s.least = s.greatest.Neg()
	}
	mayLose := c.readsText() || c.from.Class() == sdk.ClassFloat || c.from.Kind == sdk.Decimal && c.from.Scale > t.Scale
	if !mayLose {
		c.fits = func() bool { return s.holds(c.in) }
	}
	c.store = func(i int) {
		x := c.in.WideAt(i)
		var n numeral.Extent
		if mayLose {
			n = c.decimalExtent(i)
		}
		stored := s.clamp(x)
		c.out.AppendWide(stored)
		// The cast has stopped at the greatest value, and has rounded a small negative one to zero.
		if stored != x || n.Whole > t.Length-t.Scale || t.Unsigned && n.Negative && n.Decimals <= computedDigits {
			c.outOfRange(i)
		} else if n.Decimals > t.Scale {
			c.truncated(i)
			c.lastIs(Note)
		}
	}
	return types.Decimal(types.MaxDecimalDigits, t.Scale)
}

// computedDigits is how many digits MySQL's decimals have before they are stored.
const computedDigits = 81

// decimalExtent reads row i as a DECIMAL column does, and reports text that is not just a number.
func (c *Converter) decimalExtent(i int) numeral.Extent {
	n := numeral.Scan(c.givenText(i))
	extent := n.Extent()
	switch {
	case c.source.Route == Altered && extent.Whole > computedDigits:
		c.partlyRead(i, "DECIMAL", nil)
	case c.source.Route == Altered && -extent.Whole >= computedDigits: // it was read as zero
		return numeral.Extent{}
	case !c.readsText():
	case !n.Found(), c.rules.Strict && (n.Followed() || max(extent.Whole, extent.Decimals) > computedDigits):
		c.incorrect(i, sqlerr.IncorrectValue, "decimal")
	case n.Followed():
		c.truncated(i)
		c.lastIs(Note)
	}
	return extent
}

func (c *Converter) toFloat() types.Type {
	t, was := c.Type, c.source.Type
	greatest, unit := math.MaxFloat64, math.Pow10(t.Scale)
	if t.Kind == sdk.Float {
		greatest = math.MaxFloat32
	}
	if t.Length > 0 { // FLOAT(m,d) and DOUBLE(m,d)
		greatest = min(greatest, math.Pow10(t.Length-t.Scale)-1/unit)
	}
	// MySQL copies a column's bytes to another of its kind, whatever their digits, unless ALTER TABLE changes those.
	sameDigits := was.Length == t.Length && was.Scale == t.Scale
	sameColumn := was.Kind == t.Kind && (was.Unsigned || !t.Unsigned) && (c.source.Route == Selected || c.source.Route == Altered && sameDigits)
	if sameColumn || t.Kind == sdk.Double && t.Length == 0 && !t.Unsigned && !c.readsText() {
		c.fits = func() bool { return true }
	}
	c.store = func(i int) {
		if c.readsText() {
			c.checkFloat(i)
		}
		x := c.in.Floats[i]
		if sameColumn {
			c.out.Floats = append(c.out.Floats, x)
			return
		}
		if t.Unsigned && x < 0 {
			x = 0
			c.outOfRange(i)
		}
		if t.Length > 0 {
			x = math.Floor(x) + math.RoundToEven((x-math.Floor(x))*unit)/unit
		}
		if math.Abs(x) > greatest {
			x = math.Copysign(greatest, x)
			c.outOfRange(i)
		}
		if t.Kind == sdk.Float {
			x = float64(float32(x))
		}
		c.out.Floats = append(c.out.Floats, x)
	}
	return types.Double
}

func (c *Converter) checkFloat(i int) {
	n := numeral.Scan(c.givenText(i))
	if math.Abs(c.in.Floats[i]) == math.MaxFloat64 { // where the cast stops
		if _, fits := n.Float(); !fits {
			c.outOfRange(i)
			return
		}
	}
	if !n.Found() || n.Followed() {
		c.truncated(i)
	}
}

// roundDecimal returns the integer nearest to x over ten to the scale, and of two the one further from zero.
func roundDecimal(x types.Int256, scale int) types.Int256 {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	whole, rest := new(big.Int).QuoRem(x.Big(new(big.Int)), unit, new(big.Int))
	if rest.Lsh(rest, 1).CmpAbs(unit) >= 0 {
		whole.Add(whole, big.NewInt(int64(rest.Sign())))
	}
	rounded, _ := types.Int256FromBig(whole) // it is no greater than x
	return rounded
}
