package sqlite

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// Inside a statement a decimal is its key, and a date or a datetime is the
// integer of sdk.DateTime.Pack. Both compare, sort and group as their values do.

func quoteString(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// readers has, for the classes that need one, the call that turns a literal's text
// into its value. SQLite's own reading of a float can be off in the last bit.
var readers = map[sdk.Class]sqlbackend.Form{
	sdk.ClassFloat:    sqlbackend.Wrap("headgate_double(", ")"),
	sdk.ClassDecimal:  sqlbackend.Wrap("headgate_decimal(", fmt.Sprintf(", %d)", maxDecimalScale)),
	sdk.ClassDate:     sqlbackend.Wrap("headgate_date(", ")"),
	sdk.ClassDatetime: sqlbackend.Wrap("headgate_datetime(", ", 6)"),
}

func (*dialect) Literal(l *sdk.Literal) string {
	switch class := l.Type.Class(); {
	case l.Null:
		return "NULL"
	case class == sdk.ClassInt:
		return l.Text
	case readers[class] != nil:
		return readers[class](quoteString(l.Text))
	case l.Type.Collation == "binary":
		return "X'" + hex.EncodeToString([]byte(l.Text)) + "'"
	default:
		return quoteString(l.Text)
	}
}

func (*dialect) Truth(predicate string) string { return predicate }

// dateParts has the shift and the mask of each part of a packed date.
var dateParts = map[sdk.Op]string{sdk.OpYear: " >> 46)", sdk.OpMonth: " >> 42 & 15)", sdk.OpDay: " >> 37 & 31)"}

func (*dialect) Call(c *sdk.Call, args []sqlbackend.Term) string {
	switch c.Op {
	case sdk.OpIn:
		// SQLite takes quadratic time to compile a list of calls.
		if read := readers[args[1].Type().Class()]; read != nil && !slices.ContainsFunc(args, func(a sqlbackend.Term) bool { return a.Parameter }) {
			texts := make([]string, len(args)-1)
			for i, a := range args[1:] {
				texts[i] = a.Expr.(*sdk.Literal).Text
			}
			return fmt.Sprintf(`(%s IN (SELECT %s FROM json_each('["%s"]')))`, args[0].SQL, read("value"), strings.Join(texts, `","`))
		}
	case sdk.OpIsNull, sdk.OpCount:
		if len(args) == 1 && args[0].Column != nil {
			args[0].SQL = args[0].Ref // no conversion makes or unmakes a NULL
		}
	case sdk.OpLike:
		return "headgate_like(" + args[0].SQL + ", " + args[1].SQL + ")"
	case sdk.OpAdd, sdk.OpSub, sdk.OpMul:
		switch c.Type.Class() {
		case sdk.ClassDecimal:
			return fmt.Sprintf("headgate_%s(%s, %s, %d)", c.Op, operand(args[0]), operand(args[1]), c.Type.Scale)
		case sdk.ClassFloat:
			return "headgate_finite" + sqlbackend.Standard(c, args)
		default:
			return "headgate_integer" + sqlbackend.Standard(c, args)
		}
	case sdk.OpSum:
		return "headgate_sum(" + operand(args[0]) + ")"
	case sdk.OpWiden:
		if args[0].Type().Class() == sdk.ClassInt {
			return "headgate_decimal(" + args[0].SQL + ", 0)"
		}
	case sdk.OpYear, sdk.OpMonth, sdk.OpDay:
		return "(" + args[0].SQL + dateParts[c.Op]
	}
	return sqlbackend.Standard(c, args)
}

// operand returns the two arguments that decimal.setOperand takes. A column is
// passed as it is stored, since a call to convert it costs more than the arithmetic.
func operand(t sqlbackend.Term) string {
	if t.Column != nil && t.Type().Class() == sdk.ClassDecimal {
		return fmt.Sprintf("%s, %d", t.Ref, t.Column.Type.Scale)
	}
	return fmt.Sprintf("%s, %d", t.SQL, computed)
}

func (*dialect) SortKey(key sqlbackend.Term, descending bool) string {
	if descending {
		return key.SQL + " DESC"
	}
	return key.SQL
}

// Output reads a column as it is stored and converts it outside SQLite, where
// that is cheaper. The plus sign keeps the driver from parsing dates its own way.
func (*dialect) Output(t sqlbackend.Term) (string, sqlbackend.Conversion) {
	if t.Column == nil {
		return t.SQL, computedConversion(t.Type())
	}
	if t.Column.Type.Class() == sdk.ClassString && t.Column.Equal == nil {
		return t.SQL, nil // a cast, or the bytes of a strict table
	}
	return "+" + t.Ref, storedConversion(t.Column.Type)
}
