package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// openingSynonyms gives the openings of statements that Vitess knows in other words. Of two that start alike, the longer is first.
var openingSynonyms = []struct{ words, means string }{
	{"DROP TABLES", "DROP TABLE"}, {"DROP TEMPORARY TABLES", "DROP TEMPORARY TABLE"}, {"RENAME TABLES", "RENAME TABLE"},
	{"LOCK TABLE", "LOCK TABLES"}, {"UNLOCK TABLE", "UNLOCK TABLES"}, {"FLUSH TABLE", "FLUSH TABLES"},
	{"SHOW CREATE DATABASE IF NOT EXISTS", "SHOW CREATE DATABASE"}, {"SHOW CREATE SCHEMA IF NOT EXISTS", "SHOW CREATE DATABASE"},
	{"SHOW CREATE SCHEMA", "SHOW CREATE DATABASE"}, {"SHOW FULL TRIGGERS", "SHOW TRIGGERS"},
	{"SHOW CHAR SET", "SHOW CHARSET"}, {"SET CHAR SET", "SET CHARSET"},
	{"EXPLAIN ANALYZE FORMAT = TREE", "EXPLAIN ANALYZE"},
}

// editSynonyms notes in src.edits what Vitess knows in other words.
func (src *tokenized) editSynonyms() {
	for _, synonym := range openingSynonyms {
		if src.spells(0, synonym.words) {
			src.replace(0, 1+strings.Count(synonym.words, " "), synonym.means)
			break
		}
	}
	for i := range src.tokens {
		switch src.kind(i) {
		case sqlparser.NO:
			src.editCompletion(i)
		case sqlparser.GROUP:
			if src.spells(i+1, "BY ROLLUP (") && src.kind(src.step(i+3)) != ',' {
				end := src.step(i + 3)
				src.replace(i+2, i+4, "")
				src.replace(end-1, end, "WITH ROLLUP")
			}
		case sqlparser.AS, ',':
			src.editCastType(i + 1)
		case sqlparser.MEMBER:
			src.editMemberOf(i)
		case '{':
			src.editEscape(i)
		case '.':
			if src.kind(0) == sqlparser.DELETE && src.kind(i+1) == '*' && src.isDeleteTarget(i) {
				src.replace(i, i+2, "")
			}
		}
	}
}

// editCompletion drops the clauses of COMMIT and ROLLBACK that ask for the default.
func (src *tokenized) editCompletion(no int) {
	switch {
	case src.kind(0) != sqlparser.COMMIT && src.kind(0) != sqlparser.ROLLBACK:
	case src.spells(no-1, "AND NO CHAIN"):
		src.replace(no-1, no+2, "")
	case src.spells(no, "NO RELEASE"):
		src.replace(no, no+2, "")
	}
}

// editCastType edits token i if it starts a type that a cast could have. The words are reserved or come in pairs, so they name nothing else.
func (src *tokenized) editCastType(i int) {
	switch src.kind(i) {
	case sqlparser.CHARACTER:
		if src.kind(i+1) != sqlparser.SET || src.kind(i-1) == sqlparser.AS {
			src.replace(i, i+1, "CHAR")
		}
	case sqlparser.UNUSED:
		if src.spells(i, "DEC") {
			src.replace(i, i+1, "DECIMAL")
		}
	case sqlparser.ID:
		if isChar := src.kind(i+1) == sqlparser.CHAR || src.kind(i+1) == sqlparser.CHARACTER; isChar && src.spells(i, "NATIONAL") && src.isInCast(i) {
			src.replace(i, i+2, "NCHAR")
		}
	}
}

// isInCast reports whether the two words at i, with any length, end a CAST or a CONVERT.
func (src *tokenized) isInCast(i int) bool {
	end := i + 2
	if src.kind(end) == '(' {
		end = src.step(end)
	}
	function := src.kind(src.stepBack(end + 1))
	return src.kind(end) == ')' && (function == sqlparser.CAST || function == sqlparser.CONVERT)
}

// escapedLiterals are ODBC's names for the types of literals.
var escapedLiterals = map[string]string{"d": "DATE", "t": "TIME", "ts": "TIMESTAMP"}

// editEscape reads ODBC's {name ...} as parentheses. Unless it is that of a literal's type, the name means nothing.
func (src *tokenized) editEscape(open int) {
	if wordLength(src.text(open+1)) == 0 {
		return
	}
	literal := ""
	if src.kind(open+2) == sqlparser.STRING && src.kind(open+3) == '}' {
		literal = escapedLiterals[src.text(open+1)]
	}
	src.replace(open, open+2, "( "+literal)
}

// isDeleteTarget reports whether the dot at i is in the list between DELETE FROM and USING.
func (src *tokenized) isDeleteTarget(dot int) bool {
	const longest = 4 * MaxTables
	for i := dot + 2; i < dot+longest; i++ {
		switch src.kind(i) {
		case sqlparser.USING:
			return true
		case sqlparser.FROM, ')', endOfText:
			return false
		}
	}
	return false
}
