package kernel

import (
	"strconv"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var (
	dateType     = types.Type{Kind: sdk.Date}
	datetimeType = types.Type{Kind: sdk.Datetime, Scale: maxFraction}
	timeType     = types.Type{Kind: sdk.Time, Scale: maxFraction}
)

// units gives each simple unit of an interval in either months or microseconds.
var units = map[sqlparser.IntervalType]struct{ months, us int64 }{
	sqlparser.IntervalYear: {months: 12}, sqlparser.IntervalQuarter: {months: 3}, sqlparser.IntervalMonth: {months: 1},
	sqlparser.IntervalWeek: {us: 7 * day}, sqlparser.IntervalDay: {us: day}, sqlparser.IntervalHour: {us: hour},
	sqlparser.IntervalMinute: {us: minute}, sqlparser.IntervalSecond: {us: second}, sqlparser.IntervalMicrosecond: {us: 1},
}

// mapIntPairs is mapInts for two arguments.
func mapIntPairs(combine func(x, y int64) (int64, bool)) kernel {
	return func(f *frame) error {
		out := f.out.ResetInts(f.rows)
		a, b := f.args[0].Ints[:len(out)], f.args[1].Ints[:len(out)]
		for i := range out {
			var ok bool
			out[i], ok = combine(a[i], b[i])
			if !ok {
				out[i] = 0
				f.nulls.Set(i)
			}
		}
		return nil
	}
}

// ofDate returns a native that computes from the packed date of its argument.
func (b builtin) ofDate(result types.Type, compute func(date int64) (int64, bool)) native {
	return newNative(mapInts(compute), result, castTo(b.args[0], dateType))
}

func dateOnly(b builtin) native {
	if b.args[0].Type().Class() == sdk.ClassDatetime {
		return newNative(bitField(types.DateShift, 23), dateType, b.args[0])
	}
	return b.ofDate(dateType, func(date int64) (int64, bool) { return date, true })
}

func quarter(b builtin) native {
	return b.ofDate(types.BigInt, func(date int64) (int64, bool) { return (date>>5&15 + 2) / 3, true })
}

func lastOfMonth(b builtin) native {
	n := b.ofDate(dateType, func(date int64) (int64, bool) {
		month := date >> 5 & 15
		return date&^31 | daysInMonth(date>>9, month), month != 0
	})
	n.kernel = reportingNulls(n.kernel, func(f *frame, i int) {
		f.warn(sqlerr.TruncatedValue, "Incorrect datetime value: '%s'", f.args[0].AppendText(nil, i, dateType))
	})
	return n
}

func toDays(b builtin) native {
	return b.ofDate(types.BigInt, func(date int64) (int64, bool) {
		number, ok := dayNumber(date)
		return number - dayBeforeYearZero, ok
	})
}

func toSeconds(b builtin) native {
	return newNative(mapInts(func(x int64) (int64, bool) {
		instant, ok := instantOf(x)
		return (instant - dayBeforeYearZero*day) / second, ok
	}), types.BigInt, castTo(b.args[0], datetimeType))
}

// fromDays gives the zero date outside the calendar, except for the first days past its end, which overflow.
func fromDays(b builtin) native {
	const lastOverflowing = 3652499
	return b.perRow(dateType, func(r row) {
		if days := r.integer(0); days < firstDay-dayBeforeYearZero || days > lastOverflowing {
			r.putInt(0, true)
			return
		}
		date, ok := dateOf(dayBeforeYearZero + r.integer(0))
		r.putInt(date, ok)
		if !ok {
			r.warnOverflow("from_days")
		}
	}, types.BigInt)
}

// systemDate reads the clock for each batch.
func systemDate(b builtin) native {
	unit := time.Duration(pow10[maxFraction-b.result.Scale]) * time.Microsecond
	return newNative(func(f *frame) error {
		out, now := f.out.ResetInts(f.rows), packTime(time.Now().Truncate(unit).In(b.env.Zone))
		for i := range out {
			out[i] = now
		}
		return nil
	}, b.result)
}

// daysSinceSunday relies on day number zero being a Wednesday.
func daysSinceSunday(date int64) (int64, bool) {
	number, ok := dayNumber(date)
	return (number + int64(time.Wednesday)) % 7, ok
}

func weekday(b builtin) native {
	return b.ofDate(types.BigInt, func(date int64) (int64, bool) {
		n, ok := daysSinceSunday(date)
		return (n + 6) % 7, ok
	})
}

func dayOfWeek(b builtin) native {
	return b.ofDate(types.BigInt, func(date int64) (int64, bool) {
		n, ok := daysSinceSunday(date)
		return n + 1, ok
	})
}

func dayName(b builtin) native {
	return newNative(appendRows(types.Bytes, func(f *frame, i int) error {
		if n, ok := daysSinceSunday(f.args[0].Ints[i]); ok {
			f.out.Data = append(f.out.Data, time.Weekday(n).String()...)
			f.out.EndString()
		} else {
			f.out.AppendNull()
		}
		return nil
	}), utf8Text, castTo(b.args[0], dateType))
}

// clockField serves the functions that count whole units, below limit, in a time.
func clockField(unit, limit uint64) func(builtin) native {
	return func(b builtin) native {
		k := mapInts(func(us int64) (int64, bool) { return int64(magnitude(us) / unit % limit), true })
		return newNative(k, types.BigInt, castTo(b.args[0], timeType))
	}
}

// dateAdder serves a date or a datetime plus or minus a whole number of a simple unit.
func dateAdder(sign int64) func(builtin) native {
	return func(b builtin) native {
		unit, simple := units[b.unit]
		switch start := b.args[0].Type(); {
		case !simple || !isWholeNumber(b.args[1]):
			return native{}
		case start.Kind == sdk.Time && !b.unit.HasDateParts():
			k := reportingNulls(addToTime(sign*unit.us), func(f *frame, _ int) { f.warnOverflow("time") })
			return newNative(k, timeType, b.args[0], asCount(b.args[1]))
		case !hasDate(start):
			return native{}
		}
		// A greater amount leaves the calendar, and could overflow on the way.
		limit := uint64(lastDay * day / max(unit.us, unit.months*28*day))
		k := mapIntPairs(func(x, amount int64) (int64, bool) {
			if magnitude(amount) > limit {
				return 0, false
			}
			if unit.months != 0 {
				return addMonths(x, sign*amount*unit.months)
			}
			instant, isDay := instantOf(x)
			instant += sign * amount * unit.us
			if instant >= dayBeforeYearZero*day && instant < firstDay*day {
				return packClock(instant % day), isDay // MySQL gives the zero date for a day of the year 0
			}
			sum, ok := datetimeOf(instant)
			return sum, isDay && ok
		})
		k = reportingNulls(k, func(f *frame, i int) {
			if hasMonthAndDay(f.args[0].Ints[i] >> types.DateShift) {
				f.warnOverflow("datetime")
			}
		})
		result := datetimeType
		if b.args[0].Type().Kind == sdk.Date && unit.us%day == 0 {
			result = dateType
			k = thenDate(k)
		} else if unit.us != 1 {
			result.Scale = b.args[0].Type().Scale
		}
		return newNative(k, result, castTo(b.args[0], datetimeType), asCount(b.args[1]))
	}
}

// addToTime adds steps of so many microseconds. A sum that is no TIME is NULL.
func addToTime(step int64) kernel {
	return mapIntPairs(func(us, steps int64) (int64, bool) {
		sum := us + steps*step
		return sum, magnitude(steps) <= 2*maxTime/magnitude(step) && magnitude(sum) <= maxTime
	})
}

// isWholeNumber accepts the quoted amounts of standard SQL, as in INTERVAL '3' MONTH.
func isWholeNumber(e plan.Expr) bool {
	if k, ok := e.(*plan.Const); ok && k.T.Class() == sdk.ClassString {
		_, err := strconv.ParseInt(k.Value.Bytes, 10, 64)
		return err == nil
	}
	return isInteger(e.Type())
}

// thenDate cuts the datetimes that k gives to dates.
func thenDate(k kernel) kernel {
	return func(f *frame) error {
		err := k(f)
		for i := range f.out.Ints {
			f.out.Ints[i] >>= types.DateShift
		}
		return err
	}
}

// monthNumber counts the months from the year zero to a packed date.
func monthNumber(date int64) int64 { return date>>9*12 + date>>5&15 - 1 }

// addMonths moves a packed datetime, to the month's last day if it is too short.
func addMonths(x, months int64) (int64, bool) {
	date := x >> types.DateShift
	number := monthNumber(date) + months
	year, month := number/12, number%12+1
	moved := year<<9 | month<<5 | min(date&31, daysInMonth(year, month))
	return x + (moved-date)<<types.DateShift, hasMonthAndDay(date) && number >= 0 && year <= 9999
}

// elapsed returns the microseconds from one packed datetime to another.
func elapsed(from, to int64) (int64, bool) {
	start, startIsDay := instantOf(from)
	end, endIsDay := instantOf(to)
	return end - start, startIsDay && endIsDay
}

func dateDiff(b builtin) native {
	return newNative(mapIntPairs(func(to, from int64) (int64, bool) {
		start, startIsDay := dayNumber(from)
		end, endIsDay := dayNumber(to)
		return end - start, startIsDay && endIsDay
	}), types.BigInt, castTo(b.args[0], dateType), castTo(b.args[1], dateType))
}

func timestampDiff(b builtin) native {
	unit, simple := units[b.unit]
	if !simple {
		return native{}
	}
	return newNative(mapIntPairs(func(from, to int64) (int64, bool) {
		us, ok := elapsed(from, to)
		switch {
		case unit.months == 0:
			return us / unit.us, ok
		case to < from:
			return -wholeMonths(to, from) / unit.months, ok
		default:
			return wholeMonths(from, to) / unit.months, ok
		}
	}), types.BigInt, castTo(b.args[0], datetimeType), castTo(b.args[1], datetimeType))
}

// wholeMonths counts the months from a packed datetime to a later one.
func wholeMonths(from, to int64) int64 {
	const withinMonth = 1<<(types.DateShift+5) - 1
	months := monthNumber(to>>types.DateShift) - monthNumber(from>>types.DateShift)
	return months - int64(bit(to&withinMonth < from&withinMonth))
}
