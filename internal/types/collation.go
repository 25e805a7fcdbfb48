package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/collations"
	"vitess.io/vitess/go/mysql/collations/charset"
	"vitess.io/vitess/go/mysql/collations/colldata"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Collation orders strings as the MySQL collation of its name does. Text is
// held as UTF-8 under every collation but Binary. There is one Collation for
// each name, so pointers can be compared.
type Collation struct {
	impl colldata.Collation
	// bytewise is set where UTF-8 bytes are their own key.
	bytewise bool
	// padded is PAD SPACE: strings compare as if spaces followed them forever.
	padded bool
	// foreign is set if impl expects another encoding than UTF-8.
	foreign bool
	space   []byte // the key of one space
	ascii   func() *asciiWeights
}

// asciiWeights has the key of each ASCII character, for a collation under
// which an ASCII string's key is its characters' keys end to end.
type asciiWeights struct {
	width  int // bytes in a weight: 1 or 2
	weight [utf8.RuneSelf]uint16
	// ignored marks the characters that have no weight.
	ignored [utf8.RuneSelf]bool
	// foldsCase is the answer of Collation.FoldsCase.
	foldsCase bool
}

var (
	collationEnv = collations.MySQL8()
	collationsBy sync.Map // collations.ID to *Collation
)

// Collations that Headgate itself chooses.
var (
	Binary           = CollationByID(collations.CollationBinaryID)
	DefaultCollation = CollationByID(collations.CollationUtf8mb4ID)
	JSONCollation    = CollationByID(collations.CollationUtf8mb4BinID)
)

// LookupCollation returns the collation with a MySQL name.
func LookupCollation(name string) (*Collation, error) {
	if c := CollationByID(collationEnv.LookupByName(strings.ToLower(name))); c != nil {
		return c, nil
	}
	return nil, sqlerr.UnknownCollation.New("Unknown collation: '%s'", name)
}

// CollationByID returns the collation with a MySQL number, or nil.
func CollationByID(id collations.ID) *Collation {
	if c, ok := collationsBy.Load(id); ok {
		return c.(*Collation)
	}
	impl := colldata.Lookup(id)
	if impl == nil {
		return nil
	}
	name, set := impl.Name(), impl.Charset().Name()
	c := &Collation{impl: impl, padded: name != "binary" && !strings.Contains(name, "_0900_")}
	c.foreign = set != "binary" && set != "ascii" && !strings.HasPrefix(set, "utf8")
	c.bytewise = !c.foreign && (name == "binary" || strings.HasSuffix(name, "_bin"))
	c.space = c.weigh(nil, []byte{' '})
	c.ascii = sync.OnceValue(c.findASCIIWeights)
	stored, _ := collationsBy.LoadOrStore(id, c)
	return stored.(*Collation)
}

// ID returns MySQL's number for the collation.
func (c *Collation) ID() collations.ID { return c.impl.ID() }

// Name returns MySQL's name for the collation.
func (c *Collation) Name() string { return c.impl.Name() }

// Charset returns the name of the collation's character set.
func (c *Collation) Charset() string { return c.impl.Charset().Name() }

// Bytewise reports whether strings compare as their bytes do, padding aside.
func (c *Collation) Bytewise() bool { return c.bytewise }

// Padded reports whether trailing spaces are ignored.
func (c *Collation) Padded() bool { return c.padded }

// FoldsCase reports whether strings of printable ASCII are equal just when
// they differ only in case, padding aside.
func (c *Collation) FoldsCase() bool {
	w := c.ascii()
	return w != nil && w.foldsCase
}

// Holds reports whether the collation's character set has every character of s.
func (c *Collation) Holds(s []byte) bool {
	if c == Binary || IsASCII(s) {
		return true
	}
	if !utf8.Valid(s) {
		return false
	}
	var encoded [utf8.UTFMax]byte
	set := c.impl.Charset()
	for _, r := range string(s) {
		if r >= utf8.RuneSelf && set.EncodeRune(encoded[:], r) < 0 {
			return false
		}
	}
	return true
}

// AppendKey appends the key of s. Strings are equal if and only if their keys
// are the same bytes, and CompareKeys orders them.
func (c *Collation) AppendKey(dst, s []byte) []byte {
	start := len(dst)
	if c.bytewise {
		dst = append(dst, s...)
	} else if w := c.ascii(); w != nil && IsASCII(s) {
		dst = w.appendKey(dst, s)
	} else {
		dst = c.weigh(dst, s)
	}
	for c.padded && bytes.HasSuffix(dst[start:], c.space) {
		dst = dst[:len(dst)-len(c.space)]
	}
	return dst
}

// CompareKeys orders two results of AppendKey.
func (c *Collation) CompareKeys(a, b []byte) int {
	if !c.padded || len(a) == len(b) {
		return bytes.Compare(a, b)
	}
	n := min(len(a), len(b))
	if order := bytes.Compare(a[:n], b[:n]); order != 0 {
		return order
	}
	return c.compareToPadding(a[n:]) - c.compareToPadding(b[n:])
}

func (c *Collation) compareToPadding(rest []byte) int {
	for i, x := range rest {
		if pad := c.space[i%len(c.space)]; x != pad {
			return cmp.Compare(x, pad)
		}
	}
	return 0
}

// Compare orders two strings.
func (c *Collation) Compare(a, b []byte) int {
	if c.bytewise {
		return c.CompareKeys(a, b)
	}
	// Most comparisons are settled by an early pair of ASCII characters.
	if w := c.ascii(); w != nil && IsASCII(a) && IsASCII(b) {
		i, n := 0, min(len(a), len(b))
		for ; i < n && !w.ignored[a[i]] && !w.ignored[b[i]]; i++ {
			if x, y := w.weight[a[i]], w.weight[b[i]]; x != y {
				return cmp.Compare(x, y)
			}
		}
		a, b = a[i:], b[i:]
		if len(a) == 0 && len(b) == 0 {
			return 0
		}
	}
	buf := keyBuffers.Get().(*[]byte)
	defer keyBuffers.Put(buf)
	keys := c.AppendKey((*buf)[:0], a)
	split := len(keys)
	*buf = c.AppendKey(keys, b)
	return c.CompareKeys((*buf)[:split], (*buf)[split:])
}

var keyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// Encode returns s in the collation's own character set, with '?' for what that lacks.
func (c *Collation) Encode(s []byte) []byte {
	if !c.foreign {
		return s
	}
	encoded, _ := charset.ConvertFromUTF8(nil, c.impl.Charset(), s) // the error only reports a '?'
	return encoded
}

// IsUTF8 reports whether Encode changes nothing.
func (c *Collation) IsUTF8() bool { return !c.foreign }

// UnitBytes returns the fewest bytes that a character takes in the character set.
func (c *Collation) UnitBytes() int { return len(c.Encode([]byte{' '})) }

// PadToUnits puts zero bytes before s until it is whole units of the character set, as MySQL does with bytes that become text.
func (c *Collation) PadToUnits(s []byte) []byte {
	unit := c.UnitBytes()
	if len(s)%unit == 0 {
		return s
	}
	return append(make([]byte, unit-len(s)%unit, unit+len(s)), s...)
}

// Decode reverses Encode, and reports whether s is well formed in the character set.
func (c *Collation) Decode(s []byte) ([]byte, bool) {
	if !c.foreign {
		return s, c.Holds(s)
	}
	text, err := charset.Convert(nil, charset.Charset_utf8mb4{}, c.PadToUnits(s), c.impl.Charset())
	return text, err == nil
}

// Restrict returns s with '?' for each character that the character set lacks.
func (c *Collation) Restrict(s []byte) []byte {
	if c.Holds(s) {
		return s
	}
	var encoded [utf8.UTFMax]byte
	return bytes.Map(func(r rune) rune {
		if !c.Holds(utf8.AppendRune(encoded[:0], r)) {
			return '?'
		}
		return r
	}, s)
}

// Like returns a test of whether a string matches a pattern of LIKE whose
// escape character is the backslash. The pattern must not change while it is in use.
func (c *Collation) Like(pattern []byte) func(s []byte) bool {
	matcher := c.impl.Wildcard(c.Encode(pattern), '_', '%', '\\')
	return func(s []byte) bool { return matcher.Match(c.Encode(s)) }
}

func (c *Collation) weigh(dst, s []byte) []byte {
	if c.bytewise {
		return append(dst, s...)
	}
	return c.impl.WeightString(dst, c.Encode(s), 0)
}

// findASCIIWeights returns nil for a collation with several levels, or with
// contractions such as the Czech "ch".
func (c *Collation) findASCIIWeights() *asciiWeights {
	w := &asciiWeights{width: len(c.space)}
	for ch := range byte(utf8.RuneSelf) {
		switch key := c.weigh(nil, []byte{ch}); {
		case len(key) == 0:
			w.ignored[ch] = true
		case len(key) != w.width || len(key) > 2:
			return nil
		default:
			for _, x := range key {
				w.weight[ch] = w.weight[ch]<<8 | uint16(x)
			}
		}
	}
	var got, want []byte
	for first := byte('A'); first <= 'z'; first++ {
		for second := byte('A'); second <= 'z'; second++ {
			pair := []byte{first, second}
			got, want = w.appendKey(got[:0], pair), c.weigh(want[:0], pair)
			if !bytes.Equal(got, want) {
				return nil
			}
		}
	}
	w.foldsCase = w.tellsAllButCaseApart()
	return w
}

func (w *asciiWeights) tellsAllButCaseApart() bool {
	for a := ' '; a <= '~'; a++ {
		for b := a; b <= '~'; b++ {
			if w.ignored[a] || (w.weight[a] == w.weight[b]) != (unicode.ToLower(a) == unicode.ToLower(b)) {
				return false
			}
		}
	}
	return true
}

func (w *asciiWeights) appendKey(dst, s []byte) []byte {
	n := len(dst)
	dst = slices.Grow(dst, 2*len(s))[:n+2*len(s)]
	// Both bytes are stored, and as many kept as the weight has.
	shift := uint(16-8*w.width) & 15
	for _, ch := range s {
		binary.BigEndian.PutUint16(dst[n:], w.weight[ch&0x7f]<<shift)
		if !w.ignored[ch&0x7f] {
			n += w.width
		}
	}
	return dst[:n]
}

// IsASCII reports whether every byte of s is below 128.
func IsASCII(s []byte) bool {
	var all uint64
	for ; len(s) >= 8; s = s[8:] {
		all |= binary.LittleEndian.Uint64(s)
	}
	for _, ch := range s {
		all |= uint64(ch)
	}
	return all&0x8080808080808080 == 0
}
