package types

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestGatherAndAppendKeepValues(t *testing.T) {
	for typ, values := range map[Type][]Value{
		BigInt:             {{Int: 1}, NullValue, {Int: -3}},
		Double:             {{Float: 0.5}, NullValue, {Float: -3}},
		Decimal(65, 0):     {{Decimal: Int256Of(-1)}, NullValue, {Decimal: Int256{0, 0, 1}}},
		VarChar(9, Binary): {{Bytes: "ab"}, NullValue, {Bytes: ""}},
	} {
		src := NewVector(typ)
		for _, x := range values {
			src.AppendValue(x, typ)
		}
		var once, twice Vector
		once.Gather(src, []int32{2, 1, 0})
		twice.Gather(&once, []int32{2, 2, 1, 0})
		copied := NewVector(typ)
		copied.AppendValue(values[0], typ)
		copied.Append(&twice)

		// Reusing a gathered vector must not write to the one that it borrowed from.
		once.Reset(typ.Layout())
		once.AppendValue(values[2], typ)
		copied.AppendRows(src, []int32{0})

		var got []Value
		for i := range copied.Len() {
			got = append(got, copied.ValueAt(i, typ))
		}
		if want := []Value{values[0], values[0], values[0], values[1], values[2], values[0]}; !slices.Equal(got, want) {
			t.Errorf("%+v: got %+v, want %+v", typ, got, want)
		}
	}
}

func TestBitmapGather(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var src, got, want Bitmap
		for range random.IntN(100) {
			src.Set(random.IntN(200))
		}
		at, from, rows := random.IntN(130), random.IntN(70), make([]int32, random.IntN(200))
		if at > 0 {
			got.Set(at - 1)
			want.Set(at - 1)
		}
		for i := range rows {
			rows[i] = random.Int32N(300)
			if src.Has(from + int(rows[i])) {
				want.Set(at + i)
			}
		}
		got.Gather(at, src, from, rows)
		if !slices.Equal(got, want) {
			t.Fatalf("rows %v of %x from %d, put at %d: got %x, want %x", rows, src, from, at, got, want)
		}
	}
}
