package scalar

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// bindFunction binds a call, whether the parser knows the function's syntax or only its name.
func (b *Binder) bindFunction(node sqlparser.Expr) (plan.Expr, error) {
	switch n := node.(type) {
	case *sqlparser.FuncExpr:
		if n.Qualifier.NotEmpty() {
			return nil, errUnknownFunction(n.Qualifier.String() + "." + n.Name.String())
		}
		if n.Name.EqualString("get_format") && len(n.Exprs) == 2 {
			return b.bindGetFormat(n.Exprs[0], n.Exprs[1])
		}
		if n.Name.EqualString("last_insert_id") && len(n.Exprs) == 1 {
			return b.bindSetInsertID(n.Exprs[0])
		}
		return b.bindCall(n.Name.Lowered(), n.Exprs...)
	case *sqlparser.SubstrExpr:
		return b.bindCall("substring", n.Name, n.From, n.To)
	case *sqlparser.LocateExpr:
		return b.bindCall("locate", n.SubStr, n.Str, n.Pos)
	case *sqlparser.InsertExpr:
		return b.bindCall("insert", n.Str, n.Pos, n.Len, n.NewStr)
	case *sqlparser.TrimFuncExpr:
		return b.bindTrim(n)
	case *sqlparser.CharExpr:
		return b.bindChar(n)
	case *sqlparser.IntervalFuncExpr:
		return b.bindCall("interval", prepend(n.Exprs, n.Expr)...)
	case *sqlparser.RegexpLikeExpr:
		return b.bindCall("regexp_like", n.Expr, n.Pattern, n.MatchType)
	case *sqlparser.RegexpInstrExpr:
		return b.bindCall("regexp_instr", n.Expr, n.Pattern, n.Position, n.Occurrence, n.ReturnOption, n.MatchType)
	case *sqlparser.RegexpSubstrExpr:
		return b.bindCall("regexp_substr", n.Expr, n.Pattern, n.Position, n.Occurrence, n.MatchType)
	case *sqlparser.RegexpReplaceExpr:
		return b.bindCall("regexp_replace", n.Expr, n.Pattern, n.Repl, n.Position, n.Occurrence, n.MatchType)
	default:
		return b.bindJSONFunction(node)
	}
}

func prepend(rest []sqlparser.Expr, first ...sqlparser.Expr) []sqlparser.Expr {
	return slices.Concat(first, rest)
}

// syntaxName returns the words with which a node starts. It prints none of the
// node's operands, which may nest without limit.
func syntaxName(node sqlparser.Expr) string {
	buf := sqlparser.NewTrackedBuffer(func(*sqlparser.TrackedBuffer, sqlparser.SQLNode) {})
	node.Format(buf)
	name, _, _ := strings.Cut(buf.String(), "(")
	name = strings.TrimSpace(name)
	if name == "" {
		return "this kind of expression in this place"
	}
	return strings.ToUpper(name)
}

func (b *Binder) bindCall(name string, nodes ...sqlparser.Expr) (plan.Expr, error) {
	canonical := name
	if other, ok := synonyms[name]; ok {
		canonical = other
	}
	f, ok := functions[canonical]
	if !ok {
		if isMissingFunction(name) {
			return nil, sqlerr.Unsupported(strings.ToUpper(name))
		}
		return nil, errUnknownFunction(name)
	}
	args, err := b.bindAll(nodes...)
	if err != nil {
		return nil, err
	}
	if !f.accepts(len(args)) {
		return nil, sqlerr.ParameterCount.New("Incorrect parameter count in the call to native function '%s'", name)
	}
	return f.apply(b, canonical, args)
}

func (b *Binder) bindTrim(node *sqlparser.TrimFuncExpr) (plan.Expr, error) {
	args, err := b.bindAll(node.StringArg, node.TrimArg)
	if err != nil {
		return nil, err
	}
	if len(args) == 1 {
		args = append(args, stringLiteral(" ", types.DefaultCollation))
	}
	side := "both"
	if node.TrimFuncType == sqlparser.LTrimType || node.Type == sqlparser.LeadingTrimType {
		side = "leading"
	} else if node.TrimFuncType == sqlparser.RTrimType || node.Type == sqlparser.TrailingTrimType {
		side = "trailing"
	}
	trim := signature{params: "Sl", result: sameText, sql: "trim(" + side + " :a1 from :a0)"}
	return trim.apply(b, "trim", args)
}

func (b *Binder) bindChar(node *sqlparser.CharExpr) (plan.Expr, error) {
	if node.Charset == "" {
		return b.bindCall("char", node.Exprs...)
	}
	collation, err := defaultCollation(node.Charset)
	if err != nil {
		return nil, err
	}
	codes, err := b.bindAll(node.Exprs...)
	if err != nil {
		return nil, err
	}
	bytes, err := signature{params: "i", variadic: true, result: charBytes}.apply(b, "char_in_units", append(codes, signed(int64(collation.UnitBytes()))))
	if err != nil {
		return nil, err
	}
	return b.toStringAs(bytes, claim{collation, types.Coercible}), nil
}

func (b *Binder) bindSetInsertID(node sqlparser.Expr) (plan.Expr, error) {
	e, err := b.Bind(node)
	if err != nil {
		return nil, err
	}
	e = b.convert(b.toInteger(e), types.Uint)
	return &plan.Call{Func: plan.SetInsertID, Args: []plan.Expr{e}, T: types.Uint.WithNullable(isNullable(e)), Volatile: true}, nil
}

func errUnknownFunction(name string) error {
	return sqlerr.UnknownFunction.New("FUNCTION %s does not exist", name)
}
