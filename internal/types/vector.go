package types

import (
	"bytes"
	"math"
	"slices"
)

// Layout says which fields of a Vector hold its values.
type Layout uint8

// The layouts.
const (
	// Ints holds integers (unsigned ones bit for bit), truth values, decimals
	// times ten to their scale, packed dates and datetimes, TIME in
	// microseconds, and the rows of the type Null.
	Ints Layout = iota
	// Floats holds FLOAT and DOUBLE, never NaN or an infinity.
	Floats
	// Wide holds decimals when some may not fit Ints. Any decimal vector may
	// come in either layout, whatever its type's length.
	Wide
	// Bytes holds strings end to end: row i is Data[Offsets[i]:Offsets[i+1]].
	Bytes
	// Dict holds strings as Codes, which number the entries of an Offsets and
	// Data borrowed from another vector. It cannot be appended to.
	Dict
)

// Vector is a column of values. It does not know its SQL type; the plan does.
// The value under a NULL is arbitrary but safe to read.
type Vector struct {
	Layout  Layout
	Ints    []int64
	Floats  []float64
	Wide    []Int256
	Offsets []int64
	Data    []byte
	Codes   []int32
	// Nulls is the complement of Arrow's validity bitmap, so that a vector
	// without NULLs has none to maintain. No bit is set past the last row.
	Nulls Bitmap
}

// NewVector returns an empty vector for values of type t.
func NewVector(t Type) *Vector {
	v := new(Vector)
	v.Reset(t.Layout())
	return v
}

// Reset empties the vector and gives it a layout, keeping the memory it owns.
func (v *Vector) Reset(layout Layout) {
	if v.Layout == Dict {
		v.Offsets, v.Data = nil, nil
	}
	v.Layout = layout
	v.Ints, v.Floats, v.Wide = v.Ints[:0], v.Floats[:0], v.Wide[:0]
	v.Offsets, v.Data, v.Codes, v.Nulls = v.Offsets[:0], v.Data[:0], v.Codes[:0], v.Nulls[:0]
	if layout == Bytes {
		v.Offsets = append(v.Offsets, 0)
	}
}

// Resize returns s with length n and arbitrary contents, reusing its memory if it can.
func Resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Grow makes room for n more elements. It doubles the capacity, where append would copy a long slice far more often.
func Grow[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, max(len(s)+n, 2*len(s))), s...)
}

// ResetInts makes v a vector of n arbitrary integers without NULLs, and returns them.
func (v *Vector) ResetInts(n int) []int64 {
	v.Reset(Ints)
	v.Ints = Resize(v.Ints, n)
	return v.Ints
}

// ResetFloats is ResetInts for the layout Floats.
func (v *Vector) ResetFloats(n int) []float64 {
	v.Reset(Floats)
	v.Floats = Resize(v.Floats, n)
	return v.Floats
}

// ResetWide is ResetInts for the layout Wide.
func (v *Vector) ResetWide(n int) []Int256 {
	v.Reset(Wide)
	v.Wide = Resize(v.Wide, n)
	return v.Wide
}

// emptyEntry is a dictionary of the empty string. It is never written.
var emptyEntry = []int64{0, 0}

// ResetNulls makes v a vector of n NULLs, which cannot be appended to.
func (v *Vector) ResetNulls(layout Layout, n int) {
	switch layout {
	case Ints:
		clear(v.ResetInts(n))
	case Floats:
		clear(v.ResetFloats(n))
	case Wide:
		clear(v.ResetWide(n))
	default:
		v.Reset(Dict)
		v.Offsets, v.Data, v.Codes = emptyEntry, nil, Resize(v.Codes, n)
		clear(v.Codes)
	}
	for ; n > 0; n -= 64 {
		v.Nulls = append(v.Nulls, math.MaxUint64>>max(64-n, 0))
	}
}

// Len returns the number of rows.
func (v *Vector) Len() int {
	switch v.Layout {
	case Ints:
		return len(v.Ints)
	case Floats:
		return len(v.Floats)
	case Wide:
		return len(v.Wide)
	case Bytes:
		return len(v.Offsets) - 1
	default:
		return len(v.Codes)
	}
}

// Size returns the bytes of memory that the vector owns.
func (v *Vector) Size() int64 {
	size := 8*(cap(v.Ints)+cap(v.Floats)+cap(v.Nulls)) + 32*cap(v.Wide) + 4*cap(v.Codes)
	if v.Layout != Dict {
		size += 8*cap(v.Offsets) + cap(v.Data)
	}
	return int64(size)
}

// FewEntries reports whether v has a dictionary with fewer entries than n, so
// that work on n rows is better done on those.
func (v *Vector) FewEntries(n int) bool {
	return v.Layout == Dict && len(v.Offsets) > 1 && len(v.Offsets) <= n
}

// Entries returns a view of the dictionary of v.
func (v *Vector) Entries() Vector { return Vector{Layout: Bytes, Offsets: v.Offsets, Data: v.Data} }

// IsNull reports whether row i is NULL.
func (v *Vector) IsNull(i int) bool { return v.Nulls.Has(i) }

// MayHaveNulls is false only if no row is NULL.
func (v *Vector) MayHaveNulls() bool { return len(v.Nulls) > 0 }

// BytesAt returns row i of a string vector, without copying.
func (v *Vector) BytesAt(i int) []byte {
	if v.Layout == Dict {
		i = int(v.Codes[i])
	}
	return v.Data[v.Offsets[i]:v.Offsets[i+1]]
}

// WideAt returns row i of a decimal vector in either layout.
func (v *Vector) WideAt(i int) Int256 {
	if v.Layout == Wide {
		return v.Wide[i]
	}
	return Int256Of(v.Ints[i])
}

// AppendBytes adds a string.
func (v *Vector) AppendBytes(s []byte) {
	v.Data = append(v.Data, s...)
	v.EndString()
}

// EndString adds, as a row, whatever was appended to Data since the last row.
func (v *Vector) EndString() { v.Offsets = append(v.Offsets, int64(len(v.Data))) }

// AppendWide adds a decimal, widening the vector if the value needs it.
func (v *Vector) AppendWide(x Int256) {
	if narrow, ok := x.Int64(); ok && v.Layout == Ints {
		v.Ints = append(v.Ints, narrow)
		return
	}
	v.Widen()
	v.Wide = append(v.Wide, x)
}

// AppendNull adds a NULL.
func (v *Vector) AppendNull() {
	v.Nulls.Set(v.Len())
	switch v.Layout {
	case Ints:
		v.Ints = append(v.Ints, 0)
	case Floats:
		v.Floats = append(v.Floats, 0)
	case Wide:
		v.Wide = append(v.Wide, Int256{})
	default:
		v.EndString()
	}
}

// Widen moves a decimal vector to the layout Wide.
func (v *Vector) Widen() {
	if v.Layout == Wide {
		return
	}
	v.Wide = Resize(v.Wide, len(v.Ints))
	for i, x := range v.Ints {
		v.Wide[i] = Int256Of(x)
	}
	v.Layout, v.Ints = Wide, v.Ints[:0]
}

// Gather makes v the given rows of src, which is another vector. Strings are
// not copied: v refers to src's bytes and is valid as long as they are.
func (v *Vector) Gather(src *Vector, rows []int32) {
	v.Reset(src.Layout)
	switch src.Layout {
	case Ints:
		v.Ints = appendRows(v.Ints, src.Ints, rows)
	case Floats:
		v.Floats = appendRows(v.Floats, src.Floats, rows)
	case Wide:
		v.Wide = appendRows(v.Wide, src.Wide, rows)
	case Bytes:
		v.Layout, v.Offsets, v.Data, v.Codes = Dict, src.Offsets, src.Data, append(v.Codes, rows...)
	case Dict:
		v.Offsets, v.Data, v.Codes = src.Offsets, src.Data, appendRows(v.Codes, src.Codes, rows)
	}
	v.Nulls.Gather(0, src.Nulls, 0, rows)
}

// AppendRows copies the given rows of src to the end of v.
func (v *Vector) AppendRows(src *Vector, rows []int32) {
	v.Nulls.Gather(v.Len(), src.Nulls, 0, rows)
	switch {
	case src.Layout == Bytes || src.Layout == Dict:
		v.Offsets = Grow(v.Offsets, len(rows))
		for _, r := range rows {
			s := src.BytesAt(int(r))
			v.Data = Grow(v.Data, len(s))
			v.AppendBytes(s)
		}
	case src.Layout == Floats:
		v.Floats = appendRows(v.Floats, src.Floats, rows)
	case src.Layout == Ints && v.Layout == Ints:
		v.Ints = appendRows(v.Ints, src.Ints, rows)
	default:
		for _, r := range rows {
			v.AppendWide(src.WideAt(int(r)))
		}
	}
}

// Append copies all of src to the end of v.
func (v *Vector) Append(src *Vector) {
	switch {
	case src.MayHaveNulls() || src.Layout != v.Layout:
		v.AppendRows(src, Sequence(src.Len()))
	case src.Layout == Bytes:
		first, shift := src.Offsets[0], int64(len(v.Data))-src.Offsets[0]
		text := src.Data[first:src.Offsets[src.Len()]]
		v.Data, v.Offsets = append(Grow(v.Data, len(text)), text...), Grow(v.Offsets, src.Len())
		for _, end := range src.Offsets[1:] {
			v.Offsets = append(v.Offsets, end+shift)
		}
	case src.Layout == Ints:
		v.Ints = append(Grow(v.Ints, len(src.Ints)), src.Ints...)
	case src.Layout == Floats:
		v.Floats = append(Grow(v.Floats, len(src.Floats)), src.Floats...)
	default:
		v.Wide = append(v.Wide, src.Wide...)
	}
}

func appendRows[T int32 | int64 | float64 | Int256](dst, src []T, rows []int32) []T {
	at := len(dst)
	dst = Grow(dst, len(rows))[:at+len(rows)]
	out := dst[at:][:len(rows)]
	for i, r := range rows {
		out[i] = src[r]
	}
	return dst
}

// IsSame reports whether two rows hold the very same value, or both NULL. No collation applies: 'a' is not 'A'.
func (v *Vector) IsSame(i int, other *Vector, j int) bool {
	switch {
	case v.IsNull(i) || other.IsNull(j):
		return v.IsNull(i) == other.IsNull(j)
	case v.Layout == Bytes || v.Layout == Dict:
		return bytes.Equal(v.BytesAt(i), other.BytesAt(j))
	case v.Layout == Floats:
		return v.Floats[i] == other.Floats[j]
	default:
		return v.WideAt(i) == other.WideAt(j)
	}
}
