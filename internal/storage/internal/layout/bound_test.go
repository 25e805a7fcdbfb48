package layout

import (
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// probeOf asks for the first three rows of a table whose key is (a, b), and which has an index of k.
func probeOf(t *testing.T, descending bool, where ...sdk.Expr) *Probe {
	t.Helper()
	def := &schema.TableDef{ShardKey: []int{1}, Indexes: []schema.IndexDef{{Columns: []int{1, 2}, Unique: true}, {Columns: []int{3}}}}
	for i, name := range []string{"a", "b", "k"} {
		def.Columns = append(def.Columns, schema.ColumnDef{ID: i + 1, Name: name, Type: types.BigInt})
	}
	f := &sdk.Fragment{
		From: &sdk.TableRef{}, Where: where, Select: []sdk.Expr{named("k")}, Limit: new(int64(3)),
		OrderBy: []sdk.SortKey{{Expr: named("a"), Descending: descending}, {Expr: named("b"), Descending: descending}},
	}
	r, err := Restate(f, map[int]*schema.TableDef{0: def}, func(sdk.Op, sdk.Class) bool { return true }, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r.Probe([]int{4, 5})
}

func named(name string) *sdk.ColumnRef { return &sdk.ColumnRef{Name: name, Type: Integer} }

func TestProbeBoundsTheFirstRows(t *testing.T) {
	for _, c := range []struct {
		name       string
		descending bool
		keys       []int64
		want       string
	}{
		{"the greatest key is the bound, whichever chunk has it", false, []int64{7, 90, 12}, "le 90"},
		{"descending, the least is", true, []int64{90, 7, 12}, "ge 7"},
		{"too few rows bound nothing", false, []int64{7, 90}, "in 4"},
		{"one value alone may be that of most rows", false, []int64{7, 7, 7}, "le 7; le 7"},
	} {
		t.Run(c.name, func(t *testing.T) {
			probe, keys := probeOf(t, c.descending), array.NewInt64Builder(memory.DefaultAllocator)
			keys.AppendValues(c.keys, nil)
			schema := arrow.NewSchema([]arrow.Field{{Type: arrow.PrimitiveTypes.Int64}}, nil)
			probe.Add(array.NewRecord(schema, []arrow.Array{keys.NewArray()}, int64(len(c.keys))))
			var got []string
			for _, f := range probe.Reads() {
				last := f.Where[len(f.Where)-1].(*sdk.Call)
				got = append(got, fmt.Sprint(last.Op, " ", last.Args[1].(*sdk.Literal).Text))
			}
			if strings.Join(got, "; ") != c.want {
				t.Errorf("the reads end in %q, want %q", got, c.want)
			}
		})
	}
}

func TestNoProbeWhereAnotherIndexFindsTheRows(t *testing.T) {
	if probeOf(t, false, Test(sdk.OpEq, named("k"), Int(1))) != nil {
		t.Error("a search of k is probed")
	}
}
