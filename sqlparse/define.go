package sqlparse

import (
	"unicode/utf8"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// ParseExpr reads back what ExprText wrote.
func ParseExpr(text string) (sqlparser.Expr, error) {
	stmt, err := Parse("SELECT " + text)
	if err != nil {
		return nil, err
	}
	if sel, ok := stmt.(*sqlparser.Select); ok && len(sel.GetColumns()) == 1 {
		if item, ok := sel.GetColumns()[0].(*sqlparser.AliasedExpr); ok {
			return item.Expr, nil
		}
	}
	return nil, syntaxErrorAt(text, 0)
}

// ExprText returns the text under which the catalog keeps an expression.
func ExprText(e sqlparser.Expr) (string, error) {
	return faithfulText(e, func(text string) (sqlparser.SQLNode, error) { return ParseExpr(text) })
}

// QueryText returns the text under which the catalog keeps a view's query.
func QueryText(query sqlparser.TableStatement) (string, error) {
	return faithfulText(query, func(text string) (sqlparser.SQLNode, error) { return Parse(text) })
}

// faithfulText writes a tree out, and makes sure that the text means the same by reading it back.
func faithfulText(tree sqlparser.SQLNode, parse func(string) (sqlparser.SQLNode, error)) (string, error) {
	buf := sqlparser.NewTrackedBuffer(keepUnionsNested())
	buf.SetEscapeAllIdentifiers()
	text := standardInequality(buf.WriteNode(tree).String())
	if !utf8.ValidString(text) {
		return "", sqlerr.InvalidCharacters.New("Invalid utf8mb4 character string in a definition; write binary strings in hexadecimal")
	}
	if again, err := parse(text); err != nil || !sqlparser.Equals.SQLNode(tree, again) {
		return "", sqlerr.Unsupported("storing " + clipText(text, maxItemName))
	}
	return text, nil
}

// keepUnionsNested returns a formatter that puts a UNION on the right of another in the parentheses that Vitess leaves out.
func keepUnionsNested() sqlparser.NodeFormatter {
	onRight := map[sqlparser.TableStatement]bool{}
	return func(buf *sqlparser.TrackedBuffer, node sqlparser.SQLNode) {
		if union, ok := node.(*sqlparser.Union); ok {
			onRight[union.Right] = true
			if onRight[union] {
				buf.WriteString("(")
				defer buf.WriteString(")")
			}
		}
		node.Format(buf)
	}
}

// standardInequality writes each != as <>, which is how MySQL shows it.
func standardInequality(text string) string {
	out := []byte(text)
	for s := newScanner(text); ; {
		switch t := s.next(); t.kind {
		case sqlparser.NE:
			copy(out[t.start:], "<>")
		case endOfText, sqlparser.LEX_ERROR:
			return string(out)
		}
	}
}
