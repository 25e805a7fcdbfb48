// Package charsets converts between a client's character set and the UTF-8
// that Headgate holds. A collation stands for its character set. Of Headgate
// the package imports only types and sqlerr.
package charsets

import (
	"slices"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/collations"
	"vitess.io/vitess/go/mysql/collations/charset"
	"vitess.io/vitess/go/mysql/collations/colldata"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

var known = collations.MySQL8()

// Lookup returns the default collation of the named character set.
func Lookup(name string) (*types.Collation, error) {
	lower := strings.ToLower(name)
	if lower == "utf8" {
		lower = "utf8mb3"
	}
	if c := types.CollationByID(known.DefaultCollationForCharset(lower)); c != nil {
		return c, nil
	}
	return nil, sqlerr.UnknownCharset.New("Unknown character set: '%s'", name)
}

// IsDefault reports whether a collation is its character set's default.
func IsDefault(c *types.Collation) bool {
	return known.DefaultCollationForCharset(c.Charset()) == c.ID()
}

// Collations returns every collation that Headgate has, in the order of their numbers.
func Collations() []*types.Collation {
	var all []*types.Collation
	for _, id := range slices.Sorted(slices.Values(known.AllCollationIDs())) {
		if c := types.CollationByID(id); c != nil {
			all = append(all, c)
		}
	}
	return all
}

func of(c *types.Collation) charset.Charset { return colldata.Lookup(c.ID()).Charset() }

// MaxWidth returns the most bytes that a character takes.
func MaxWidth(c *types.Collation) int { return of(c).MaxWidth() }

// KeepsASCII reports whether ASCII text is the same bytes in the character set.
func KeepsASCII(c *types.Collation) bool {
	switch c.Charset() {
	case "ucs2", "utf16", "utf16le", "utf32", "swe7":
		return false
	}
	return true
}

// Decode returns text in c's character set as UTF-8. Text that claims to be
// UTF-8 is not checked, because string literals may hold any bytes.
func Decode(text []byte, c *types.Collation) (string, error) {
	if c == types.Binary || strings.HasPrefix(c.Charset(), "utf8") || KeepsASCII(c) && types.IsASCII(text) {
		return string(text), nil
	}
	decoded, err := charset.Convert(nil, charset.Charset_utf8mb4{}, text, of(c))
	if err != nil {
		return "", sqlerr.InvalidCharacters.New("Invalid %s character string: '%.32X'", c.Charset(), text)
	}
	return string(decoded), nil
}

// Encoder converts UTF-8 to a character set. Its zero value converts nothing.
type Encoder struct {
	target     charset.Charset
	keepsASCII bool
}

// NewEncoder returns an Encoder to c's character set, which converts nothing if c is nil.
func NewEncoder(c *types.Collation) Encoder {
	if c == nil || c == types.Binary || c.Charset() == "utf8mb4" {
		return Encoder{}
	}
	return Encoder{target: of(c), keepsASCII: KeepsASCII(c)}
}

// Append appends the converted text, with '?' for each character that the set lacks.
func (e Encoder) Append(dst, text []byte) []byte {
	if e.target == nil || e.keepsASCII && types.IsASCII(text) {
		return append(dst, text...)
	}
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		text = text[size:]
		at := len(dst)
		dst = append(dst, 0, 0, 0, 0)
		n := e.target.EncodeRune(dst[at:], r)
		if n < 0 {
			n = e.target.EncodeRune(dst[at:], '?')
		}
		dst = dst[:at+n]
	}
	return dst
}
