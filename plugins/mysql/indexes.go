package mysql

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// This file keeps conditions from the indexes that would answer them wrongly.

// keepFractions hides a decimal or a time from its indexes if it is to equal a literal
// with more digits. The server would round the literal, look it up, and not check the rows.
func keepFractions(c *sdk.Call, args []sqlbackend.Term) {
	if c.Op != sdk.OpEq && c.Op != sdk.OpNe && c.Op != sdk.OpNullSafeEq && c.Op != sdk.OpIn {
		return
	}
	for i, a := range args[:2] {
		operand := a.Expr
		if widened, ok := operand.(*sdk.Call); ok && widened.Op == sdk.OpWiden {
			operand = widened.Args[0]
		}
		t := operand.ResultType()
		if _, literal := operand.(*sdk.Literal); literal || t.Class() != sdk.ClassDecimal && t.Class() != sdk.ClassDatetime && t.Class() != sdk.ClassTime {
			continue
		}
		if slices.ContainsFunc(args, func(other sqlbackend.Term) bool { return fractionDigits(other.Expr) > t.Scale }) {
			args[i].SQL = "COALESCE(" + a.SQL + ")"
		}
	}
}

// fractionDigits counts the digits that a literal needs after its point.
func fractionDigits(e sdk.Expr) int {
	l, ok := e.(*sdk.Literal)
	if !ok {
		return 0
	}
	_, fraction, _ := strings.Cut(l.Text, ".")
	return len(strings.TrimRight(fraction, "0"))
}

// maxKeyCharacters is the most characters of a string that an index holds.
const maxKeyCharacters = 3072

// like spells LIKE. For 'ab%' the server reads an index between two strings that it
// takes for the least and the greatest with that prefix, and under many collations
// they are not. The index is then given the true range too, and the rows are tested apart from it.
func (d *dialect) like(c *sdk.Call, args []sqlbackend.Term) string {
	own, prefix := d.collations[args[0].Type().Collation], likePrefix(c.Args[1].(*sdk.Literal).Text)
	least, greatest := own.missedExtremes()
	plain := sqlbackend.Standard(c, args)
	if args[0].Column == nil || prefix == "" || least == "" && greatest == "" {
		return plain
	}
	room := max(min(cmp.Or(args[0].Column.Type.Length, maxKeyCharacters), maxKeyCharacters)-utf8.RuneCountInString(prefix), 0)
	bound := func(filler string) string {
		text := quoteString(prefix)
		if filler != "" {
			text = fmt.Sprintf("CONCAT(%s, REPEAT(_utf8mb4 X'%X', %d))", text, filler, room)
		}
		return own.convert(text)
	}
	return fmt.Sprintf("((%s OR %s BETWEEN %s AND %s) AND CONCAT(%[2]s) LIKE %[5]s)", plain, args[0].SQL, bound(least), bound(greatest), args[1].SQL)
}

// likePrefix returns the text with which all that matches a pattern begins.
func likePrefix(pattern string) string {
	var prefix []byte
	for i := 0; i < len(pattern) && pattern[i] != '%' && pattern[i] != '_'; i++ {
		if pattern[i] == '\\' && i+1 < len(pattern) {
			i++
		}
		prefix = append(prefix, pattern[i])
	}
	return string(prefix)
}

// missedExtremes returns the collation's least and greatest character, or ""
// for one that the server's range for LIKE reaches.
func (c collation) missedExtremes() (least, greatest string) {
	const lastCodePoint = "\U0010ffff"
	switch has := func(part string) bool { return strings.Contains(c.name, part) }; {
	case c.charset == "gb18030":
		return "\t", ""
	case c.name == "utf8mb4_0900_bin", has("_general_"), has("_520_"):
	case has("_bin") && holdsSupplementary(c.charset):
		return "\x00", lastCodePoint
	case has("_bin"):
		return "\x00", "" // which sorts before the spaces that pad a prefix
	case has("_0900_"):
		return "", "\ufffd"
	case holdsSupplementary(c.charset):
		return "", lastCodePoint // all beyond U+FFFF weigh the same
	}
	return "", ""
}
