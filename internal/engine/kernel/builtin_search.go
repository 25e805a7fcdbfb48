package kernel

import (
	"bytes"
	"cmp"
	"unicode"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// locator serves LOCATE and INSTR, which differ in the order of their arguments.
func locator(haystack, needle int) func(builtin) native {
	return func(b builtin) native {
		t := b.comparedType()
		chars := alphabet{binary: t.Collation == types.Binary}
		finder := &finder{collation: t.Collation, env: b.env}
		return b.tryPerRow(types.BigInt, func(r row) error {
			s, from := r.text(haystack), r.integerOr(2, 1)
			if from < 1 || from > chars.count(s)+1 {
				r.putInt(0, true)
				return nil
			}
			skipped := chars.after(s, uint64(from-1))
			if len(r.text(needle)) == 0 { // MySQL gives this one position in bytes
				r.putInt(int64(len(t.Collation.Encode(s[:skipped])))+1, true)
				return nil
			}
			s = s[skipped:]
			at, err := finder.index(s, r.text(needle))
			if at < 0 {
				r.putInt(0, true)
			} else {
				r.putInt(from+chars.count(s[:at]), true)
			}
			return err
		}, t, t, types.BigInt)
	}
}

// finder finds one string in another under a collation.
type finder struct {
	collation *types.Collation
	env       Env
	lowered   []byte
}

// index compares as MySQL does: with each part of s that takes as many bytes as sub in their character set.
func (f *finder) index(s, sub []byte) (int, error) {
	c := f.collation
	switch {
	case c.Bytewise():
		return bytes.Index(s, sub), nil
	case c.FoldsCase() && isPrintable(s) && isPrintable(sub):
		f.lowered = appendFlippedCase(appendFlippedCase(f.lowered[:0], s, 'A'), sub, 'A')
		return bytes.Index(f.lowered[:len(s)], f.lowered[len(s):]), nil
	}
	length := uint64(utf8.RuneCount(sub))
	for at := range string(s) {
		end := at + len(sub)
		if !c.IsUTF8() {
			end = at + alphabet{}.after(s[at:], length)
		}
		if end <= len(s) && (end == len(s) || utf8.RuneStart(s[end])) && c.Compare(s[at:end], sub) == 0 {
			return at, nil
		}
		if err := f.env.interrupted(); err != nil {
			return -1, err
		}
	}
	return -1, nil
}

// findInSet tells members apart by their trailing spaces under every collation.
func findInSet(b builtin) native {
	t := b.comparedType()
	padding := func(s []byte) int { return len(s) - len(bytes.TrimRight(s, " ")) }
	return b.perRow(types.BigInt, func(r row) {
		wanted, list, position := r.text(0), r.text(1), int64(0)
		for member := range bytes.SplitSeq(list, []byte{','}) {
			position++
			if len(list) > 0 && t.Collation.Compare(member, wanted) == 0 && padding(member) == padding(wanted) {
				r.putInt(position, true)
				return
			}
		}
		r.putInt(0, true)
	}, t)
}

func compareStrings(b builtin) native {
	t := b.comparedType()
	return b.perRow(types.BigInt, func(r row) {
		r.putInt(int64(cmp.Compare(t.Collation.Compare(r.text(0), r.text(1)), 0)), true)
	}, t)
}

// field serves strings, whose trailing spaces evalengine would not ignore.
func field(b builtin) native {
	t := b.comparedType()
	if b.args[0].Type().Class() != sdk.ClassString {
		return native{}
	}
	return b.perRow(types.BigInt, func(r row) {
		for arg := 1; !r.isNull(0) && r.has(arg); arg++ {
			if !r.isNull(arg) && t.Collation.Compare(r.text(0), r.text(arg)) == 0 {
				r.putInt(int64(arg), true)
				return
			}
		}
		r.putInt(0, true)
	}, t).seeingNulls()
}

// soundex is MySQL's variant, which has no greatest length and drops vowels before it drops repeats.
func soundex(b builtin) native {
	const codes = "01230120022455012623010202"
	t := b.textType()
	isAlphabetic := func(ch rune) bool { return ch < utf8.RuneSelf && isLetter(byte(ch)) || ch >= 0xc0 }
	return b.perRow(t, func(r row) {
		var last byte
		length := 0
		for _, ch := range string(r.text(0)) {
			if !isAlphabetic(ch) || ch >= utf8.RuneSelf && t.Collation == types.Binary {
				continue
			}
			code := byte('0')
			if ch < utf8.RuneSelf {
				ch = unicode.ToUpper(ch)
				code = codes[ch-'A']
			}
			if length == 0 {
				r.out.Data, last, length = utf8.AppendRune(r.out.Data, ch), code, 1
			} else if code != '0' && code != last {
				r.out.Data, last, length = append(r.out.Data, code), code, length+1
			}
		}
		for ; length > 0 && length < 4; length++ {
			r.out.Data = append(r.out.Data, '0')
		}
		r.endText(true)
	}, t)
}
