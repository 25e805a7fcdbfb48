package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// Mask returns a statement on one line, with ? for each string and without
// comments, since either may hold a password. Past about limit bytes it ends in "...".
func Mask(sql string, limit int) string {
	var masked strings.Builder
	for s, end := newScanner(sql), int32(0); ; {
		t := s.next()
		if t.kind == endOfText {
			return masked.String()
		}
		if t.start > end && masked.Len() > 0 {
			masked.WriteByte(' ')
		}
		text := sql[t.start:t.end]
		end = t.end
		switch t.kind {
		case sqlparser.STRING, sqlparser.NCHAR_STRING, sqlparser.HEX, sqlparser.HEXNUM, sqlparser.BIT_LITERAL, sqlparser.BITNUM, setVarHint:
			text = "?"
		}
		if t.kind == sqlparser.LEX_ERROR || masked.Len()+len(text) > limit {
			return masked.String() + "..."
		}
		masked.WriteString(text)
	}
}
