package packed_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/types"
)

func drawValues(t *rapid.T) (types.Type, []types.Value) {
	integers := func(low, high int64) *rapid.Generator[types.Value] {
		return rapid.Map(rapid.Int64Range(low, high), func(x int64) types.Value { return types.Value{Int: x} })
	}
	strings := func(g *rapid.Generator[string]) *rapid.Generator[types.Value] {
		return rapid.Map(g, func(s string) types.Value { return types.Value{Bytes: s} })
	}
	kinds := []struct {
		t      types.Type
		values *rapid.Generator[types.Value]
	}{
		{types.BigInt, integers(-3, 252)},
		{types.BigInt, integers(-3, 253)},
		{types.BigInt, integers(1<<40, 1<<40+1<<16)},
		{types.BigInt, integers(0, 1<<32)},
		{types.BigInt, integers(math.MinInt64, math.MaxInt64)},
		{types.Double, rapid.Map(rapid.Float64(), func(x float64) types.Value { return types.Value{Float: x} })},
		{types.Decimal(65, 0), rapid.Map(rapid.Uint64(), func(x uint64) types.Value { return types.Value{Decimal: types.Int256{x, x >> 60}} })},
		{types.VarChar(9, types.Binary), strings(rapid.SampledFrom([]string{"", "a", "bb"}))},
		{types.VarChar(9, types.Binary), strings(rapid.String())},
	}
	kind := kinds[rapid.IntRange(0, len(kinds)-1).Draw(t, "kind")]
	if rapid.Bool().Draw(t, "nullable") {
		kind.values = rapid.OneOf(kind.values, rapid.Just(types.NullValue))
	}
	rows := rapid.IntRange(1, 150).Draw(t, "rows")
	return kind.t, rapid.SliceOfN(kind.values, rows, rows).Draw(t, "values")
}

func TestValuesSurvivePackingAndTheWire(t *testing.T) {
	var reader packed.Reader // one for all, since it must not write into a column that it has read
	rapid.Check(t, func(t *rapid.T) {
		typ, values := drawValues(t)
		v := types.NewVector(typ)
		for _, x := range values {
			v.AppendValue(x, typ)
		}
		data := packed.PackAll([]*types.Vector{v}, len(values)).Marshal()
		if _, err := packed.Unmarshal(data[:len(data)-1]); err == nil {
			t.Fatal("a block that is cut short was accepted")
		}
		block, err := packed.Unmarshal(data)
		if err != nil {
			t.Fatal(err)
		}
		c, from := block.Cols[0], rapid.IntRange(0, len(values)-1).Draw(t, "from")
		rows := rapid.SliceOfN(rapid.Int32Range(0, int32(len(values)-from-1)), 1, 20).Draw(t, "gathered")
		check := func(got *types.Vector, rows []int32) {
			if got.Len() != len(rows) {
				t.Fatalf("got %d rows, want %d", got.Len(), len(rows))
			}
			for i, row := range rows {
				if got, want := got.ValueAt(i, typ), values[from+int(row)]; got != want {
					t.Fatalf("row %d: got %v, want %v", from+int(row), got, want)
				}
			}
		}
		for range 2 {
			check(reader.Read(c, from, len(values)-from), types.Sequence(len(values)-from))
			check(reader.Gather(c, from, rows), rows)
		}
		low, high, bounded := c.Range()
		for _, x := range values {
			if bounded && typ == types.BigInt && !x.Null && (x.Int < low || x.Int > high) {
				t.Fatalf("%d is outside the range from %d to %d", x.Int, low, high)
			}
		}
	})
}

func TestRepeatedStringsStayCoded(t *testing.T) {
	v := types.NewVector(types.VarChar(9, types.Binary))
	for i := range 1000 {
		v.AppendBytes([]byte([]string{"DELIVER IN PERSON", "COLLECT COD"}[i%2]))
	}
	data := packed.PackAll([]*types.Vector{v}, 1000).Marshal()
	block, err := packed.Unmarshal(data)
	if err != nil {
		t.Fatal(err)
	}
	if got := new(packed.Reader).Read(block.Cols[0], 0, 1000); got.Layout != types.Dict || len(data) > 1100 {
		t.Errorf("1000 rows took %d bytes and came back in layout %d", len(data), got.Layout)
	}
}
