package scalar

import (
	"strings"

	"vitess.io/vitess/go/mysql/datetime"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
)

// digitRanges places each unit of EXTRACT in the number YYYYMMDDhhmmss.ffffff:
// its last digit is worth ten to the low, and its first less than ten to the high.
var digitRanges = map[datetime.IntervalType]struct{ high, low int }{
	datetime.IntervalYearMonth:         {14, 8},
	datetime.IntervalDayHour:           {8, 4},
	datetime.IntervalDayMinute:         {8, 2},
	datetime.IntervalDaySecond:         {8, 0},
	datetime.IntervalDayMicrosecond:    {8, -6},
	datetime.IntervalHour:              {7, 4},
	datetime.IntervalHourMinute:        {7, 2},
	datetime.IntervalHourSecond:        {7, 0},
	datetime.IntervalHourMicrosecond:   {7, -6},
	datetime.IntervalMinute:            {4, 2},
	datetime.IntervalMinuteSecond:      {4, 0},
	datetime.IntervalMinuteMicrosecond: {4, -6},
	datetime.IntervalSecond:            {2, 0},
	datetime.IntervalSecondMicrosecond: {2, -6},
	datetime.IntervalMicrosecond:       {0, -6},
}

func (b *Binder) bindExtract(node *sqlparser.ExtractFuncExpr) (plan.Expr, error) {
	unit := node.IntervalType
	digits, ok := digitRanges[unit]
	if !ok {
		return b.bindCall(strings.ToLower(unit.ToString()), node.Expr)
	}
	e, err := b.Bind(node.Expr)
	if err != nil {
		return nil, err
	}
	switch {
	case unit == datetime.IntervalYearMonth:
		e = b.toFullDatetime(e)
	case !unit.HasDateParts():
		e = b.toTime(e)
	case hasDate(e):
		e = b.toFullDatetime(e)
	case !isTime(e):
		e = b.generic(callSQL("temporal_number", 1), decimalType(14, maxSecondScale, maxSecondScale).WithNullable(true), b.toTemporalText(e))
	}
	power := func(n int) plan.Expr { return signed(powerOfTen(n).Int64()) }
	e = b.arithmetic(plan.Mod, e, power(digits.high))
	if digits.low < 0 {
		e = b.arithmetic(plan.Mul, e, power(-digits.low))
	}
	return b.divideWhole(e, power(max(digits.low, 0))), nil
}
