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

// unparsedStatements are the openings of MySQL's statements that Vitess's grammar lacks.
var unparsedStatements = []string{
	"ALTER EVENT", "ALTER FUNCTION", "ALTER PROCEDURE", "CHECKSUM TABLE",
	"CREATE EVENT", "CREATE FUNCTION", "CREATE ROLE", "CREATE TRIGGER",
	"DROP EVENT", "DROP FUNCTION", "DROP ROLE", "DROP TRIGGER",
	"HANDLER", "HELP", "INSTALL", "RENAME USER", "RESET",
	"SET DEFAULT", "SET PERSIST", "SET PERSIST_ONLY", "SET ROLE", "SHUTDOWN", "UNINSTALL", "XA",
}

// missingFeature names valid MySQL in the statement that Vitess would call a
// syntax error, or returns "".
func (src *tokenized) missingFeature() string {
	first := strings.ToUpper(src.text(0))
	for _, opening := range []string{first, first + " " + strings.ToUpper(src.text(1))} {
		if slices.Contains(unparsedStatements, opening) {
			return opening
		}
	}
	for _, clause := range []string{"ORDER BY", "ADD PARTITION"} {
		if src.spells(0, "ALTER TABLE") && src.spells(src.afterName(2), clause) {
			return "ALTER TABLE ... " + clause
		}
	}
	for i := range src.tokens {
		if src.kind(i) == sqlparser.GROUP_CONCAT && src.kind(i+1) == '(' && src.kind(src.step(i+1)) == sqlparser.OVER {
			return "group_concat as window function"
		}
	}
	return ""
}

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
	case bareName, sqlparser.NEXT, sqlparser.OFF: // the keywords are reserved only in Vitess
		return "`" + text + "`"
	case sqlparser.NOW, sqlparser.CURTIME, sqlparser.SYSDATE, sqlparser.EXTRACT, sqlparser.SUBSTRING:
		if after != '(' {
			return "`" + text + "`"
		}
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
		if i == 0 {
			return "SELECT * FROM"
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
	case sqlparser.ASSIGNMENT_OPT:
		if start := src.kind(i - 2); start == sqlparser.SET || start == ',' || start == sqlparser.SESSION {
			return "="
		}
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
	case sqlparser.BINARY:
		if (before == '=' || before == sqlparser.COLLATE) && (after == ',' || after == endOfText) {
			return "'binary'"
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
