package kernel

import (
	"bytes"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/internal/types"
)

const whitespace = " \t\n\v\f\r"

// numeral is the longest prefix of a string that is a number, which is how
// MySQL reads a string as one. With no such prefix it is zero.
type numeral struct {
	text            []byte
	negative        bool
	whole, fraction []byte // digits
	exponent        int
	// rest is what follows it, without the blanks at the end.
	rest []byte
}

func scanNumeral(s []byte) numeral {
	var n numeral
	s = bytes.Trim(s, whitespace)
	negative, rest := cutSign(s)
	n.whole, rest = cutDigits(rest)
	if len(rest) > 0 && rest[0] == '.' {
		n.fraction, rest = cutDigits(rest[1:])
	}
	if len(n.whole)+len(n.fraction) == 0 {
		return numeral{rest: s}
	}
	if len(rest) > 0 && rest[0]|0x20 == 'e' {
		down, after := cutSign(rest[1:])
		if digits, after := cutDigits(after); len(digits) > 0 {
			if n.exponent, rest = digitsValue(digits), after; down {
				n.exponent = -n.exponent
			}
		}
	}
	n.text, n.negative, n.rest = s[:len(s)-len(rest)], negative, rest
	return n
}

func cutSign(s []byte) (negative bool, rest []byte) {
	if len(s) > 0 && (s[0] == '-' || s[0] == '+') {
		return s[0] == '-', s[1:]
	}
	return false, s
}

func isDigit(ch byte) bool { return ch-'0' <= 9 }

func cutDigits(s []byte) (digits, rest []byte) {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return s[:n], s[n:]
}

// digitsValue saturates at math.MaxInt32.
func digitsValue(digits []byte) int {
	var x int64
	for _, ch := range digits {
		x = min(x*10+int64(ch-'0'), math.MaxInt32)
	}
	return int(x)
}

// parseInteger stops at a point or an exponent. Its result serves as signed
// and as unsigned, bit for bit. It reports whether s is that integer and no more.
func parseInteger(s []byte) (_ int64, whole bool) {
	negative, rest := cutSign(bytes.TrimLeft(s, " \t"))
	digits, rest := cutDigits(rest)
	x, ok := exact{negative: negative}.appendDigits(digits)
	if !ok {
		x.abs = widePow10[wideDigits]
	}
	_, fits := x.integer(!negative)
	return x.clamp(true), fits && len(digits) > 0 && len(bytes.TrimLeft(rest, whitespace)) == 0
}

func parseFloat(s []byte) float64 {
	x, _ := scanNumeral(s).float()
	return x
}

// float gives the greatest double, and false, for a number beyond it.
func (n numeral) float() (_ float64, fits bool) {
	x, _ := strconv.ParseFloat(string(n.text), 64) // fails with zero or an infinity
	return max(-math.MaxFloat64, min(x, math.MaxFloat64)), !math.IsInf(x, 0)
}

func parseDecimal(s []byte, scale int) exact {
	x, _ := scanNumeral(s).decimal(scale)
	return x
}

// decimal returns the number times ten to the scale, rounded half away from
// zero, or the greatest DECIMAL of that scale, and false, for a number beyond it.
func (n numeral) decimal(scale int) (_ exact, fits bool) {
	digits := len(n.whole) + len(n.fraction)
	keep := len(n.whole) + n.exponent + scale
	if keep < 0 {
		return exact{}, true
	}
	whole, fraction := n.whole[:min(keep, len(n.whole))], n.fraction[:max(0, min(keep, digits)-len(n.whole))]
	x, ok := exact{negative: n.negative}.appendDigits(whole)
	if ok {
		x, ok = x.appendDigits(fraction)
	}
	switch {
	case !ok:
	case keep >= digits:
		x, ok = x.shift(min(keep-digits, wideDigits+1), halfAway)
	case keep < len(n.whole) && n.whole[keep] >= '5', keep >= len(n.whole) && n.fraction[len(fraction)] >= '5':
		x, ok = x.addWord(1)
	}
	if !ok || x.abs.Compare(widePow10[min(types.MaxDecimalDigits+scale, wideDigits)]) >= 0 {
		x.abs, _ = widePow10[types.MaxDecimalDigits].Add(types.Int256Of(-1))
		return x, false
	}
	return x, true
}

// appendDigits returns the number written as x followed by digits, and whether it fits.
func (x exact) appendDigits(digits []byte) (_ exact, ok bool) {
	for ok = true; ok && len(digits) > 0; {
		n := min(len(digits), wordDigits)
		var word uint64
		for _, ch := range digits[:n] {
			word = word*10 + uint64(ch-'0')
		}
		if x, ok = x.mulWord(pow10[n]); ok {
			x, ok = x.addWord(word)
		}
		digits = digits[n:]
	}
	return x, ok
}
