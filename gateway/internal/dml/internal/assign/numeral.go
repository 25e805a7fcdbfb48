package assign

import (
	"bytes"
	"strconv"
)

const blanks = " \t\n\v\f\r"

// numeral is what a cast to a number keeps quiet about.
type numeral struct {
	// text is the number at the start of a string, and rest what follows.
	text, rest []byte
	// found says that there is one, and negative that it is below zero.
	found, negative bool
	// decimals is the scale that holds the number exactly.
	decimals int
	// wholeDigits counts those before the point, without leading zeros.
	wholeDigits int
}

func (n numeral) followed() bool { return len(bytes.TrimLeft(n.rest, blanks)) > 0 }

func scanNumeral(s []byte) numeral {
	s = bytes.TrimLeft(s, blanks)
	whole, rest := cutDigits(cutSign(s))
	var fraction []byte
	if len(rest) > 0 && rest[0] == '.' {
		fraction, rest = cutDigits(rest[1:])
	}
	if len(whole)+len(fraction) == 0 {
		return numeral{rest: s}
	}
	var exponent int64
	if len(rest) > 0 && rest[0]|0x20 == 'e' {
		if digits, after := cutDigits(cutSign(rest[1:])); len(digits) > 0 {
			exponent, _ = strconv.ParseInt(string(rest[1:len(rest)-len(after)]), 10, 32) // it saturates
			rest = after
		}
	}
	n := numeral{text: s[:len(s)-len(rest)], rest: rest, found: true}
	whole, fraction = bytes.TrimLeft(whole, "0"), bytes.TrimRight(fraction, "0")
	if len(whole)+len(fraction) == 0 {
		return n
	}
	n.negative, n.wholeDigits, n.decimals = s[0] == '-', len(whole), len(fraction)
	if len(whole) == 0 {
		n.wholeDigits = len(bytes.TrimLeft(fraction, "0")) - len(fraction)
	} else if len(fraction) == 0 {
		n.decimals = len(bytes.TrimRight(whole, "0")) - len(whole)
	}
	n.wholeDigits, n.decimals = n.wholeDigits+int(exponent), n.decimals-int(exponent)
	return n
}

// cutInteger returns the sign and the digits at the start of s, after any blanks, or nothing if there are no digits.
func cutInteger(s []byte) (integer, rest []byte) {
	s = bytes.TrimLeft(s, blanks)
	digits, rest := cutDigits(cutSign(s))
	if len(digits) == 0 {
		return nil, s
	}
	return s[:len(s)-len(rest)], rest
}

func cutSign(s []byte) []byte {
	if len(s) > 0 && (s[0] == '-' || s[0] == '+') {
		return s[1:]
	}
	return s
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func cutDigits(s []byte) (digits, rest []byte) {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return s[:n], s[n:]
}
