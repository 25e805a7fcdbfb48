package kernel

import (
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
)

// weekMode is the mode of WEEK, from 0 to 7.
type weekMode int64

const (
	mondayFirst weekMode = 1
	// wholeWeeks counts a week that spans two years in one of them, so that there is no week 0.
	wholeWeeks weekMode = 2
	// otherFirstWeek swaps the rule for week 1, which for weeks that start on
	// Monday is otherwise to have four days in the year, and for the rest all seven.
	otherFirstWeek weekMode = 4
	isoWeeks                = mondayFirst | wholeWeeks
)

// newYear returns the day number of the first of January.
func newYear(year int64) int64 {
	number, _ := dayNumber(year<<9 | 1<<5 | 1)
	return number
}

// firstWeek returns the day number on which week 1 of a year starts.
func (m weekMode) firstWeek(year int64) int64 {
	sinceSunday, _ := daysSinceSunday(year<<9 | 1<<5 | 1)
	daysBefore := (sinceSunday + 7 - int64(m&mondayFirst)) % 7
	fourDaysSuffice := (m&mondayFirst != 0) != (m&otherFirstWeek != 0)
	if daysBefore == 0 || fourDaysSuffice && daysBefore <= 3 {
		return newYear(year) - daysBefore
	}
	return newYear(year) - daysBefore + 7
}

// weekOf returns the week of a packed date, and the year that counts it.
func (m weekMode) weekOf(date int64) (year, week int64) {
	number, _ := dayNumber(date)
	year = date >> 9
	switch {
	case date>>5&15 == 0:
		// Without a month the date precedes its year, and MySQL's unsigned count of days wraps around.
		days := int64(uint32(number - m.firstWeek(year)))
		if m&wholeWeeks != 0 && days >= 52*7 && m.firstWeek(year+1) <= newYear(year+1) {
			return year + 1, 1
		}
		return year, days/7 + 1
	case number < m.firstWeek(year) && m&wholeWeeks == 0:
		return year, 0
	case number < m.firstWeek(year):
		year--
	case number >= m.firstWeek(year+1) && m&wholeWeeks != 0:
		year++
	}
	return year, (number-m.firstWeek(year))/7 + 1
}

// weekNumber serves WEEK, WEEKOFYEAR and YEARWEEK. A NULL mode is mode 0.
func weekNumber(fixed weekMode, yearFactor int64) func(builtin) native {
	return func(b builtin) native {
		return b.perRow(types.BigInt, func(r row) {
			mode := fixed
			if r.has(1) && !r.isNull(1) {
				mode |= weekMode(r.integer(1) & 7)
			}
			year, week := mode.weekOf(r.integer(0))
			r.putInt(year*yearFactor+week, !r.isNull(0) && hasMonthAndDay(r.integer(0)))
		}, dateType, types.Uint).seeingNulls()
	}
}

func daysIntoYear(date int64) (int64, bool) {
	number, ok := dayNumber(date)
	return number - newYear(date>>9) + 1, ok
}

func dayOfYear(b builtin) native { return b.ofDate(types.BigInt, daysIntoYear) }

// makeDate reads a year below 100 as one of two digits.
func makeDate(b builtin) native {
	return newNative(mapIntPairs(func(year, days int64) (int64, bool) {
		if year < 0 || year > 9999 || days < 1 || days > lastDay {
			return 0, false
		} else if year < 100 {
			year = int64(temporal.WithCentury(int(year)))
		}
		return dateOf(newYear(year) + days - 1)
	}), dateType, asCount(b.args[0]), asCount(b.args[1]))
}
