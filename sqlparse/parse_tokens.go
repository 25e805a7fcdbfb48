package sqlparse

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

const (
	sqlBlanks     = " \t\r\n\f\v"
	decimalDigits = "0123456789"
)

// Kinds of token beside Vitess's own.
const (
	endOfText = 0
	// bareName is an identifier that Vitess takes for one only if it is quoted.
	bareName = -1
	// setVarHint is an optimizer hint that would change a variable.
	setVarHint = -2
	// setOperatorWord is INTERSECT or EXCEPT.
	setOperatorWord = -3
	// windowComma stands between two definitions of a WINDOW clause.
	windowComma = -4
)

// sqlToken is a token of the statement as typed.
type sqlToken struct {
	kind       int32
	start, end int32
	// partner is the position of the matching parenthesis.
	partner int32
	// afterMark says that a versioned comment opens or closes just before the token.
	afterMark bool
}

// scanner adds to Vitess's tokenizer the place where each token starts, and
// corrects it where it differs from MySQL's. It skips comments.
type scanner struct {
	sql    string
	vitess *sqlparser.Tokenizer
	// versioned is set inside a /*! comment whose text counts.
	versioned bool
	// last is the latest token.
	last sqlToken
	// value is the text of the latest string, without its quotes and escapes.
	value string
}

func newScanner(sql string) *scanner {
	s := &scanner{sql: sql, vitess: vitessParser.NewStringTokenizer(sql)}
	s.vitess.SkipSpecialComments = true
	return s
}

func (s *scanner) next() sqlToken {
	var t sqlToken
	for {
		rest := strings.TrimLeft(s.sql[s.vitess.Pos:], sqlBlanks)
		start := len(s.sql) - len(rest)
		if n := s.versionMark(rest); n > 0 {
			s.vitess.Pos, s.versioned, t.afterMark = start+n, !s.versioned, true
			continue
		}
		s.vitess.Pos = start
		if kind := s.scan(rest); kind != sqlparser.COMMENT {
			t.kind, t.start, t.end = int32(kind), int32(start), int32(s.vitess.Pos)
			s.last = t
			return t
		}
	}
}

// versionMark returns the length of the opening or closing of a versioned
// comment at the start of text, or zero. One for a later version stays a comment.
func (s *scanner) versionMark(text string) int {
	if s.versioned && strings.HasPrefix(text, "*/") {
		return len("*/")
	}
	body, ok := strings.CutPrefix(text, "/*!")
	if s.versioned || !ok {
		return 0
	}
	digits := len(body) - len(strings.TrimLeft(body, decimalDigits))
	if digits < 5 {
		return len("/*!")
	}
	if digits > 6 {
		digits = 5
	}
	if version, _ := strconv.Atoi(body[:digits]); version > mysqlVersionID {
		return 0
	}
	return len("/*!") + digits
}

// scan reads the token at the start of text, which is the rest of the statement.
func (s *scanner) scan(text string) int {
	start := s.vitess.Pos
	word := text[:wordLength(text)]
	switch {
	case strings.HasPrefix(text, "//"), // a comment only to Vitess
		text == "" && s.versioned,
		strings.HasPrefix(word, "$") && strings.Contains(word[1:], "$"): // clients probe with $$ and expect an error
		return sqlparser.LEX_ERROR
	case strings.HasPrefix(text, "{"), strings.HasPrefix(text, "}"):
		s.vitess.Pos++
		return int(text[0])
	case strings.ContainsFunc(word, func(r rune) bool { return r >= utf8.RuneSelf }):
		s.vitess.Pos += len(word)
		return bareName
	case strings.HasPrefix(text, ".") && s.touches(sqlparser.ID, start): // not the start of a number, as in t.1e2
		s.vitess.Pos++
		return '.'
	case word != "" && word[0] >= '0' && word[0] <= '9' && strings.TrimLeft(word, decimalDigits) != "":
		if isLiteral := hasDigits(word, "0x", decimalDigits+"abcdefABCDEF") || hasDigits(word, "0b", "01"); isLiteral && !s.touches('.', start) {
			break
		}
		if float := leadingFloat.FindString(text); float != "" && !s.touches('.', start) { // a name may follow without a space
			s.vitess.Pos += len(float)
			return sqlparser.FLOAT
		}
		s.vitess.Pos += len(word)
		return bareName
	case strings.HasPrefix(text, "@'"), strings.HasPrefix(text, `@"`): // Vitess would end 'u'@'%' at the %
		s.vitess.Pos += len("@")
		if s.scan(text[len("@"):]) != sqlparser.STRING {
			return sqlparser.LEX_ERROR
		}
		return sqlparser.AT_ID
	}
	kind, value := s.vitess.Scan()
	s.value = value
	s.vitess.Pos = min(s.vitess.Pos, len(s.sql)) // it overshoots an unterminated string
	switch {
	case kind == sqlparser.COMMENT:
		if strings.HasPrefix(value, "/*+") && strings.Contains(strings.ToUpper(value), "SET_VAR") {
			return setVarHint
		}
	case kind == sqlparser.AT_AT_ID && (strings.HasSuffix(value, ".") || strings.Count(value, "`")%2 == 1):
		return sqlparser.LEX_ERROR // a scope without a name, on which Vitess's parser panics
	case kind != sqlparser.ASSIGNMENT_OPT && strings.HasPrefix(text, ":"): // Vitess's own bind variables
		return sqlparser.LEX_ERROR
	case word != "" && s.vitess.Pos == start+len(word) && (word[0] < '0' || word[0] > '9'):
		// A word that touches the dot of a qualified name is never a keyword.
		after := text[len(word):]
		if kind != sqlparser.ID && (strings.HasSuffix(s.sql[:start], ".") || len(after) > 1 && after[0] == '.' && (after[1] < '0' || after[1] > '9')) {
			return bareName
		}
	}
	return kind
}

// touches reports whether the latest token is of a kind and ends at an offset.
func (s *scanner) touches(kind int32, offset int) bool {
	return s.last.kind == kind && int(s.last.end) == offset
}

var leadingFloat = regexp.MustCompile(`^\d+[eE][-+]?\d+`)

// hasDigits reports whether a word is a prefix and then some of the given digits.
func hasDigits(word, prefix, digits string) bool {
	rest, ok := strings.CutPrefix(word, prefix)
	return ok && rest != "" && strings.TrimLeft(rest, digits) == ""
}

// wordLength measures the run of identifier characters at the start of text.
func wordLength(text string) int {
	for i := range len(text) {
		c := text[i]
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '0' || c > '9') && c != '_' && c != '$' && c < utf8.RuneSelf {
			return i
		}
	}
	return len(text)
}

// tokenized is one statement, without its semicolon. Its parentheses balance.
type tokenized struct {
	sql    string
	tokens []sqlToken
	// edits has, by position, the text that Vitess is to see in place of a token.
	edits map[int]string
	// locks has the locking clauses of each block, by the position of its first token.
	locks map[int]sqlparser.Comments
	// refusal is set by editDefinition for what MySQL reads and refuses, and Vitess cannot read.
	refusal error
}

// tokenize returns, with an error, the tokens that precede it.
func tokenize(sql string) (*tokenized, error) {
	src := &tokenized{sql: sql}
	var open []int32
	ended, adjacentStrings, braces := false, 0, 0
	for s := newScanner(sql); ; {
		t, at := s.next(), int32(len(src.tokens))
		switch {
		case t.kind == endOfText && len(open)+braces == 0:
			src.markSetOperators()
			src.markWindowCommas()
			return src, nil
		case t.kind == ';' && len(open) == 0:
			ended = true
			continue
		case t.kind == sqlparser.LEX_ERROR && strings.HasPrefix(sql[t.start:], "``"):
			return src, sqlerr.Unsupported("an empty name")
		case ended, t.kind == endOfText, t.kind == ';', t.kind == sqlparser.LEX_ERROR, t.kind == ')' && len(open) == 0, t.kind == '}' && braces == 0:
			return src, syntaxErrorAt(sql, int(t.start))
		case t.kind == setVarHint:
			return src, sqlerr.Unsupported("the SET_VAR hint")
		case t.kind == '{':
			braces++
		case t.kind == '}':
			braces--
		case t.kind == '(':
			open = append(open, at)
		case t.kind == ')':
			t.partner, open = open[len(open)-1], open[:len(open)-1]
			src.tokens[t.partner].partner = at
		}
		// Vitess joins adjacent strings in quadratic time.
		adjacentStrings++
		if t.kind != sqlparser.STRING {
			adjacentStrings = 0
		}
		if max(len(open)+braces, adjacentStrings) > maxParentheses {
			return src, nestingError(maxParentheses)
		}
		src.tokens = append(src.tokens, t)
	}
}

// kind returns the kind of token i, or endOfText outside the statement.
func (src *tokenized) kind(i int) int {
	if i < 0 || i >= len(src.tokens) {
		return endOfText
	}
	return int(src.tokens[i].kind)
}

// text returns token i as typed, or "" outside the statement.
func (src *tokenized) text(i int) string {
	if src.kind(i) == endOfText {
		return ""
	}
	return src.sql[src.tokens[i].start:src.tokens[i].end]
}

// step returns the position after token i, or after its partner if it opens a parenthesis.
func (src *tokenized) step(i int) int {
	if src.kind(i) == '(' {
		i = int(src.tokens[i].partner)
	}
	return i + 1
}

// stepBack returns the position before token i, or before the parentheses that close there.
func (src *tokenized) stepBack(i int) int {
	for i--; src.kind(i) == ')'; {
		i = int(src.tokens[i].partner) - 1
	}
	return i
}
