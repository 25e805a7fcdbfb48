package kernel

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/headgate-db/headgate/internal/types"
)

const (
	// wordDigits is the greatest power of ten that a uint64 holds.
	wordDigits = 19
	// wideDigits is the greatest power of ten that an Int256 holds.
	wideDigits = 76
)

// pow10 has the powers of ten that fit a word, and widePow10 those that fit an Int256.
var pow10, widePow10 = func() (narrow [wordDigits + 1]uint64, wide [wideDigits + 1]types.Int256) {
	x := exactUint(1)
	for i := range wide {
		wide[i] = x.abs
		if i < len(narrow) {
			narrow[i] = x.abs[0]
		}
		x, _ = x.mulWord(10)
	}
	return narrow, wide
}()

// exact is an integer as a sign and a magnitude below 2^255: the form in which
// integers and unscaled decimals are computed when int64 does not do.
type exact struct {
	abs      types.Int256
	negative bool
}

func exactUint(x uint64) exact { return exact{abs: types.Int256{x}} }

func exactInt(x int64) exact { return exact{abs: types.Int256{magnitude(x)}, negative: x < 0} }

func exactWide(x types.Int256) exact {
	if x.Negative() {
		return exact{abs: x.Neg(), negative: true}
	}
	return exact{abs: x}
}

// exactAt reads row i of an integer or decimal vector.
func exactAt(v *types.Vector, i int, unsigned bool) exact {
	switch {
	case v.Layout == types.Wide:
		return exactWide(v.Wide[i])
	case unsigned:
		return exactUint(uint64(v.Ints[i]))
	default:
		return exactInt(v.Ints[i])
	}
}

func exactBig(z *big.Int) (exact, bool) {
	x, ok := types.Int256FromBig(z)
	return exactWide(x), ok
}

func magnitude(x int64) uint64 {
	sign := x >> 63
	return uint64(x ^ sign - sign)
}

func (x exact) wide() types.Int256 {
	if x.negative {
		return x.abs.Neg()
	}
	return x.abs
}

func (x exact) isWord() bool { return x.abs[1]|x.abs[2]|x.abs[3] == 0 }

func (x exact) isZero() bool { return x.isWord() && x.abs[0] == 0 }

// integer returns the bits of x as a signed or unsigned BIGINT, and whether it is one.
func (x exact) integer(unsigned bool) (int64, bool) {
	if unsigned {
		return int64(x.abs[0]), x.isWord() && (!x.negative || x.isZero())
	}
	return x.wide().Int64()
}

// clamp returns the BIGINT nearest to x. As in MySQL's CAST, a negative number
// becomes unsigned by way of its signed bits.
func (x exact) clamp(unsigned bool) int64 {
	switch n, ok := x.integer(unsigned && !x.negative); {
	case ok:
		return n
	case x.negative:
		return math.MinInt64
	case unsigned:
		return -1
	default:
		return math.MaxInt64
	}
}

func (x exact) mulWord(y uint64) (exact, bool) {
	var carry uint64
	for i, w := range x.abs {
		hi, lo := bits.Mul64(w, y)
		x.abs[i], carry = bits.Add64(lo, carry, 0)
		carry += hi
	}
	return x, carry == 0 && !x.abs.Negative()
}

// divWord divides toward zero, and also returns the magnitude of the remainder.
func (x exact) divWord(y uint64) (_ exact, rem uint64) {
	for i := len(x.abs) - 1; i >= 0; i-- {
		if rem|x.abs[i] != 0 {
			x.abs[i], rem = bits.Div64(rem, x.abs[i], y)
		}
	}
	return x, rem
}

// addWord moves x away from zero.
func (x exact) addWord(y uint64) (_ exact, ok bool) {
	x.abs, ok = x.abs.Add(types.Int256{y})
	return x, ok
}

// rounding says what becomes of the digits that a number loses.
type rounding uint8

const (
	halfAway rounding = iota // from zero
	towardZero
	floor
	ceiling
)

// shift multiplies by ten to the power of digits, which may be negative, and
// reports whether the result fits.
func (x exact) shift(digits int, mode rounding) (_ exact, ok bool) {
	for ok = true; digits > 0 && ok; digits -= min(digits, wordDigits) {
		x, ok = x.mulWord(pow10[min(digits, wordDigits)])
	}
	var half, inexact bool
	for digits < 0 {
		step := min(-digits, wordDigits)
		var rem uint64
		x, rem = x.divWord(pow10[step])
		half, inexact = rem >= pow10[step]/2, inexact || rem != 0
		digits += step
	}
	if mode == halfAway && half || inexact && (mode == floor && x.negative || mode == ceiling && !x.negative) {
		return x.addWord(1)
	}
	return x, ok
}

// calculator multiplies and divides by machine words where it can, and with
// math/big, whose memory it keeps, where it cannot.
type calculator struct{ x, y, z big.Int }

// mul returns x*y over ten to the power of drop, rounded half away from zero.
func (c *calculator) mul(x, y exact, drop int) (exact, bool) {
	if x.isWord() {
		x, y = y, x
	}
	if product, ok := x.mulWord(y.abs[0]); ok && y.isWord() {
		product.negative = x.negative != y.negative
		return product.shift(-drop, halfAway)
	}
	c.z.Mul(x.wide().Big(&c.x), y.wide().Big(&c.y))
	if drop > 1 { // one digit is kept to round by
		c.z.Quo(&c.z, c.power(drop-1))
		drop = 1
	}
	product, ok := exactBig(&c.z)
	if !ok {
		return product, false
	}
	return product.shift(-drop, halfAway)
}

// div returns x times ten to the power of digits, over y, cut toward zero.
func (c *calculator) div(x, y exact, digits int) (exact, bool) {
	scaled, ok := x.shift(digits, towardZero)
	switch {
	case ok && y.isWord():
		quotient, _ := scaled.divWord(y.abs[0])
		quotient.negative = x.negative != y.negative
		return quotient, true
	case ok:
		scaled.wide().Big(&c.z)
	default:
		c.z.Mul(x.wide().Big(&c.x), c.power(digits))
	}
	return exactBig(c.x.Quo(&c.z, y.wide().Big(&c.y)))
}

// mod returns the remainder of x over y, which has the sign of x.
func (c *calculator) mod(x, y exact) (exact, bool) {
	if y.isWord() {
		_, rem := x.divWord(y.abs[0])
		return exact{abs: types.Int256{rem}, negative: x.negative}, true
	}
	return exactBig(c.z.Rem(x.wide().Big(&c.x), y.wide().Big(&c.y)))
}

func (c *calculator) power(digits int) *big.Int {
	if digits <= wideDigits {
		return widePow10[digits].Big(&c.y)
	}
	return c.y.Exp(big.NewInt(10), big.NewInt(int64(digits)), nil)
}
