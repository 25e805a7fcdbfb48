package temporal

import (
	"math"

	"github.com/headgate-db/headgate/internal/numeral"
)

// scanner walks through the text of a date or a time.
type scanner struct {
	text       []byte
	at         int
	deprecated Delimiter
}

func isSpace(ch byte) bool { return ch == ' ' || ch >= '\t' && ch <= '\r' }

// IsPunctuation reports whether ch can separate the parts of a date.
func IsPunctuation(ch byte) bool {
	return ch > ' ' && ch <= '~' && !numeral.IsDigit(ch) && (ch|0x20 < 'a' || ch|0x20 > 'z')
}

func (s *scanner) done() bool { return s.at == len(s.text) }

// peek returns a byte some way ahead, and zero past the end.
func (s *scanner) peek(ahead int) byte {
	if s.at+ahead >= len(s.text) {
		return 0
	}
	return s.text[s.at+ahead]
}

func (s *scanner) skip(ch byte) bool {
	found := s.peek(0) == ch
	if found {
		s.at++
	}
	return found
}

// deprecate records that the next character should be another or, if that is zero, absent.
func (s *scanner) deprecate(standard byte) {
	if !s.deprecated.Found() {
		s.deprecated = Delimiter{char: s.peek(0), position: s.at, standard: standard}
	}
}

// skipPadding passes the spaces before or after a value.
func (s *scanner) skipPadding() {
	for ; isSpace(s.peek(0)); s.at++ {
		s.deprecate(0)
	}
}

// number reads at most so many digits. It stops counting above what any field holds.
func (s *scanner) number(digits int) (n int) {
	for ; digits > 0 && numeral.IsDigit(s.peek(0)); digits-- {
		n = min(n*10+int(s.peek(0)-'0'), math.MaxUint32+1)
		s.at++
	}
	return n
}

// fraction reads the digits after a point as microseconds, rounded.
func (s *scanner) fraction() int {
	tenths := 0
	for range 7 {
		tenths = tenths*10 + s.number(1)
	}
	s.number(len(s.text))
	return (tenths + 5) / 10
}
