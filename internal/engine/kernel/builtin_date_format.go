package kernel

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Specifiers that stand for several others.
const (
	clock24 = "%H:%i:%s"
	clock12 = "%h:%i:%s %p"
)

func dateFormat(b builtin) native {
	return b.perRow(b.textType(), func(r row) {
		r.endText(momentOf(r.integer(0)).format(r, r.text(1)))
	}, datetimeType, b.textType())
}

func timeFormat(b builtin) native {
	return b.perRow(b.textType(), func(r row) {
		if r.integer(0) < 0 {
			r.out.Data = append(r.out.Data, '-')
		}
		r.endText(!namesCalendarField(r.text(1)) && moment{clock: int64(magnitude(r.integer(0)))}.format(r, r.text(1)))
	}, timeType, b.textType())
}

// namesCalendarField reports whether a layout has a specifier that makes TIME_FORMAT NULL, though DATE_FORMAT gives it for the zero date.
func namesCalendarField(layout []byte) bool {
	for i := 0; i+1 < len(layout); i++ {
		if layout[i] == '%' {
			i++
			if strings.IndexByte("DjUuVvXx", layout[i]) >= 0 {
				return true
			}
		}
	}
	return false
}

// format writes the moment to a row's result, and reports whether it has all that the layout names.
func (m moment) format(r row, layout []byte) bool {
	ok := len(layout) > 0
	for i := 0; ok && i < len(layout) && r.written() <= maxStringBytes; i++ {
		if layout[i] != '%' || i+1 == len(layout) {
			r.out.Data = append(r.out.Data, layout[i])
			continue
		}
		i++
		switch layout[i] {
		case 'T':
			m.format(r, []byte(clock24))
		case 'r':
			m.format(r, []byte(clock12))
		default:
			r.out.Data, ok = m.appendField(r.out.Data, layout[i])
		}
	}
	return ok
}

func (m moment) appendField(dst []byte, specifier byte) ([]byte, bool) {
	year, month, d, h := m.date>>9, m.date>>5&15, m.date&31, m.clock/hour
	var x int64
	width := 2
	switch specifier {
	case 'Y':
		x, width = year, 4
	case 'y':
		x = year % 100
	case 'm', 'c':
		x = month
	case 'd', 'e':
		x = d
	case 'H', 'k':
		x = h
	case 'h', 'I', 'l':
		x = (h+11)%12 + 1
	case 'i':
		x = m.clock / minute % 60
	case 's', 'S':
		x = m.clock / second % 60
	case 'f':
		x, width = m.clock%second, maxFraction
	case 'p':
		return append(dst, "AP"[h%24/12], 'M'), true
	case 'M':
		return append(dst, time.Month(month).String()...), month != 0
	case 'b':
		return append(dst, time.Month(month).String()[:3]...), month != 0
	case 'D':
		return append(appendDigits(dst, d, 1), ordinalSuffix(d)...), true
	default:
		return appendCalendarField(dst, m.date, specifier)
	}
	if specifier == 'c' || specifier == 'e' || specifier == 'k' || specifier == 'l' {
		width = 1
	}
	return appendDigits(dst, x, width), true
}

// weekModes has the way in which each specifier of a week or its year counts.
var weekModes = map[byte]weekMode{'U': 0, 'u': mondayFirst, 'V': wholeWeeks, 'X': wholeWeeks, 'v': isoWeeks, 'x': isoWeeks}

// appendCalendarField appends what depends on the day's place in the calendar.
// As in MySQL, a zero day or month is the one before the first.
func appendCalendarField(dst []byte, date int64, specifier byte) ([]byte, bool) {
	sinceSunday, _ := daysSinceSunday(date)
	placed := date>>5 != 0
	switch specifier {
	case 'W':
		return append(dst, time.Weekday(sinceSunday).String()...), placed
	case 'a':
		return append(dst, time.Weekday(sinceSunday).String()[:3]...), placed
	case 'w':
		return appendDigits(dst, sinceSunday, 1), placed
	case 'j':
		days, _ := daysIntoYear(date)
		return fmt.Appendf(dst, "%03d", days), true
	case 'U', 'u', 'V', 'v':
		_, week := weekModes[specifier].weekOf(date)
		return appendDigits(dst, week, 2), true
	case 'X', 'x':
		year, _ := weekModes[specifier].weekOf(date)
		return appendDigits(dst, int64(uint32(year)), 4), true
	default:
		return append(dst, specifier), true
	}
}

func ordinalSuffix(n int64) string {
	if n/10 == 1 || n%10 > 3 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[n%10]
}

// appendDigits appends x with zeros before it up to a width.
func appendDigits(dst []byte, x int64, width int) []byte {
	for ; width > 1 && x < int64(pow10[width-1]); width-- {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, x, 10)
}

func monthName(b builtin) native {
	return b.perRow(utf8Text, func(r row) {
		var ok bool
		r.out.Data, ok = moment{date: r.integer(0)}.appendField(r.out.Data, 'M')
		r.endText(ok)
	}, dateType)
}
