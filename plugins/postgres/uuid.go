package postgres

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// A uuid is shown as text that ignores case, and is the only text of its collation.
// Such text orders well-formed uuids as the server does, so they stay uuids in SQL.

const (
	uuidCollation = "ascii_general_ci"
	uuidLength    = 36
)

// uuidPattern allows the trailing spaces that the collation ignores.
var uuidPattern = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12} *$`)

func isUUID(t sdk.Type) bool { return t.Collation == uuidCollation }

func uuidLiteral(l *sdk.Literal) string {
	switch {
	case l.Null:
		return "NULL::uuid"
	case uuidPattern.MatchString(l.Text):
		return "'" + l.Text[:uuidLength] + "'::uuid"
	default:
		return quoteString(l.Text)
	}
}

func isMalformedUUID(t sqlbackend.Term) bool {
	l, ok := t.Expr.(*sdk.Literal)
	return ok && !l.Null && !uuidPattern.MatchString(l.Text)
}

// uuidCall spells an operation whose operands are uuids.
func uuidCall(c *sdk.Call, args []sqlbackend.Term) string {
	folded := func(t sqlbackend.Term) string { return "upper(" + t.SQL + `::text COLLATE "C")` }
	switch {
	case c.Op == sdk.OpMin, c.Op == sdk.OpMax: // uuid has neither
		args[0].SQL += `::text COLLATE "C"`
		return sqlbackend.Standard(c, args) + "::uuid"
	case c.Op == sdk.OpLike:
		return "(" + folded(args[0]) + " LIKE " + likePattern(strings.ToUpper(args[1].Expr.(*sdk.Literal).Text)) + ")"
	case c.Op == sdk.OpIn && !isMalformedUUID(args[0]):
		if wellFormed := slices.DeleteFunc(slices.Clone(args), isMalformedUUID); len(wellFormed) > 1 {
			args = wellFormed
		}
	}
	if slices.ContainsFunc(args, isMalformedUUID) {
		width := uuidLength
		for _, a := range args {
			width = max(width, len(a.SQL))
		}
		for i, a := range args {
			args[i].SQL = fmt.Sprintf("rpad(%s, %d)", folded(a), width)
		}
	}
	return sqlbackend.Standard(c, args)
}
