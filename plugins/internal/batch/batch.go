// Package batch makes Arrow records of the buffers that a plugin has filled. It imports nothing of Headgate.
package batch

import (
	"bytes"

	"github.com/apache/arrow/go/v15/arrow"
)

// smallBytes is the size up to which the buffers of a copy share one allocation.
const smallBytes = 4 << 10

// Kind is the Arrow type of a column. The numbers are part of the plugin protocol.
type Kind uint8

// The kinds.
const (
	Int64 Kind = iota
	Uint64
	Float64
	Decimal256
	Binary
)

var arrowTypes = [...]arrow.DataType{
	Int64:      arrow.PrimitiveTypes.Int64,
	Uint64:     arrow.PrimitiveTypes.Uint64,
	Float64:    arrow.PrimitiveTypes.Float64,
	Binary:     arrow.BinaryTypes.Binary,
	Decimal256: &arrow.Decimal256Type{Precision: 76},
}

// Batch is at least one row.
type Batch struct {
	Rows    int
	Columns []Column
}

// Column has the buffers of an Arrow array. Validity is empty if no value is NULL, and only Binary has Offsets.
type Column struct {
	Kind                      Kind
	Validity, Offsets, Values []byte
}

// Size returns the bytes of all buffers, each padded to whole words.
func (b Batch) Size() (size int) {
	for i := range b.Columns {
		c := &b.Columns[i]
		size += padded(c.Validity) + padded(c.Offsets) + padded(c.Values)
	}
	return size
}

func padded(buffer []byte) int { return (len(buffer) + 7) &^ 7 }

// Detach replaces the buffers by copies.
func (b Batch) Detach() {
	var shared []byte
	if size := b.Size(); size <= smallBytes {
		shared = make([]byte, size)
	}
	detach := func(buffer []byte) []byte {
		if shared == nil {
			return bytes.Clone(buffer)
		}
		n := copy(shared, buffer)
		own := shared[:n:n]
		shared = shared[padded(buffer):]
		return own
	}
	for i := range b.Columns {
		c := &b.Columns[i]
		c.Validity, c.Offsets, c.Values = detach(c.Validity), detach(c.Offsets), detach(c.Values)
	}
}
