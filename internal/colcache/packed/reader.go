package packed

import (
	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/simd"
	"github.com/headgate-db/headgate/internal/types"
)

// Reader unpacks columns. A vector that it returns must not be changed, and is
// valid until its next call.
type Reader struct {
	// own has the reader's memory, and view may point into a column's too.
	own, view types.Vector
}

// Read returns count rows of c, beginning at from.
func (r *Reader) Read(c *Column, from, count int) *types.Vector {
	r.view = types.Vector{Layout: c.layout}
	switch c.layout {
	case types.Ints:
		r.own.Ints = types.Resize(r.own.Ints, count)
		r.view.Ints = unpack(r.own.Ints, c, from, nil, c.low)
	case types.Dict:
		r.own.Codes = types.Resize(r.own.Codes, count)
		r.view.Codes, r.view.Offsets, r.view.Data = unpack(r.own.Codes, c, from, nil, 0), c.offsets, c.data
	case types.Bytes:
		start := c.entry(from)
		r.own.Offsets = types.Resize(r.own.Offsets, count+1)
		r.view.Offsets, r.view.Data = unpack(r.own.Offsets, c, from, nil, -start), c.data[start:c.entry(from+count)]
	default:
		return r.Gather(c, from, types.Sequence(count))
	}
	return r.withNulls(c, from, types.Sequence(count))
}

// Gather returns the rows of c that are at some distances from the row from.
func (r *Reader) Gather(c *Column, from int, rows []int32) *types.Vector {
	r.view = types.Vector{Layout: c.layout}
	switch c.layout {
	case types.Ints:
		r.own.Ints = types.Resize(r.own.Ints, len(rows))
		r.view.Ints = unpack(r.own.Ints, c, from, rows, c.low)
	case types.Dict:
		r.own.Codes = types.Resize(r.own.Codes, len(rows))
		r.view.Codes, r.view.Offsets, r.view.Data = unpack(r.own.Codes, c, from, rows, 0), c.offsets, c.data
	case types.Bytes:
		r.own.Reset(types.Bytes)
		r.own.Ints = types.Resize(r.own.Ints, 2*len(rows))
		starts, ends := unpack(r.own.Ints[:len(rows)], c, from, rows, 0), unpack(r.own.Ints[len(rows):], c, from+1, rows, 0)
		for i, start := range starts {
			r.own.AppendBytes(c.data[start:ends[i]])
		}
		r.view.Offsets, r.view.Data = r.own.Offsets, r.own.Data
	case types.Floats:
		r.view.Floats = r.own.ResetFloats(len(rows))
		floats := valuesOf[float64](c.entries)[from:]
		for i, row := range rows {
			r.view.Floats[i] = floats[row]
		}
	case types.Wide:
		r.view.Wide = r.own.ResetWide(len(rows))
		words := valuesOf[uint64](c.entries)[wideWords*from:]
		for i, row := range rows {
			r.view.Wide[i] = types.Int256(words[wideWords*int(row):])
		}
	}
	return r.withNulls(c, from, rows)
}

func (r *Reader) withNulls(c *Column, from int, rows []int32) *types.Vector {
	if len(c.nulls) > 0 {
		r.own.Nulls = r.own.Nulls[:0]
		r.own.Nulls.Gather(0, c.nulls, from, rows)
		r.view.Nulls = r.own.Nulls
	}
	return &r.view
}

func valuesOf[T arrow.NumericType](data []byte) []T {
	if len(data) == 0 {
		return nil
	}
	return arrow.GetData[T](data)
}

func (c *Column) entry(row int) int64 {
	var x [1]int64
	return unpack(x[:], c, row, nil, 0)[0]
}

// unpack fills dst with base plus the entries at some distances from the entry
// from, or with those that follow it if rows is nil.
func unpack[D int32 | int64](dst []D, c *Column, from int, rows []int32, base D) []D {
	switch c.width {
	case 1:
		widen(dst, c.entries[from:], rows, base)
	case 2:
		widen(dst, valuesOf[uint16](c.entries)[from:], rows, base)
	case 4:
		widen(dst, valuesOf[uint32](c.entries)[from:], rows, base)
	default:
		widen(dst, valuesOf[uint64](c.entries)[from:], rows, base)
	}
	return dst
}

func widen[D int32 | int64, S simd.Narrow](dst []D, src []S, rows []int32, base D) {
	if rows != nil {
		for i, row := range rows[:len(dst)] {
			dst[i] = base + D(src[row])
		}
		return
	}
	switch dst := any(dst).(type) {
	case []int64:
		simd.Widen(dst, src, int64(base))
	case []int32:
		simd.WidenCodes(dst, src)
	}
}
