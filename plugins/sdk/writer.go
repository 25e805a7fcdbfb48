package sdk

import (
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/headgate-db/headgate/plugins/internal/batch"
)

const (
	batchRows  = 2048
	batchBytes = 1 << 20
	// maxBatchBytes leaves room for all else in the largest message.
	maxBatchBytes = math.MaxInt32 - batchBytes
)

// Writer sends a scan's rows to the gateway. A row is one value for each
// expression of the fragment's Select, in order, and then EndRow. Values are
// copied, and checked against their column's type; the first fault ends the
// scan and is reported by EndRow. The length of a string is not checked, since
// some databases declare one and do not enforce it.
//
// A Writer serves one goroutine. Fork makes more.
//
// The gateway receives Arrow records with these columns:
//
//	ClassNull, ClassInt     int64
//	ClassUint               uint64
//	ClassFloat              float64; a FLOAT is its float32 value, widened
//	ClassDecimal            the unscaled value: int64 up to 18 digits, else decimal256
//	ClassDate               int64, DateTime.PackDate
//	ClassDatetime           int64, DateTime.Pack; a TIMESTAMP is in UTC
//	ClassTime               int64, microseconds
//	ClassString, ClassJSON  binary; UTF-8 unless the collation is "binary"
type Writer struct {
	answer   *answer
	columns  []column
	views    []batch.Column // empty between batches
	rowBytes int            // what a row takes beside the bytes of its strings

	next  int // the column of the next value
	rows  int
	bytes int
	err   error
}

// begin readies a writer that is new, or has ended, for the answer's present read.
func (w *Writer) begin(a *answer) {
	w.answer, w.rowBytes = a, 0
	w.columns = slices.Grow(w.columns[:0], len(a.exprs))[:len(a.exprs)]
	for i, e := range a.exprs {
		w.columns[i].begin(e.ResultType())
		w.rowBytes += 8 * w.columns[i].width
	}
}

// end sends the rows that are left.
func (w *Writer) end() error {
	if w.next != 0 {
		w.failRow()
	}
	w.flush(true)
	return w.err
}

// Fork returns another Writer into the same result, for another goroutine. The
// rows of different writers arrive in no set order. All writing must end
// before Backend.Scan returns.
func (w *Writer) Fork() *Writer { return w.answer.fork() }

// Null writes NULL.
func (w *Writer) Null() {
	if c := w.column(); c != nil {
		w.check(c.appendNull(w.rows))
	}
}

// Int writes a whole number to an integer or a decimal column.
func (w *Writer) Int(v int64) {
	if c := w.column(); c != nil {
		w.check(c.appendInt(v))
	}
}

// Uint writes a whole number to an integer or a decimal column.
func (w *Writer) Uint(v uint64) {
	if c := w.column(); c != nil {
		w.check(c.appendUint(v))
	}
}

// Float writes a finite number to a DOUBLE column, or the widening of a float32 to a FLOAT.
func (w *Writer) Float(v float64) {
	if c := w.column(); c != nil {
		w.check(c.appendFloat(v))
	}
}

// Decimal writes unscaled / 10^Scale to a decimal column. Use Parse for more than 18 digits.
func (w *Writer) Decimal(unscaled int64) {
	if c := w.column(); c != nil {
		w.check(c.appendUnscaled(unscaled))
	}
}

// DateTime writes to a DATE, DATETIME or TIMESTAMP column.
func (w *Writer) DateTime(v DateTime) {
	if c := w.column(); c != nil {
		w.check(c.appendDateTime(v))
	}
}

// Time writes to a TIME column.
func (w *Writer) Time(microseconds int64) {
	if c := w.column(); c != nil {
		w.check(c.appendTime(microseconds))
	}
}

// Bytes writes to a string or a JSON column.
func (w *Writer) Bytes(v []byte) {
	if c := w.column(); c != nil {
		w.bytes += len(v)
		w.check(c.appendBytes(v))
	}
}

// String writes to a string or a JSON column.
func (w *Writer) String(v string) { w.Bytes(viewBytes(v)) }

// Parse writes to a column of any type the value that MySQL would print as
// text. A BIT is given as a number, and a FLOAT with all its digits.
func (w *Writer) Parse(text []byte) {
	c := w.column()
	if c == nil {
		return
	}
	if c.holdsBytes() {
		w.bytes += len(text)
		w.check(c.appendBytes(text))
	} else if err := c.parse(text); err != nil {
		w.check(fmt.Errorf("%.80q: %w", text, err))
	}
}

// ParseString is Parse for a string.
func (w *Writer) ParseString(text string) { w.Parse(viewBytes(text)) }

// EndRow ends a row. It blocks while the gateway is behind. After an error the
// scan has failed, and Backend.Scan should return that error.
func (w *Writer) EndRow() error {
	if w.next != len(w.columns) {
		w.failRow()
	}
	w.next = 0
	w.rows++
	w.bytes += w.rowBytes
	if w.rows == batchRows || w.bytes >= batchBytes {
		w.flush(false)
	}
	return w.err
}

// column moves to the next column and returns it, or nil if nothing should be written.
func (w *Writer) column() *column {
	w.next++
	if w.err != nil || w.next > len(w.columns) {
		return nil
	}
	return &w.columns[w.next-1]
}

func (w *Writer) check(err error) {
	if err != nil {
		w.failValue(err)
	}
}

func (w *Writer) failValue(cause error) {
	if ref, ok := w.answer.exprs[w.next-1].(*ColumnRef); ok {
		// A stored value that does not fit is no overflow of arithmetic, so it is not ErrOutOfRange.
		w.err = fmt.Errorf("column %q: %s", ref.Name, cause.Error())
	} else {
		w.err = fmt.Errorf("column %d of the result: %w", w.next, cause)
	}
}

func (w *Writer) failRow() {
	if w.err == nil {
		w.err = fmt.Errorf("a row has %d values for %d columns", w.next, len(w.columns))
	}
}

func (w *Writer) flush(last bool) {
	if w.err == nil && w.bytes > maxBatchBytes {
		w.err = fmt.Errorf("a row of about %d bytes is too large to send", w.bytes)
	}
	if w.err != nil || w.rows == 0 {
		return
	}
	for i := range w.columns {
		w.views = append(w.views, w.columns[i].buffers(w.rows))
	}
	w.err = w.answer.send(batch.Batch{Rows: w.rows, Columns: w.views}, last)
	clear(w.views)
	w.views = w.views[:0]
	for i := range w.columns {
		// Buffers that a huge value has stretched are let go.
		w.columns[i].reset(w.bytes <= 2*batchBytes)
	}
	w.rows, w.bytes = 0, 0
}

// viewBytes returns the bytes of s without copying them. They must not be changed.
func viewBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }
