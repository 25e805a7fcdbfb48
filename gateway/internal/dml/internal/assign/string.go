package assign

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// stringSource returns the type of a value as a string, before it meets the column's character set.
func (c *Converter) stringSource() types.Type {
	switch {
	case c.Type.Collation == types.Binary, c.from.Kind == sdk.Bit:
		return types.VarChar(0, types.Binary)
	case c.from.Layout() == types.Bytes:
		return c.from
	default:
		return types.VarChar(0, types.DefaultCollation)
	}
}

func (c *Converter) toString() types.Type {
	t, via := c.Type, c.stringSource()
	binary := t.Collation == types.Binary
	// In a character set such as utf16, even ASCII has other bytes.
	if binary && t.Kind != sdk.Char || !binary && (t.Collation.IsUTF8() || len(t.Collation.Encode([]byte{'a'})) == 1) {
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
		s := c.textAt(i, via.Collation == types.Binary)
		if end := c.fittingPrefix(s); end < len(s) {
			if binary || len(bytes.TrimRight(s[end:], " ")) > 0 {
				c.tooLong(i, c.truncated)
			} else if t.Kind != sdk.Char {
				c.truncated(i)
				c.lastIsNote()
			}
			s = s[:end]
		}
		switch {
		case t.Kind != sdk.Char:
			c.out.AppendBytes(s)
		case binary:
			c.out.Data = append(append(c.out.Data, s...), make([]byte, t.Length-len(s))...)
			c.out.EndString()
		default:
			c.out.AppendBytes(bytes.TrimRight(s, " "))
		}
	}
	return via
}

// textAt returns row i in the column's character set. Bytes are taken to be in it already.
func (c *Converter) textAt(i int, isBytes bool) []byte {
	s, collation := c.in.BytesAt(i), c.Type.Collation
	if isBytes && collation != types.Binary {
		if text, ok := collation.Decode(s); ok {
			return text
		}
	} else if collation.Holds(s) {
		return s
	}
	good := 0
	for size := 0; good < len(s); good += size {
		if _, size = utf8.DecodeRune(s[good:]); !collation.Holds(s[good : good+size]) {
			break
		}
	}
	c.report(i, sqlerr.IncorrectValue, "Incorrect string value: '"+excerpt(s[good:])+"'")
	if !utf8.Valid(s) {
		return s[:good]
	}
	return collation.Restrict(s)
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

// toJSON takes text and JSON alone. No mode lets anything else pass.
func (c *Converter) toJSON() types.Type {
	invalid := func(reason string, position int64) error {
		return sqlerr.InvalidJSONValue.New(`Invalid JSON text: "%s" at position %d in value for column '%s.%s'.`, reason, position, c.Table, c.Name)
	}
	c.store = func(i int) {
		switch {
		case c.from.Kind == sdk.JSON:
			c.out.AppendBytes(c.in.BytesAt(i))
			return
		case c.from.Class() != sdk.ClassString:
			c.failure = invalid("not a JSON text, may need CAST", 0)
			return
		case c.from.Collation == types.Binary:
			c.failure = sqlerr.InvalidJSONCharset.New("Cannot create a JSON value from a string with CHARACTER SET 'binary'.")
			return
		}
		text := c.in.BytesAt(i)
		document, err := jsondoc.Parse(text)
		if c.failure = err; err == nil {
			c.out.Data = document.Append(c.out.Data)
			c.out.EndString()
		} else if errors.Is(err, jsondoc.ErrSyntax) {
			c.failure = invalid("Invalid value.", syntaxErrorPosition(text))
		}
	}
	return c.from
}

func syntaxErrorPosition(text []byte) int64 {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return max(syntax.Offset-1, 0)
	}
	return 0
}
