package changelog

import (
	"math"
	"testing"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
)

func keyedByAll(columnTypes ...types.Type) *schema.TableDef {
	def := &schema.TableDef{Indexes: []schema.IndexDef{{}}}
	for id, t := range columnTypes {
		def.Columns, def.Indexes[0].Columns = append(def.Columns, schema.ColumnDef{ID: id, Type: t}), append(def.Indexes[0].Columns, id)
	}
	return def
}

func FuzzLoggedKeysRoundTrip(f *testing.F) {
	f.Add(int64(-1), -0.5, "é\x00 ", false)
	f.Add(int64(0), 1e300, "", true)
	def := keyedByAll(types.BigInt, types.Double, types.Decimal(65, 2), types.VarChar(9, types.DefaultCollation))
	f.Fuzz(func(t *testing.T, n int64, x float64, s string, null bool) {
		want := []types.Value{{Int: n}, {Float: x}, {Decimal: types.Int256{1, 2, uint64(n), 4}}, {Bytes: s}}
		if null {
			want[0] = types.NullValue
		}
		rows, got := layout.NewRows(def), layout.NewRows(def)
		for i, v := range want {
			rows.Cols[i].AppendValue(v, def.Columns[i].Type)
		}
		twice := AppendKey(AppendKey(nil, def, KeyOf(def), rows, 0), def, KeyOf(def), rows, 0)
		if err := decodeKeys(&got, def, twice); err != nil || got.Count != 2 {
			t.Fatalf("got %d keys and %v", got.Count, err)
		}
		for i, v := range want {
			if back := got.Cols[i].ValueAt(1, def.Columns[i].Type); back != v && !math.IsNaN(x) {
				t.Errorf("column %d: got %+v, want %+v", i, back, v)
			}
		}
		if cut := layout.NewRows(def); decodeKeys(&cut, def, twice[:len(twice)-1]) == nil {
			t.Error("a key that was cut short was accepted")
		}
	})
}
