package layout

import (
	"cmp"
	"math"
	"reflect"
	"testing"

	"github.com/headgate-db/headgate/plugins/sdk"
)

func FuzzKeysSortAndDecode(f *testing.F) {
	f.Add(int64(-1), -0.5, "a", int64(-1), 0.25, "a\x00")
	f.Add(int64(3), 1e300, "\x00\x00", int64(3), 1e300, "\x00\xff")
	f.Add(int64(math.MinInt64), -1e300, "", int64(math.MaxInt64), -2.0, "\xff")
	columns := []*sdk.ColumnRef{{Type: bytesType(9)}, {Type: sdk.Type{Kind: sdk.Double}}, {Type: Integer}}
	f.Fuzz(func(t *testing.T, n int64, x float64, s string, m int64, y float64, u string) {
		if math.IsNaN(x+y) || math.IsInf(x, 0) || x == 0 || y == 0 { // nodes are given none of these but 0
			t.Skip()
		}
		keys := KeysOf(sdk.Rows{Count: 2, Columns: []sdk.Values{
			{Ints: []int64{9, 2}}, {Text: [][]byte{[]byte(s), []byte(u)}}, {Floats: []float64{x, y}}, {Ints: []int64{n, m}},
		}})
		if got, want := CompareRows(keys[0], keys[1]), cmp.Or(cmp.Compare(s, u), cmp.Compare(x, y), cmp.Compare(n, m)); got != want {
			t.Errorf("the keys compare as %d, want %d", got, want)
		}
		want := []sdk.Expr{Bytes([]byte(s)), floatLiteral(x), Int(n)}
		if got := keys[0].literals(columns); !reflect.DeepEqual(got, want) || keys[0].Chunk() != 9 {
			t.Errorf("%q does not give back its values", keys[0])
		}
	})
}
