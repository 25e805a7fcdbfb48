package scalar

import (
	"strings"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
)

// longestDatetime bounds what is read of a string to see whether it is a date or a time.
const longestDatetime = 64

// supply says where a constant comes from. MySQL compares some values of variables and parameters otherwise than literals.
type supply int

const (
	notSupplied supply = iota
	byVariable
	byParameter
)

// Variable returns the value of a variable.
func (b *Binder) Variable(v sqltypes.Value) (plan.Expr, error) { return b.supply(v, byVariable) }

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

func readsAs(parse func([]byte) temporal.Reading, text string) bool {
	return parse([]byte(text[:min(len(text), longestDatetime)])).Valid
}

// parameterForTemporal returns an operand of a comparison operator. A parameter that
// meets a date or a time column and is no such value is NULL, with a warning.
func (b *Binder) parameterForTemporal(e, column plan.Expr) (plan.Expr, error) {
	v, ok := valueOf(e)
	if !ok || b.supplied[e] != byParameter || !isColumn(column) || !isTemporal(column) {
		return e, nil
	}
	switch {
	case isString(e) && isTime(column) && readsAs(temporal.ParseTime, v.Bytes),
		isString(e) && hasDate(column) && readsAs(temporal.ParseDatetime, v.Bytes),
		isNumber(e) && (v == types.Value{} || !isNull(b.ignoringWarnings(b.convert(e, column.Type())))),
		isTemporal(e):
		return e, nil
	default:
		return null(types.Null), b.warnUnstorable(column, v.Text(e.Type()))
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
