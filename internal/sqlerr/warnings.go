package sqlerr

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
)

// MaxKept is max_error_count: the number of a statement's warnings that can be shown.
const MaxKept = 1024

// Warning is a problem that did not fail its statement: a line of SHOW WARNINGS.
type Warning struct {
	// Note is set for the lower of the two levels.
	Note    bool
	Code    Code
	Message string
}

// StopsStrictWrite reports whether an expression's warning with the code is an error in a write under a strict sql_mode.
func (c Code) StopsStrictWrite() bool {
	switch c {
	case GroupConcatCut, ValueOutOfRange, TruncatedValue, ResultTooLarge, DivisionByZero, WrongValueForType,
		DatetimeFieldOverflow, InvalidLogarithm, JSONNumberOutOfRange, JSONValueUnconverted:
		return true
	default:
		return false
	}
}

// Warnings counts the warnings of a statement and keeps the first MaxKept. It is safe for concurrent use.
type Warnings struct {
	// SkipNotes has Add drop notes. It is set before the first use.
	SkipNotes bool

	count atomic.Int64
	mu    sync.Mutex
	kept  []Warning
}

// Add adds some warnings.
func (w *Warnings) Add(warnings ...Warning) {
	for i, warning := range warnings {
		if !warning.Note || !w.SkipNotes {
			w.Merge(warnings[i:i+1], 1)
		}
	}
}

// Addf adds a warning, whose message it formats only if that is kept.
func (w *Warnings) Addf(code Code, format string, args ...any) {
	if w.Count() < MaxKept {
		w.Add(Warning{Code: code, Message: fmt.Sprintf(format, args...)})
	} else {
		w.count.Add(1)
	}
}

// Merge adds count warnings, of which the first are given.
func (w *Warnings) Merge(first []Warning, count int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.kept = append(w.kept, first[:min(len(first), MaxKept-len(w.kept))]...)
	w.count.Add(int64(count))
}

// Count includes the warnings that were not kept.
func (w *Warnings) Count() int { return int(w.count.Load()) }

// Kept returns the first warnings.
func (w *Warnings) Kept() []Warning {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.kept)
}

// Truncate takes back all but the first count warnings, before work is done again.
func (w *Warnings) Truncate(count int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.kept = w.kept[:min(count, len(w.kept))]
	w.count.Store(int64(count))
}
