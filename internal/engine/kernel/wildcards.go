package kernel

import (
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/types"
)

// wildcards matches any pattern of LIKE, one character at a time, in no more
// steps than the lengths of the string and the pattern multiplied.
type wildcards struct {
	collation *types.Collation
	pattern   []*patternChar
	// literals outlive a pattern, so that a column of patterns shares them.
	literals map[string]*patternChar
}

// patternChar is a character of a pattern, with the answers that its collation has given on ASCII.
type patternChar struct {
	test         func([]byte) bool
	asked, alike [utf8.RuneSelf]bool
}

// The wildcards % and _.
var anyRun, anyChar = new(patternChar), new(patternChar)

func newWildcards(c *types.Collation) *wildcards {
	return &wildcards{collation: c, literals: map[string]*patternChar{}}
}

func (w *wildcards) firstChar(s []byte) []byte {
	if s[0] < utf8.RuneSelf || w.collation == types.Binary {
		return s[:1]
	}
	_, width := utf8.DecodeRune(s)
	return s[:width]
}

func (w *wildcards) compile(pattern []byte) {
	w.pattern = w.pattern[:0]
	for len(pattern) > 0 {
		escaped := pattern[0] == '\\' && len(pattern) > 1
		pattern = pattern[bit(escaped):]
		ch := w.firstChar(pattern)
		pattern = pattern[len(ch):]
		switch {
		case ch[0] == '%' && !escaped:
			w.pattern = append(w.pattern, anyRun)
		case ch[0] == '_' && !escaped:
			w.pattern = append(w.pattern, anyChar)
		default:
			w.pattern = append(w.pattern, w.literal(string(ch)))
		}
	}
}

func (w *wildcards) literal(ch string) *patternChar {
	p := w.literals[ch]
	if p == nil {
		p = &patternChar{test: func(other []byte) bool { return string(other) == ch }}
		if !w.collation.Bytewise() {
			p.test = w.collation.Like([]byte(`\` + ch))
		}
		w.literals[ch] = p
	}
	return p
}

func (p *patternChar) matches(ch []byte) bool {
	if p == anyChar {
		return true
	} else if ch[0] >= utf8.RuneSelf {
		return p.test(ch)
	}
	if !p.asked[ch[0]] {
		p.asked[ch[0]], p.alike[ch[0]] = true, p.test(ch)
	}
	return p.alike[ch[0]]
}

// match goes back only to the latest %: whatever an earlier one could take in addition, that one can too.
func (w *wildcards) match(s []byte) bool {
	at, afterRun := 0, -1
	var resume []byte
	for len(s) > 0 {
		switch ch := w.firstChar(s); {
		case at < len(w.pattern) && w.pattern[at] == anyRun:
			at++
			if at == len(w.pattern) {
				return true
			}
			afterRun, resume = at, s
		case at < len(w.pattern) && w.pattern[at].matches(ch):
			at, s = at+1, s[len(ch):]
		case afterRun < 0:
			return false
		default:
			resume = resume[len(w.firstChar(resume)):]
			at, s = afterRun, resume
		}
	}
	for at < len(w.pattern) && w.pattern[at] == anyRun {
		at++
	}
	return at == len(w.pattern)
}
