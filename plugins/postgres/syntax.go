package postgres

import (
	"database/sql/driver"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// utcOffset follows the text of a TIMESTAMP.
const utcOffset = "+00"

var classTypes = map[sdk.Class]string{
	sdk.ClassInt: "int8", sdk.ClassUint: "numeric", sdk.ClassDecimal: "numeric", sdk.ClassFloat: "float8",
	sdk.ClassDate: "date", sdk.ClassDatetime: "timestamp", sdk.ClassTime: "interval", sdk.ClassString: "text", sdk.ClassJSON: "jsonb",
}

func (*dialect) QuoteName(name string) string { return pq.QuoteIdentifier(name) }

// quoteString means the same under either standard_conforming_strings.
func quoteString(s string) string { return strings.TrimSpace(pq.QuoteLiteral(s)) }

func isText(t sdk.Type) bool {
	return t.Class() == sdk.ClassString && t.Collation != "binary" && !isUUID(t)
}

func (*dialect) Literal(l *sdk.Literal) string {
	class := l.Type.Class()
	typeName := classTypes[class]
	if class == sdk.ClassString && !isText(l.Type) {
		typeName = "bytea"
	}
	switch {
	case class == sdk.ClassNull:
		return "NULL"
	case isUUID(l.Type):
		return uuidLiteral(l)
	case l.Null:
		return "NULL::" + typeName
	case typeName == "text":
		return quoteString(l.Text)
	case typeName == "bytea":
		return `E'\\x` + hex.EncodeToString([]byte(l.Text)) + "'::bytea"
	case class == sdk.ClassInt, class == sdk.ClassDecimal && strings.Contains(l.Text, "."):
		return l.Text
	default:
		return "'" + l.Text + "'::" + typeName
	}
}

func (*dialect) Truth(predicate string) string { return "CAST(" + predicate + " AS int4)" }

func (d *dialect) Call(c *sdk.Call, args []sqlbackend.Term) string {
	sqlparts.Unwiden(c, args)
	switch {
	case len(args) == 0:
	case isUUID(args[0].Type()):
		return uuidCall(c, args)
	case args[0].Type().Collation == caselessCollation && (c.Op == sdk.OpEq || c.Op == sdk.OpIn):
		return mayEqualCaseless(args)
	case exposeInstants(c, args) && (c.Op == sdk.OpMin || c.Op == sdk.OpMax):
		return atUTC(sqlbackend.Standard(c, args))
	}
	switch c.Op {
	case sdk.OpEq, sdk.OpNe:
		if slices.ContainsFunc(args, func(a sqlbackend.Term) bool { return a.SQL == "NULL" }) {
			return "NULL::bool" // which transform_null_equals would make IS NULL
		}
		exposeKey(args)
	case sdk.OpIn:
		exposeKey(args)
		return in(c, args)
	case sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe, sdk.OpMin, sdk.OpMax:
		args[0].SQL = ordered(args[0])
	case sdk.OpNullSafeEq:
		// No index serves IS NOT DISTINCT FROM.
		if l, ok := args[1].Expr.(*sdk.Literal); ok && !l.Null && args[0].Column != nil {
			return "(" + args[0].SQL + " = " + args[1].SQL + " AND " + args[0].SQL + " IS NOT NULL)"
		}
	case sdk.OpLike:
		args[1].SQL = likePattern(args[1].Expr.(*sdk.Literal).Text)
	case sdk.OpAdd, sdk.OpSub, sdk.OpMul:
		// MySQL computes with 64 bits whatever the operands' size.
		if args[0].Type().Class() == sdk.ClassInt {
			args[0].SQL = "CAST(" + args[0].SQL + " AS int8)"
		}
	case sdk.OpSum:
		if args[0].Type().Class() == sdk.ClassInt {
			return "CAST(" + sqlbackend.Standard(c, args) + " AS numeric)"
		}
	case sdk.OpWiden:
		if class := c.Type.Class(); class != args[0].Type().Class() {
			return "CAST(" + args[0].SQL + " AS " + classTypes[class] + ")"
		}
	case sdk.OpYear, sdk.OpMonth, sdk.OpDay:
		return "CAST(" + sqlbackend.Standard(c, args) + " AS int4)"
	}
	return sqlbackend.Standard(c, args)
}

// likePattern doubles an escape at the end of a pattern. To MySQL that stands for itself; here it is an error.
func likePattern(pattern string) string {
	if escapes := len(pattern) - len(strings.TrimRight(pattern, `\`)); escapes%2 == 1 {
		pattern += `\`
	}
	return quoteString(pattern)
}

// mayEqualCaseless is true wherever caselessCollation finds the first operand equal
// to another. Only within printable ASCII does the server fold text just as that does.
func mayEqualCaseless(args []sqlbackend.Term) string {
	list := make([]string, len(args)-1)
	for i, a := range args[1:] {
		l, ok := a.Expr.(*sdk.Literal)
		if !ok || strings.ContainsFunc(l.Text, func(r rune) bool { return r < ' ' || r > '~' }) {
			return "TRUE"
		}
		list[i] = quoteString(strings.ToLower(l.Text))
	}
	return fmt.Sprintf(`(lower(%[1]s COLLATE "C") IN (%s) OR %[1]s ~ '[^ -~]')`, args[0].SQL, strings.Join(list, ", "))
}

func isInstantColumn(t sqlbackend.Term) bool {
	return t.Column != nil && t.Column.Type.Kind == sdk.Timestamp
}

// exposeInstants restates an operation that only orders timestamptz columns and
// literals in that type, so that an index can serve it. It reports whether it did.
func exposeInstants(c *sdk.Call, args []sqlbackend.Term) bool {
	ordering := []sdk.Op{sdk.OpEq, sdk.OpNe, sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe, sdk.OpNullSafeEq, sdk.OpIn, sdk.OpIsNull, sdk.OpMin, sdk.OpMax}
	if !slices.Contains(ordering, c.Op) || !slices.ContainsFunc(args, isInstantColumn) || slices.ContainsFunc(args, func(a sqlbackend.Term) bool {
		l, literal := a.Expr.(*sdk.Literal)
		return !isInstantColumn(a) && (!literal || l.Null)
	}) {
		return false
	}
	for i, a := range args {
		if l, ok := a.Expr.(*sdk.Literal); ok {
			args[i].SQL = "'" + l.Text + utcOffset + "'::timestamptz"
		} else {
			args[i].SQL = a.Ref
		}
	}
	return true
}

// ordered returns SQL that sorts as the term's type does. Equality needs no
// collation, and an index would not serve it with one.
func ordered(t sqlbackend.Term) string {
	if isText(t.Type()) {
		return "(" + t.SQL + ` COLLATE "C")`
	}
	return t.SQL
}

// exposeKey takes the cast off a char(n) column that is tested for
// equality with literals, if the test stays the same. The server can then use
// the column's indexes and statistics.
func exposeKey(args []sqlbackend.Term) {
	c := args[0].Column
	if c == nil || !isText(c.Type) || c.Value == nil || c.Equal != nil {
		return
	}
	if !slices.ContainsFunc(args[1:], func(a sqlbackend.Term) bool {
		l, ok := a.Expr.(*sdk.Literal)
		return !ok || l.Null || strings.HasSuffix(l.Text, " ")
	}) {
		args[0].SQL = args[0].Ref
	}
}

// in keeps a list of the same type as its operand, since the server hashes the
// list only then, and otherwise searches it for every row.
func in(c *sdk.Call, args []sqlbackend.Term) string {
	operand := args[0]
	if operand.Type().Class() == sdk.ClassInt && !slices.ContainsFunc(args, func(a sqlbackend.Term) bool { return a.Parameter }) {
		bits := 64
		switch {
		case operand.Column == nil || operand.Column.Predicate:
			operand.SQL = "CAST(" + operand.SQL + " AS int8)"
		case operand.Column.Type.Kind == sdk.SmallInt:
			bits = 16
		case operand.Column.Type.Kind == sdk.Int:
			bits = 32
		}
		var list []string
		for _, a := range args[1:] {
			if _, err := strconv.ParseInt(a.SQL, 10, bits); err == nil {
				list = append(list, a.SQL)
			}
		}
		if len(list) == 0 {
			return sqlbackend.Standard(c, args[:2]) // unlike an empty list, it is NULL for NULL
		}
		return "(" + operand.SQL + " = ANY ('{" + strings.Join(list, ",") + "}'::int" + strconv.Itoa(bits/8) + "[]))"
	}
	return sqlbackend.Standard(c, args)
}

func (d *dialect) SortKey(key sqlbackend.Term, descending bool) string {
	if isInstantColumn(key) {
		key.SQL = key.Ref
	} else {
		key.SQL = ordered(key)
	}
	return d.Base.SortKey(key, descending)
}

// Output gives values in forms that depend on neither DateStyle nor IntervalStyle.
func (d *dialect) Output(t sqlbackend.Term) (string, sqlbackend.Conversion) {
	switch class := t.Type().Class(); {
	case isUUID(t.Type()):
		return t.SQL + "::text", nil
	case class == sdk.ClassTime:
		return "(EXTRACT(EPOCH FROM " + t.SQL + ") * 1000000)::int8", timeText
	case (class == sdk.ClassDate || class == sdk.ClassDatetime) && d.localDates.Load():
		return isoText(t.SQL), nil
	default:
		return t.SQL, nil
	}
}

func isoText(date string) string { return "replace(to_json(" + date + ") #>> '{}', 'T', ' ')" }

// timeText prints microseconds as a TIME.
func timeText(v driver.Value) (driver.Value, error) {
	micros, _ := v.(int64)
	sign := ""
	if micros < 0 {
		sign, micros = "-", -micros
	}
	return fmt.Sprintf("%s%02d:%02d:%02d.%06d", sign, micros/3600e6, micros/60e6%60, micros/1e6%60, micros%1e6), nil
}
