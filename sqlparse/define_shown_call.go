package sqlparse

import (
	"cmp"
	"strings"

	"vitess.io/vitess/go/ptr"
	"vitess.io/vitess/go/vt/sqlparser"
)

// showCall writes a call of an ordinary function, or what MySQL reads it as.
func showCall(buf *sqlparser.TrackedBuffer, name string, args []sqlparser.Expr) {
	switch n := len(args); {
	case n == 1 && (name == "date" || name == "time"):
		showCast(buf, args[0], &sqlparser.ConvertType{Type: name})
	case n == 1 && name == "isnull":
		buf.Myprintf("(%v is null)", args[0])
	case n == 1 && name == "round":
		buf.Myprintf("round(%v,0)", args[0])
	case n == 2 && name == "mod":
		showList(buf, "(", " % ", args...)
	case n == 2 && name == "instr":
		showList(buf, "locate(", ",", args[1], args[0])
	case n == 2 && name == "datediff":
		buf.Myprintf("(to_days(%v) - to_days(%v))", args[0], args[1])
	default:
		showList(buf, name+"(", ",", args...)
	}
}

// showSpecialCall writes a function that has a syntax of its own, and any other node as it is stored.
func showSpecialCall(buf *sqlparser.TrackedBuffer, node sqlparser.SQLNode) {
	call := func(name string, args ...sqlparser.Expr) { showList(buf, name+"(", ",", args...) }
	switch n := node.(type) {
	case *sqlparser.CastExpr:
		showCast(buf, n.Expr, n.Type)
	case *sqlparser.ConvertExpr:
		showCast(buf, n.Expr, n.Type)
	case *sqlparser.IntervalDateExpr:
		sign := "+"
		if n.IsSubtraction() {
			sign = "-"
		}
		buf.Myprintf("(%v %s interval %v %s)", n.Date, sign, n.Interval, n.NormalizedUnit().ToString())
	case *sqlparser.TimestampDiffExpr:
		showList(buf, "timestampdiff("+strings.ToUpper(n.Unit.ToString())+",", ",", n.Expr1, n.Expr2)
	case *sqlparser.LocateExpr:
		call("locate", n.SubStr, n.Str, n.Pos)
	case *sqlparser.InsertExpr:
		call("insert", n.Str, n.Pos, n.Len, n.NewStr)
	case *sqlparser.RegexpLikeExpr:
		call("regexp_like", n.Expr, n.Pattern, n.MatchType)
	case *sqlparser.RegexpSubstrExpr:
		call("regexp_substr", n.Expr, n.Pattern, n.Position, n.Occurrence, n.MatchType)
	case *sqlparser.RegexpReplaceExpr:
		call("regexp_replace", n.Expr, n.Pattern, n.Repl, n.Position, n.Occurrence, n.MatchType)
	case *sqlparser.JSONAttributesExpr:
		doc := n.JSONDoc
		if n.Path != nil {
			doc = &sqlparser.JSONExtractExpr{JSONDoc: doc, PathList: []sqlparser.Expr{n.Path}}
		}
		call(n.Type.ToString(), doc)
	case *sqlparser.JSONContainsExpr:
		call("json_contains", append([]sqlparser.Expr{n.Target, n.Candidate}, n.PathList...)...)
	case *sqlparser.JSONContainsPathExpr:
		call("json_contains_path", append([]sqlparser.Expr{n.JSONDoc, n.OneOrAll}, n.PathList...)...)
	case *sqlparser.JSONKeysExpr:
		call("json_keys", n.JSONDoc, n.Path)
	default:
		buf.WriteString(asStored(n))
	}
}

func showCast(buf *sqlparser.TrackedBuffer, operand sqlparser.Expr, target *sqlparser.ConvertType) {
	to, charset := sqlparser.ConvertType{Type: strings.ToLower(target.Type), Length: target.Length, Scale: target.Scale}, ""
	switch to.Type {
	case "char":
		if target.Charset.Binary {
			to.Charset = target.Charset
		} else {
			charset = " charset " + strings.ToLower(cmp.Or(target.Charset.Name, "utf8mb4"))
		}
	case "binary":
		to.Type, charset = "char", " charset binary"
	case "decimal":
		buf.Myprintf("cast(%v as decimal(%d,%d))", operand, ptr.Unwrap(to.Length, 10), ptr.Unwrap(to.Scale, 0))
		return
	}
	buf.Myprintf("cast(%v as %s)", operand, asStored(&to)+charset)
}
