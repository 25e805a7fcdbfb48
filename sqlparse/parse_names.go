package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// maxItemName is the length in bytes at which MySQL cuts a select item's name.
const maxItemName = 256

// nameItems gives an alias to the unnamed items of the SELECT whose keyword is the given token.
func (src *tokenized) nameItems(sel *sqlparser.Select, keyword int) {
	start := keyword + 1
	for isSelectOption(src.kind(start)) {
		start++
	}
	for _, item := range sel.GetColumns() {
		end := start
		for !endsSelectItem(src.kind(end)) {
			end = src.step(end)
		}
		if item, ok := item.(*sqlparser.AliasedExpr); ok && item.As.IsEmpty() && src.kind(end-2) != sqlparser.AS {
			item.As = sqlparser.NewIdentifierCI(clipText(src.itemName(item.Expr, start, end), maxItemName))
		}
		start = end + 1
	}
}

func isSelectOption(kind int) bool {
	switch kind {
	case sqlparser.ALL, sqlparser.DISTINCT, sqlparser.DISTINCTROW, sqlparser.HIGH_PRIORITY, sqlparser.STRAIGHT_JOIN,
		sqlparser.SQL_CACHE, sqlparser.SQL_NO_CACHE, sqlparser.SQL_BUFFER_RESULT, sqlparser.SQL_SMALL_RESULT,
		sqlparser.SQL_BIG_RESULT, sqlparser.SQL_CALC_FOUND_ROWS:
		return true
	}
	return false
}

func endsSelectItem(kind int) bool {
	switch kind {
	case ',', ')', endOfText, sqlparser.INTO, sqlparser.FROM, sqlparser.WHERE, sqlparser.GROUP, sqlparser.HAVING,
		sqlparser.WINDOW, sqlparser.ORDER, sqlparser.LIMIT, sqlparser.UNION, sqlparser.FOR, sqlparser.LOCK,
		sqlparser.ON, sqlparser.WITH, setOperatorWord:
		return true
	}
	return false
}

// itemName returns the name of the expression in tokens start to end, or "" for
// a column. Most constants name themselves, whatever parentheses surround them.
func (src *tokenized) itemName(e sqlparser.Expr, start, end int) string {
	first := start
	for src.kind(first) == '(' || src.kind(first) == '+' {
		first++
	}
	switch e := e.(type) {
	case *sqlparser.ColName:
		return ""
	case *sqlparser.NullVal:
		return "NULL"
	case *sqlparser.Literal:
		switch e.Type {
		case sqlparser.IntVal, sqlparser.DecimalVal, sqlparser.FloatVal:
			return src.text(first)
		case sqlparser.StrVal:
			return src.stringName(first)
		}
	case *sqlparser.IntroducerExpr:
		if src.kind(first+1) == sqlparser.STRING {
			return src.stringName(first + 1)
		}
	case *sqlparser.UnaryExpr:
		if e.Operator == sqlparser.NStringOp {
			return src.stringName(first)
		}
	}
	return src.typedText(start, end)
}

// stringName returns the value of a string token, less the unprintable characters that lead it.
func (src *tokenized) stringName(i int) string {
	value := Unquote(src.text(i))
	return strings.TrimLeftFunc(value, func(r rune) bool { return r <= ' ' || r == 0x7f })
}

// typedText returns enough of the text of tokens start to end for a name.
func (src *tokenized) typedText(start, end int) string {
	var name strings.Builder
	for i := start; i < end && name.Len() <= maxItemName; i++ {
		t := src.tokens[i]
		switch {
		case i == start:
		case t.afterMark:
			name.WriteByte(' ')
		default:
			t.start = src.tokens[i-1].end
		}
		name.WriteString(src.sql[t.start:min(t.end, t.start+maxItemName+1)])
	}
	return name.String()
}
