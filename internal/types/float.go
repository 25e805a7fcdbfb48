package types

import (
	"math"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// plainDigits is how far from the point a double's digits may lie and still be written without an exponent.
const plainDigits = 15

// floatDigits is how many digits of a FLOAT are shown.
const floatDigits = 6

// decimalDigits is a number as its significant digits, of which point stand before the point.
type decimalDigits struct {
	digits string
	point  int
}

// digitsOf returns the digits that identify a double that is not negative, or rounds it if they are more than most.
func digitsOf(x float64, most int) decimalDigits {
	text := strconv.FormatFloat(x, 'e', -1, 64)
	if most < plainDigits || strings.IndexByte(text, 'e') > most+len(".") {
		text = strconv.FormatFloat(x, 'e', max(most, 1)-1, 64)
	}
	mantissa, exponent, _ := strings.Cut(text, "e")
	power, _ := strconv.Atoi(exponent) // strconv has written it
	return decimalDigits{mantissa[:1] + strings.TrimRight(mantissa[min(2, len(mantissa)):], "0"), power + 1}
}

func (d decimalDigits) plain() string {
	switch {
	case d.point <= 0:
		return "0." + strings.Repeat("0", -d.point) + d.digits
	case d.point < len(d.digits):
		return d.digits[:d.point] + "." + d.digits[d.point:]
	default:
		return d.digits + strings.Repeat("0", d.point-len(d.digits))
	}
}

func (d decimalDigits) exponent() string { return "e" + strconv.Itoa(d.point-1) }

func (d decimalDigits) scientific() string {
	return strings.TrimSuffix(d.digits[:1]+"."+d.digits[1:], ".") + d.exponent()
}

// The characters that MySQL allows itself when it makes a string of a column's value, which a client gets in full.
const (
	FloatWidth  = 12
	DoubleWidth = 24
	// ComputedDoubleWidth is that for the value of an expression.
	ComputedDoubleWidth = 22
)

// FormatFloat writes a FLOAT or a DOUBLE with as many digits as some width has room for.
// It reports false if there is room for none, and the text may then be wider.
func FormatFloat(x float64, kind sdk.Kind, width int) (text string, ok bool) {
	sign := ""
	if math.Signbit(x) {
		sign = "-"
	}
	if x < 0 {
		width--
	}
	x = math.Abs(x)
	most := width
	if kind == sdk.Float {
		most = min(most, floatDigits)
	}
	d := digitsOf(x, most)
	plain, exponent := d.plain(), d.exponent()
	if len(plain) <= width && d.point > -plainDigits && (d.point <= plainDigits || d.point < len(d.digits)) {
		return sign + plain, true
	}
	// Without an exponent a small number would have no digit left.
	vanishes := d.point <= 0 && width <= len("0.")-d.point && width > len(exponent)
	if len(plain) > width && d.point <= width && d.point >= -2 && !vanishes {
		plain = strconv.FormatFloat(x, 'f', max(width-max(d.point, 1)-len("."), 0), 64)
		if strings.Contains(plain, ".") {
			plain = strings.TrimSuffix(strings.TrimRight(plain, "0"), ".")
		}
		if plain == "0" {
			return plain, true
		}
		return sign + plain, true
	}
	room := width - len(exponent)
	if len(d.digits) > 1 {
		room -= len(".")
	}
	if room < len(d.digits) {
		d = digitsOf(x, room)
	}
	return sign + d.scientific(), room > 0
}
