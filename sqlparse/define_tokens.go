package sqlparse

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// MaxValue is the name of the column that stands for MAXVALUE in a partition's list of values.
const MaxValue = "MAXVALUE"

// leadingColumn opens every table's definition, because Vitess wants a column
// there, and takes table options only after one. finishDefinition removes it.
const leadingColumn = "`-` INT"

// typeSynonyms gives the types that Vitess lacks in its own words. Of two that start alike, the longer is first.
var typeSynonyms = []struct{ words, means, charset string }{
	{"NATIONAL CHARACTER VARYING", "VARCHAR", "utf8mb3"}, {"NATIONAL CHAR VARYING", "VARCHAR", "utf8mb3"},
	{"NATIONAL VARCHAR", "VARCHAR", "utf8mb3"}, {"NCHAR VARCHAR", "VARCHAR", "utf8mb3"},
	{"NCHAR VARYING", "VARCHAR", "utf8mb3"}, {"NVARCHAR", "VARCHAR", "utf8mb3"},
	{"NATIONAL CHARACTER", "CHAR", "utf8mb3"}, {"NATIONAL CHAR", "CHAR", "utf8mb3"}, {"NCHAR", "CHAR", "utf8mb3"},
	{"CHARACTER VARYING", "VARCHAR", ""}, {"CHAR VARYING", "VARCHAR", ""}, {"VARCHARACTER", "VARCHAR", ""}, {"CHARACTER", "CHAR", ""},
	{"LONG VARBINARY", "MEDIUMBLOB", ""}, {"LONG VARCHAR", "MEDIUMTEXT", ""}, {"LONG CHAR VARYING", "MEDIUMTEXT", ""},
	{"LONG", "MEDIUMTEXT", ""},
	{"INT1", "TINYINT", ""}, {"INT2", "SMALLINT", ""}, {"INT3", "MEDIUMINT", ""}, {"MIDDLEINT", "MEDIUMINT", ""},
	{"INT4", "INT", ""}, {"INT8", "BIGINT", ""}, {"DEC", "DECIMAL", ""}, {"FIXED", "DECIMAL", ""},
}

// editDefinition notes in src.edits what must change for Vitess to read a statement of DDL.
func (src *tokenized) editDefinition() {
	switch {
	case src.spells(0, "CREATE TABLE"):
		src.editCreateTable(2)
	case src.spells(0, "CREATE TEMPORARY TABLE"):
		src.editCreateTable(3)
	case src.spells(0, "ALTER TABLE"):
		src.editAlterTable(src.afterName(2))
	case (src.kind(0) == sqlparser.CREATE || src.kind(0) == sqlparser.ALTER) && (src.kind(1) == sqlparser.DATABASE || src.kind(1) == sqlparser.SCHEMA):
		for i := 3; i < len(src.tokens); i++ {
			if src.kind(i) == sqlparser.BINARY || src.kind(i) == sqlparser.ASCII && src.kind(i-1) != sqlparser.EXISTS {
				src.replace(i, i+1, "'"+src.text(i)+"'")
			}
		}
	}
}

// finishDefinition undoes in the tree what editDefinition did only to get it parsed.
func finishDefinition(stmt sqlparser.Statement) {
	if create, ok := stmt.(*sqlparser.CreateTable); ok && create.TableSpec != nil {
		create.TableSpec.Columns = create.TableSpec.Columns[1:]
	}
}

func (src *tokenized) editCreateTable(name int) {
	if src.spells(name, "IF NOT EXISTS") {
		name += 3
	}
	open := src.afterName(name)
	first := open
	for src.kind(first) == '(' {
		first++
	}
	switch kind := src.kind(first); {
	case kind == sqlparser.LIKE:
		return
	case first == open || kind == sqlparser.SELECT || kind == sqlparser.WITH || kind == sqlparser.TABLE || kind == sqlparser.VALUES:
		src.follow(open-1, "("+leadingColumn+")")
	default:
		src.follow(open, leadingColumn+",")
		src.eachElement(open+1, func(start, end int) { src.follow(end-1, src.editElement(start, end, ",")) })
	}
	src.editOptions(open)
}

func (src *tokenized) editAlterTable(first int) {
	src.eachElement(first, func(start, end int) {
		verb, i := src.kind(start), start+1
		if src.kind(i) == sqlparser.COLUMN {
			i++
		}
		var moved string
		switch {
		case verb == sqlparser.ADD && src.kind(i) == '(':
			src.eachElement(i+1, func(start, end int) { moved += src.editElement(start, end, ", ADD") })
			src.unwrapKeys(start, i)
		case verb == sqlparser.ADD, verb == sqlparser.MODIFY:
			moved = src.editElement(i, end, ", ADD")
		case verb == sqlparser.CHANGE:
			moved = src.editElement(i+1, end, ", ADD")
		case verb == sqlparser.ALTER && src.kind(i) == sqlparser.CONSTRAINT:
			src.replace(i, i+1, "CHECK")
		case verb == sqlparser.DROP && end == i+2 && (src.kind(i+1) == sqlparser.RESTRICT || src.kind(i+1) == sqlparser.CASCADE):
			src.replace(i+1, end, "")
		}
		src.follow(end-1, moved)
	})
	src.editOptions(first)
}

// unwrapKeys gives each element of ADD (...) an ADD of its own if one is a key or a constraint, since Vitess takes only columns there.
func (src *tokenized) unwrapKeys(add, open int) {
	var starts []int
	src.eachElement(open+1, func(start, _ int) { starts = append(starts, start) })
	if !slices.ContainsFunc(starts, src.startsKey) {
		return
	}
	src.replace(add+1, open+1, "")
	for _, start := range starts[1:] {
		src.follow(start-1, "ADD")
	}
	src.replace(src.step(open)-1, src.step(open), "")
}

// startsKey reports whether the element at a token is a key or a constraint.
func (src *tokenized) startsKey(i int) bool {
	return slices.Contains([]int{
		sqlparser.PRIMARY, sqlparser.UNIQUE, sqlparser.KEY, sqlparser.INDEX, sqlparser.CONSTRAINT, sqlparser.FOREIGN,
		sqlparser.CHECK, sqlparser.FULLTEXT, sqlparser.SPATIAL,
	}, src.kind(i))
}

// editOptions edits the table options and the partitions, from a token on.
func (src *tokenized) editOptions(first int) {
	for i := first; i < len(src.tokens); i = src.step(i) {
		if src.spells(i, "PAGE_CHECKSUM =") || src.spells(i, "TRANSACTIONAL =") { // in MariaDB's dumps
			src.replace(i, i+3, "")
		}
	}
	for i := first; i < len(src.tokens); i++ {
		if src.kind(i) == sqlparser.MAXVALUE && src.kind(i-2) != sqlparser.LESS && (src.kind(i-1) == ',' || src.kind(i+1) == ',') {
			src.replace(i, i+1, "`"+MaxValue+"`")
		}
	}
}

// editElement edits a column, a key or a constraint. It returns the attributes
// of a column that must become elements of their own, each after the separator.
func (src *tokenized) editElement(start, end int, separator string) (moved string) {
	if src.startsKey(start) || src.kind(start) == sqlparser.PARTITION {
		for i := start; i < end; i = src.step(i) {
			if src.spells(i, "TYPE BTREE") || src.spells(i, "TYPE HASH") {
				src.replace(i, i+2, "")
			} else if src.kind(i) == sqlparser.USING && src.kind(i+2) == '(' {
				src.follow(src.step(i+2)-1, src.cut(i, i+2))
			}
		}
		return ""
	}
	src.editType(start + 1)
	src.editGenerated(start, end)
	// Vitess keeps one key of a column, so a unique one is moved out of the way of a primary one.
	unique := separator + " UNIQUE (" + src.translateToken(start) + ")"
	for i := start + 1; i < end; i = src.step(i) {
		switch kind := src.kind(i); {
		case src.spells(i, "SERIAL DEFAULT VALUE") && i > start+1:
			src.replace(i, i+3, "NOT NULL AUTO_INCREMENT")
			moved += unique
		case src.spells(i, "SERIAL") && i == start+1:
			src.replace(i, i+1, "BIGINT UNSIGNED NOT NULL AUTO_INCREMENT")
			moved += unique
		case src.spells(i, "UNIQUE KEY"):
			src.replace(i, i+2, "")
			moved += unique
		case kind == sqlparser.UNIQUE:
			src.replace(i, i+1, "")
			moved += unique
		case kind == sqlparser.SIGNED, kind == sqlparser.UNSIGNED && src.isImpliedUnsigned(start+1, i):
			src.replace(i, i+1, "")
		case i > start+1 && src.spells(i, "BINARY CHARACTER SET"), i > start+1 && src.spells(i, "BINARY CHAR SET"):
			src.follow(i+3, src.cut(i, i+1))
		case i > start+1 && src.spells(i, "BINARY CHARSET"):
			src.follow(i+2, src.cut(i, i+1))
		case kind == sqlparser.BINARY && src.kind(i-1) == sqlparser.COLLATE:
			src.replace(i, i+1, "'binary'")
		case kind == sqlparser.CHECK && src.kind(i+1) == '(':
			moved += separator + " " + src.cut(src.checkAround(i))
		case kind == sqlparser.DEFAULT && src.kind(i+2) == '(' && src.kind(i+1) != '(' && !isClock(src.kind(i+1)):
			src.follow(i, "(") // MariaDB's dumps leave a call bare
			src.follow(src.step(i+2)-1, ")")
		}
	}
	return moved
}

// editGenerated edits a column that is generated. Vitess takes its collation only before the expression.
func (src *tokenized) editGenerated(start, end int) {
	as := start + 2
	for as < end && !src.spells(as, "AS (") {
		as = src.step(as)
	}
	if as >= end {
		return
	}
	endOfType := as - 1
	if src.spells(as-2, "GENERATED ALWAYS") {
		endOfType -= 2
	}
	for i := start + 1; i < end && src.kind(i) != sqlparser.REFERENCES; i = src.step(i) {
		for _, attribute := range []string{"SERIAL", "DEFAULT", "ON UPDATE", "AUTO_INCREMENT"} {
			if src.refusal == nil && src.spells(i, attribute) && src.kind(i-1) != sqlparser.AFTER {
				src.refusal = sqlerr.WrongUsage.New("Incorrect usage of %s and generated column", attribute)
			}
		}
		if i > as && src.kind(i) == sqlparser.COLLATE && i+1 < end {
			src.follow(endOfType, src.cut(i, i+2))
		}
	}
}

// isImpliedUnsigned reports whether the UNSIGNED at i adds nothing to the type that starts at first.
func (src *tokenized) isImpliedUnsigned(first, i int) bool {
	return src.kind(first) == sqlparser.YEAR || src.kind(i-1) == sqlparser.UNSIGNED || src.kind(i-1) == sqlparser.ZEROFILL
}

func isClock(kind int) bool {
	return slices.Contains([]int{sqlparser.CURRENT_TIMESTAMP, sqlparser.NOW, sqlparser.LOCALTIME, sqlparser.LOCALTIMESTAMP}, kind)
}

// checkAround returns the extent of the constraint whose CHECK is token i.
func (src *tokenized) checkAround(i int) (start, end int) {
	start, end = i, src.step(i+1)
	if src.kind(i-1) == sqlparser.CONSTRAINT {
		start--
	} else if src.kind(i-2) == sqlparser.CONSTRAINT {
		start -= 2
	}
	if src.spells(end, "ENFORCED") {
		end++
	} else if src.spells(end, "NOT ENFORCED") {
		end += 2
	}
	return start, end
}

func (src *tokenized) editType(i int) {
	for _, synonym := range typeSynonyms {
		if !src.spells(i, synonym.words) {
			continue
		}
		end := i + 1 + strings.Count(synonym.words, " ")
		src.replace(i, end, synonym.means)
		if src.kind(end) == '(' {
			end = src.step(end)
		}
		if synonym.charset != "" {
			src.follow(end-1, "CHARACTER SET "+synonym.charset)
		}
		return
	}
}

// eachElement visits the items of a list that runs from a token to a closing
// parenthesis, a PARTITION BY or the end of the statement.
func (src *tokenized) eachElement(start int, visit func(start, end int)) {
	for end := start; ; end = src.step(end) {
		last := src.kind(end) == ')' || src.kind(end) == endOfText || src.spells(end, "PARTITION BY") || src.spells(end, "REMOVE PARTITIONING")
		if last || src.kind(end) == ',' {
			visit(start, end)
			start = end + 1
		}
		if last {
			return
		}
	}
}

// afterName returns the position after a table's name, which may be qualified.
func (src *tokenized) afterName(i int) int {
	if src.kind(i+1) == '.' {
		return i + 3
	}
	return i + 1
}

// spells reports whether the tokens from i on are the given unquoted words.
func (src *tokenized) spells(i int, words string) bool {
	for word := range strings.SplitSeq(words, " ") {
		if !strings.EqualFold(src.text(i), word) {
			return false
		}
		i++
	}
	return true
}

// replace puts text in place of tokens start to end.
func (src *tokenized) replace(start, end int, text string) {
	if src.edits == nil {
		src.edits = map[int]string{}
	}
	for i := start; i < end; i++ {
		src.edits[i], text = text, ""
	}
}

// follow adds text after token i.
func (src *tokenized) follow(i int, text string) {
	if text != "" {
		src.replace(i, i+1, src.translateToken(i)+" "+text)
	}
}

// cut removes tokens start to end and returns their text.
func (src *tokenized) cut(start, end int) string {
	var words []string
	for i := start; i < end; i++ {
		words = append(words, src.translateToken(i))
	}
	src.replace(start, end, "")
	return strings.Join(words, " ")
}
