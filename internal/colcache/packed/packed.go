// Package packed compresses column vectors, for the chunk cache and for the
// wire. Its encodings are light: any row can be read without its neighbors, at
// about the speed of a copy. It imports types and simd.
package packed

import (
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/simd"
	"github.com/headgate-db/headgate/internal/types"
)

// Column is an immutable run of values.
//
// Integers are kept as their distances from the least, in as few bytes as the
// greatest needs. Strings are numbered in a dictionary if few are distinct, and
// otherwise kept end to end. Floats and wide decimals are kept as they are.
type Column struct {
	layout types.Layout
	rows   int
	// entries has, in width bytes each, the distances, the codes or the strings' offsets.
	entries []byte
	width   int
	// low and high bound the integers.
	low, high int64
	// offsets cuts data into the strings of a dictionary.
	offsets []int64
	data    []byte
	nulls   types.Bitmap
}

// Pack returns a copy of v.
func Pack(v *types.Vector) *Column {
	c := &Column{layout: v.Layout, rows: v.Len()}
	if v.MayHaveNulls() {
		c.nulls = slices.Clone(v.Nulls)
	}
	switch v.Layout {
	case types.Ints:
		c.packIntegers(v.Ints, c.nulls)
	case types.Floats:
		c.entries = bytesOf(slices.Clone(v.Floats))
	case types.Wide:
		words := make([]uint64, 0, wideWords*c.rows)
		for _, x := range v.Wide {
			words = append(words, x[:]...)
		}
		c.entries = bytesOf(words)
	default:
		if !c.packDictionary(v) {
			c.packStrings(v)
		}
	}
	return c
}

const wideWords = len(types.Int256{})

func bytesOf[T arrow.NumericType](values []T) []byte {
	if len(values) == 0 {
		return nil
	}
	return arrow.GetBytes(values)
}

// Rows returns the number of values.
func (c *Column) Rows() int { return c.rows }

// Size returns the bytes of memory that the column takes.
func (c *Column) Size() int64 {
	const header = 144
	return int64(header + cap(c.entries) + cap(c.data) + 8*(cap(c.offsets)+cap(c.nulls)))
}

// Range bounds the values other than NULL, if the column has the layout Ints.
func (c *Column) Range() (low, high int64, ok bool) { return c.low, c.high, c.layout == types.Ints }

func (c *Column) packIntegers(values []int64, nulls types.Bitmap) {
	c.low, c.high = simd.Bounds(nulls.Outside(values))
	if c.low > c.high {
		c.low, c.high = 0, 0
	}
	switch span := uint64(c.high - c.low); {
	case span <= math.MaxUint8:
		c.entries, c.width = narrow[uint8](values, c.low), 1
	case span <= math.MaxUint16:
		c.entries, c.width = narrow[uint16](values, c.low), 2
	case span <= math.MaxUint32:
		c.entries, c.width = narrow[uint32](values, c.low), 4
	default:
		c.entries, c.width = narrow[uint64](values, c.low), 8
	}
}

func narrow[T simd.Narrow](values []int64, low int64) []byte {
	entries := make([]T, len(values))
	for i, x := range values {
		entries[i] = T(x - low)
	}
	return bytesOf(entries)
}

// maxDictionary is small enough that a filter can test each string of a dictionary in place of a batch's.
const maxDictionary = types.BatchRows / 2

// packDictionary reports false if there are too many distinct strings.
func (c *Column) packDictionary(v *types.Vector) bool {
	limit := min(c.rows/4, maxDictionary)
	known, codes := map[string]int64{}, make([]int64, c.rows)
	offsets, data := []int64{0}, []byte(nil)
	for i := range codes {
		s := v.BytesAt(i)
		code, ok := known[string(s)]
		if !ok {
			code = int64(len(known))
			if len(known) == limit {
				return false
			}
			known[string(s)], data = code, append(data, s...)
			offsets = append(offsets, int64(len(data)))
		}
		codes[i] = code
	}
	c.layout, c.offsets, c.data = types.Dict, offsets, data
	c.packIntegers(codes, nil)
	return true
}

func (c *Column) packStrings(v *types.Vector) {
	offsets := make([]int64, c.rows+1)
	for i := range c.rows {
		offsets[i+1] = offsets[i] + int64(len(v.BytesAt(i)))
	}
	c.layout, c.data = types.Bytes, make([]byte, 0, offsets[c.rows])
	for i := range c.rows {
		c.data = append(c.data, v.BytesAt(i)...)
	}
	c.packIntegers(offsets, nil)
}
