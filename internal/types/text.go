package types

import (
	"bytes"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// AppendText appends row i of a vector of type t as MySQL's text protocol
// sends it. The row must not be NULL.
func (v *Vector) AppendText(dst []byte, i int, t Type) []byte {
	switch t.Class() {
	case sdk.ClassInt:
		if t.Kind == sdk.Year {
			return appendPadded(dst, int(v.Ints[i]), 4)
		}
		return strconv.AppendInt(dst, v.Ints[i], 10)
	case sdk.ClassUint:
		if t.Kind != sdk.Bit {
			return strconv.AppendUint(dst, uint64(v.Ints[i]), 10)
		}
		for shift := (t.Length - 1) / 8 * 8; shift >= 0; shift -= 8 {
			dst = append(dst, byte(v.Ints[i]>>shift))
		}
		return dst
	case sdk.ClassDecimal:
		if v.Layout == Wide {
			return placePoint(v.Wide[i].appendDigits(dst), len(dst), t.Scale)
		}
		return placePoint(strconv.AppendInt(dst, v.Ints[i], 10), len(dst), t.Scale)
	case sdk.ClassFloat:
		return appendFloat(dst, v.Floats[i], t)
	case sdk.ClassDate:
		return appendDate(dst, UnpackDate(v.Ints[i]))
	case sdk.ClassDatetime:
		d := UnpackDatetime(v.Ints[i])
		return appendClock(append(appendDate(dst, d), ' '), d, t.Scale)
	case sdk.ClassTime:
		us := int(v.Ints[i])
		if us < 0 {
			dst, us = append(dst, '-'), -us
		}
		s := us / 1e6
		return appendClock(dst, sdk.DateTime{Hour: s / 3600, Minute: s / 60 % 60, Second: s % 60, Microsecond: us % 1e6}, t.Scale)
	case sdk.ClassJSON:
		return appendUnmarked(dst, v.BytesAt(i))
	default:
		return append(dst, v.BytesAt(i)...)
	}
}

// appendUnmarked leaves out the marks by which a document remembers the SQL types
// of its scalars. Each is a tab and some carriage returns.
func appendUnmarked(dst, document []byte) []byte {
	for {
		text, rest, marked := bytes.Cut(document, []byte{'\t'})
		dst = append(dst, text...)
		if !marked {
			return dst
		}
		document = bytes.TrimLeft(rest, "\r")
	}
}

// placePoint turns the integer written at dst[start:] into that integer over ten to the scale.
func placePoint(dst []byte, start, scale int) []byte {
	if scale == 0 {
		return dst
	}
	if dst[start] == '-' {
		start++
	}
	for len(dst)-start <= scale {
		dst = insertByte(dst, start, '0')
	}
	return insertByte(dst, len(dst)-scale, '.')
}

func insertByte(s []byte, at int, c byte) []byte {
	s = append(s, 0)
	copy(s[at+1:], s[at:])
	s[at] = c
	return s
}

func appendFloat(dst []byte, f float64, t Type) []byte {
	if t.IsFixedFloat() {
		return appendFixed(dst, f, t.Scale)
	}
	if t.Kind == sdk.Float { // shown to six significant digits
		var buf [16]byte
		if rounded, err := strconv.ParseFloat(string(strconv.AppendFloat(buf[:0], f, 'e', 5, 64)), 64); err == nil {
			f = rounded
		}
	}
	if size := math.Abs(f); size >= 1e-15 && size < 1e15 || size >= 1e15 && f != math.Trunc(f) {
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
	start := len(dst)
	dst = strconv.AppendFloat(dst, f, 'g', -1, 64)
	if i := bytes.Index(dst[start:], []byte("e+")); i >= 0 { // MySQL gives a positive exponent no sign
		dst = append(dst[:start+i+len("e")], dst[start+i+len("e+"):]...)
	}
	return dst
}

// appendFixed pads the shortest digits that identify f with zeros, or rounds f if they are too many.
func appendFixed(dst []byte, f float64, decimals int) []byte {
	start := len(dst)
	dst = strconv.AppendFloat(dst, f, 'f', -1, 64)
	_, fraction, hasPoint := bytes.Cut(dst[start:], []byte{'.'})
	if len(fraction) > decimals {
		return strconv.AppendFloat(dst[:start], f, 'f', decimals, 64)
	}
	if !hasPoint && decimals > 0 {
		dst = append(dst, '.')
	}
	for range decimals - len(fraction) {
		dst = append(dst, '0')
	}
	return dst
}

func appendDate(dst []byte, d sdk.DateTime) []byte {
	dst = append(appendPadded(dst, d.Year, 4), '-')
	dst = append(appendPadded(dst, d.Month, 2), '-')
	return appendPadded(dst, d.Day, 2)
}

func appendClock(dst []byte, d sdk.DateTime, scale int) []byte {
	dst = append(appendPadded(dst, d.Hour, 2), ':')
	dst = append(appendPadded(dst, d.Minute, 2), ':')
	dst = appendPadded(dst, d.Second, 2)
	if scale == 0 {
		return dst
	}
	dst = appendPadded(append(dst, '.'), d.Microsecond, 6)
	return dst[:len(dst)-6+scale]
}

func appendPadded(dst []byte, x, width int) []byte {
	start := len(dst)
	dst = strconv.AppendInt(dst, int64(x), 10)
	for len(dst)-start < width {
		dst = insertByte(dst, start, '0')
	}
	return dst
}
