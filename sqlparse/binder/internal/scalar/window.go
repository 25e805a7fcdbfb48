package scalar

import (
	"fmt"

	"vitess.io/vitess/go/mysql/datetime"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// RangeLimit returns a number or a temporal value, and the same moved up or
// down by the offset of a RANGE frame, as two expressions that are alike. The
// limit is NULL where it would leave the calendar.
func (b *Binder) RangeLimit(value, amount plan.Expr, unit datetime.IntervalType, down bool) (key, limit plan.Expr, err error) {
	if err := checkRepeatable(value); err != nil {
		return nil, nil, err
	}
	f, name := plan.Add, "date_add"
	if down {
		f, name = plan.Sub, "date_sub"
	}
	if !isTemporal(value) {
		// As a decimal, an integer can pass the ends of its type.
		key = b.toNumber(value)
		if isExact(key) {
			key = b.toDecimal(key)
		}
		limit = b.arithmetic(f, key, amount)
		return b.convert(key, limit.Type()), limit, nil
	}
	t := datetimeType(maxSecondScale)
	if isTime(value) {
		t = timeType(maxSecondScale)
		if unit.HasDateParts() {
			return nil, nil, sqlerr.Unsupported("a RANGE of days or more over TIME")
		}
	}
	key = b.convert(value, t)
	step := b.toInterval(amount, unit)
	sql := fmt.Sprintf("%s(:a0, interval :a1 %s)", name, step.unit.ToString())
	return key, b.generic(sql, t.WithNullable(true), key, step.amount), nil
}
