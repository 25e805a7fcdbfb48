// Package temporal reads dates and times from text and from numbers as MySQL
// does. It reports what is wrong, and leaves to its caller whether that is an
// error, a warning or nothing. It imports only the plugin SDK, numeral and sqlerr.
package temporal

import (
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// LongestTime is the greatest magnitude of a TIME, in microseconds.
const LongestTime = int64((838*time.Hour + 59*time.Minute + 59*time.Second) / time.Microsecond)

// Reading is what was found in some text or a number.
type Reading struct {
	// DateTime has the fields. A month or a day may be zero. A seventh digit of
	// the fraction has been rounded, so Microsecond may be a whole second.
	sdk.DateTime
	// Negative is the sign of a time, whose Hour may be past 23.
	Negative bool
	// HasDate and HasClock say which parts were given.
	HasDate, HasClock bool
	// Zone is nil unless an offset was written.
	Zone *time.Location

	// Valid says that there is a value, though perhaps with a flaw.
	Valid bool
	// Truncated says that some or all of the input was not understood.
	Truncated bool
	// OutOfRange says that there is no such day or time or, if the reading is valid, that it has become the longest TIME.
	OutOfRange bool
	// MonthEnd is set for text whose day is past the end of its month, to that month's last instant.
	MonthEnd *sdk.DateTime
	// Deprecated is the first delimiter that MySQL advises against.
	Deprecated Delimiter
}

// Duration returns a time, or the time of day of a datetime, in microseconds.
func (r *Reading) Duration() int64 {
	us := int64((r.Hour*60+r.Minute)*60+r.Second)*1e6 + int64(r.Microsecond)
	if r.Negative {
		return -us
	}
	return us
}

func (r *Reading) fieldsInRange() bool {
	return r.Year <= 9999 && r.Month <= 12 && r.Day <= 31 && r.Hour < 24 && r.Minute < 60 && r.Second < 60
}

// dayExists reports whether the month, if it is known, has the day.
func (r *Reading) dayExists() bool { return r.Day <= 28 || r.Month == 0 || r.Day <= r.daysInMonth() }

// daysInMonth follows MySQL, whose year 0 is no leap year.
func (r *Reading) daysInMonth() int {
	return time.Date(max(r.Year, 1), time.Month(r.Month)+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// limitTime completes a time whose fields are set.
func (r *Reading) limitTime() {
	if r.Minute > 59 || r.Second > 59 {
		*r = Reading{OutOfRange: true}
		return
	}
	r.Valid, r.HasClock = true, true
	if us := r.Duration(); max(us, -us) > LongestTime {
		r.DateTime, r.OutOfRange = sdk.DateTime{Hour: 838, Minute: 59, Second: 59}, true
	}
}

// WithCentury returns the year from 1970 to 2069 that two digits stand for.
func WithCentury(year int) int {
	if year < 70 {
		return 2000 + year
	}
	return 1900 + year
}
