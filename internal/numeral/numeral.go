// Package numeral finds the number at the start of a string, which is how
// MySQL reads a string as one. It imports nothing of Headgate.
package numeral

import (
	"bytes"
	"math"
	"strconv"
)

// Blanks are the characters that may surround a number.
const Blanks = " \t\n\v\f\r"

// Numeral is the longest prefix of a string that is a number. With no such prefix it is zero.
type Numeral struct {
	// Text is the prefix without the blanks before it, and Rest what follows.
	Text, Rest []byte
	// Minus is set if it is written with that sign.
	Minus bool
	// Whole and Fraction are the digits before and after the point.
	Whole, Fraction []byte
	Exponent        int
}

// Scan reads the numeral that s starts with.
func Scan(s []byte) Numeral {
	var n Numeral
	s = bytes.TrimLeft(s, Blanks)
	minus, rest := CutSign(s)
	n.Whole, rest = CutDigits(rest)
	if len(rest) > 0 && rest[0] == '.' {
		n.Fraction, rest = CutDigits(rest[1:])
	}
	if len(n.Whole)+len(n.Fraction) == 0 {
		return Numeral{Rest: s}
	}
	if len(rest) > 0 && rest[0]|0x20 == 'e' {
		down, after := CutSign(rest[1:])
		if digits, after := CutDigits(after); len(digits) > 0 {
			n.Exponent, rest = ValueOf(digits), after
			if down {
				n.Exponent = -n.Exponent
			}
		}
	}
	n.Text, n.Minus, n.Rest = s[:len(s)-len(rest)], minus, rest
	return n
}

// Found reports whether the string starts with a number.
func (n Numeral) Found() bool { return len(n.Text) > 0 }

// Followed reports whether more than blanks come after it.
func (n Numeral) Followed() bool { return len(bytes.TrimLeft(n.Rest, Blanks)) > 0 }

// Float returns the nearest double. For a number beyond the greatest, it returns that and false.
func (n Numeral) Float() (_ float64, fits bool) {
	x, _ := strconv.ParseFloat(string(n.Text), 64) // fails with zero or an infinity
	return max(-math.MaxFloat64, min(x, math.MaxFloat64)), !math.IsInf(x, 0)
}

// Extent is where the digits of a number lie, without the zeros around them. It is all zero for the number 0.
type Extent struct {
	Negative bool
	// Whole counts the digits before the point, and Decimals those after it. Either is negative for a number that stops short of the point.
	Whole, Decimals int
}

// Extent returns that of the number.
func (n Numeral) Extent() Extent {
	whole, fraction := bytes.TrimLeft(n.Whole, "0"), bytes.TrimRight(n.Fraction, "0")
	e := Extent{Negative: n.Minus, Whole: len(whole) + n.Exponent, Decimals: len(fraction) - n.Exponent}
	switch {
	case len(whole)+len(fraction) == 0:
		return Extent{}
	case len(whole) == 0:
		e.Whole -= len(fraction) - len(bytes.TrimLeft(fraction, "0"))
	case len(fraction) == 0:
		e.Decimals -= len(whole) - len(bytes.TrimRight(whole, "0"))
	}
	return e
}

// CutInteger returns the sign and the digits at the start of s, after any blanks, or nothing if there are no digits.
func CutInteger(s []byte) (integer, rest []byte) {
	s = bytes.TrimLeft(s, Blanks)
	digits, rest := CutDigits(Unsigned(s))
	if len(digits) == 0 {
		return nil, s
	}
	return s[:len(s)-len(rest)], rest
}

// CutSign takes a plus or a minus sign off s.
func CutSign(s []byte) (minus bool, rest []byte) {
	if len(s) > 0 && (s[0] == '-' || s[0] == '+') {
		return s[0] == '-', s[1:]
	}
	return false, s
}

// Unsigned returns s without its sign.
func Unsigned(s []byte) []byte {
	_, rest := CutSign(s)
	return rest
}

// IsDigit reports whether ch is one of 0 to 9.
func IsDigit(ch byte) bool { return ch-'0' <= 9 }

// CutDigits splits s after the digits that it starts with.
func CutDigits(s []byte) (digits, rest []byte) {
	n := 0
	for n < len(s) && IsDigit(s[n]) {
		n++
	}
	return s[:n], s[n:]
}

// ValueOf returns the number that some digits make, up to math.MaxInt32.
func ValueOf(digits []byte) int {
	var x int64
	for _, ch := range digits {
		x = min(x*10+int64(ch-'0'), math.MaxInt32)
	}
	return int(x)
}
