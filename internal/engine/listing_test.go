package engine

import (
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
)

func TestSortedGroupConcatKeepsOnlyWhatItShows(t *testing.T) {
	f := newFixture(t)
	input := f.table(10*manyRows, f.words(1000), f.ints(1<<62, 0))
	var words []string
	for _, r := range slices.SortedFunc(slices.Values(input.Data), byInts(1))[:200] {
		if !r[0].Null {
			words = append(words, r[0].Bytes)
		}
	}
	agg := plan.Agg{
		Col: f.query.NewColumn("list", textType), Func: plan.GroupConcat, Args: []plan.Expr{input.Cols[0], input.Cols[1]},
		Descending: []bool{false}, Separator: ",", MaxBytes: 100,
	}
	rows, err := f.tryRun(&plan.Aggregate{Input: input, Aggs: []plan.Agg{agg}}, setting{lanes: 3})
	if want := strings.Join(words, ",")[:100]; err != nil || len(rows) != 1 || rows[0][0].Bytes != want {
		t.Fatalf("got %v, %v; want %s", rows, err, want)
	}
	if all := int64(8 * len(input.Data)); f.peak > all {
		t.Errorf("held %d bytes, where the keys of all rows take %d", f.peak, all)
	}
}
