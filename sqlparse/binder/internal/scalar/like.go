package scalar

import (
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func (b *Binder) bindLike(node *sqlparser.ComparisonExpr) (plan.Expr, error) {
	args, err := b.bindAll(node.Left, node.Right, node.Escape)
	if err != nil {
		return nil, err
	}
	if node.Escape != nil {
		if args[1], err = escapeWithBackslash(b.toString(args[1]), b.toString(args[2])); err != nil {
			return nil, err
		}
	}
	if args, err = b.toComparableStrings("like", args[:2]...); err != nil {
		return nil, err
	}
	return b.predicate(plan.Like, args...), nil
}

// escapeWithBackslash rewrites a pattern for the one escape character that plan.Like knows.
func escapeWithBackslash(pattern, escapeArg plan.Expr) (plan.Expr, error) {
	v, _ := valueOf(escapeArg)
	escape := v.Bytes
	switch {
	case !isConstant(escapeArg) || utf8.RuneCountInString(escape) > 1:
		return nil, sqlerr.WrongArguments.New("Incorrect arguments to ESCAPE")
	case escape == `\` || isNull(escapeArg) || isNull(pattern):
		return pattern, nil
	case escape == "%" || escape == "_":
		return nil, sqlerr.Unsupported("a wildcard as the ESCAPE character")
	}
	text, ok := valueOf(pattern)
	if !ok {
		return nil, sqlerr.Unsupported("ESCAPE with a pattern that is not constant")
	}
	var out strings.Builder
	for rest := text.Bytes; rest != ""; rest = rest[1:] {
		// An escape character at the very end stands for itself.
		escaped := escape != "" && len(rest) > len(escape) && strings.HasPrefix(rest, escape)
		if escaped {
			rest = rest[len(escape):]
		}
		if rest[0] == '\\' || escaped && (rest[0] == '%' || rest[0] == '_') {
			out.WriteByte('\\')
		}
		out.WriteByte(rest[0])
	}
	rewritten := stringLiteral(out.String(), pattern.Type().Collation)
	rewritten.T.Coercibility = pattern.Type().Coercibility
	return rewritten, nil
}
