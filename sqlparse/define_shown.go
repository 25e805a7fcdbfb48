package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"
)

// ShownExpr returns what ExprText wrote in the form in which MySQL shows a definition's expression, which tools
// compare with their own: each operator in parentheses, each string with its character set, and no space in a list.
func ShownExpr(text string) (string, error) {
	e, err := ParseExpr(text)
	if err != nil {
		return "", err
	}
	buf := sqlparser.NewTrackedBuffer(show)
	buf.SetEscapeAllIdentifiers()
	return buf.WriteNode(e).String(), nil
}

// shownNames has the name under which MySQL shows a function that has several.
var shownNames = map[string]string{
	"current_date": "curdate", "current_time": "curtime", "current_timestamp": "now", "localtime": "now", "localtimestamp": "now",
	"lcase": "lower", "ucase": "upper", "character_length": "char_length", "octet_length": "length", "ceil": "ceiling", "power": "pow",
	"day": "dayofmonth", "sha1": "sha", "mid": "substr",
}

// shownOperators has those that MySQL spells otherwise than Vitess.
var shownOperators = map[string]string{"!=": "<>", "div": "DIV"}

// opposites pairs the comparisons into which MySQL folds a NOT.
var opposites = map[sqlparser.ComparisonExprOperator]sqlparser.ComparisonExprOperator{
	sqlparser.EqualOp: sqlparser.NotEqualOp, sqlparser.NotEqualOp: sqlparser.EqualOp,
	sqlparser.LessThanOp: sqlparser.GreaterEqualOp, sqlparser.GreaterEqualOp: sqlparser.LessThanOp,
	sqlparser.GreaterThanOp: sqlparser.LessEqualOp, sqlparser.LessEqualOp: sqlparser.GreaterThanOp,
	sqlparser.InOp: sqlparser.NotInOp, sqlparser.NotInOp: sqlparser.InOp,
}

func respelled(spellings map[string]string, word string) string {
	if other, ok := spellings[word]; ok {
		return other
	}
	return word
}

func show(buf *sqlparser.TrackedBuffer, node sqlparser.SQLNode) {
	switch n := node.(type) {
	case *sqlparser.AndExpr:
		showList(buf, "(", " and ", chained(n, func(e *sqlparser.AndExpr) (_, _ sqlparser.Expr) { return e.Left, e.Right })...)
	case *sqlparser.OrExpr:
		showList(buf, "(", " or ", chained(n, func(e *sqlparser.OrExpr) (_, _ sqlparser.Expr) { return e.Left, e.Right })...)
	case *sqlparser.XorExpr:
		showList(buf, "(", " xor ", n.Left, n.Right)
	case *sqlparser.NotExpr:
		showNegation(buf, n.Expr)
	case *sqlparser.ComparisonExpr:
		showComparison(buf, n)
	case *sqlparser.BinaryExpr:
		showList(buf, "(", " "+respelled(shownOperators, n.Operator.ToString())+" ", n.Left, n.Right)
	case *sqlparser.UnaryExpr:
		if n.Operator == sqlparser.UMinusOp || n.Operator == sqlparser.TildaOp {
			showList(buf, n.Operator.ToString()+"(", "", n.Expr)
		} else {
			buf.WriteString("(" + asStored(n) + ")")
		}
	case *sqlparser.IsExpr:
		buf.Myprintf("(%v %s)", n.Left, n.Right.ToString())
	case *sqlparser.BetweenExpr:
		if n.IsBetween {
			buf.Myprintf("(%v between %v and %v)", n.Left, n.From, n.To)
		} else {
			buf.Myprintf("(%v not between %v and %v)", n.Left, n.From, n.To)
		}
	case *sqlparser.CollateExpr:
		buf.Myprintf("(%v collate %s)", n.Expr, n.Collation)
	case *sqlparser.CaseExpr:
		buf.WriteByte('(')
		n.Format(buf)
		buf.WriteByte(')')
	case sqlparser.ValTuple:
		showList(buf, "(", ",", n...)
	case *sqlparser.NullVal:
		buf.WriteString("NULL")
	case *sqlparser.Literal:
		showLiteral(buf, n)
	case *sqlparser.IntroducerExpr:
		if text, ok := n.Expr.(*sqlparser.Literal); ok && text.Type == sqlparser.StrVal {
			buf.WriteString(strings.TrimSpace(n.CharacterSet) + sqltypes.EncodeStringSQL(text.Val))
		} else {
			buf.WriteString(asStored(n))
		}
	case *sqlparser.FuncExpr:
		showCall(buf, respelled(shownNames, n.Name.Lowered()), n.Exprs)
	case *sqlparser.CurTimeFuncExpr:
		buf.WriteString(respelled(shownNames, n.Name.Lowered()) + "(")
		if n.Fsp > 0 {
			buf.Myprintf("%d", n.Fsp)
		}
		buf.WriteByte(')')
	case *sqlparser.SubstrExpr:
		showList(buf, "substr(", ",", n.Name, n.From, n.To)
	case *sqlparser.JSONArrayExpr:
		showList(buf, "json_array(", ",", n.Params...)
	case *sqlparser.JSONObjectExpr:
		var args []sqlparser.Expr
		for _, pair := range n.Params {
			args = append(args, pair.Key, pair.Value)
		}
		showList(buf, "json_object(", ",", args...)
	case *sqlparser.JSONExtractExpr:
		showList(buf, "json_extract(", ",", append([]sqlparser.Expr{n.JSONDoc}, n.PathList...)...)
	case *sqlparser.MemberOfExpr:
		buf.WriteString("(" + asStored(n) + ")")
	case *sqlparser.JSONUnquoteExpr, *sqlparser.When, *sqlparser.TrimFuncExpr, *sqlparser.ExtractFuncExpr, *sqlparser.ConvertUsingExpr:
		n.Format(buf)
	default:
		showSpecialCall(buf, n)
	}
}

// asStored writes a node as ExprText does. Some want a bare literal for an operand, which show would not give them.
func asStored(node sqlparser.SQLNode) string {
	buf := sqlparser.NewTrackedBuffer(nil)
	buf.SetEscapeAllIdentifiers()
	return standardInequality(buf.WriteNode(node).String())
}

// showList writes the operands that are not nil, between an opening and a parenthesis.
func showList(buf *sqlparser.TrackedBuffer, opening, separator string, operands ...sqlparser.Expr) {
	buf.WriteString(opening)
	for i, operand := range operands {
		if operand == nil {
			continue
		}
		if i > 0 {
			buf.WriteString(separator)
		}
		show(buf, operand)
	}
	buf.WriteByte(')')
}

// chained lists the operands of nested operators of one kind.
func chained[Op sqlparser.Expr](op Op, operands func(Op) (left, right sqlparser.Expr)) []sqlparser.Expr {
	var list []sqlparser.Expr
	var add func(sqlparser.Expr)
	add = func(e sqlparser.Expr) {
		if inner, ok := e.(Op); ok {
			left, right := operands(inner)
			add(left)
			add(right)
		} else {
			list = append(list, e)
		}
	}
	add(op)
	return list
}

func showNegation(buf *sqlparser.TrackedBuffer, operand sqlparser.Expr) {
	switch e := operand.(type) {
	case *sqlparser.ColName:
		buf.Myprintf("(0 = %v)", e)
		return
	case *sqlparser.ComparisonExpr:
		if opposite, ok := opposites[e.Operator]; ok {
			showComparison(buf, &sqlparser.ComparisonExpr{Operator: opposite, Left: e.Left, Right: e.Right})
			return
		}
	}
	buf.Myprintf("(not(%v))", operand)
}

func showComparison(buf *sqlparser.TrackedBuffer, c *sqlparser.ComparisonExpr) {
	switch {
	case c.Operator == sqlparser.NotLikeOp:
		showNegation(buf, &sqlparser.ComparisonExpr{Operator: sqlparser.LikeOp, Left: c.Left, Right: c.Right, Escape: c.Escape})
	case c.Operator == sqlparser.NotRegexpOp:
		showNegation(buf, &sqlparser.ComparisonExpr{Operator: sqlparser.RegexpOp, Left: c.Left, Right: c.Right})
	case c.Operator == sqlparser.RegexpOp:
		showList(buf, "regexp_like(", ",", c.Left, c.Right)
	case c.Escape != nil:
		buf.Myprintf("(%v like %v escape %v)", c.Left, c.Right, c.Escape)
	default:
		showList(buf, "(", " "+respelled(shownOperators, c.Operator.ToString())+" ", c.Left, c.Right)
	}
}

func showLiteral(buf *sqlparser.TrackedBuffer, l *sqlparser.Literal) {
	switch digits, negative := strings.CutPrefix(l.Val, "-"); {
	case l.Type == sqlparser.StrVal:
		buf.WriteString("_utf8mb4" + sqltypes.EncodeStringSQL(l.Val))
	case negative && (l.Type == sqlparser.IntVal || l.Type == sqlparser.DecimalVal):
		buf.WriteString("-(" + digits + ")")
	default:
		l.Format(buf)
	}
}
