package jsondoc

import (
	"math"
	"strconv"
	"strings"
	"sync"

	"vitess.io/vitess/go/mysql/format"
)

// numberType is the JSON_TYPE of a number without an origin.
func numberType(text string) string {
	if x, err := strconv.ParseInt(text, 10, 64); err == nil && x <= math.MaxUint32 {
		return "INTEGER"
	}
	if _, err := strconv.ParseUint(text, 10, 64); err == nil {
		return "UNSIGNED INTEGER"
	}
	// A backend sends no marks, but only a decimal prints needless zeros or has no point.
	if !strings.ContainsAny(text, "eE") && (!strings.Contains(text, ".") || strings.HasSuffix(text, "0") && !strings.HasSuffix(text, ".0")) {
		return "DECIMAL"
	}
	return "DOUBLE"
}

func isInteger(text string) bool { return strings.HasSuffix(numberType(text), "INTEGER") }

// NewDouble returns a finite number.
func NewDouble(x float64) *Value {
	text := string(format.FormatFloat(x))
	if math.Abs(x) >= 1e15 && x != math.Trunc(x) {
		text = strconv.FormatFloat(x, 'f', -1, 64)
	} else if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return &Value{Kind: Number, Text: text}
}

const maxPower = 308

// powersOfTen are correctly rounded, which those of math.Pow10 are not.
var powersOfTen = sync.OnceValue(func() (powers []float64) {
	for i := range maxPower + 1 {
		power, _ := strconv.ParseFloat("1e"+strconv.Itoa(i), 64)
		powers = append(powers, power)
	}
	return powers
})

// parseDouble reads a well-formed number as MySQL's JSON parser does, which
// gathers up to 18 digits and scales them by a power of ten. That rounds more
// than once, so past 15 digits the result may be a neighbor of the nearest double.
func parseDouble(text string) float64 {
	text, negative := strings.CutPrefix(strings.ToLower(text), "-")
	mantissa, power, _ := strings.Cut(text, "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	exponent, _ := strconv.ParseInt(power, 10, 32) // zero if there is none, and clamped if it is huge
	x, decimals := gatherDigits(whole, fraction, negative)
	powers := powersOfTen()
	exponent -= int64(decimals)
	if exponent < -maxPower {
		x, exponent = x/powers[maxPower], exponent+maxPower
	}
	switch {
	case exponent > maxPower:
		x = math.Inf(1)
	case exponent >= 0:
		x *= powers[exponent]
	case exponent >= -maxPower:
		x /= powers[-exponent]
	default:
		x = 0
	}
	if negative {
		return -x
	}
	return x
}

// gatherDigits returns the whole digits and some decimals as one number: summed
// as an integer while that is exact, and from then on as a double.
func gatherDigits(whole, fraction string, negative bool) (x float64, decimals int) {
	const maxSignificant = 17 // after the first
	limit := uint64(math.MaxUint64)
	if negative {
		limit = 1 << 63
	}
	var exact uint64
	significant := -1
	for ; whole != "" && exact <= (limit-uint64(whole[0]-'0'))/10; whole = whole[1:] {
		exact, significant = exact*10+uint64(whole[0]-'0'), significant+1
	}
	for ; whole == "" && decimals < len(fraction) && exact < 1<<53; decimals++ {
		exact = exact*10 + uint64(fraction[decimals]-'0')
		if exact != 0 {
			significant++
		}
	}
	x = float64(exact)
	for _, digit := range []byte(whole) {
		x = float64(x*10) + float64(digit-'0')
	}
	for ; decimals < len(fraction) && significant < maxSignificant; decimals++ {
		x, significant = float64(x*10)+float64(fraction[decimals]-'0'), significant+1
	}
	return x, decimals
}
