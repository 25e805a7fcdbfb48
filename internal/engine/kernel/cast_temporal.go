package kernel

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (c *compiler) castToTemporal(e plan.Expr, to types.Type) (Evaluator, error) {
	if isTemporal(e.Type()) {
		return c.convert(c.betweenTemporals(e.Type(), to), e)
	}
	from := readableAs(e.Type())
	return c.apply(readTemporal(from, to, c.env.Mode.castRule()), castTo(e, from))
}

// betweenTemporals returns nil if no value changes.
func (c *compiler) betweenTemporals(from, to types.Type) kernel {
	switch {
	case from.Class() == to.Class() && (to.Kind == sdk.Date || to.Scale >= from.Scale):
		return nil
	case from.Kind == sdk.Time && to.Kind == sdk.Time:
		return mapInts(func(us int64) (int64, bool) { return clampTime(roundTime(us, to.Scale)), true })
	case from.Kind == sdk.Time:
		today := packTime(c.env.Time().In(c.env.Zone)) >> types.DateShift
		return mapInts(func(us int64) (int64, bool) {
			x, ok := atClock(today, us)
			if !ok {
				return 0, false
			}
			return momentOf(x).as(to)
		})
	case from.Kind == sdk.Date && to.Class() == sdk.ClassDatetime:
		return midnights
	case from.Kind == sdk.Date:
		return mapInts(func(int64) (int64, bool) { return 0, true })
	case to.Kind == sdk.Date:
		return bitField(types.DateShift, 23)
	default:
		rounded := mapInts(func(x int64) (int64, bool) { return momentOf(x).as(to) })
		return reportingNulls(rounded, func(f *frame, _ int) { f.warnOverflow("datetime") })
	}
}

func midnights(f *frame) error {
	out := f.out.ResetInts(f.rows)
	for i, date := range f.args[0].Ints[:len(out)] {
		out[i] = date << types.DateShift
	}
	return nil
}

// moment is a packed date and a time of day, which rounding may have brought to 24:00:00.
type moment struct{ date, clock int64 }

func momentOf(datetime int64) moment {
	return moment{date: datetime >> types.DateShift, clock: clockOf(datetime)}
}

// newMoment checks the fields as MySQL does when zero months and days are allowed.
func newMoment(year, month, d, h, m, s, us int64) (moment, bool) {
	ok := year <= 9999 && month <= 12 && d <= 31 && (month == 0 || d <= daysInMonth(year, month)) && h < 24 && m < 60 && s < 60
	return moment{date: year<<9 | month<<5 | d, clock: h*hour + m*minute + s*second + us}, ok
}

// as returns the moment as a value of a temporal type.
func (m moment) as(t types.Type) (int64, bool) {
	switch t.Kind {
	case sdk.Date:
		x, ok := atClock(m.date, m.clock)
		return x >> types.DateShift, ok
	case sdk.Time:
		return roundTime(m.clock, t.Scale), true
	default:
		return atClock(m.date, roundTime(m.clock, t.Scale))
	}
}

// temporalToNumber gives YYYYMMDD, YYYYMMDDhhmmss or hhmmss, with any fraction.
func (c *compiler) temporalToNumber(e plan.Expr, to types.Type) (Evaluator, error) {
	from := e.Type()
	switch {
	case isInteger(to):
		// The seconds are rounded first, so that they carry at sixty.
		from.Scale = 0
		return c.apply(mapInts(func(x int64) (int64, bool) {
			whole, _ := temporalDigits(x, from)
			return whole, true
		}), castTo(e, from))
	case from.Scale == 0:
		return c.cast(castTo(e, types.BigInt), to)
	case to.Kind != sdk.Decimal || to.Scale != maxFraction:
		return c.cast(castTo(e, types.Decimal(20, maxFraction)), to)
	}
	return c.apply(appendRows(types.Ints, func(f *frame, i int) error {
		f.out.AppendWide(temporalDecimal(f.args[0].Ints[i], from))
		return nil
	}), e)
}

// temporalDecimal returns a value's digits as a decimal with six of them after the point.
func temporalDecimal(x int64, t types.Type) types.Int256 {
	whole, us := temporalDigits(x, t)
	scaled, _ := exactInt(whole).mulWord(second) // twenty digits always fit
	sum, _ := scaled.wide().Add(types.Int256Of(us))
	return sum
}

// temporalDigits returns a value's digits before the point, and its microseconds. Both have its sign.
func temporalDigits(x int64, t types.Type) (whole, us int64) {
	var date int64
	switch t.Kind {
	case sdk.Date:
		return x>>9*10000 + x>>5&15*100 + x&31, 0
	case sdk.Time:
	default:
		date, _ = temporalDigits(x>>types.DateShift, dateType)
		x = clockOf(x)
	}
	return date*1_000_000 + x/hour*10000 + x/minute%60*100 + x/second%60, x % second
}
