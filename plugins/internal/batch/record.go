package batch

import (
	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// record is an arrow.Record that is valid by construction. Arrow's own compares
// the types of its columns by reflection, which costs as much as a short row does.
type record struct {
	rows   int64
	schema *arrow.Schema
	arrays []arrow.Array
	// few holds the arrays of a narrow record.
	few [4]arrow.Array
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
	width := len(b.Columns)
	r := &record{rows: int64(b.Rows), schema: schemaOf(b.Columns)}
	if width <= len(r.few) {
		r.arrays = r.few[:width:width]
	} else {
		r.arrays = make([]arrow.Array, width)
	}
	parts := make([]arrayParts, width)
	for i := range parts {
		r.arrays[i] = parts[i].build(b.Rows, &b.Columns[i])
	}
	return r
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
	p.integers.Retain() // as a constructor does, so that another record can retain and release it
	return &p.integers
}

func (*record) Retain()  {}
func (*record) Release() {}

func (r *record) Schema() *arrow.Schema    { return r.schema }
func (r *record) NumRows() int64           { return r.rows }
func (r *record) NumCols() int64           { return int64(len(r.arrays)) }
func (r *record) Columns() []arrow.Array   { return r.arrays }
func (r *record) Column(i int) arrow.Array { return r.arrays[i] }
func (r *record) ColumnName(i int) string  { return r.schema.Field(i).Name }

func (r *record) NewSlice(from, to int64) arrow.Record { return r.standard().NewSlice(from, to) }
func (r *record) MarshalJSON() ([]byte, error)         { return r.standard().MarshalJSON() }

func (r *record) SetColumn(i int, column arrow.Array) (arrow.Record, error) {
	return r.standard().SetColumn(i, column)
}

func (r *record) standard() arrow.Record { return array.NewRecord(r.schema, r.arrays, r.rows) }
