package engine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// Joining lists shows a value that is missing, repeated or out of order.
func TestSlideFoldsExactlyTheFrame(t *testing.T) {
	const rows = 500
	r := rand.New(rand.NewPCG(1, 2))
	frames := make([]span, rows)
	for i := range frames {
		// The ends mostly advance, and now and then step back.
		from := max(i-r.IntN(3)-i%50, 0)
		frames[i] = span{int32(from), int32(min(max(i+r.IntN(4)-2, from), rows))}
	}
	next := 0
	single := func(place int32) []int32 { return []int32{place} }
	slide(frames, nil, single, func(a, b []int32) []int32 { return slices.Concat(a, b) }, func(got []int32) {
		if frame := frames[next]; !slices.Equal(got, rowRange(nil, int(frame.from), int(frame.to))) {
			t.Fatalf("frame %v folded %v", frame, got)
		}
		next++
	})
	if next != rows {
		t.Errorf("got %d results, want %d", next, rows)
	}
}

func TestSlideIsLinear(t *testing.T) {
	const rows = 10000
	for _, width := range []int{1, 100, rows / 2, rows} {
		frames := make([]span, rows)
		for i := range frames {
			frames[i] = span{int32(max(i-width, 0)), int32(min(i+width, rows))}
		}
		steps := 0
		slide(frames, 0, func(int32) int { return 0 }, func(int, int) int { steps++; return 0 }, func(int) {})
		if steps > 3*rows {
			t.Errorf("a width of %d took %d steps for %d rows", width, steps, rows)
		}
	}
}

func TestWindowNumbersEachPartition(t *testing.T) {
	f := newFixture(t)
	input := f.table(manyRows, f.ints(700, 0.002), f.ints(20, 0))
	rank := plan.Agg{Col: f.query.NewColumn("rank", intType), Func: plan.Rank}
	members := map[types.Value][]int64{}
	for _, r := range input.Data {
		members[r[0]] = append(members[r[0]], r[1].Int)
	}
	var want []row
	for _, r := range input.Data {
		before := slices.DeleteFunc(slices.Clone(members[r[0]]), func(x int64) bool { return x >= r[1].Int })
		want = append(want, row{r[0], r[1], integer(len(before) + 1)})
	}
	f.expect(&plan.Window{
		Input: input, Partition: []plan.Expr{input.Cols[0]}, Order: []plan.SortKey{{Expr: input.Cols[1]}}, Funcs: []plan.WindowFunc{{Agg: rank}},
	}, want, false)
}

func TestOrderedWindowGivesItsRowsInOrder(t *testing.T) {
	f := newFixture(t)
	input := f.table(3*slabRows, f.ints(700, 0), f.ints(1<<30, 0))
	number := plan.Agg{Col: f.query.NewColumn("number", intType), Func: plan.RowNumber}
	var want []row
	counts := map[int64]int{}
	for _, r := range slices.SortedFunc(slices.Values(input.Data), byInts(0, 1)) {
		counts[r[0].Int]++
		want = append(want, row{r[0], r[1], integer(counts[r[0].Int])})
	}
	window := &plan.Window{
		Input: input, Partition: []plan.Expr{input.Cols[0]}, Ties: []plan.SortKey{{Expr: input.Cols[1]}}, Funcs: []plan.WindowFunc{{Agg: number}}, Ordered: true,
	}
	f.expect(window, want, true)
	f.expect(&plan.Limit{Input: window, Count: slabRows + 1000}, want[:slabRows+1000], true)
}
