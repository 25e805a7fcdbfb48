package ddl

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

const currentTimestamp = "CURRENT_TIMESTAMP"

// isCurrentTimestamp reports whether e is a synonym of CURRENT_TIMESTAMP that suits a type.
func isCurrentTimestamp(e sqlparser.Expr, t types.Type) bool {
	clock, ok := e.(*sqlparser.CurTimeFuncExpr)
	return ok && t.Class() == sdk.ClassDatetime && clock.Fsp == t.Scale &&
		slices.Contains([]string{"current_timestamp", "now", "localtime", "localtimestamp"}, clock.Name.Lowered())
}

// defaultText checks a column's default, and returns it as ColumnDef.Default has it.
// bare says that it was written without parentheses.
func (b *builder) defaultText(c schema.ColumnDef, e sqlparser.Expr, bare bool) (string, error) {
	invalid := errInvalidDefault(c.Name)
	_, isNull := e.(*sqlparser.NullVal)
	_, isClock := e.(*sqlparser.CurTimeFuncExpr)
	switch {
	case isNull && (c.Type.Nullable || c.AutoIncrement):
		return "", nil
	case isNull && bare, c.AutoIncrement, bare && isRefusedLiteral(e, c.Type):
		return "", invalid
	case !bare:
		return b.expressionDefault(c, e)
	case isCurrentTimestamp(e, c.Type):
		return currentTimestamp + precision(c.Type), nil
	case isClock:
		return "", invalid
	case isLarge(c.Type) && b.env.Strict:
		return "", sqlerr.BlobDefault.New(noLargeDefault, c.Name)
	case isLarge(c.Type) && isEmptyString(e):
		// MySQL drops this default, yet lets a NOT NULL column be left out.
		b.warn(sqlerr.BlobDefault, noLargeDefault, c.Name)
		if c.Type.Nullable || c.Type.Kind == sdk.JSON {
			return "", nil
		}
	}
	v, err := b.env.Assign(e, c)
	switch {
	case err != nil && b.env.Strict && c.Type.Kind == sdk.Decimal && sqlerr.CodeOf(err) == sqlerr.IncorrectValue && startsWithNumber(e):
		return "", err
	case err != nil:
		return "", invalid
	}
	return literalDefault(v, c.Type), nil
}

const noLargeDefault = "BLOB, TEXT, GEOMETRY or JSON column '%s' can't have a default value"

var leadingNumber = regexp.MustCompile(`^\s*[-+]?\.?\d`)

func startsWithNumber(e sqlparser.Expr) bool {
	literal, ok := e.(*sqlparser.Literal)
	return ok && literal.Type == sqlparser.StrVal && leadingNumber.MatchString(literal.Val)
}

// isRefusedLiteral reports whether e is a literal that MySQL may store in a column of a type, but does not take for its default.
func isRefusedLiteral(e sqlparser.Expr, t types.Type) bool {
	literal := plainLiteral(e)
	switch {
	case literal == nil:
		return false
	case literal.Type == sqlparser.HexVal:
		return literal.Val == "" && t.Class() != sdk.ClassString
	case t.Members != nil: // a number must be a member's name too
		_, err := strconv.ParseFloat(strings.TrimSpace(literal.Val), 64)
		return err == nil && leadingNumber.MatchString(literal.Val) && !slices.Contains(*t.Members, strings.TrimRight(literal.Val, " "))
	default:
		return t.Kind == sdk.Time && literal.Type == sqlparser.StrVal && !temporal.ParseTime([]byte(literal.Val)).Valid
	}
}

// plainLiteral returns the literal that e amounts to, with its sign and without its character set, or nil.
func plainLiteral(e sqlparser.Expr) *sqlparser.Literal {
	switch e := e.(type) {
	case *sqlparser.Literal:
		return e
	case sqlparser.BoolVal:
		return sqlparser.NewIntLiteral(map[sqlparser.BoolVal]string{false: "0", true: "1"}[e])
	case *sqlparser.IntroducerExpr:
		return plainLiteral(e.Expr)
	case *sqlparser.UnaryExpr:
		if number, ok := e.Expr.(*sqlparser.Literal); ok && e.Operator == sqlparser.UMinusOp {
			return &sqlparser.Literal{Type: number.Type, Val: "-" + number.Val}
		}
	}
	return nil
}

func isEmptyString(e sqlparser.Expr) bool {
	literal, ok := e.(*sqlparser.Literal)
	return ok && literal.Type == sqlparser.StrVal && literal.Val == ""
}

func errInvalidDefault(column string) error {
	return sqlerr.InvalidDefault.New("Invalid default value for '%s'", column)
}

// isLarge reports whether a type is one whose default must be an expression.
func isLarge(t types.Type) bool { return t.Kind == sdk.Text || t.Kind == sdk.JSON }

func (b *builder) expressionDefault(c schema.ColumnDef, e sqlparser.Expr) (string, error) {
	if len(columnsIn(e)) > 0 {
		return "", sqlerr.Unsupported("a default that reads a column")
	}
	if part := sessionPart(e, false); part != "" {
		return "", sqlerr.WrongDefaultFunction.New("Default value expression of column '%s' contains a disallowed function: %s.", c.Name, part)
	}
	if _, err := binder.BindOver(e, nil, b.env.Session); err != nil {
		return "", err
	}
	text, err := sqlparse.ExprText(e)
	return "(" + text + ")", err
}

func literalDefault(v types.Value, t types.Type) string {
	if isLarge(t) {
		return "(" + literal(v, t) + ")"
	}
	return literal(v, t)
}

// literal writes a value so that a column of its type would store the same again.
func literal(v types.Value, t types.Type) string {
	switch {
	case t.Kind == sdk.Bit:
		return "b'" + strconv.FormatUint(uint64(v.Int), 2) + "'"
	case t.Collation == types.Binary && !types.IsASCII([]byte(v.Bytes)):
		return fmt.Sprintf("0x%X", v.Bytes)
	case t.Kind == sdk.Float && t.Scale == 0: // its Text is rounded
		shortest, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float, 'e', -1, 32), 64)
		if math.Abs(shortest) > math.MaxFloat32 {
			shortest = v.Float
		}
		return quote(types.Value{Float: shortest}.Text(types.Double))
	default:
		return quote(v.Text(t))
	}
}

var stringEscapes = strings.NewReplacer(`'`, `''`, `\`, `\\`, "\n", `\n`, "\r", `\r`, "\x00", `\0`)

var stringUnescapes = strings.NewReplacer(`''`, `'`, `\\`, `\`, `\n`, "\n", `\r`, "\r", `\0`, "\x00")

func quote(s string) string { return "'" + stringEscapes.Replace(s) + "'" }

// quotedText reverses quote, and reports false for what is not in quotes.
func quotedText(s string) (string, bool) {
	if !strings.HasPrefix(s, "'") {
		return s, false
	}
	return stringUnescapes.Replace(s[1 : len(s)-1]), true
}

// defaultIn returns a column's default as a session in a time zone would write it.
func defaultIn(zone *time.Location, c schema.ColumnDef) string {
	text, quoted := quotedText(c.Default)
	if c.Type.Kind != sdk.Timestamp || !quoted {
		return c.Default
	}
	instant, err := time.Parse(time.DateTime, text)
	if err != nil { // the zero date is the same everywhere
		return c.Default
	}
	return quote(instant.In(zone).Format(time.DateTime) + text[len(time.DateTime):])
}

// ImplicitDefault returns what existing rows get in a new NOT NULL column that has no default.
func ImplicitDefault(t types.Type) types.Value {
	switch {
	case t.Kind == sdk.Enum:
		return types.Value{Bytes: (*t.Members)[0]}
	case t.Kind == sdk.Char && t.Collation == types.Binary:
		return types.Value{Bytes: strings.Repeat("\x00", t.Length)}
	case t.Kind == sdk.JSON:
		return types.Value{Bytes: "null"}
	default:
		return types.Value{}
	}
}
