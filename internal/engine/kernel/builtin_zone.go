package kernel

import (
	"time"

	"github.com/headgate-db/headgate/internal/types"
)

const (
	// unixEpoch is the instant of 1970-01-01 00:00:00.
	unixEpoch = (firstDay + 719162) * day
	// maxUnixTime is 3001-01-18 23:59:59.999999 UTC, where MySQL's zones end.
	maxUnixTime = 32536771200*second - 1
)

// zoneOffset returns how far a zone is ahead of UTC at a Unix time. Both are in microseconds.
func zoneOffset(zone *time.Location, unix int64) int64 {
	_, offset := time.UnixMicro(unix).In(zone).Zone()
	return int64(offset) * second
}

// wallClock returns the packed datetime that a zone shows at a Unix time.
func wallClock(zone *time.Location, unix int64) (int64, bool) {
	return datetimeOf(unixEpoch + unix + zoneOffset(zone, unix))
}

// unixTime reverses wallClock. As in MySQL, a time that happens twice is the
// earlier one, and one that is skipped is the moment at which the clocks jump.
func unixTime(zone *time.Location, x int64) (int64, bool) {
	instant, ok := instantOf(x)
	wall := instant - unixEpoch
	before, after := zoneOffset(zone, wall-day), zoneOffset(zone, wall+day)
	for _, offset := range [...]int64{before, after} {
		if zoneOffset(zone, wall-offset) == offset {
			return wall - offset, ok
		}
	}
	_, jump := time.UnixMicro(wall - after).In(zone).ZoneBounds()
	return jump.UnixMicro() + x&(1<<20-1), ok
}

// Rezone returns what one zone's clocks show when another's show a packed
// datetime. It reports false for a time that those clocks skip, or that is none.
func Rezone(x int64, from, to *time.Location) (int64, bool) {
	if from == to {
		return x, true
	}
	unix, ok := unixTime(from, x)
	if !ok {
		return 0, false
	}
	shown, _ := wallClock(from, unix)
	there, ok := wallClock(to, unix)
	return there, ok && shown == x
}

// findZone returns nil for an unknown zone.
func findZone(text []byte) (*time.Location, error) {
	zone, _ := types.FindZone(string(text))
	return zone, nil
}

// convertZone leaves a datetime outside the range of zones as it is.
func convertZone(b builtin) native {
	var zones [2]lastValue[*time.Location]
	return b.perRow(datetimeType, func(r row) {
		from, _ := zones[0].of(r.text(1), findZone)
		to, _ := zones[1].of(r.text(2), findZone)
		if from == nil || to == nil {
			r.putInt(0, false)
		} else if unix, ok := unixTime(from, r.integer(0)); ok && unix >= second && unix <= maxUnixTime {
			r.putInt(wallClock(to, unix))
		} else {
			r.putInt(r.integer(0), ok)
		}
	}, datetimeType, utf8Text)
}

// unixMicroseconds holds Unix times as decimals.
var unixMicroseconds = types.Decimal(17, maxFraction)

// unixTimestamp is zero outside the range of zones, and on what is no date.
func unixTimestamp(b builtin) native {
	toUnix := func(x int64) int64 {
		if unix, ok := unixTime(b.env.Zone, x); ok && unix >= second && unix <= maxUnixTime {
			return unix
		}
		return 0
	}
	if isTemporal(b.args[0].Type()) {
		return newNative(mapInts(func(x int64) (int64, bool) { return toUnix(x), true }), unixMicroseconds, castTo(b.args[0], datetimeType))
	}
	from := readableAs(b.args[0].Type())
	rule := b.env.Mode.partsRule(from)
	return newNative(appendRows(types.Ints, func(f *frame, i int) error {
		r := row{f, i}
		w := r.read(0, &from, false)
		m, _ := r.asMoment(&w, rule) // it is the zero date if there is none
		x, fits := m.as(datetimeType)
		r.putInt(toUnix(x*int64(bit(fits))), true)
		return nil
	}), unixMicroseconds, castTo(b.args[0], from))
}

func fromUnixTime(b builtin) native {
	return b.perRow(datetimeType, func(r row) {
		if unix, fits := r.args[0].WideAt(r.i).Int64(); fits && unix >= 0 && unix <= maxUnixTime {
			r.putInt(wallClock(b.env.Zone, unix))
		} else {
			r.putInt(0, false)
		}
	}, types.Decimal(types.MaxDecimalDigits, maxFraction))
}
