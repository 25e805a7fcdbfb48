package assign

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The range of a TIMESTAMP, packed, in UTC.
var (
	firstTimestamp = sdk.DateTime{Year: 1970, Month: 1, Day: 1, Second: 1}.Pack()
	lastTimestamp  = sdk.DateTime{Year: 2038, Month: 1, Day: 19, Hour: 3, Minute: 14, Second: 7, Microsecond: 999999}.Pack()
)

// lastShifted is the last instant that a column takes with an offset. The first is that of a TIMESTAMP.
var lastShifted = sdk.DateTime{Year: 3001, Month: 1, Day: 18, Hour: 23, Minute: 59, Second: 59}.Pack()

const (
	second       = int64(time.Second / time.Microsecond)
	maxFraction  = 6
	greatestYear = 9999
)

// badTemporal reports a flaw of a date or a time. Strict mode has the same words for all of them.
func (c *Converter) badTemporal(i int, asWarning func(i int)) {
	switch {
	case !c.rules.Strict:
		asWarning(i)
	case c.Type.Kind == sdk.Date:
		c.incorrect(i, sqlerr.IncorrectTemporal, "date")
	case c.Type.Kind == sdk.Time:
		c.incorrect(i, sqlerr.IncorrectTemporal, "time")
	default:
		c.incorrect(i, sqlerr.IncorrectTemporal, "datetime")
	}
}

// reportFlaws reports what is wrong with a reading. partial says that the column has no use for its date, or for its time.
func (c *Converter) reportFlaws(i int, r *temporal.Reading, partial bool) {
	if r.Truncated || partial {
		c.badTemporal(i, c.truncated)
	}
	if partial && !r.Truncated {
		c.lastIs(Note)
	}
	if r.OutOfRange {
		c.badTemporal(i, c.outOfRange)
	}
}

func (c *Converter) adviseOn(i int, d temporal.Delimiter) {
	if d.Found() {
		text := bytes.Clone(c.givenText(i))
		c.problems = append(c.problems, Problem{
			Row: i, Severity: Advice, Code: d.Warning(text, 0).Code, numbered: func(number int) string { return d.Warning(text, number).Message },
		})
	}
}

// numberAt returns row i, which is a number.
func (c *Converter) numberAt(i int) temporal.Number {
	if c.from.Class() == sdk.ClassFloat {
		whole, fraction := math.Modf(min(math.Abs(c.in.Floats[i]), 1e18))
		nanoseconds := min(int(math.RoundToEven(fraction*1e9)), 1e9-1)
		return temporal.Number{Negative: c.in.Floats[i] < 0 && (whole > 0 || nanoseconds > 0), Whole: uint64(whole), Nanoseconds: nanoseconds}
	}
	text, negative := bytes.CutPrefix(c.givenText(i), []byte{'-'})
	digits, fraction, _ := bytes.Cut(text, []byte{'.'})
	whole, _ := strconv.ParseUint(string(digits), 10, 64) // it saturates
	nanoseconds, _ := strconv.Atoi((string(fraction) + "000000000")[:9])
	return temporal.Number{Negative: negative && (whole > 0 || nanoseconds > 0), Whole: whole, Nanoseconds: nanoseconds}
}

// roundFraction rounds microseconds to some digits of a second, half away from zero.
func roundFraction(us int64, scale int) int64 {
	unit := int64(math.Pow10(maxFraction - scale))
	if us < 0 {
		return (us - unit/2) / unit * unit
	}
	return (us + unit/2) / unit * unit
}

func (c *Converter) toTime() types.Type {
	if c.from.Kind == sdk.Time {
		c.store = func(i int) { c.out.Ints = append(c.out.Ints, roundFraction(c.in.Ints[i], c.Type.Scale)) }
		return c.from
	}
	c.store = func(i int) {
		var r temporal.Reading
		switch {
		case c.from.Kind == sdk.Date:
			r.DateTime = types.UnpackDate(c.in.Ints[i])
		case hasDate(c.from):
			r.DateTime = types.UnpackDatetime(c.in.Ints[i])
		case c.readsText():
			r = temporal.ParseTime(c.givenText(i))
		default:
			r = temporal.TimeOfNumber(c.numberAt(i))
		}
		c.adviseOn(i, r.Deprecated)
		c.applyOffset(i, &r)
		c.reportFlaws(i, &r, r.HasDate && r.PackDate() != 0 && !c.source.Parameter)
		if r.Month == 0 { // MySQL then takes the day for a count of days
			r.Hour += 24 * r.Day
		}
		c.out.Ints = append(c.out.Ints, roundFraction(r.Duration(), c.Type.Scale))
	}
	return c.from
}

// applyOffset moves a reading that has an offset to the session's zone, or leaves it without a value.
func (c *Converter) applyOffset(i int, r *temporal.Reading) {
	if r.Zone == nil {
		return
	}
	whole := r.DateTime
	whole.Microsecond = 0
	instant, _ := c.kernels.Rezone(whole.Pack(), r.Zone, time.UTC)
	x, ok := c.kernels.Rezone(whole.Pack(), r.Zone, c.rules.Zone)
	switch {
	case !ok:
		c.add(i, sqlerr.IncorrectTemporal, fmt.Sprintf("Truncated incorrect temporal value: '%.128s'", c.givenText(i)))
		c.lastIs(Refusal)
		*r = temporal.Reading{}
	case instant < firstTimestamp || instant > lastShifted:
		*r = temporal.Reading{OutOfRange: true}
	default:
		whole = types.UnpackDatetime(x)
		whole.Microsecond = r.Microsecond
		r.DateTime, r.Zone = whole, nil
	}
}

func (c *Converter) toDatetime() types.Type {
	t := c.Type
	if !isTemporal(c.from) {
		c.store = c.storeReading
		return c.from
	}
	via, shift := c.from, 0
	switch via.Kind {
	case sdk.Time:
		via = types.Type{Kind: sdk.Datetime, Scale: maxFraction}
	case sdk.Date:
		shift = types.DateShift
	}
	if t.Kind != sdk.Timestamp && via.Class() == t.Class() && via.Scale <= t.Scale {
		c.fits = func() bool {
			for i, x := range c.in.Ints {
				if hasZeroPart(types.UnpackDatetime(x<<shift)) && !c.in.IsNull(i) {
					return false
				}
			}
			return true
		}
	}
	c.store = func(i int) {
		r := temporal.Reading{DateTime: types.UnpackDatetime(c.in.Ints[i] << shift), Valid: true}
		if c.forbids(r.DateTime, r.PackDate() == 0) {
			r = temporal.Reading{OutOfRange: true}
		}
		c.storeDatetime(i, &r)
	}
	return via
}

func hasZeroPart(d sdk.DateTime) bool { return d.Month == 0 || d.Day == 0 }

// forbids reports whether the rules or the column keep out a datetime for its zeros. zero says that it counts as the zero date.
func (c *Converter) forbids(d sdk.DateTime, zero bool) bool {
	if zero {
		return c.rules.NoZeroDate
	}
	return hasZeroPart(d) && (c.rules.NoZeroInDate || c.Type.Kind == sdk.Timestamp)
}

// storeReading stores text or a number as a date or a datetime.
func (c *Converter) storeReading(i int) {
	var r temporal.Reading
	if c.readsText() {
		r = temporal.ParseDatetime(c.givenText(i))
		if r.Valid && c.forbids(r.DateTime, r.DateTime == sdk.DateTime{}) {
			r = temporal.Reading{OutOfRange: true}
		}
	} else {
		n := c.numberAt(i)
		r = temporal.DatetimeOfNumber(n)
		if r.Valid && c.forbids(r.DateTime, n.Whole == 0) {
			malformed := n.Whole != 0 && !c.source.Parameter
			r = temporal.Reading{OutOfRange: !malformed, Truncated: malformed}
		}
	}
	c.adviseOn(i, r.Deprecated)
	c.storeDatetime(i, &r)
}

func (c *Converter) storeDatetime(i int, r *temporal.Reading) {
	var x int64
	var skipped, hasClock bool
	switch {
	case !r.Valid:
	case !c.roundSeconds(i, &r.DateTime, c.Type.Scale):
		r.OutOfRange = true
	case c.Type.Kind == sdk.Timestamp:
		x, skipped = c.instantOf(r)
	default:
		hasClock = r.Duration() != 0
		c.applyOffset(i, r)
		x = r.Pack()
	}
	// For a DATE too the seconds are rounded first, which may reach the next day.
	c.reportFlaws(i, r, c.Type.Kind == sdk.Date && hasClock && r.Valid)
	if skipped {
		c.badTemporal(i, func(i int) { c.addNumbered(i, sqlerr.SkippedTime, "Invalid TIMESTAMP value in column '"+c.Name+"'") })
	}
	if c.Type.Kind == sdk.Date {
		x >>= types.DateShift
	}
	c.out.Ints = append(c.out.Ints, x)
}

// roundSeconds gives a datetime a scale, and reports false if there is no next second to round it up to.
func (c *Converter) roundSeconds(i int, d *sdk.DateTime, scale int) bool {
	us := roundFraction(int64(d.Microsecond), scale)
	d.Microsecond = int(us)
	if us < second {
		return true
	}
	if hasZeroPart(*d) {
		return false
	}
	*d = sdk.Calendar(time.Date(d.Year, time.Month(d.Month), d.Day, d.Hour, d.Minute, d.Second+1, 0, time.UTC))
	if d.Year > greatestYear {
		c.add(i, sqlerr.DatetimeFieldOverflow, "Datetime function: datetime field overflow")
	}
	return d.Year <= greatestYear
}

// instantOf returns a datetime in UTC, or zero and a flaw in r. For a time that the clocks skip it is the moment when they do.
func (c *Converter) instantOf(r *temporal.Reading) (x int64, skipped bool) {
	if r.PackDate() == 0 {
		r.Truncated = r.Truncated || r.Pack() != 0
		return 0, false
	}
	x, exists := c.kernels.Rezone(r.Pack(), cmp.Or(r.Zone, c.rules.Zone), time.UTC)
	if x < firstTimestamp || x > lastTimestamp {
		r.OutOfRange = true
		return 0, false
	}
	return x, !exists
}
