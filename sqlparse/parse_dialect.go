package sqlparse

import (
	"slices"
	"strconv"
	"strings"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/vt/sqlparser"
)

// NamesCollation is the variable that the COLLATE clause of SET NAMES assigns, right after "names".
const NamesCollation = "collation of names"

// translate writes the statement as Vitess must see it to give it MySQL's
// meaning, and returns where each token ends in that text. The only comment in
// the text follows each SELECT, and holds the position of that token.
func (src *tokenized) translate() (string, []int32) {
	var out strings.Builder
	out.Grow(len(src.sql) + len(src.tokens))
	ends := make([]int32, len(src.tokens))
	for i := range src.tokens {
		out.WriteString(src.translateToken(i))
		ends[i] = int32(out.Len())
		out.WriteByte(' ')
	}
	return out.String(), ends
}

func (src *tokenized) translateToken(i int) string {
	if edit, ok := src.edits[i]; ok {
		return edit
	}
	text, before, after := src.text(i), src.kind(i-1), src.kind(i+1)
	if src.isKeywordOnlyToVitess(i) {
		return "`" + text + "`"
	}
	switch src.kind(i) {
	case sqlparser.SELECT:
		return text + " /*" + strconv.Itoa(i) + "*/"
	case sqlparser.AT_ID:
		if name := text[len("@"):]; isQuoted(name) { // Vitess knows only backticks here
			return "@" + sqlescape.EscapeID(unquote(name))
		}
	case windowComma:
		if after != sqlparser.WINDOW { // as Vitess prints it, in a view's definition
			return ", WINDOW"
		}
	case setOperatorWord:
		return src.translateSetOperator(i)
	case sqlparser.MID:
		if src.isCall(i) {
			return "SUBSTRING"
		}
	case sqlparser.INNER:
		if before == sqlparser.NATURAL {
			return ""
		}
	case sqlparser.STRAIGHT_JOIN: // the planner chooses the order in any case
		if src.isJoinOperator(i) {
			return "JOIN"
		}
	case sqlparser.ASSIGNMENT_OPT:
		if src.followsAssigned(i) {
			return "="
		}
	case sqlparser.STRING:
		if i == 3 && src.spells(0, "EXPLAIN FORMAT =") && wordLength(text[1:]) == len(text)-2 {
			return unquote(text)
		}
	case sqlparser.ID:
		if i <= 2 && src.kind(0) == sqlparser.DELETE && src.spells(i, "QUICK") && (after == sqlparser.FROM || after == sqlparser.IGNORE) {
			return ""
		}
	case '}':
		return ")"
	case sqlparser.ALL: // MIN(ALL x)
		if before == '(' && takesAll(src.kind(i-2)) {
			return ""
		}
	case sqlparser.INT: // CAST(x AS SIGNED INT)
		if before == sqlparser.SIGNED || before == sqlparser.UNSIGNED {
			return "INTEGER"
		}
	case sqlparser.UNUSED:
		if before == sqlparser.DOUBLE && strings.EqualFold(text, "PRECISION") {
			return ""
		}
		if i == 1 && (before == sqlparser.INSERT || before == sqlparser.REPLACE) && strings.EqualFold(text, "DELAYED") {
			return ""
		}
		if after == '(' && strings.EqualFold(text, "GROUPING") {
			return "`grouping`"
		}
	case sqlparser.WORK:
		if i == 1 && (before == sqlparser.BEGIN || before == sqlparser.COMMIT || before == sqlparser.ROLLBACK) {
			return ""
		}
	case sqlparser.LOW_PRIORITY, sqlparser.HIGH_PRIORITY: // these bear only on table locks
		if before == sqlparser.INSERT || before == sqlparser.REPLACE || before == sqlparser.UPDATE || before == sqlparser.DELETE {
			return ""
		}
	case sqlparser.TABLE:
		if src.isTableQuery(i) {
			return "SELECT /*" + strconv.Itoa(i) + "*/ * FROM"
		}
	case '(':
		if src.limitedTwice(i) {
			return "SELECT * FROM ("
		}
	case ')':
		if src.limitedTwice(int(src.tokens[i].partner)) {
			return ") AS `(limited)`"
		}
	}
	if src.kind(0) == sqlparser.SET {
		return src.translateSetToken(i)
	}
	return text
}

// isKeywordOnlyToVitess reports whether token i is a name that Vitess would not take for one.
func (src *tokenized) isKeywordOnlyToVitess(i int) bool {
	switch src.kind(i) {
	case bareName, sqlparser.NEXT, sqlparser.OFF, sqlparser.POSTPONE, sqlparser.REVERT, sqlparser.VSTREAM, sqlparser.SQL_TSI_MICROSECOND:
		return true
	case sqlparser.NOW, sqlparser.CURDATE, sqlparser.CURTIME, sqlparser.SYSDATE, sqlparser.EXTRACT, sqlparser.SUBSTRING,
		sqlparser.CAST, sqlparser.JSON_LENGTH:
		return !src.isCall(i)
	case sqlparser.SQL_CACHE, sqlparser.SQL_NO_CACHE:
		before, after := src.kind(i-1), src.kind(i+1)
		return before != sqlparser.SELECT && !isSelectOption(before) || after == ',' || after == sqlparser.FROM
	case sqlparser.SAVEPOINT:
		return i > 0 && src.kind(0) != sqlparser.RELEASE && src.kind(0) != sqlparser.ROLLBACK
	case sqlparser.ESCAPE:
		return !src.followsPattern(i)
	}
	return false
}

// isCall reports whether a parenthesis follows token i, and is not that of a table's or an index's columns.
func (src *tokenized) isCall(i int) bool {
	namers := []int{sqlparser.TABLE, sqlparser.EXISTS, sqlparser.INTO, sqlparser.KEY, sqlparser.INDEX, sqlparser.REFERENCES}
	return src.kind(i+1) == '(' && !slices.Contains(namers, src.kind(i-1))
}

// followsPattern reports whether token i comes after the right operand of a LIKE.
func (src *tokenized) followsPattern(i int) bool {
	for at := src.stepBack(i); ; at = src.stepBack(at) {
		switch src.kind(at) {
		case sqlparser.LIKE:
			return at < i-1
		case endOfText, '(', ',', sqlparser.ESCAPE, sqlparser.AND, sqlparser.OR, sqlparser.AS, sqlparser.FROM, sqlparser.WHERE, sqlparser.BY:
			return false
		}
	}
}

// followsAssigned reports whether token i comes after the target in a list of assignments.
func (src *tokenized) followsAssigned(i int) bool {
	if src.kind(0) == sqlparser.SELECT || src.kind(0) != sqlparser.SET && src.kind(i-1) == sqlparser.AT_ID {
		return false
	}
	for i -= 2; src.kind(i) == '.'; {
		i -= 2
	}
	return slices.Contains([]int{sqlparser.SET, ',', sqlparser.SESSION, sqlparser.LOCAL, sqlparser.GLOBAL, sqlparser.UPDATE}, src.kind(i)) ||
		src.kind(0) == sqlparser.SET && src.spells(i, "PERSIST")
}

// isTableQuery reports whether the TABLE at i is the short form of SELECT * FROM.
func (src *tokenized) isTableQuery(i int) bool {
	switch src.kind(0) {
	case sqlparser.CREATE, sqlparser.ALTER:
		if i <= 2 || src.kind(i-1) == sqlparser.WITH { // EXCHANGE PARTITION p WITH TABLE t
			return false
		}
	case sqlparser.SELECT, sqlparser.WITH, sqlparser.TABLE, sqlparser.VALUES, '(', sqlparser.INSERT, sqlparser.REPLACE, sqlparser.UPDATE,
		sqlparser.DELETE, sqlparser.EXPLAIN, sqlparser.DESCRIBE, sqlparser.DESC, sqlparser.SET, sqlparser.DO:
	default:
		return false
	}
	return slices.Contains([]int{endOfText, ')', sqlparser.ORDER, sqlparser.LIMIT, sqlparser.UNION, setOperatorWord, sqlparser.INTO,
		sqlparser.FOR, sqlparser.LOCK, sqlparser.ON, sqlparser.WITH}, src.kind(src.afterName(i+1)))
}

// markWindowCommas finds the commas after which Vitess wants the keyword WINDOW again.
func (src *tokenized) markWindowCommas() {
	for i := range src.tokens {
		opens := src.kind(i) == sqlparser.WINDOW || src.kind(i) == windowComma
		if opens && src.kind(i+2) == sqlparser.AS && src.kind(src.step(i+3)) == ',' {
			src.tokens[src.step(i+3)].kind = windowComma
		}
	}
}

func takesAll(function int) bool {
	switch function {
	case sqlparser.COUNT, sqlparser.SUM, sqlparser.AVG, sqlparser.MIN, sqlparser.MAX,
		sqlparser.BIT_AND, sqlparser.BIT_OR, sqlparser.BIT_XOR, sqlparser.JSON_ARRAYAGG,
		sqlparser.STD, sqlparser.STDDEV, sqlparser.STDDEV_POP, sqlparser.STDDEV_SAMP,
		sqlparser.VARIANCE, sqlparser.VAR_POP, sqlparser.VAR_SAMP:
		return true
	}
	return false
}

func (src *tokenized) translateSetToken(i int) string {
	before, after := src.kind(i-1), src.kind(i+1)
	switch src.kind(i) {
	case sqlparser.COLLATE: // Vitess drops the collation of SET NAMES.
		if src.kind(i-2) == sqlparser.NAMES && after == sqlparser.DEFAULT {
			return ""
		} else if src.kind(i-2) == sqlparser.NAMES {
			return ", `" + NamesCollation + "` ="
		}
	case sqlparser.DEFAULT:
		if before == sqlparser.COLLATE {
			return ""
		}
	case sqlparser.LAST_INSERT_ID, sqlparser.SQL_BUFFER_RESULT, sqlparser.TIMESTAMP: // which also name variables
		if after == '=' || after == sqlparser.ASSIGNMENT_OPT {
			return "`" + src.text(i) + "`"
		}
	case sqlparser.BINARY, sqlparser.ALL, sqlparser.ROW:
		if (before == '=' || before == sqlparser.COLLATE) && (after == ',' || after == endOfText) {
			return "'" + strings.ToLower(src.text(i)) + "'"
		}
	}
	return src.text(i)
}

// limitedTwice reports whether the parenthesis at open starts a query of the
// form (SELECT ... LIMIT n) ORDER BY ... or (SELECT ... LIMIT n) LIMIT m. Vitess
// would merge the two levels, so the inner one must become a derived table.
func (src *tokenized) limitedTwice(open int) bool {
	if next := src.kind(src.step(open)); next != sqlparser.ORDER && next != sqlparser.LIMIT {
		return false
	}
	switch src.kind(open - 1) {
	case ')':
	case '(':
		if src.kind(open-2) == sqlparser.GROUP_CONCAT {
			return false
		}
	default:
		if !src.opensOuterQuery(open) {
			return false // a subquery, or a branch of the UNION that the clause belongs to
		}
	}
	for src.kind(open+1) == '(' && src.step(open+1) == int(src.tokens[open].partner) {
		open++
	}
	for i := open + 1; src.kind(i) != ')'; i = src.step(i) {
		if src.kind(i) == sqlparser.LIMIT {
			return true
		}
	}
	return false
}

// opensOuterQuery reports whether nothing precedes token i but the head of a
// statement, such as EXPLAIN, INSERT INTO t or CREATE VIEW v AS.
func (src *tokenized) opensOuterQuery(i int) bool {
	for i = src.stepBack(i); i >= 0; i = src.stepBack(i) {
		switch src.kind(i) {
		case '(', sqlparser.SELECT, sqlparser.UPDATE, sqlparser.DELETE, sqlparser.UNION, setOperatorWord, sqlparser.ORDER, sqlparser.LIMIT:
			return false
		}
	}
	return true
}
