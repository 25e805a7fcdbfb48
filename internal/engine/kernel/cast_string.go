package kernel

import (
	"strconv"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// toString returns nil if the bytes stay as they are.
func toString(from, to types.Type) kernel {
	source, target := from.Collation, to.Collation
	switch {
	case from.Layout() != types.Bytes:
		return appendRows(types.Bytes, func(f *frame, i int) error {
			f.out.Data = f.args[0].AppendText(f.out.Data, i, from)
			f.out.EndString()
			return nil
		})
	case source.Charset() == target.Charset():
		return nil
	case source == types.Binary:
		return decode(to)
	case target == types.Binary && source.IsUTF8(), target.Charset() == "utf8mb4":
		return nil
	case target == types.Binary:
		return mapStrings(source.Encode)
	default:
		return mapStrings(target.Restrict)
	}
}

// computedDoubleWidth is the characters that MySQL allows a double that is no column's.
const computedDoubleWidth = 22

// floatToString writes an exponent where the text that a client gets would be too wide.
func floatToString(e plan.Expr) kernel {
	t, width := e.Type(), computedDoubleWidth
	if t.Kind == sdk.Float {
		width = types.FloatWidth
	} else if _, isColumn := e.(*plan.Column); isColumn {
		width = types.DoubleWidth
	}
	return appendRows(types.Bytes, func(f *frame, i int) error {
		start := len(f.out.Data)
		f.out.Data = f.args[0].AppendText(f.out.Data, i, t)
		if len(f.out.Data)-start > width {
			text, _ := types.FormatFloat(f.args[0].Floats[i], t.Kind, width) // there is room for several digits
			f.out.Data = append(f.out.Data[:start], text...)
		}
		f.out.EndString()
		return nil
	})
}

// mapStrings returns a kernel that copies what convert makes of each string.
func mapStrings(convert func([]byte) []byte) kernel {
	return appendRows(types.Bytes, func(f *frame, i int) error {
		f.out.AppendBytes(convert(f.args[0].BytesAt(i)))
		return nil
	})
}

// decode reads bytes as text. Malformed text is NULL, as CONVERT makes it, if
// the type allows that; otherwise it is the error of an implicit conversion.
func decode(to types.Type) kernel {
	return appendRows(types.Bytes, func(f *frame, i int) error {
		s := f.args[0].BytesAt(i)
		switch text, ok := to.Collation.Decode(s); {
		case ok:
			f.out.AppendBytes(text)
		case to.Nullable:
			valid := validPrefix(s, to.Collation)
			f.warn(sqlerr.InvalidCharacters, "Invalid %s character string: '%.3X'", to.Collation.Charset(), s[valid:])
			if f.env.Mode.CutsInvalidText {
				text, _ = to.Collation.Decode(s[:valid])
				f.out.AppendBytes(text)
			} else {
				f.out.AppendNull()
			}
		default:
			return sqlerr.CannotConvertString.New("Cannot convert string %+.16q from binary to %s", s, to.Collation.Charset())
		}
		return nil
	})
}

// validPrefix counts the bytes at the start of s that are text in the character set of c.
func validPrefix(s []byte, c *types.Collation) int {
	n := 0
	for width := 1; width <= utf8.UTFMax && n+width <= len(s); width++ {
		if _, ok := c.Decode(s[n : n+width]); ok {
			n, width = n+width, 0
		}
	}
	return n
}

// fitText serves CAST AS CHAR(n) and BINARY(n). It cuts a string to the length of the result, and pads bytes to it.
func fitText(b builtin) native {
	length, binary := b.result.Length, b.result.Collation == types.Binary
	return b.perRow(b.result, func(r row) {
		s, name := r.text(0), "BINARY"
		end := min(length, len(s))
		if !binary {
			end, name = 0, "CHAR"
			for n := 0; n < length && end < len(s); n++ {
				_, width := utf8.DecodeRune(s[end:])
				end += width
			}
		}
		if end < len(s) {
			r.warnTruncated(name+"("+strconv.Itoa(end)+")", s)
		}
		r.write(s[:end])
		if binary {
			r.write(make([]byte, min(length-end, maxStringBytes+1)))
		}
		r.endText(true)
	}, asGiven)
}
