package kernel

import (
	"bytes"
	"math"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// intervalParts has what each number of a compound interval is worth, in months or in microseconds.
var intervalParts = map[sqlparser.IntervalType][]int64{
	sqlparser.IntervalYearMonth:         {12, 1},
	sqlparser.IntervalDayHour:           {day, hour},
	sqlparser.IntervalDayMinute:         {day, hour, minute},
	sqlparser.IntervalDaySecond:         {day, hour, minute, second},
	sqlparser.IntervalDayMicrosecond:    {day, hour, minute, second, 1},
	sqlparser.IntervalHourMinute:        {hour, minute},
	sqlparser.IntervalHourSecond:        {hour, minute, second},
	sqlparser.IntervalHourMicrosecond:   {hour, minute, second, 1},
	sqlparser.IntervalMinuteSecond:      {minute, second},
	sqlparser.IntervalMinuteMicrosecond: {minute, second, 1},
	sqlparser.IntervalSecondMicrosecond: {second, 1},
}

// intervalAmount reduces a compound interval, given as its text and its unit, to months or microseconds.
func intervalAmount(b builtin) native {
	return b.perRow(types.BigInt, func(r row) {
		unit := sqlparser.IntervalType(r.integer(1))
		amount, ok := parseInterval(r.text(0), intervalParts[unit], unit.NeedsPrecision())
		r.putInt(amount, ok)
		if !ok {
			r.warnOverflow("date_add_interval")
		}
	}, utf8Text, types.BigInt)
}

// parseInterval reads numbers with anything between them. Those left out are the first ones.
func parseInterval(s []byte, parts []int64, endsInFraction bool) (int64, bool) {
	s, negative := bytes.CutPrefix(bytes.TrimLeft(s, numeral.Blanks), []byte{'-'})
	var numbers [][]byte
	for number := range bytes.FieldsFuncSeq(s, func(ch rune) bool { return ch < '0' || ch > '9' }) {
		numbers = append(numbers, number)
		if len(numbers) > len(parts) {
			return 0, false
		}
	}
	var sum int64
	for i, number := range numbers {
		worth := parts[len(parts)-len(numbers)+i]
		if endsInFraction && worth == 1 {
			worth = int64(pow10[max(maxFraction-len(number), 0)])
		}
		var n int64
		for _, digit := range number {
			n = n*10 + int64(digit-'0')
			if n > lastDay*day/worth {
				return 0, false
			}
		}
		sum += n * worth
	}
	if negative {
		return -sum, true
	}
	return sum, true
}

// shiftedText prints the result of date arithmetic on a string. Given that
// string as well, it leaves out a time of day that the string did not have.
func shiftedText(b builtin) native {
	return b.perRow(utf8Text, func(r row) {
		t := datetimeType
		if r.has(1) && !readText(r.text(1), false).HasClock {
			t = dateType
		}
		timeOrDatetime{r.integer(0) >> (types.DateShift - dateShift(t)), t}.print(r, true)
	}, datetimeType, utf8Text)
}

// timeOrDatetime is a value whose type is settled row by row.
type timeOrDatetime struct {
	x int64
	t types.Type
}

// print makes it a row's text, which has a fraction only if that is not zero.
func (v timeOrDatetime) print(r row, ok bool) {
	if v.t.Kind == sdk.Time && v.x%second == 0 || v.t.Kind == sdk.Datetime && clockOf(v.x)%second == 0 {
		v.t.Scale = 0
	}
	if ok {
		r.out.Data = (&types.Vector{Ints: []int64{v.x}}).AppendText(r.out.Data, 0, v.t)
	}
	r.endText(ok)
}

// eitherType returns the type to which an argument that may be either is converted.
func eitherType(t types.Type) types.Type {
	switch {
	case hasDate(t):
		return datetimeType
	case t.Kind == sdk.Time:
		return timeType
	case t.Class() == sdk.ClassString:
		return utf8Text
	default:
		return temporalNumber
	}
}

// either reads an argument of a type from eitherType.
func (r row) either(arg int, t types.Type) (timeOrDatetime, bool) {
	if isTemporal(t) {
		return timeOrDatetime{r.integer(arg), t}, true
	}
	w := r.read(arg, &t, true)
	return r.asTimeOrDatetime(&w)
}

// numberOfTemporal reads a string or a number as a time or a datetime, and gives that as a number.
func numberOfTemporal(b builtin) native {
	from := eitherType(b.args[0].Type())
	return b.perRow(types.Decimal(20, maxFraction), func(r row) {
		if v, ok := r.either(0, from); ok {
			r.out.AppendWide(temporalDecimal(v.x, v.t))
		} else {
			r.out.AppendNull()
		}
	}, from)
}

// ofTemporals returns a native of two arguments that are each a time or a datetime.
func (b builtin) ofTemporals(result types.Type, compute func(r row, x, y timeOrDatetime)) native {
	first, second := eitherType(b.args[0].Type()), eitherType(b.args[1].Type())
	return b.perRow(result, func(r row) {
		if x, ok := r.either(0, first); !ok {
			r.out.AppendNull()
		} else if y, ok := r.either(1, second); !ok {
			r.out.AppendNull()
		} else {
			compute(r, x, y)
		}
	}, first, second)
}

// timeDiff is NULL on a time and a datetime.
func timeDiff(b builtin) native {
	return b.ofTemporals(timeType, func(r row, to, from timeOrDatetime) {
		switch {
		case to.t != from.t:
			r.out.AppendNull()
		case hasDate(to.t):
			us, _ := elapsed(from.x, to.x) // a zero month or day counts here
			r.putTime(us)
		default:
			r.putTime(to.x - from.x)
		}
	})
}

// timeAdder serves ADDTIME and SUBTIME, which give a string for a string or a number.
func timeAdder(sign int64) func(builtin) native {
	return func(b builtin) native {
		result := eitherType(b.args[0].Type())
		if !isTemporal(result) {
			result = utf8Text
		}
		return b.ofTemporals(result, func(r row, sum, step timeOrDatetime) {
			ok := step.t == timeType
			if instant, _ := instantOf(sum.x); ok && hasDate(sum.t) { // a zero month or day counts here
				instant += sign * step.x
				sum.x, ok = datetimeOf(instant)
				if instant/day > lastDay {
					r.warnOverflow("add_time")
				}
			} else if ok {
				sum.x = r.nearestTime(sum.x + sign*step.x)
			}
			if isTemporal(result) {
				r.putInt(sum.x, ok)
			} else {
				sum.print(r, ok)
			}
		})
	}
}

// secondsToTime saturates at the ends of TIME.
func secondsToTime(b builtin) native {
	return b.perRow(timeType, func(r row) {
		wide := r.args[0].WideAt(r.i)
		us, fits := wide.Int64()
		if !fits {
			us = int64(wide.Compare(types.Int256{})) * math.MaxInt64
		}
		if us != clampTime(us) {
			r.warnTruncated("time", r.args[0].AppendText(nil, r.i, types.Decimal(types.MaxDecimalDigits, maxFraction)))
		}
		r.putInt(clampTime(us), true)
	}, types.Decimal(types.MaxDecimalDigits, maxFraction))
}

// makeTime saturates in the hours, and is NULL on minutes or seconds outside 0 to 59.
func makeTime(b builtin) native {
	return b.perRow(timeType, func(r row) {
		h, m := r.integer(0), r.integer(1)
		us, fits := r.args[2].WideAt(r.i).Int64()
		total := int64(min(magnitude(h), 839))*hour + m*minute + us
		if h < 0 {
			total = -total
		}
		if fits && m >= 0 && m < 60 && us >= 0 && us < minute {
			r.putTime(total)
		} else {
			r.out.AppendNull()
		}
	}, types.BigInt, types.BigInt, types.Decimal(types.MaxDecimalDigits, maxFraction))
}
