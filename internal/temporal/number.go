package temporal

import "github.com/headgate-db/headgate/plugins/sdk"

// Number is a number as far as a date or a time has a use for it.
type Number struct {
	Negative bool
	// Whole may stand for any greater one, if it has more than 14 digits.
	Whole       uint64
	Nanoseconds int
}

func (n Number) microseconds() int { return (n.Nanoseconds + 500) / 1000 }

// DatetimeOfNumber reads YYMMDD, YYYYMMDD, YYMMDDhhmmss or YYYYMMDDhhmmss.
func DatetimeOfNumber(n Number) Reading {
	if n.Negative || n.Whole > 9999_99_99_999999 {
		return Reading{OutOfRange: true}
	}
	r := Reading{HasDate: true, HasClock: n.Whole == 0 || n.Whole > 9999_12_31}
	date, clock := int(n.Whole), 0
	if r.HasClock {
		date, clock = int(n.Whole/1e6), int(n.Whole%1e6)
		r.Microsecond = n.microseconds()
	}
	r.Year, r.Month, r.Day = date/10000, date/100%100, date%100
	r.Hour, r.Minute, r.Second = clock/10000, clock/100%100, clock%100
	switch {
	case n.Whole == 0, date > 99_12_31:
	case date < 1_01, date > 69_12_31 && date < 70_01_01:
		return Reading{Truncated: true}
	default:
		r.Year = WithCentury(r.Year)
	}
	if !r.fieldsInRange() || !r.dayExists() {
		return Reading{Truncated: true}
	}
	r.Valid, r.Truncated = true, !r.HasClock && n.Nanoseconds != 0
	return r
}

// TimeOfNumber reads hhmmss, or a datetime if the number is long enough for one.
func TimeOfNumber(n Number) Reading {
	if n.Whole >= 1e10 {
		if r := DatetimeOfNumber(n); r.Valid && r.Month != 0 && r.Day != 0 {
			return r
		}
	}
	clock := int(min(n.Whole, 839_00_00))
	r := Reading{Negative: n.Negative, DateTime: sdk.DateTime{Hour: clock / 10000, Minute: clock / 100 % 100, Second: clock % 100, Microsecond: n.microseconds()}}
	if clock > 838_59_59 {
		r.DateTime = sdk.DateTime{Hour: 839}
	}
	r.limitTime()
	return r
}
