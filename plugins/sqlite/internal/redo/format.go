// Package redo keeps the statements of a transaction until it commits, and makes
// them durable when it is prepared. docs/formats.md describes the files.
// Of Headgate it imports only locks and osfile.
package redo

import (
	"database/sql/driver"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
)

const (
	magic = "HEADGATE REDO\n"
	// A record of wholeFileVersion lists no locks, since its transaction had the file to itself.
	wholeFileVersion = 1
	version          = 2

	tokenBytes  = 16
	headerBytes = len(magic) + 2 + tokenBytes
)

// The tags of a record's entries.
const (
	tagStatement = 'S'
	tagRun       = 'R'
	tagChanged   = 'C'
	tagLock      = 'L'
)

// The tags of its values.
const (
	tagNull = iota
	tagInteger
	tagReal
	tagText
	tagBlob
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("the redo record is damaged")
)

// Token tells a record from every other, even one with the same ID.
type Token [tokenBytes]byte

// AppendValue encodes one of SQLite's values.
func AppendValue(b []byte, value driver.Value) []byte {
	switch v := value.(type) {
	case int64:
		return binary.AppendVarint(append(b, tagInteger), v)
	case float64:
		return binary.LittleEndian.AppendUint64(append(b, tagReal), math.Float64bits(v))
	case string:
		return appendSized(append(b, tagText), v)
	case []byte:
		return appendSized(append(b, tagBlob), v)
	default:
		return append(b, tagNull)
	}
}

// AppendRow encodes values and their number.
func AppendRow(b []byte, row []driver.Value) []byte {
	b = binary.AppendUvarint(b, uint64(len(row)))
	for _, v := range row {
		b = AppendValue(b, v)
	}
	return b
}

// ReadRow decodes what AppendRow wrote at the start of b, into the space of row. Its blobs are parts of b.
func ReadRow(b []byte, row []driver.Value) ([]driver.Value, error) {
	d := decoder{rest: b}
	collected := values(row[:0])
	d.row(&collected)
	return collected, d.err
}

func appendSized[T string | []byte](b []byte, v T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(v))), v...)
}

// decoder gives zeros after an error, and is then at the end.
type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) fail() { d.rest, d.err = nil, errDamaged }

func (d *decoder) bytes(n int) []byte {
	if n > len(d.rest) {
		d.fail()
		return make([]byte, n)
	}
	b := d.rest[:n:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) length() int {
	n, size := binary.Uvarint(d.rest)
	if size <= 0 || n > uint64(len(d.rest)) {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return int(n)
}

func (d *decoder) integer() int64 {
	v, size := binary.Varint(d.rest)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return v
}

func (d *decoder) word() uint64 { return binary.LittleEndian.Uint64(d.bytes(8)) }

// Parameters takes the values of a row, counted from 0. The bytes are part of what is being decoded.
type Parameters interface {
	BindNull(i int)
	BindInteger(i int, v int64)
	BindReal(i int, v float64)
	BindBytes(i int, v []byte, text bool)
}

func (d *decoder) row(p Parameters) {
	for i := range d.length() {
		switch tag := d.bytes(1)[0]; tag {
		case tagNull:
			p.BindNull(i)
		case tagInteger:
			p.BindInteger(i, d.integer())
		case tagReal:
			p.BindReal(i, math.Float64frombits(d.word()))
		case tagText, tagBlob:
			p.BindBytes(i, d.bytes(d.length()), tag == tagText)
		default:
			d.fail()
		}
	}
}

// values collects a row.
type values []driver.Value

func (r *values) BindNull(int)               { *r = append(*r, nil) }
func (r *values) BindInteger(_ int, v int64) { *r = append(*r, v) }
func (r *values) BindReal(_ int, v float64)  { *r = append(*r, v) }

func (r *values) BindBytes(_ int, v []byte, text bool) {
	if text {
		*r = append(*r, string(v))
	} else {
		*r = append(*r, v)
	}
}
