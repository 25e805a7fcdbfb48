package kernel

import (
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// zeroRule says which dates with a zero month or day a conversion refuses.
type zeroRule struct {
	// noZeroDate refuses 0000-00-00 00:00:00, and noZeroInDate all the others.
	noZeroDate, noZeroInDate bool
}

func (z zeroRule) admits(m moment) bool {
	if m == (moment{}) {
		return !z.noZeroDate
	}
	return hasMonthAndDay(m.date) || !z.noZeroInDate
}

// castRule is the rule of CAST and of comparisons.
func (m Mode) castRule() zeroRule { return zeroRule{m.NoZeroDate, m.NoZeroInDate} }

// partsRule is that of functions such as YEAR, which can do without a month or a day.
func (m Mode) partsRule(from types.Type) zeroRule {
	return zeroRule{noZeroDate: m.NoZeroDate && from.Class() == sdk.ClassString}
}

// written is a date or a time that was given as a string or a number.
type written struct {
	temporal.Reading
	// text is for warnings.
	text []byte
}

// readText reads a date or, if asTime, a time or a datetime.
func readText(s []byte, asTime bool) written {
	if asTime {
		return written{temporal.ParseTime(s), s}
	}
	return written{temporal.ParseDatetime(s), s}
}

// read is readText for an argument that is a string or an exact number.
func (r row) read(arg int, from *types.Type, asTime bool) written {
	if from.Class() == sdk.ClassString {
		return readText(r.text(arg), asTime)
	}
	const nanoDigits, beyondDates, longestTime = 9, 1e15, 838_59_59
	x, fits := exactAt(r.args[arg], r.i, from.Class() == sdk.ClassUint).shift(nanoDigits-decimalScale(*from), towardZero)
	whole, nanoseconds := x.divWord(pow10[nanoDigits])
	n := temporal.Number{Negative: x.negative && !x.isZero(), Whole: whole.abs[0], Nanoseconds: int(nanoseconds)}
	if !fits || !whole.isWord() {
		n.Whole = beyondDates
	}
	var w written
	if asTime {
		w.Reading = temporal.TimeOfNumber(n)
	} else {
		w.Reading = temporal.DatetimeOfNumber(n)
	}
	// An expression takes a number whole or not at all, and drops a fraction in silence.
	w.Valid, w.Truncated, w.OutOfRange = w.Valid && (!w.OutOfRange || n.Whole == longestTime), false, false
	if !w.Valid || !asTime && (w.Month == 0 || w.Day == 0) {
		w.text = r.args[arg].AppendText(nil, r.i, *from)
	}
	return w
}

// readableAs returns the type in which row.read takes a string or a number.
func readableAs(t types.Type) types.Type {
	if t.Class() == sdk.ClassFloat {
		return temporalNumber
	}
	return t
}

func (w *written) moment() moment { return moment{date: w.PackDate(), clock: w.Duration()} }

// asMoment returns what was written as a datetime in the session's zone, and warns of its flaws.
func (r row) asMoment(w *written, rule zeroRule) (moment, bool) {
	switch {
	case !w.Valid || !rule.admits(w.moment()):
		r.warn(sqlerr.TruncatedValue, "Incorrect datetime value: '%s'", shownText(w.text))
		return moment{}, false
	case w.Truncated && w.HasClock:
		r.warnTruncated("datetime", w.text)
	case w.Truncated:
		r.warnTruncated("date", w.text)
	}
	r.advise(w)
	return r.inSessionZone(w)
}

// asTimeOrDatetime is asMoment for what was read as a time.
func (r row) asTimeOrDatetime(w *written) (timeOrDatetime, bool) {
	if !w.Valid || w.Truncated || w.OutOfRange {
		r.warnTruncated("time", w.text)
	}
	r.advise(w)
	if !w.Valid || !w.HasDate {
		return timeOrDatetime{w.Duration(), timeType}, w.Valid
	}
	m, ok := r.inSessionZone(w)
	x, fits := m.as(datetimeType)
	return timeOrDatetime{x, datetimeType}, ok && fits
}

// inSessionZone applies any offset. A date that cannot be moved is an error in every mode.
func (r row) inSessionZone(w *written) (moment, bool) {
	m := w.moment()
	if w.Zone == nil {
		return m, true
	}
	x, fits := m.as(datetimeType)
	x, moved := Rezone(x, w.Zone, r.env.Zone)
	if (!fits || !moved) && r.failure == nil {
		r.failure = sqlerr.TruncatedValue.New("Truncated incorrect temporal value: '%s'", shownText(w.text))
	}
	return momentOf(x), fits && moved
}

// advise warns of a deprecated delimiter. That bears on no value, so it does not keep a constant from being folded.
func (r row) advise(w *written) {
	switch warnings := r.env.Warnings; {
	case !w.Deprecated.Found() || warnings == nil || r.failure != nil:
	case warnings.Count() < sqlerr.MaxKept:
		warnings.Add(w.Deprecated.Warning(w.text, r.i+1))
	default:
		warnings.Merge(nil, 1)
	}
}

// putTemporal makes the row's result what was written, as a value of a temporal type.
func (r row) putTemporal(w *written, rule zeroRule, to *types.Type) {
	if to.Kind == sdk.Time {
		v, ok := r.asTimeOrDatetime(w)
		if hasDate(v.t) {
			v.x = clockOf(v.x)
		}
		r.putInt(clampTime(roundTime(v.x, to.Scale)), ok)
		return
	}
	m, ok := r.asMoment(w, rule)
	x, fits := m.as(*to)
	if ok && !fits {
		r.warnOverflow("datetime")
	}
	r.putInt(x, ok && fits)
}

// readTemporal returns a kernel that converts a string or an exact number to a temporal type.
func readTemporal(from, to types.Type, rule zeroRule) kernel {
	return appendRows(types.Ints, func(f *frame, i int) error {
		r := row{f, i}
		w := r.read(0, &from, to.Kind == sdk.Time)
		r.putTemporal(&w, rule, &to)
		return nil
	})
}

// partialDate and realDay convert the argument of a function of dates. The
// first allows a zero month or day in any mode, and the second in none.
func partialDate(b builtin) native { return b.readDate(b.env.Mode.partsRule(b.args[0].Type())) }

func realDay(b builtin) native { return b.readDate(zeroRule{true, true}) }

func (b builtin) readDate(rule zeroRule) native {
	from := readableAs(b.args[0].Type())
	return newNative(readTemporal(from, b.result, rule), b.result, castTo(b.args[0], from))
}

// isWhollyTemporal reports whether text is a value of a temporal type, with no flaw.
func isWhollyTemporal(s []byte, t types.Type, rule zeroRule) bool {
	w := readText(s, t.Kind == sdk.Time)
	return w.Valid && !w.Truncated && !w.OutOfRange && (t.Kind == sdk.Time || rule.admits(w.moment()))
}

// parseTemporal raises no warning, and leaves out an offset, as MySQL does for a string in JSON.
func parseTemporal(s []byte, t types.Type) (int64, bool) {
	w := readText(s, t.Kind == sdk.Time)
	x, fits := w.moment().as(t)
	return x, w.Valid && fits
}

// warnOverflow warns of a result past the range of its type, which MySQL's message names.
func (f *frame) warnOverflow(name string) {
	f.warn(sqlerr.DatetimeFieldOverflow, "Datetime function: %s field overflow", name)
}

// putTime makes the row's result the nearest TIME, with a warning if that is another.
func (r row) putTime(us int64) { r.putInt(r.nearestTime(us), true) }

func (r row) nearestTime(us int64) int64 {
	if us != clampTime(us) {
		r.warnTruncated("time", (&types.Vector{Ints: []int64{us}}).AppendText(nil, 0, types.Type{Kind: sdk.Time}))
	}
	return clampTime(us)
}
