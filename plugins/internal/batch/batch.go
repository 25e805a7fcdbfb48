// Package batch makes Arrow records of the buffers that a plugin has filled. It imports nothing of Headgate.
package batch

import (
	"bytes"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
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

// arrayParts is what Arrow's constructors would allocate one by one.
type arrayParts struct {
	buffers  [3]memory.Buffer
	pointers [3]*memory.Buffer
	data     array.Data
	integers array.Int64
}

// Record returns a view of the buffers, which needs no Release.
func (b Batch) Record() arrow.Record {
	parts := make([]arrayParts, len(b.Columns))
	arrays := make([]arrow.Array, 0, 16) // NewRecord copies it, so it can stay on the stack
	for i := range b.Columns {
		arrays = append(arrays, parts[i].build(b.Rows, &b.Columns[i]))
	}
	return array.NewRecord(schemaOf(b.Columns), arrays, int64(b.Rows))
}

func (p *arrayParts) build(rows int, c *Column) arrow.Array {
	set := func(i int, buffer []byte) {
		p.buffers[i] = *memory.NewBufferBytes(buffer)
		p.pointers[i] = &p.buffers[i]
	}
	nulls, last := 0, 1
	if len(c.Validity) > 0 {
		set(0, c.Validity)
		nulls = array.UnknownNullCount
	}
	if c.Kind == Binary {
		set(1, c.Offsets)
		last = 2
	}
	set(last, c.Values)
	p.data.Reset(arrowTypes[c.Kind], rows, p.pointers[:last+1], nil, nulls, 0)
	if c.Kind != Int64 {
		return array.MakeFromData(&p.data)
	}
	p.integers.Reset(&p.data)
	return &p.integers
}
