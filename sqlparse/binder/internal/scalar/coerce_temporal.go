package scalar

import (
	"strings"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// coerceTemporal is coerce for a temporal x.
func (b *Binder) coerceTemporal(operation string, x, y plan.Expr) (_, _ plan.Expr, err error) {
	v, constant := valueOf(y)
	switch {
	case y.Type().Kind == sdk.Year:
		return nil, nil, sqlerr.Unsupported("comparing a YEAR with a date or a time")
	case isString(y) && constant && isTime(x):
		// A column reads the constant as it would store it. What it could not store stays a string.
		read := b.convert(y, timeType(maxSecondScale))
		if isColumn(x) {
			read = b.retype(read, x.Type())
		}
		if _, ok := valueOf(read); !ok {
			if err := b.warnUnstorable(x, v.Bytes); err != nil {
				return nil, nil, err
			}
			return b.coerce(operation, b.toString(x), y)
		}
		y = read
	case isString(y) && constant:
		y, _, err = b.dateConstant(y, x, b.Env)
	case isString(y) && isTime(x):
		y, err = b.stringAsTemporal(y, timeType(maxSecondScale))
	case isString(y):
		y, err = b.stringAsTemporal(y, datetimeType(maxSecondScale))
	case isNumber(y) && (!constant || !isColumn(x)):
		return b.coerceNumbers(x, y)
	case isNumber(y):
		t := x.Type()
		if t.Kind == sdk.Timestamp {
			t.Kind = sdk.Datetime
		}
		read := b.convert(y, t)
		if _, ok := valueOf(read); !ok {
			if v != (types.Value{}) {
				if err := b.warnUnstorable(x, v.Text(y.Type())); err != nil {
					return nil, nil, err
				}
			}
			return b.coerceNumbers(x, y)
		}
		y = read
	}
	if err != nil {
		return nil, nil, err
	}
	if isConstant(y) {
		y = b.shorten(y, x.Type())
	}
	if alike(x.Type(), y.Type()) {
		return x, y, nil
	}
	t := datetimeType(max(x.Type().Scale, y.Type().Scale))
	return b.convert(x, t), b.convert(y, t), nil
}

// warnUnstorable warns of a constant that is compared with a temporal operand, and is no value of its type.
func (b *Binder) warnUnstorable(operand plan.Expr, text string) error {
	return b.Env.Warn(sqlerr.TruncatedValue, "Incorrect %s value: '%.128s' for column '%s' at row 1", strings.ToLower(temporalName(operand.Type())), text, operand)
}

// dateConstant reads a constant string that is compared with a date or a datetime, and
// raises its warnings at once. If it is neither, it gives the zero date and false.
func (b *Binder) dateConstant(s, other plan.Expr, env kernel.Env) (_ plan.Expr, valid bool, err error) {
	// MySQL applies a literal's offset only where a condition compares it with a DATETIME or TIMESTAMP column.
	applies := b.inCondition && isColumn(other) && classOf(other) == sdk.ClassDatetime || b.supplied[s] != notSupplied
	if v, _ := valueOf(s); !applies && temporal.ParseDatetime([]byte(v.Bytes)).Zone != nil {
		s = stringLiteral(v.Bytes[:strings.LastIndexAny(v.Bytes, "+-")], s.Type().Collation)
	}
	t := datetimeType(maxSecondScale)
	read, err := kernel.Evaluate(&plan.Call{Func: plan.Cast, Args: []plan.Expr{s}, T: t}, env)
	if err != nil || read.Value.Null {
		return &plan.Const{T: t}, false, err
	}
	return read, true, nil
}

// requireDate returns an operand of a comparison operator. A constant string that meets a date must be one.
func (b *Binder) requireDate(e, other plan.Expr) (plan.Expr, error) {
	v, constant := valueOf(e)
	if !constant || !isString(e) || !hasDate(other) || b.meetsTemporal(e, other) {
		return e, nil
	}
	env := b.Env
	if b.supplied[e] == byVariable && isColumn(other) && parseDatetime(v.Bytes).Valid { // as with a parameter, text may be left over
		env.Mode.Strict, env.Warnings = false, nil
	}
	date, valid, err := b.dateConstant(e, other, env)
	if err == nil && !valid {
		err = errWrongValue(temporalName(other.Type()), v.Bytes)
	}
	return date, err
}

// stringAsTemporal reads a string that is compared with a date or a time. One that is neither counts as zero.
func (b *Binder) stringAsTemporal(s plan.Expr, t types.Type) (plan.Expr, error) {
	read := b.call(plan.Coalesce, t, b.convert(s, t), &plan.Const{T: t})
	if !isNullable(s) {
		return read, nil
	}
	return b.call(plan.Case, t.WithNullable(true), b.predicate(plan.IsNull, s), null(t), read), checkRepeatable(s)
}

// shorten gives a temporal constant the class and scale of t, if it loses nothing by that.
func (b *Binder) shorten(constant plan.Expr, t types.Type) plan.Expr {
	if isTime(constant) != (t.Kind == sdk.Time) {
		return constant
	}
	if t.Kind == sdk.Timestamp {
		t.Kind = sdk.Datetime // the constant is in the session's zone already
	}
	short := b.retype(constant, t)
	before, _ := valueOf(constant)
	if after, ok := valueOf(b.convert(short, constant.Type())); ok && after == before {
		return short
	}
	return constant
}
