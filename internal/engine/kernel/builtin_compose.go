package kernel

import (
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The functions of this file build strings that may be far longer than their arguments.

func concat(b builtin) native {
	return b.stringNative(len(b.args), func(f *frame) (err error) {
		f.out.Reset(types.Bytes)
		for r := (row{frame: f}); r.i < f.rows && err == nil; r.i++ {
			for arg := range f.args {
				r.write(r.text(arg))
			}
			r.endText(true)
			err = f.checkGrowth()
		}
		return err
	})
}

// join writes the arguments from first on that are chosen and not NULL.
func (r row) join(separator []byte, first int, chosen func(arg int) bool) {
	var before []byte
	for arg := first; r.has(arg); arg++ {
		if !r.isNull(arg) && chosen(arg) {
			r.write(before, r.text(arg))
			before = separator
		}
	}
	r.endText(!r.isNull(0))
}

func concatWithSeparator(b builtin) native {
	return b.perRow(b.textType(), func(r row) {
		r.join(r.text(0), 1, func(int) bool { return true })
	}, b.textType()).seeingNulls()
}

func makeSet(b builtin) native {
	return b.perRow(b.textType(), func(r row) {
		r.join([]byte{','}, 1, func(arg int) bool { return uint64(r.integer(0))>>(arg-1)&1 != 0 })
	}, types.Uint, b.textType()).seeingNulls()
}

func exportSet(b builtin) native {
	t := b.textType()
	return b.perRow(t, func(r row) {
		separator := []byte{','}
		if r.has(3) {
			separator = r.text(3)
		}
		for i := range min(uint64(r.integerOr(4, 64)), 64) {
			if i > 0 {
				r.write(separator)
			}
			r.write(r.text(2 - int(r.integer(0)>>i&1)))
		}
		r.endText(true)
	}, types.Uint, t, t, t, types.BigInt)
}

// repeat writes s so many times, or reports that the result would be too long.
func (r row) repeat(s []byte, count int64) bool {
	if len(s) == 0 || count <= 0 {
		return true
	} else if count > int64(maxStringBytes/len(s)) {
		r.warnTooLong()
		return false
	}
	start, size := len(r.out.Data), len(s)*int(count)
	r.out.Data = append(r.out.Data, s...)
	for done := len(s); done < size; done *= 2 {
		r.out.Data = append(r.out.Data, r.out.Data[start:start+min(done, size-done)]...)
	}
	return true
}

func repeat(b builtin) native {
	return b.perRow(b.textType(), func(r row) { r.endText(r.repeat(r.text(0), r.integer(1))) }, b.textType(), types.BigInt)
}

func space(b builtin) native {
	return b.perRow(b.textType(), func(r row) { r.endText(r.repeat([]byte{' '}, r.integer(0))) }, types.BigInt)
}

func (a alphabet) count(s []byte) int64 {
	if a.binary {
		return int64(len(s))
	}
	return int64(utf8.RuneCount(s))
}

// pad serves LPAD and RPAD. With nothing to pad with, MySQL 8 gives the empty string.
func pad(b builtin) native {
	chars, onLeft := b.alphabet(), b.name == "lpad"
	return b.perRow(b.textType(), func(r row) {
		s, length, filler := r.text(0), r.integer(1), r.text(2)
		missing, ok := max(length, 0)-chars.count(s), length >= 0
		if missing <= 0 {
			r.write(s[:chars.after(s, uint64(max(length, 0)))])
		} else if width := chars.count(filler); width > 0 {
			var before, after []byte
			if onLeft {
				after = s
			} else {
				before = s
			}
			r.write(before)
			ok = r.repeat(filler, missing/width)
			r.write(filler[:chars.after(filler, uint64(missing%width))], after)
		}
		r.endText(ok)
	}, b.textType(), types.BigInt, b.textType())
}

// insert takes a negative length for the rest of the string.
func insert(b builtin) native {
	chars, collation := b.alphabet(), b.textType().Collation
	return b.perRow(b.textType(), func(r row) {
		s, position := r.text(0), r.integer(1)
		// MySQL counts bytes to see whether the position is past the end, so it can append to a string of wide characters.
		if count := chars.count(s); position < 1 || position > count+1 || position > count && position > int64(len(collation.Encode(s))) {
			r.write(s)
		} else {
			at := chars.after(s, uint64(position-1))
			r.write(s[:at], r.text(3), s[at+chars.after(s[at:], uint64(r.integer(2))):])
		}
		r.endText(true)
	}, b.textType(), types.BigInt, types.BigInt, b.textType())
}

var literalEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\0`, "\x1a", `\Z`)

func quote(b builtin) native {
	return b.perRow(b.textType(), func(r row) {
		if r.isNull(0) {
			r.write([]byte("NULL"))
		} else {
			r.write([]byte("'" + literalEscapes.Replace(string(r.text(0))) + "'"))
		}
		r.endText(true)
	}, b.textType()).seeingNulls()
}

// formatNumber is FORMAT in the locale en_US. It rounds a double half to even, as ROUND does.
func formatNumber(b builtin) native {
	t := b.args[0].Type()
	if t.Class() == sdk.ClassFloat || t.Class() == sdk.ClassNull {
		t = types.Double
	}
	return b.perRow(utf8Text, func(r row) {
		decimals := int(min(max(r.integer(1), 0), types.MaxDecimalScale))
		text := string(r.args[0].AppendText(nil, r.i, t))
		if t.Kind == sdk.Double {
			x, unit := r.args[0].Floats[r.i], math.Pow10(decimals)
			if !math.IsInf(x*unit, 0) {
				x = math.RoundToEven(x*unit) / unit
			}
			text = strconv.FormatFloat(x, 'g', -1, 64)
		}
		number, _ := new(big.Rat).SetString(text) // it was printed just now
		digits, negative := strings.CutPrefix(number.FloatString(decimals), "-")
		if negative && strings.Trim(digits, "0.") != "" {
			r.out.Data = append(r.out.Data, '-')
		}
		whole := len(digits) - decimals - bit(decimals > 0)
		for i := range whole {
			if i > 0 && (whole-i)%3 == 0 {
				r.out.Data = append(r.out.Data, ',')
			}
			r.out.Data = append(r.out.Data, digits[i])
		}
		r.write([]byte(digits[whole:]))
		r.endText(true)
	}, t, types.BigInt)
}
