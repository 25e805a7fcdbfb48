package packed

import (
	"github.com/headgate-db/headgate/internal/simd"
	"github.com/headgate-db/headgate/internal/types"
)

// The methods of this file test values without unpacking them. Each narrows a
// mask of count rows that begin at from, and leaves no NULL in it.

// KeepWithin leaves the integers from low to high. The column must have a Range.
func (c *Column) KeepWithin(m simd.Mask, from, count int, low, high int64) {
	low, high = max(low, c.low), min(high, c.high)
	switch least, most := low-c.low, high-c.low; {
	case low > high:
		clear(m)
	case low == c.low && high == c.high:
	case c.width == 1:
		keepWithin[uint8](m, c, from, count, least, most)
	case c.width == 2:
		keepWithin[uint16](m, c, from, count, least, most)
	case c.width == 4:
		keepWithin[uint32](m, c, from, count, least, most)
	default:
		keepWithin[uint64](m, c, from, count, least, most)
	}
	c.dropNulls(m, from)
}

func keepWithin[S simd.Narrow](m simd.Mask, c *Column, from, count int, least, most int64) {
	simd.KeepWithin(m, valuesOf[S](c.entries)[from:from+count], S(least), S(most))
}

// Alphabet returns the value for which each entry stands, or nil unless the entries are single bytes.
func (r *Reader) Alphabet(c *Column) *types.Vector {
	switch {
	case c.width != 1 || c.layout == types.Bytes:
		return nil
	case c.layout == types.Dict:
		r.view = types.Vector{Layout: types.Bytes, Offsets: c.offsets, Data: c.data}
	default:
		r.own.Ints = types.Resize(r.own.Ints, int(c.high-c.low)+1)
		for i := range r.own.Ints {
			r.own.Ints[i] = c.low + int64(i)
		}
		r.view = types.Vector{Layout: types.Ints, Ints: r.own.Ints}
	}
	return &r.view
}

// KeepAmong leaves the values that are at some positions of the column's Alphabet.
func (c *Column) KeepAmong(m simd.Mask, from, count int, letters *simd.ByteSet) {
	simd.KeepAmong(m, c.entries[from:from+count], letters)
	c.dropNulls(m, from)
}

func (c *Column) dropNulls(m simd.Mask, from int) {
	nulls, shift := c.nulls[min(from/64, len(c.nulls)):], from%64
	for i := range min(len(m), len(nulls)) {
		m[i] &^= nulls[i] >> shift
		if i+1 < len(nulls) {
			m[i] &^= nulls[i+1] << (64 - shift)
		}
	}
}
