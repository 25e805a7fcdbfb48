package mysql

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// A doubled quote ends no string under any sql_mode, and in UTF-8 neither
// character can be part of another.
var stringEscaper = strings.NewReplacer(`'`, `''`, `\`, `\\`)

func quoteString(s string) string { return "'" + stringEscaper.Replace(s) + "'" }

func (*dialect) QuoteName(name string) string {
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}

func (*dialect) Literal(l *sdk.Literal) string {
	if l.Null {
		return "NULL"
	}
	switch l.Type.Class() {
	case sdk.ClassDecimal:
		if !strings.Contains(l.Text, ".") {
			return l.Text + "." // or it would be an integer, and overflow as one
		}
	case sdk.ClassFloat:
		if !strings.ContainsAny(l.Text, "eE") {
			return l.Text + "e0"
		}
	case sdk.ClassDate:
		return "DATE'" + l.Text + "'"
	case sdk.ClassDatetime:
		return "TIMESTAMP'" + l.Text + "'"
	case sdk.ClassTime:
		return "TIME'" + l.Text + "'"
	case sdk.ClassString:
		if l.Type.Collation == "binary" {
			return "_binary X'" + hex.EncodeToString([]byte(l.Text)) + "'"
		}
		return quoteString(l.Text)
	}
	return l.Text
}

func (*dialect) Truth(predicate string) string { return predicate }

func (d *dialect) Call(c *sdk.Call, args []sqlbackend.Term) string {
	sqlparts.Unwiden(c, args)
	d.collateLiterals(c, args)
	keepFractions(c, args)
	sql := d.operation(c, args)
	if tests := timestampIndexTests(c.Op, args); len(tests) > 0 {
		return "(" + strings.Join(append(tests, sql), " AND ") + ")"
	}
	if !d.mariaDB && equatesScales(c.Op, args) {
		// The hash join of MySQL 8.4.2 clips its keys to one precision, and so takes 2147483647 for 99999999.99.
		return "(" + sql + " AND (" + args[0].SQL + " <> " + args[1].SQL + ") IS NOT TRUE)"
	}
	return sql
}

// equatesScales reports whether a call could join a decimal with a number of another scale.
func equatesScales(op sdk.Op, args []sqlbackend.Term) bool {
	if op != sdk.OpEq && op != sdk.OpNullSafeEq {
		return false
	}
	var own [2]sdk.Type
	for i, a := range args {
		e := a.Expr
		if call, ok := e.(*sdk.Call); ok && call.Op == sdk.OpWiden {
			e = call.Args[0]
		}
		if _, literal := e.(*sdk.Literal); literal {
			return false
		}
		own[i] = e.ResultType()
	}
	x, y := own[0], own[1]
	return (x.Kind == sdk.Decimal || y.Kind == sdk.Decimal) && x.Scale != y.Scale
}

func (d *dialect) operation(c *sdk.Call, args []sqlbackend.Term) string {
	switch c.Op {
	case sdk.OpMin, sdk.OpMax:
		// An index can answer this, but the server may compare local times.
		if isTimestampColumn(args[0]) && !d.zoneShifts.Load() {
			args[0].SQL = args[0].Ref
			return inUTC(sqlbackend.Standard(c, args))
		}
	case sdk.OpLike:
		return d.like(c, args)
	case sdk.OpNullSafeEq:
		return "(" + args[0].SQL + " <=> " + args[1].SQL + ")"
	case sdk.OpIsNull:
		// In a WHERE clause, IS NULL also finds the zero dates of a NOT NULL column.
		if class := args[0].Type().Class(); class == sdk.ClassDate || class == sdk.ClassDatetime {
			return "(" + args[0].SQL + " <=> NULL)"
		}
	case sdk.OpAdd, sdk.OpSub, sdk.OpMul:
		for i, a := range args {
			args[i].SQL = arithmeticOperand(a)
		}
	case sdk.OpYear, sdk.OpMonth, sdk.OpDay:
		return strings.ToUpper(string(c.Op)) + "(" + args[0].SQL + ")"
	case sdk.OpWiden:
		switch from := args[0].Type().Class(); {
		case from == c.Type.Class():
		case from == sdk.ClassDate:
			return "CAST(" + args[0].SQL + " AS DATETIME)"
		default:
			return "CAST(" + args[0].SQL + " AS DECIMAL(20, 0))"
		}
	}
	return sqlbackend.Standard(c, args)
}

// arithmeticOperand makes the server agree with the fragment on whether an
// operand is signed, which decides where arithmetic overflows.
func arithmeticOperand(a sqlbackend.Term) string {
	t := a.Type()
	_, literal := a.Expr.(*sdk.Literal)
	switch class := t.Class(); {
	case class == sdk.ClassDecimal && t.Unsigned:
		// The difference of two unsigned decimals is clamped at zero if it is stored on the way.
		return fmt.Sprintf("CAST(%s AS DECIMAL(%d, %d))", a.SQL, maxDecimalDigits, t.Scale)
	case class != sdk.ClassInt && class != sdk.ClassUint, a.Column != nil, literal && !t.Unsigned:
		return a.SQL
	case t.Unsigned:
		return "CAST(" + a.SQL + " AS UNSIGNED)"
	default:
		return "CAST(" + a.SQL + " AS SIGNED)"
	}
}

// collateLiterals gives an operation its collation through its first string
// literal, which would otherwise bring the connection's. A column of a table
// makes that needless, but one of a view may be a literal itself.
func (d *dialect) collateLiterals(c *sdk.Call, args []sqlbackend.Term) {
	first := -1
	for i, a := range args {
		if a.Type().Class() != sdk.ClassString {
			continue
		}
		if a.Column != nil && a.Column.Value == nil && c.Op != sdk.OpCase && c.Op != sdk.OpCoalesce {
			return
		}
		if l, ok := a.Expr.(*sdk.Literal); ok && !l.Null && first < 0 {
			first = i
		}
	}
	if first < 0 {
		return
	}
	literal := &args[first]
	if own, shared := d.collations[literal.Type().Collation]; shared && own.charset != "binary" {
		literal.SQL = own.convert(literal.SQL)
	}
}

func (*dialect) GroupKey(key sqlbackend.Term) string { return key.SQL + lengthGuard(key) }

func (*dialect) SortKey(key sqlbackend.Term, descending bool) string {
	if isTimestampColumn(key) {
		key.SQL = key.Ref // which is sorted by its stored seconds
	}
	if descending {
		return key.SQL + " DESC" + lengthGuard(key)
	}
	return key.SQL + lengthGuard(key)
}

// HavingKey uses an aggregate, because HAVING cannot see the columns inside a key that is an expression.
func (*dialect) HavingKey(key sqlbackend.Term) string { return "MIN(" + key.SQL + ")" }
