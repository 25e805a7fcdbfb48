package scalar

import (
	"strings"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// longestDatetime bounds what is read of a string to see whether it is a date.
const longestDatetime = 64

// supply says where a constant comes from. MySQL compares some values of variables and parameters otherwise than literals.
type supply int

const (
	notSupplied supply = iota
	byVariable
	byParameter
)

// Variable returns the value of a variable.
// An integer is a BIGINT that is unsigned if the variable is, whatever its value.
func (b *Binder) Variable(v sqltypes.Value) (plan.Expr, error) {
	e, err := b.supply(v, byVariable)
	if c, ok := e.(*plan.Const); ok && v.IsIntegral() {
		c.T = types.BigInt
		if v.IsUnsigned() {
			c.T = types.Uint
		}
	}
	return e, err
}

// Parameter returns the value of a prepared statement's '?'.
func (b *Binder) Parameter(v sqltypes.Value) (plan.Expr, error) { return b.supply(v, byParameter) }

func (b *Binder) supply(v sqltypes.Value, by supply) (plan.Expr, error) {
	e, err := b.constant(v)
	if err != nil {
		return nil, err
	}
	if b.supplied == nil {
		b.supplied = map[plan.Expr]supply{}
	}
	b.supplied[e] = by
	return e, nil
}

func parseDatetime(text string) temporal.Reading {
	return temporal.ParseDatetime([]byte(text[:min(len(text), longestDatetime)]))
}

// meetsTemporal reports whether e is a parameter that must become a value like other.
func (b *Binder) meetsTemporal(e, other plan.Expr) bool {
	return isTemporal(other) && b.supplied[e] == byParameter && !isNull(e) && (!isTemporal(e) || isTime(other) && hasDate(e))
}

// temporalParameter returns an operand of any comparison. A parameter that meets a date or a time is
// read as one, whatever the sql_mode says of zeros. If it is none, it is NULL with a warning.
func (b *Binder) temporalParameter(e, other plan.Expr) (plan.Expr, error) {
	if !b.meetsTemporal(e, other) {
		return e, nil
	}
	t, env := datetimeType(maxSecondScale), b.Env
	env.Mode.NoZeroDate, env.Mode.NoZeroInDate = false, false
	// Beside a column, text that is left over, as the Z of JavaScript's dates, passes in silence.
	quiet := hasDate(other) && isColumn(other)
	if quiet {
		env.Mode.Strict, env.Warnings = false, nil
	} else if isTime(other) {
		t = timeType(maxSecondScale)
	}
	read, err := kernel.Evaluate(&plan.Call{Func: plan.Cast, Args: []plan.Expr{e}, T: t}, env)
	switch v, _ := valueOf(e); {
	case err != nil:
		return nil, err
	case !read.Value.Null:
		return read, nil
	case quiet:
		return null(types.Null), b.warnUnstorable(other, v.Text(e.Type()))
	default:
		return null(types.Null), nil
	}
}

// relatePastMonth compares a date column with a parameter whose day is past the end of its
// month, as '2024-02-31' is. MySQL takes that for a day. It returns nil for other operands.
func (b *Binder) relatePastMonth(f plan.Func, column, e plan.Expr) (plan.Expr, error) {
	if !b.meetsTemporal(e, column) || !isColumn(column) || !hasDate(column) {
		return nil, nil
	}
	v, _ := valueOf(e)
	end := parseDatetime(v.Text(e.Type())).MonthEnd
	if end == nil {
		return nil, nil
	}
	last := &plan.Const{T: dateType, Value: types.Value{Int: end.PackDate()}}
	if classOf(column) == sdk.ClassDatetime {
		last = &plan.Const{T: datetimeType(maxSecondScale), Value: types.Value{Int: end.Pack()}}
	}
	before, err := b.compare(plan.Le, column, last)
	if err != nil {
		return nil, err
	}
	switch f {
	case plan.Lt, plan.Le:
		return before, nil
	case plan.Gt, plan.Ge:
		return b.compare(plan.Gt, column, last)
	case plan.NullSafeEq:
		return plan.False, nil
	case plan.Ne:
		return b.connect(plan.Or, before, b.not(before)), nil
	default:
		return b.connect(plan.And, before, b.not(before)), nil
	}
}

// checkNumberParameter warns of a blank parameter that meets a column of exact numbers. As a literal it is 0 in silence.
func (b *Binder) checkNumberParameter(e, column plan.Expr) error {
	v, ok := valueOf(e)
	if !ok || !isString(e) || !isColumn(column) || !isExact(column) || b.supplied[e] != byParameter || strings.Trim(v.Bytes, numeral.Blanks) != "" {
		return nil
	}
	return b.Env.Warn(sqlerr.TruncatedValue, "Truncated incorrect DECIMAL value: '%.128s'", v.Bytes)
}
