package kernel

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// stringNative returns a native whose first texts arguments are converted to
// the collation of the result, and whose others are counts.
func (b builtin) stringNative(texts int, k kernel) native {
	if b.result.Class() != sdk.ClassString {
		return native{}
	}
	t := types.VarChar(b.result.Length, b.result.Collation)
	args := make([]plan.Expr, len(b.args))
	for i, arg := range b.args {
		if i < texts {
			args[i] = castTo(arg, t)
		} else {
			args[i] = asCount(arg)
		}
	}
	return newNative(k, t, args...)
}

// cutter returns a kernel that copies a part of each string in its first argument.
func cutter(part func(s []byte, args []*types.Vector, i int) []byte) kernel {
	return func(f *frame) error {
		f.out.Reset(types.Bytes)
		for i := range f.rows {
			f.out.AppendBytes(part(f.args[0].BytesAt(i), f.args, i))
		}
		return nil
	}
}

// alphabet tells how characters are held: as UTF-8, or as single bytes.
type alphabet struct{ binary bool }

func (b builtin) alphabet() alphabet { return alphabet{binary: b.result.Collation == types.Binary} }

// after returns the offset that follows the first n characters of s, or all of them.
func (a alphabet) after(s []byte, n uint64) int {
	at := int(min(n, uint64(len(s))))
	if a.binary || types.IsASCII(s[:at]) {
		return at
	}
	for at = 0; at < len(s) && n > 0; n-- {
		_, width := utf8.DecodeRune(s[at:])
		at += width
	}
	return at
}

// before returns the offset of the last n characters of s, and whether it has that many.
func (a alphabet) before(s []byte, n uint64) (int, bool) {
	if n > uint64(len(s)) {
		return 0, false
	}
	if at := len(s) - int(n); a.binary || types.IsASCII(s[at:]) {
		return at, true
	}
	for ; len(s) > 0 && n > 0; n-- {
		_, width := utf8.DecodeLastRune(s)
		s = s[:len(s)-width]
	}
	return len(s), n == 0
}

func substring(b builtin) native {
	chars := b.alphabet()
	return b.stringNative(1, cutter(func(s []byte, args []*types.Vector, i int) []byte {
		if from := args[1].Ints[i]; from > 0 {
			s = s[chars.after(s, uint64(from-1)):]
		} else if at, ok := chars.before(s, magnitude(from)); ok {
			s = s[at:]
		} else {
			return nil
		}
		if len(args) == 2 {
			return s
		}
		return s[:chars.after(s, uint64(max(args[2].Ints[i], 0)))]
	}))
}

func left(b builtin) native {
	chars := b.alphabet()
	return b.stringNative(1, cutter(func(s []byte, args []*types.Vector, i int) []byte {
		return s[:chars.after(s, uint64(max(args[1].Ints[i], 0)))]
	}))
}

func right(b builtin) native {
	chars := b.alphabet()
	return b.stringNative(1, cutter(func(s []byte, args []*types.Vector, i int) []byte {
		at, _ := chars.before(s, uint64(max(args[1].Ints[i], 0)))
		return s[at:]
	}))
}

func substringIndex(b builtin) native {
	binary := b.alphabet().binary
	return b.stringNative(2, cutter(func(s []byte, args []*types.Vector, i int) []byte {
		delimiter, count := args[1].BytesAt(i), args[2].Ints[i]
		if count == 0 || len(delimiter) == 0 {
			return nil
		}
		if count > 0 {
			if end, ok := afterDelimiters(s, delimiter, count); ok {
				return s[:end-len(delimiter)]
			}
			return s
		}
		if binary {
			return afterLastDelimiters(s, delimiter, magnitude(count))
		}
		// In text, MySQL finds overlapping delimiters from the left even when it counts from the right.
		start, _ := afterDelimiters(s, delimiter, int64(bytes.Count(s, delimiter))+count+1)
		return s[start:]
	}))
}

// afterDelimiters returns the offset that follows the first count delimiters, if s has that many.
func afterDelimiters(s, delimiter []byte, count int64) (at int, ok bool) {
	for ; count > 0; count-- {
		next := bytes.Index(s[at:], delimiter)
		if next < 0 {
			return 0, false
		}
		at += next + len(delimiter)
	}
	return at, true
}

// afterLastDelimiters returns what follows the delimiter that is count from the end, or all of s.
func afterLastDelimiters(s, delimiter []byte, count uint64) []byte {
	at := len(s)
	for ; count > 0; count-- {
		at = bytes.LastIndex(s[:at], delimiter)
		if at < 0 {
			return s
		}
	}
	return s[at+len(delimiter):]
}

func trim(b builtin) native {
	leading, trailing := b.name != "rtrim", b.name != "ltrim"
	space := []byte{' '}
	return b.stringNative(2, cutter(func(s []byte, args []*types.Vector, i int) []byte {
		filler := space
		if len(args) == 2 {
			filler = args[1].BytesAt(i)
		}
		for more := leading && len(filler) > 0; more; {
			s, more = bytes.CutPrefix(s, filler)
		}
		for more := trailing && len(filler) > 0; more; {
			s, more = bytes.CutSuffix(s, filler)
		}
		return s
	}))
}

func replace(b builtin) native {
	return b.perRow(b.textType(), func(r row) {
		s, old := r.text(0), r.text(1)
		for len(old) > 0 {
			before, after, found := bytes.Cut(s, old)
			if !found {
				break
			}
			r.write(before, r.text(2))
			s = after
		}
		r.write(s)
		r.endText(true)
	}, b.textType())
}

func length(b builtin) native {
	return newNative(func(f *frame) error {
		out := f.out.ResetInts(f.rows)
		for i := range out {
			out[i] = int64(len(f.args[0].BytesAt(i)))
		}
		return nil
	}, types.BigInt, castTo(b.args[0], binaryText))
}

func charLength(b builtin) native {
	if t := b.args[0].Type(); t.Layout() != types.Bytes || t.Collation == types.Binary {
		return length(b)
	}
	return newNative(func(f *frame) error {
		out := f.out.ResetInts(f.rows)
		for i := range out {
			if s := f.args[0].BytesAt(i); types.IsASCII(s) {
				out[i] = int64(len(s))
			} else {
				out[i] = int64(utf8.RuneCount(s))
			}
		}
		return nil
	}, types.BigInt, b.args[0])
}

func lower(b builtin) native { return changeCase(b, unicode.LowerCase, 'A') }

func upper(b builtin) native { return changeCase(b, unicode.UpperCase, 'a') }

// changeCase serves Unicode text, whose ASCII letters from first on change.
func changeCase(b builtin, to int, first byte) native {
	c := b.result.Collation
	switch {
	case c == types.Binary: // bytes have no case
		return concat(b)
	case c == nil || !c.IsUTF8() || strings.Contains(c.Name(), "turkish"):
		return native{}
	}
	return b.stringNative(1, func(f *frame) error {
		f.out.Reset(types.Bytes)
		for i := range f.rows {
			if s := f.args[0].BytesAt(i); types.IsASCII(s) {
				f.out.Data = appendFlippedCase(f.out.Data, s, first)
			} else {
				for _, r := range string(s) {
					f.out.Data = utf8.AppendRune(f.out.Data, unicode.To(to, r))
				}
			}
			f.out.EndString()
		}
		return nil
	})
}
