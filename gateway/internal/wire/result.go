package wire

import (
	"encoding/binary"
	"math"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// nullText is NULL in a text row.
const nullText = 0xfb

// Encoding is the form of a result's rows.
type Encoding int

// Queries are answered in text, and prepared statements in binary.
const (
	TextRows Encoding = iota
	BinaryRows
)

// Result is the reply to one statement. It ends with Finish, or with the Writer's Error.
type Result struct {
	w        *Writer
	encoding Encoding
	status   uint16
	// columns has an entry for each column, once Start has been called.
	columns []valueEncoder
}

// valueEncoder appends row i of a vector, which is not NULL there.
type valueEncoder func(dst []byte, v *types.Vector, i int) []byte

// NewResult begins the reply to a statement that starts under the given status flags.
func (w *Writer) NewResult(encoding Encoding, status uint16) *Result {
	return &Result{w: w, encoding: encoding, status: status}
}

// Start says that the statement has rows, with at least one column.
func (r *Result) Start(columns []plan.Output) {
	w := r.w
	start := &position{offset: w.whole, sequence: w.sequence}
	w.begin()
	w.buf = appendLength(w.buf, len(columns))
	w.end()
	w.writeColumns(columns, r.status)
	w.unsent = start
	for _, out := range columns {
		switch col := out.Column; {
		case col.ZeroFill > 0 && (r.encoding != BinaryRows || col.T.Kind == sdk.Decimal):
			r.columns = append(r.columns, zeroFillEncoder(col.T, col.ZeroFill))
		case r.encoding == BinaryRows:
			r.columns = append(r.columns, binaryEncoder(out.Column.T, w.format.Results))
		default:
			r.columns = append(r.columns, textEncoder(out.Column.T, w.format.Results))
		}
	}
}

// Write adds rows. It blocks while the client is behind.
func (r *Result) Write(batch *types.Batch) error {
	w := r.w
	for _, i := range batch.Selection() {
		w.begin()
		if r.encoding == BinaryRows {
			w.buf = r.appendBinaryRow(w.buf, batch.Cols, int(i))
		} else {
			w.buf = r.appendTextRow(w.buf, batch.Cols, int(i))
		}
		w.end()
		if w.whole >= sendSize {
			if err := w.Flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Finish reports that the statement has succeeded.
func (r *Result) Finish(s Summary) {
	if r.columns == nil {
		r.w.writeOK(mysql.OKPacket, s)
	} else {
		r.w.writeEOF(s)
	}
}

func (r *Result) appendTextRow(dst []byte, cols []*types.Vector, i int) []byte {
	for c, encode := range r.columns {
		if cols[c].IsNull(i) {
			dst = append(dst, nullText)
		} else {
			dst = encode(dst, cols[c], i)
		}
	}
	return dst
}

func (r *Result) appendBinaryRow(dst []byte, cols []*types.Vector, i int) []byte {
	// A zero byte and two unused bits come before the bits that mark NULLs.
	const lead = 10
	start := len(dst)
	for range (lead + len(r.columns) + 7) / 8 {
		dst = append(dst, 0)
	}
	for c, encode := range r.columns {
		if cols[c].IsNull(i) {
			dst[start+(lead+c)/8] |= 1 << ((lead + c) % 8)
		} else {
			dst = encode(dst, cols[c], i)
		}
	}
	return dst
}

func textEncoder(t types.Type, results *types.Collation) valueEncoder {
	if t.Kind == sdk.JSON {
		return jsonEncoder(t, results)
	}
	if t.Class() != sdk.ClassString {
		return func(dst []byte, v *types.Vector, i int) []byte {
			return closeString(v.AppendText(append(dst, 0), i, t), len(dst))
		}
	}
	if results == nil || results == types.Binary || t.Collation == types.Binary {
		results = t.Collation
	}
	text := charsets.NewEncoder(results)
	return func(dst []byte, v *types.Vector, i int) []byte {
		return closeString(text.Append(append(dst, 0), v.BytesAt(i)), len(dst))
	}
}

func zeroFillEncoder(t types.Type, width int) valueEncoder {
	var digits []byte
	return func(dst []byte, v *types.Vector, i int) []byte {
		digits = v.AppendText(digits[:0], i, t)
		start := len(dst)
		dst = append(dst, 0)
		for range width - len(digits) {
			dst = append(dst, '0')
		}
		return closeString(append(dst, digits...), start)
	}
}

func jsonEncoder(t types.Type, results *types.Collation) valueEncoder {
	text := charsets.NewEncoder(results)
	var document []byte
	return func(dst []byte, v *types.Vector, i int) []byte {
		document = v.AppendText(document[:0], i, t)
		return closeString(text.Append(append(dst, 0), document), len(dst))
	}
}

func binaryEncoder(t types.Type, results *types.Collation) valueEncoder {
	switch typ := baseFields[t.Kind].typ; typ {
	case typeTiny, typeShort, typeYear, typeInt24, typeLong, typeLongLong:
		size := typ.integerSize()
		return func(dst []byte, v *types.Vector, i int) []byte {
			return binary.LittleEndian.AppendUint64(dst, uint64(v.Ints[i]))[:len(dst)+size]
		}
	case typeFloat:
		return func(dst []byte, v *types.Vector, i int) []byte {
			return binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(v.Floats[i])))
		}
	case typeDouble:
		return func(dst []byte, v *types.Vector, i int) []byte {
			return binary.LittleEndian.AppendUint64(dst, math.Float64bits(v.Floats[i]))
		}
	case typeDate:
		return func(dst []byte, v *types.Vector, i int) []byte {
			return appendDatetime(dst, types.UnpackDate(v.Ints[i]))
		}
	case typeDatetime, typeTimestamp:
		return func(dst []byte, v *types.Vector, i int) []byte {
			return appendDatetime(dst, types.UnpackDatetime(v.Ints[i]))
		}
	case typeTime:
		return func(dst []byte, v *types.Vector, i int) []byte { return appendTime(dst, v.Ints[i]) }
	default:
		return textEncoder(t, results)
	}
}

// appendDatetime leaves out the trailing groups of fields that are zero, as MySQL does.
func appendDatetime(dst []byte, d sdk.DateTime) []byte {
	var size int
	switch {
	case d.Microsecond != 0:
		size = 11
	case d.Hour|d.Minute|d.Second != 0:
		size = 7
	case d.Year|d.Month|d.Day != 0:
		size = 4
	}
	end := len(dst) + 1 + size
	dst = binary.LittleEndian.AppendUint16(append(dst, byte(size)), uint16(d.Year))
	dst = append(dst, byte(d.Month), byte(d.Day), byte(d.Hour), byte(d.Minute), byte(d.Second))
	return binary.LittleEndian.AppendUint32(dst, uint32(d.Microsecond))[:end]
}

func appendTime(dst []byte, microseconds int64) []byte {
	var size int
	switch {
	case microseconds%1e6 != 0:
		size = 12
	case microseconds != 0:
		size = 8
	}
	var negative byte
	if microseconds < 0 {
		negative, microseconds = 1, -microseconds
	}
	end, seconds := len(dst)+1+size, microseconds/1e6
	dst = binary.LittleEndian.AppendUint32(append(dst, byte(size), negative), uint32(seconds/86400))
	dst = append(dst, byte(seconds/3600%24), byte(seconds/60%60), byte(seconds%60))
	return binary.LittleEndian.AppendUint32(dst, uint32(microseconds%1e6))[:end]
}
