package kernel

import (
	"time"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Lengths of time, in the microseconds that a TIME counts.
const (
	second = 1_000_000
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
	// maxTime is 838:59:59, the greatest TIME.
	maxTime = 839*hour - second
)

// maxFraction is the most digits that seconds have after the point.
const maxFraction = 6

func isTemporal(t types.Type) bool { return hasDate(t) || t.Kind == sdk.Time }

func hasDate(t types.Type) bool { return t.Class() == sdk.ClassDate || t.Class() == sdk.ClassDatetime }

// dateShift is how far a value of a type with a date is shifted right to leave the packed date.
func dateShift(t types.Type) uint {
	if t.Kind == sdk.Date {
		return 0
	}
	return types.DateShift
}

// clockOf returns the time of day of a packed datetime.
func clockOf(x int64) int64 {
	return x>>32&31*hour + x>>26&63*minute + x>>20&63*second + x&(1<<20-1)
}

// packClock returns the low bits of a packed datetime with the given time of day.
func packClock(us int64) int64 {
	return us/hour<<32 | us/minute%60<<26 | us/second%60<<20 | us%second
}

func clampTime(us int64) int64 { return max(-maxTime, min(us, maxTime)) }

// Days are numbered from the first of March of the year -400, so that leap
// days end their years and no number is negative.
const (
	daysIn400Years = 146097
	firstDay       = daysIn400Years + 306 // 0001-01-01
	lastDay        = firstDay + 3652058   // 9999-12-31
)

// hasMonthAndDay is false for a packed date such as 0000-00-00 or 2024-05-00.
func hasMonthAndDay(date int64) bool { return date>>5&15 != 0 && date&31 != 0 }

// dayNumber numbers a packed date, and reports whether it has a month and a day.
// As in MySQL, a zero day or month is the one before the first, and the year 0 has no leap day.
func dayNumber(date int64) (int64, bool) {
	if date>>5 == 0 {
		return dayBeforeYearZero, false
	}
	y, m, d := date>>9+400, date>>5&15, date&31
	if m <= 2 {
		y, m = y-1, m+12
	}
	return 365*y + y/4 - y/100 + y/400 + (153*(m-3)+2)/5 + d - 1 + int64(bit(y < 400)), hasMonthAndDay(date)
}

// dayBeforeYearZero is the day from which TO_DAYS counts.
const dayBeforeYearZero = firstDay - 366

// dateOf reverses dayNumber, and reports whether the day is in the years 1 to 9999.
func dateOf(number int64) (int64, bool) {
	era, d := number/daysIn400Years, number%daysIn400Years
	y := (d - d/1460 + d/36524 - d/146096) / 365
	d -= 365*y + y/4 - y/100
	m := (5*d + 2) / 153
	d -= (153*m+2)/5 - 1
	m += 3
	if m > 12 {
		y, m = y+1, m-12
	}
	return (400*(era-1)+y)<<9 | m<<5 | d, number >= firstDay && number <= lastDay
}

// instantOf counts the microseconds from the start of day number zero to a packed datetime.
func instantOf(x int64) (int64, bool) {
	number, ok := dayNumber(x >> types.DateShift)
	return number*day + clockOf(x), ok
}

// datetimeOf reverses instantOf.
func datetimeOf(instant int64) (int64, bool) {
	date, ok := dateOf(instant / day)
	return date<<types.DateShift | packClock(instant%day), ok
}

// atClock returns the datetime that is us after the midnight of a packed date.
func atClock(date, us int64) (int64, bool) {
	if us >= 0 && us < day {
		return date<<types.DateShift | packClock(us), true
	}
	number, isDay := dayNumber(date)
	x, ok := datetimeOf(number*day + us)
	return x, isDay && ok
}

func daysInMonth(year, month int64) int64 {
	if month == 2 {
		return 28 + int64(bit(year%4 == 0 && (year%100 != 0 || year%400 == 0) && year != 0))
	}
	return 30 + (month+month>>3)&1
}

// roundTime rounds microseconds half away from zero to scale digits of a second.
func roundTime(us int64, scale int) int64 {
	unit := int64(pow10[maxFraction-min(scale, maxFraction)])
	if us < 0 {
		return (us - unit/2) / unit * unit
	}
	return (us + unit/2) / unit * unit
}

func packTime(t time.Time) int64 {
	year, month, d := t.Date()
	h, m, s := t.Clock()
	return sdk.DateTime{Year: year, Month: int(month), Day: d, Hour: h, Minute: m, Second: s, Microsecond: t.Nanosecond() / 1000}.Pack()
}

func (c *compiler) toSessionZone(e plan.Expr) (Evaluator, error) {
	zone := c.env.Zone
	if zone == time.UTC {
		return c.evaluator(e)
	}
	return c.apply(mapInts(func(x int64) (int64, bool) {
		instant, ok := instantOf(x)
		if !ok { // the zero TIMESTAMP is the same everywhere
			return x, true
		}
		return wallClock(zone, instant-unixEpoch)
	}), e)
}

func (c *compiler) datePart(e *plan.Call) (Evaluator, error) {
	t := e.Args[0].Type()
	if !hasDate(t) {
		return nil, mistyped(e)
	}
	switch shift := dateShift(t); e.Func {
	case plan.Year:
		return c.apply(bitField(shift+9, 14), e.Args[0])
	case plan.Month:
		return c.apply(bitField(shift+5, 4), e.Args[0])
	default:
		return c.apply(bitField(shift, 5), e.Args[0])
	}
}

// bitField returns a kernel that reads one field of a packed date or datetime.
func bitField(shift, width uint) kernel {
	return func(f *frame) error {
		out, mask := f.out.ResetInts(f.rows), int64(1)<<width-1
		for i, x := range f.args[0].Ints[:len(out)] {
			out[i] = x >> (shift & 63) & mask
		}
		return nil
	}
}
