package temporal

import (
	"math"
	"time"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The fields of a datetime, in the order in which they are written.
const (
	year = iota
	month
	day
	hour
	minute
	second
	fieldCount
)

// standardDelimiters has what follows each field but the last.
const standardDelimiters = "-- ::"

// ParseDatetime reads a date, which a time of day and an offset may follow.
func ParseDatetime(text []byte) Reading {
	r, _ := parseDatetime(&scanner{text: text}, false)
	return r
}

// parseDatetime also reports whether the text has the form of a date at all. With
// needsSpace it has not, if it has delimiters and none of them is a space.
func parseDatetime(s *scanner, needsSpace bool) (r Reading, formed bool) {
	s.skipPadding()
	f, ok := s.fields()
	if !ok || needsSpace && f.delimited && !f.spaced {
		return Reading{Truncated: true}, false
	}
	if f.count == fieldCount {
		if s.skip('.') {
			r.Microsecond = s.fraction()
		}
		if sign := s.peek(0); sign == '+' || sign == '-' {
			r.Zone = s.offset()
			if r.Zone == nil {
				return Reading{Truncated: true}, false
			}
		}
	}
	s.skipPadding()

	v := f.values
	zero := v == [fieldCount]int{} && r.Microsecond == 0
	if f.shortYear && !zero {
		v[year] = WithCentury(v[year])
	}
	r.Year, r.Month, r.Day, r.Hour, r.Minute, r.Second = v[year], v[month], v[day], v[hour], v[minute], v[second]
	switch {
	case f.count <= day && zero && s.done():
		return Reading{OutOfRange: true}, true
	case f.count <= day || !r.fieldsInRange():
		return Reading{Truncated: true}, true
	case !r.dayExists():
		end := sdk.DateTime{Year: r.Year, Month: r.Month, Day: r.daysInMonth(), Hour: 23, Minute: 59, Second: 59, Microsecond: 999_999}
		return Reading{OutOfRange: true, MonthEnd: &end}, true
	}
	r.Valid, r.HasDate, r.HasClock, r.Truncated, r.Deprecated = true, true, f.count > hour, !s.done(), s.deprecated
	return r, true
}

// datetimeFields are the whole numbers of a datetime.
type datetimeFields struct {
	values [fieldCount]int
	count  int
	// shortYear says that the year has two digits, and spaced that one of the delimiters is a space.
	shortYear, delimited, spaced bool
	// run counts the digits at the start, if the text ends there or goes on with a point.
	run int
}

// isPoint reports whether MySQL takes the delimiter after a field for the point of a number, and so has no advice on it.
func (f *datetimeFields) isPoint(field int, s *scanner) bool {
	return f.run == 1 || f.run > 0 && field == day && s.peek(0) == '.'
}

// fields reads as many fields as there are. It reports false for text that cannot be a date.
func (s *scanner) fields() (f datetimeFields, ok bool) {
	run := 0
	for numeral.IsDigit(s.peek(run)) || s.peek(run) == 'T' {
		run++
	}
	// Without delimiters the fields have fixed widths, and the length tells that of the year.
	yearWidth, width := len(s.text), len(s.text)
	if s.at+run == len(s.text) || s.peek(run) == '.' {
		f.run, yearWidth, width = run, 2, 2
		if run == len("YYYY") || run == len("YYYYMMDD") || run >= len("YYYYMMDDhhmmss") {
			yearWidth = 4
		}
	}
	end := s.at
	for f.count < fieldCount && numeral.IsDigit(s.peek(0)) {
		field, start := f.count, s.at
		if field == year {
			f.values[field] = s.number(yearWidth)
			f.shortYear = yearWidth == 2 || s.at-start == 2
		} else {
			f.values[field] = s.number(width)
		}
		if f.values[field] > 999999 {
			return f, false
		}
		f.count, end = f.count+1, s.at
		if field == second || field == day && s.skip('T') {
			continue
		}
		if !s.delimiters(field, &f) {
			return f, false
		}
		end = s.at
	}
	s.at = end
	if f.spaced && f.count == hour && s.done() { // no time has followed the space
		s.at--
		s.deprecate(0)
		s.at++
	}
	return f, f.count > 0
}

// delimiters passes what follows a field. Only the day may have a space after it.
func (s *scanner) delimiters(field int, f *datetimeFields) bool {
	for start := s.at; IsPunctuation(s.peek(0)) || isSpace(s.peek(0)); s.at++ {
		if isSpace(s.peek(0)) && field != day {
			return false
		}
		f.delimited, f.spaced = true, f.spaced || isSpace(s.peek(0))
		if s.at > start {
			s.deprecate(0)
		} else if standard := standardDelimiters[field]; s.peek(0) != standard && !f.isPoint(field, s) {
			s.deprecate(standard)
		}
	}
	return true
}

// offset reads the rest of the text as +hh:mm or -hh:mm, or returns nil.
func (s *scanner) offset() *time.Location {
	start, west := s.at, s.peek(0) == '-'
	s.at++
	hours, colon, minutes := s.number(2), s.skip(':'), s.number(2)
	whole := colon && s.at-start == len("+hh:mm")
	for isSpace(s.peek(0)) {
		s.at++
	}
	seconds := (hours*60 + minutes) * 60
	if !whole || !s.done() || minutes > 59 || seconds > 14*60*60 || west && seconds == 0 {
		return nil
	}
	if west {
		seconds = -seconds
	}
	return time.FixedZone("", seconds)
}

// ParseTime reads [-][D ]hh[:mm[:ss]] or [-][[hh]mm]ss, with any fraction, or a
// datetime. For some text, such as none, MySQL has neither a value nor a complaint.
func ParseTime(text []byte) (r Reading) {
	s := &scanner{text: text}
	s.skipPadding()
	r.Negative = s.skip('-')
	if s.done() {
		return Reading{}
	}
	if len(text)-s.at >= len("YYMMDDhhmmss") {
		if datetime, formed := parseDatetime(new(*s), true); formed {
			return datetime
		}
	}
	start := s.at
	first := s.number(len(text))
	end := s.at
	for isSpace(s.peek(0)) {
		s.at++
	}
	switch {
	case first > math.MaxUint32:
		return Reading{}
	case s.at > end && numeral.IsDigit(s.peek(0)) && s.at+1 < len(text):
		r.Hour = 24*first + s.number(len(text))
		r.Minute, r.Second = s.clockField(), s.clockField()
	case s.peek(0) == ':' && numeral.IsDigit(s.peek(1)):
		r.Hour, r.Minute, r.Second = first, s.clockField(), s.clockField()
	default:
		r.Hour, r.Minute, r.Second = first/10000, first/100%100, first%100
		if s.done() {
			s.at = end // the spaces are padding
		}
	}
	if s.peek(0) == '.' && (numeral.IsDigit(s.peek(1)) || s.at+1 == len(text)) {
		s.at++
		r.Microsecond = s.fraction()
	}
	if next := s.peek(1); s.peek(0)|0x20 == 'e' && (numeral.IsDigit(next) || (next == '+' || next == '-') && numeral.IsDigit(s.peek(2))) {
		return Reading{}
	}
	if s.at == start {
		return Reading{Truncated: true}
	}
	r.Hour = min(r.Hour, 839)
	r.limitTime()
	if r.Valid {
		s.skipPadding()
		r.Truncated, r.Deprecated = !s.done(), s.deprecated
	}
	return r
}

// clockField reads a colon and a number, if they come next.
func (s *scanner) clockField() int {
	if s.peek(0) != ':' || !numeral.IsDigit(s.peek(1)) {
		return 0
	}
	s.at++
	return s.number(len(s.text))
}
