package kernel

import (
	"bytes"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// strToDate takes NO_ZERO_DATE to forbid a zero year, month or day.
func strToDate(b builtin) native {
	if !isTemporal(b.result) {
		return native{}
	}
	name := "datetime"
	switch b.result.Kind {
	case sdk.Date:
		name = "date"
	case sdk.Time:
		name = "time"
	}
	return b.perRow(b.result, func(r row) {
		s := dateScanner{rest: r.text(0), week: -1, weekday: -1, weekYear: -1}
		ok := s.scan(r.text(1))
		m, valid := s.moment()
		x, fits := m.as(b.result)
		if b.result.Kind == sdk.Time {
			x = s.day*day + m.clock
		} else if b.env.Mode.NoZeroDate {
			valid = valid && hasMonthAndDay(m.date) && m.date>>9 != 0
		}
		ok = ok && valid && fits && zeroRule{noZeroInDate: b.env.Mode.NoZeroInDate}.admits(moment{date: m.date})
		r.putInt(x, ok)
		if !ok {
			r.warn(sqlerr.WrongValueForType, "Incorrect datetime value: '%s' for function str_to_date", shownText(r.text(0)))
		} else if len(bytes.TrimLeft(s.rest, numeral.Blanks)) > 0 {
			r.warnTruncated(name, r.text(0))
		}
	}, utf8Text)
}

// dateScanner gathers the fields that a format finds in a string.
type dateScanner struct {
	rest []byte

	year, month, day, hour, minute, second, microsecond, dayOfYear int64
	// weekday counts from Sunday. It and the fields of weeks are -1 until they are read.
	weekday, week, weekYear int64
	weekMode, weekYearMode  weekMode
	twelveHours, afternoon  bool
}

// scan stops, content, where either the string or the format ends.
func (s *dateScanner) scan(format []byte) bool {
	for i := 0; i < len(format); i++ {
		s.rest = bytes.TrimLeft(s.rest, numeral.Blanks)
		switch {
		case len(s.rest) == 0:
			return true
		case format[i] == '%' && i+1 < len(format):
			i++
			if !s.field(format[i]) {
				return false
			}
		case strings.IndexByte(numeral.Blanks, format[i]) >= 0:
		case s.rest[0] == format[i]:
			s.rest = s.rest[1:]
		default:
			return false
		}
	}
	return true
}

func (s *dateScanner) field(specifier byte) bool {
	switch specifier {
	case 'Y', 'y':
		digits := s.number(&s.year, 2+2*bit(specifier == 'Y'))
		if digits <= 2 {
			s.year = int64(temporal.WithCentury(int(s.year)))
		}
		return digits > 0
	case 'm', 'c':
		return s.number(&s.month, 2) > 0
	case 'M', 'b':
		s.month = 1 + s.name(12, specifier == 'b', func(i int) string { return time.Month(i + 1).String() })
		return s.month > 0
	case 'd', 'e':
		return s.number(&s.day, 2) > 0
	case 'D':
		digits := s.number(&s.day, 2)
		s.rest = s.rest[min(len("th"), len(s.rest)):]
		return digits > 0
	case 'j':
		return s.number(&s.dayOfYear, 3) > 0
	case 'W', 'a':
		s.weekday = s.name(7, specifier == 'a', func(i int) string { return time.Weekday(i).String() })
		return s.weekday >= 0
	case 'w':
		return s.number(&s.weekday, 1) > 0 && s.weekday < 7
	case 'U', 'u', 'V', 'v':
		s.weekMode = weekModes[specifier]
		return s.number(&s.week, 2) > 0 && s.week <= 53 && (s.week > 0 || s.weekMode&wholeWeeks == 0)
	case 'X', 'x':
		s.weekYearMode = weekModes[specifier]
		return s.number(&s.weekYear, 4) > 0
	case '.':
		s.take(temporal.IsPunctuation)
	case '@':
		s.take(isLetter)
	case '#':
		s.take(numeral.IsDigit)
	default:
		return s.clockField(specifier)
	}
	return true
}

func (s *dateScanner) clockField(specifier byte) bool {
	switch specifier {
	case 'h', 'I', 'l':
		s.twelveHours = true
		return s.number(&s.hour, 2) > 0
	case 'H', 'k':
		return s.number(&s.hour, 2) > 0
	case 'i':
		return s.number(&s.minute, 2) > 0
	case 's', 'S':
		return s.number(&s.second, 2) > 0
	case 'f':
		digits := s.number(&s.microsecond, maxFraction)
		s.microsecond *= int64(pow10[maxFraction-digits])
		return digits > 0
	case 'p':
		word := s.rest[:min(2, len(s.rest))]
		s.rest, s.afternoon = s.rest[len(word):], bytes.EqualFold(word, []byte("PM"))
		return s.twelveHours && (s.afternoon || bytes.EqualFold(word, []byte("AM")))
	case 'T':
		return s.scan([]byte(clock24))
	case 'r':
		return s.scan([]byte(clock12))
	default:
		return false
	}
}

func isLetter(ch byte) bool { return ch|0x20-'a' < 26 }

func (s *dateScanner) take(belongs func(byte) bool) []byte {
	n := 0
	for n < len(s.rest) && belongs(s.rest[n]) {
		n++
	}
	taken := s.rest[:n]
	s.rest = s.rest[n:]
	return taken
}

// number reads at most so many digits, and returns how many there were.
func (s *dateScanner) number(into *int64, most int) int {
	digits, _ := numeral.CutDigits(s.rest[:min(most, len(s.rest))])
	*into, s.rest = int64(numeral.ValueOf(digits)), s.rest[len(digits):]
	return len(digits)
}

// name reads a word and returns which one of count names starts with it, or -1.
func (s *dateScanner) name(count int, abbreviated bool, nameOf func(int) string) int64 {
	word, found := s.take(isLetter), int64(-1)
	for i := range count {
		name := nameOf(i)
		if abbreviated {
			name = name[:3]
		}
		if len(word) <= len(name) && strings.EqualFold(name[:len(word)], string(word)) {
			if found >= 0 {
				return -1
			}
			found = int64(i)
		}
	}
	return found
}

func (s *dateScanner) moment() (moment, bool) {
	ok, h, date := true, s.hour, int64(0)
	if s.twelveHours {
		ok, h = h >= 1 && h <= 12, h%12+12*int64(bit(s.afternoon))
	}
	switch inRange := false; {
	case s.week >= 0 && s.weekday >= 0:
		// %V goes with %X and %v with %x, and the other weeks with neither.
		year := s.year
		if s.weekMode&wholeWeeks != 0 {
			year, ok = s.weekYear, ok && s.weekYearMode == s.weekMode
		} else if s.weekYear >= 0 {
			ok = false
		}
		date, inRange = dateOf(s.weekMode.firstWeek(year) + 7*(s.week-1) + (s.weekday+7-int64(s.weekMode&mondayFirst))%7)
		ok = ok && inRange
	case s.dayOfYear > 0:
		date, inRange = dateOf(newYear(s.year) + s.dayOfYear - 1)
		ok = ok && inRange
	default:
		date, ok = s.year<<9|s.month<<5|s.day, ok && s.month <= 12 && s.day <= 31
	}
	m, valid := newMoment(date>>9, date>>5&15, date&31, h, s.minute, s.second, s.microsecond)
	return m, ok && valid
}
