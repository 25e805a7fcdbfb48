package scalar

import (
	"fmt"

	"vitess.io/vitess/go/mysql/datetime"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// interval is an amount of time, as INTERVAL writes it.
type interval struct {
	amount plan.Expr
	unit   datetime.IntervalType
	// scale counts the decimals of a second that adding it can bring.
	scale int
}

// toInterval returns a whole number of a simple unit.
func (b *Binder) toInterval(amount plan.Expr, unit datetime.IntervalType) interval {
	scale := 0
	if unit&datetime.IntervalMicrosecond != 0 {
		scale = maxSecondScale
	}
	inexact := isFloat(amount) || isString(amount) && !isDual(amount)
	switch {
	case unit.PartCount() > 1:
		amount = b.generic(callSQL("interval_amount", 2), types.BigInt.WithNullable(true), b.toString(amount), signed(int64(unit)))
		if unit == datetime.IntervalYearMonth {
			return interval{amount, datetime.IntervalMonth, scale}
		}
		return interval{amount, datetime.IntervalMicrosecond, scale}
	case unit != datetime.IntervalSecond || !inexact && secondScale(amount) == 0:
		return interval{b.toInteger(amount), unit, scale}
	case inexact:
		scale = maxSecondScale
		amount = b.convert(b.Settle(amount), decimalType(types.BigInt.Length, types.MaxDecimalScale, types.MaxDecimalScale))
	default:
		scale, amount = secondScale(amount), b.toNumber(amount)
	}
	microseconds := b.truncateToWhole(b.arithmetic(plan.Mul, amount, signed(1e6)))
	return interval{b.toInteger(microseconds), datetime.IntervalMicrosecond, scale}
}

func (b *Binder) bindDateArithmetic(node *sqlparser.IntervalDateExpr) (plan.Expr, error) {
	args, err := b.bindAll(node.Date, node.Interval)
	if err != nil {
		return nil, err
	}
	name := "date_add"
	if node.IsSubtraction() {
		name = "date_sub"
	}
	unit := node.NormalizedUnit()
	start, step := b.Settle(args[0]), b.toInterval(args[1], unit)
	sql := fmt.Sprintf("%s(:a0, interval :a1 %s)", name, step.unit.ToString())
	t := datetimeType(max(secondScale(start), step.scale)).WithNullable(true)
	switch {
	case classOf(start) == sdk.ClassDate && !unit.HasTimeParts():
		return b.generic(sql, dateType.WithNullable(true), start, step.amount), nil
	case isTime(start) && !unit.HasDateParts():
		t.Kind = sdk.Time
		return b.generic(sql, t, start, step.amount), nil
	}
	// Anything but a date or a time gives a string, which has a time of day only if an operand has.
	switch sum := b.generic(sql, t, b.readDate("real_day", start), step.amount); {
	case isTemporal(start):
		return sum, nil
	case unit.HasTimeParts():
		return b.generic(callSQL("shifted_text", 1), b.temporalTextType(), sum), nil
	default:
		return b.generic(callSQL("shifted_text", 2), b.temporalTextType(), sum, b.toString(start)), checkRepeatable(start)
	}
}
