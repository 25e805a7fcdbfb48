package kernel

import (
	"bytes"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/types"
)

// parseInteger stops at a point or an exponent. Its result serves as signed
// and as unsigned, bit for bit. It reports whether s is that integer and no more.
func parseInteger(s []byte) (_ int64, whole bool) {
	negative, rest := numeral.CutSign(bytes.TrimLeft(s, " \t"))
	digits, rest := numeral.CutDigits(rest)
	x, ok := exact{negative: negative}.appendDigits(digits)
	if !ok {
		x.abs = widePow10[wideDigits]
	}
	_, fits := x.integer(!negative)
	return x.clamp(true), fits && len(digits) > 0 && len(bytes.TrimLeft(rest, numeral.Blanks)) == 0
}

func parseFloat(s []byte) float64 {
	x, _ := numeral.Scan(s).Float()
	return x
}

func parseDecimal(s []byte, scale int) exact {
	x, _ := decimalOf(numeral.Scan(s), scale)
	return x
}

// decimalOf returns the number times ten to the scale, rounded half away from
// zero, or the greatest DECIMAL of that scale, and false, for a number beyond it.
func decimalOf(n numeral.Numeral, scale int) (_ exact, fits bool) {
	digits := len(n.Whole) + len(n.Fraction)
	keep := len(n.Whole) + n.Exponent + scale
	if keep < 0 {
		return exact{}, true
	}
	whole, fraction := n.Whole[:min(keep, len(n.Whole))], n.Fraction[:max(0, min(keep, digits)-len(n.Whole))]
	x, ok := exact{negative: n.Minus}.appendDigits(whole)
	if ok {
		x, ok = x.appendDigits(fraction)
	}
	switch {
	case !ok:
	case keep >= digits:
		x, ok = x.shift(min(keep-digits, wideDigits+1), halfAway)
	case keep < len(n.Whole) && n.Whole[keep] >= '5', keep >= len(n.Whole) && n.Fraction[len(fraction)] >= '5':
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
		x, ok = x.mulWord(pow10[n])
		if ok {
			x, ok = x.addWord(word)
		}
		digits = digits[n:]
	}
	return x, ok
}
