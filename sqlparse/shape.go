package sqlparse

import (
	"slices"
	"strconv"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// Shape is a statement with its plain numbers and strings taken out. Statements
// of one shape have the same tokens, and so the same tree, but for those literals.
type Shape struct {
	// Text has a NUL and a byte for its kind in place of each literal.
	Text     string
	Literals []sqlparser.Literal
}

// ShapeOf reports false for a statement that is no query and no write of rows, or whose tokens are in doubt.
func ShapeOf(sql string) (Shape, bool) {
	var shape Shape
	var text strings.Builder
	text.Grow(min(len(sql), 1<<10))
	ok := eachLiteral(sql, func(before string, l sqlparser.Literal) {
		text.WriteString(before)
		text.WriteByte(0)
		text.WriteByte(byte(l.Type))
		shape.Literals = append(shape.Literals, l)
	}, func(rest string) { text.WriteString(rest) })
	shape.Text = text.String()
	return shape, ok
}

// eachLiteral passes on each literal with the text since the last one, and then the text that is left.
func eachLiteral(sql string, use func(before string, l sqlparser.Literal), end func(rest string)) bool {
	s, from := newScanner(sql), 0
	switch s.next().kind {
	case sqlparser.SELECT, sqlparser.INSERT, sqlparser.REPLACE, sqlparser.UPDATE, sqlparser.DELETE, sqlparser.WITH, '(':
	default:
		return false
	}
	for {
		t := s.next()
		l := sqlparser.Literal{Val: sql[t.start:t.end]}
		switch t.kind {
		case endOfText:
			end(sql[from:])
			return strings.IndexByte(sql[from:], 0) < 0
		case sqlparser.LEX_ERROR, sqlparser.VALUE_ARG:
			return false
		case sqlparser.STRING:
			l.Type, l.Val = sqlparser.StrVal, s.value
		case sqlparser.INTEGRAL:
			l.Type = sqlparser.IntVal
		case sqlparser.DECIMAL:
			l.Type = sqlparser.DecimalVal
		case sqlparser.FLOAT:
			l.Type = sqlparser.FloatVal
		default:
			continue
		}
		// How a word that touches a number is read depends on the number's last character.
		before, after := sql[from:t.start], sql[t.end:min(int(t.end)+1, len(sql))]
		if strings.IndexByte(before, 0) >= 0 || l.Type != sqlparser.StrVal && (wordLength(after) > 0 || after == ".") {
			return false
		}
		use(before, l)
		from = int(t.end)
	}
}

// LiteralNodes returns, for each literal of a statement's Shape, its node in the statement's
// tree. That is nil if the parser has made something else of it, as of the length in a CAST.
func LiteralNodes(sql string, tree sqlparser.Statement) []*sqlparser.Literal {
	// The tree does not say where a node came from. So a copy of the text is parsed in which no two literals are alike.
	var marked strings.Builder
	var literals []sqlparser.Literal
	numbers := map[sqlparser.Literal]int{}
	eachLiteral(sql, func(before string, l sqlparser.Literal) {
		const firstMark = 1_900_000_000
		mark, quote := sqlparser.Literal{Type: l.Type, Val: strconv.Itoa(firstMark + len(literals))}, ""
		switch l.Type {
		case sqlparser.StrVal:
			quote = "'"
		case sqlparser.DecimalVal:
			mark.Val += ".0"
		case sqlparser.FloatVal:
			mark.Val += "e0"
		}
		marked.WriteString(before + quote + mark.Val + quote)
		numbers[mark], literals = len(literals), append(literals, l)
	}, func(rest string) { marked.WriteString(rest) })
	nodes := make([]*sqlparser.Literal, len(literals))
	if len(nodes) == 0 {
		return nil
	}
	other, err := Parse(marked.String())
	if err != nil {
		return nodes
	}
	own, marks := literalsIn(tree), literalsIn(other)
	if !slices.EqualFunc(own, marks, func(a, b *sqlparser.Literal) bool { return a.Type == b.Type }) {
		return nodes
	}
	uses := make([]int, len(nodes))
	for at, mark := range marks {
		if i, ok := numbers[*mark]; ok {
			nodes[i] = own[at]
			uses[i]++
		}
	}
	for i, node := range nodes {
		if uses[i] != 1 || *node != literals[i] {
			nodes[i] = nil
		}
	}
	return nodes
}

func literalsIn(tree sqlparser.Statement) (literals []*sqlparser.Literal) {
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) { // the visitor returns no error
		if l, ok := node.(*sqlparser.Literal); ok && l != nil {
			literals = append(literals, l)
		}
		return true, nil
	}, tree)
	return literals
}
