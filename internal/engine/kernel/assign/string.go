package assign

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var (
	binaryText = types.VarChar(0, types.Binary)
	plainText  = types.VarChar(0, types.DefaultCollation)
)

// stringSource returns the type of a value as a string, before it meets the column's character set.
func (c *Converter) stringSource() types.Type {
	switch {
	case c.Type.Collation == types.Binary:
		return binaryText
	case c.readsText():
		return c.from
	default:
		return plainText
	}
}

func (c *Converter) toString() types.Type {
	t, via := c.Type, c.stringSource()
	if c.from.Class() == sdk.ClassFloat {
		c.store = c.storeFloatText
		return c.from
	}
	binary := t.Collation == types.Binary
	// In a character set such as utf16, even ASCII has other bytes.
	if binary && t.Kind != sdk.Char || !binary && charsets.KeepsASCII(t.Collation) {
		c.fits = func() bool {
			for i := range c.in.Len() {
				s := c.in.BytesAt(i)
				if len(s) > t.Length || t.Kind == sdk.Char && bytes.HasSuffix(s, []byte{' '}) || !binary && !types.IsASCII(s) {
					return false
				}
			}
			return true
		}
	}
	c.store = func(i int) {
		text, malformed := c.wellFormed(c.in.BytesAt(i), via.Collation == types.Binary)
		end := c.fittingPrefix(text)
		kept, lost := text[:end], text[end:]
		switch {
		case c.source.Parameter && !t.Collation.Holds(text):
			c.failure = sqlerr.UnconvertibleParameter.New("Conversion from collation %s into %s impossible for parameter", via.Collation.Name(), t.Collation.Name())
		case !t.Collation.Holds(kept):
			c.incorrectString(i, text[c.heldPrefix(kept):])
			kept = t.Collation.Restrict(kept)
		case len(malformed) > 0 && len(lost) == 0 && c.fittingPrefix(append(kept[:end:end], ' ')) > end:
			c.incorrectString(i, malformed)
		case len(malformed) > 0:
			c.tooLong(i)
		case len(lost) > 0:
			c.reportCut(i, lost)
		}
		c.appendString(kept)
	}
	return via
}

func (c *Converter) storeFloatText(i int) {
	width := c.Type.Length
	if c.Type.Kind == sdk.Text {
		width = types.ComputedDoubleWidth
	}
	text, ok := types.FormatFloat(c.in.Floats[i], sdk.Double, width)
	if !ok {
		c.tooLong(i)
	}
	c.appendString([]byte(text[:min(len(text), width)]))
}

// appendString stores a string that fits. CHAR drops the spaces at its end, and BINARY pads it.
func (c *Converter) appendString(s []byte) {
	switch t := c.Type; {
	case t.Kind != sdk.Char:
		c.out.AppendBytes(s)
	case t.Collation == types.Binary:
		c.out.Data = append(append(c.out.Data, s...), make([]byte, t.Length-len(s))...)
		c.out.EndString()
	default:
		c.out.AppendBytes(bytes.TrimRight(s, " "))
	}
}

// reportCut reports the end of a string, for which the column has no room.
func (c *Converter) reportCut(i int, lost []byte) {
	t, was := c.Type, c.source.Type
	// MySQL looks for the spaces of the column's character set in the bytes of the source's.
	encoding := t.Collation
	if c.readsText() && c.from.Collation != types.Binary {
		encoding = c.from.Collation
	}
	spaces := numeral.Blanks
	switch {
	case t.Collation == types.Binary, encoding.UnitBytes() != t.Collation.UnitBytes():
		spaces = ""
	case encoding.UnitBytes() > 1:
		spaces = " "
	}
	matters := len(bytes.TrimLeft(lost, spaces)) > 0
	// ALTER TABLE has words of its own for a column that only becomes shorter. A VARCHAR must keep the bytes that count its length.
	shortened := c.source.Route == Altered && was.Kind == t.Kind && was.Collation == t.Collation && t.Kind != sdk.Text &&
		(t.Kind == sdk.Char || charsets.LengthBytes(was) == charsets.LengthBytes(t))
	switch {
	case shortened && (matters || t.Kind == sdk.VarChar):
		c.truncated(i)
	case matters:
		c.tooLong(i)
	case t.Kind != sdk.Char:
		c.truncated(i)
		c.lastIs(Note)
	}
}

// wellFormed returns a string as text up to its first malformed character, and the rest
// as it is. Bytes are taken to be in the column's character set.
func (c *Converter) wellFormed(s []byte, isBytes bool) (text, malformed []byte) {
	collation := c.Type.Collation
	if collation == types.Binary {
		return s, nil
	}
	if !isBytes {
		collation = types.DefaultCollation
	}
	if text, ok := collation.Decode(s); ok {
		return text, nil
	}
	s = collation.PadToUnits(s)
	unit := collation.UnitBytes()
	for size := unit; size <= min(len(s), utf8.UTFMax); size += unit {
		if character, ok := collation.Decode(s[:size]); ok {
			text, s, size = append(text, character...), s[size:], 0
		}
	}
	return text, s
}

// heldPrefix returns how many bytes of text come before the first character that the column's character set lacks.
func (c *Converter) heldPrefix(text []byte) int {
	return bytes.IndexFunc(text, func(r rune) bool { return !c.Type.Collation.Holds([]byte(string(r))) })
}

func (c *Converter) incorrectString(i int, from []byte) {
	c.report(i, sqlerr.IncorrectValue, "Incorrect string value: '"+excerpt(from)+"'")
}

// excerpt shows the start of some bytes as MySQL's messages do.
func excerpt(s []byte) string {
	const shown = 6
	if len(s) > shown {
		return Printable(s[:shown]) + "..."
	}
	return Printable(s)
}

// Printable writes the bytes that are not printable ASCII as \xNN.
func Printable(s []byte) string {
	var out strings.Builder
	for _, b := range s {
		if b >= ' ' && b <= '~' {
			out.WriteByte(b)
		} else {
			fmt.Fprintf(&out, `\x%02X`, b)
		}
	}
	return out.String()
}

// fittingPrefix returns how many bytes of s the column has room for. The
// length of a TEXT counts bytes in its character set; others count characters.
func (c *Converter) fittingPrefix(s []byte) int {
	t := c.Type
	if t.Collation == types.Binary {
		return min(len(s), t.Length)
	}
	if len(s) <= t.Length && (t.Kind != sdk.Text || t.Collation.IsUTF8() || len(s) <= t.Length/utf8.UTFMax) {
		return len(s)
	}
	end := 0
	for room := t.Length; end < len(s); {
		_, size := utf8.DecodeRune(s[end:])
		if t.Kind == sdk.Text {
			room -= len(t.Collation.Encode(s[end : end+size]))
		} else {
			room--
		}
		if room < 0 {
			break
		}
		end += size
	}
	return end
}
