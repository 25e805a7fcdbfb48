package engine

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func sortOf(input plan.Node) *plan.Sort {
	return &plan.Sort{Input: input, Top: plan.NoLimit, Keys: []plan.SortKey{{Expr: plan.Columns(input)[0]}}}
}

func TestSharedPlanIsReadTwice(t *testing.T) {
	f := newFixture(t)
	input := f.table(manyRows, f.ints(1000, 0.1), f.words(100))
	shared := &plan.Shared{Input: input}
	newCols := func() []*plan.Column {
		return []*plan.Column{f.query.NewColumn("word", textType), f.query.NewColumn("int", intType)}
	}
	union := &plan.Union{Cols: newCols()}
	var want []row
	for range 2 {
		scan := &plan.SharedScan{Shared: shared, Cols: newCols(), From: []*plan.Column{input.Cols[1], input.Cols[0]}}
		union.Branches = append(union.Branches, plan.Branch{Input: scan, From: scan.Cols})
		for _, r := range input.Data {
			want = append(want, row{r[1], r[0]})
		}
	}
	f.expect(union, want, false)
}

// Each build side would fit alone, and all are held at once.
func TestJoinsShareTheBudget(t *testing.T) {
	const rows, limit = 5000, 512 << 10
	f := newFixture(t)
	numbers := func() *plan.Values {
		n := f.table(0, f.ints(1, 0))
		for i := range rows {
			n.Data = append(n.Data, row{integer(i)})
		}
		return n
	}
	first := numbers()
	var n plan.Node = first
	for range 12 {
		right := numbers()
		n = &plan.Join{Kind: plan.SemiJoin, Left: n, Right: right, Keys: []plan.JoinKey{{Left: first.Cols[0], Right: right.Cols[0]}}}
	}
	f.settings = []setting{{lanes: 2}}
	f.expect(n, first.Data, false)
	if f.peak < 2*limit {
		t.Fatalf("the joins need only %d bytes", f.peak)
	}
	f.settings = []setting{{lanes: 2, limit: limit, workingSet: 8 << 10}}
	f.expect(n, first.Data, false)
	if f.peak > limit {
		t.Errorf("the joins held %d bytes, with a limit of %d", f.peak, limit)
	}
}

func TestGroupsThatDoNotRepeatAreWrittenOnce(t *testing.T) {
	const rows = 4 * manyRows
	f := newFixture(t)
	input := f.table(rows, f.ints(1<<60, 0))
	n := &plan.Aggregate{Input: input, Keys: []plan.Assignment{{Col: input.Cols[0], Expr: input.Cols[0]}}}
	f.settings = []setting{{lanes: 2, limit: 1 << 20}}
	f.expect(n, input.Data, false)
	if f.spilled < 8*rows || f.spilled > 9*rows {
		t.Errorf("%d keys of 8 bytes took %d on disk", rows, f.spilled)
	}
}

func TestWhatCannotSpillIsNamed(t *testing.T) {
	f := newFixture(t)
	input := f.table(manyRows, f.ints(1, 0), f.words(1000))
	number := plan.Agg{Col: f.query.NewColumn("n", intType), Func: plan.RowNumber}
	for cause, n := range map[string]plan.Node{
		"one partition of a window": &plan.Window{Input: input, Funcs: []plan.WindowFunc{{Agg: number}}},
		"one group":                 f.groupConcat(input, true),
	} {
		if _, err := f.tryRun(n, setting{lanes: 2, limit: 64 << 10, workingSet: 8 << 10}); sqlerr.CodeOf(err) != sqlerr.OutOfResources || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want error 1041 about %s", err, cause)
		}
		if _, err := f.tryRun(n, setting{lanes: 2, limit: 16 << 20, workingSet: 8 << 10}); err != nil {
			t.Errorf("%s under 16 MiB: %v", cause, err)
		}
	}
}

func TestSpillFilesHaveNoNameAndEndWithACancelledQuery(t *testing.T) {
	f := newFixture(t)
	ctx, cancel := context.WithCancel(t.Context())
	f.ctx, f.spillDir = ctx, filepath.Join(f.spillDir, "new")
	f.onBatch = func() {
		if names, err := os.ReadDir(f.spillDir); err != nil || len(names) > 0 {
			t.Errorf("the folder has %v, %v", names, err)
		}
		cancel()
	}
	if _, err := f.tryRun(sortOf(f.table(manyRows, f.ints(1000, 0))), setting{lanes: 2, limit: 1}); !errors.Is(err, context.Canceled) || f.spilled == 0 {
		t.Errorf("got %v after spilling %d bytes", err, f.spilled)
	}
}

func TestFolderThatCannotBeWritten(t *testing.T) {
	f := newFixture(t)
	f.spillDir = filepath.Join(os.DevNull, "spill")
	input := f.table(100, f.ints(1, 0))
	if _, err := f.tryRun(sortOf(input), setting{lanes: 1, limit: 1}); sqlerr.CodeOf(err) != sqlerr.WriteFailed || !strings.Contains(err.Error(), f.spillDir) {
		t.Errorf("got %v, want error 1026 with the folder", err)
	}
	if rows, err := f.tryRun(sortOf(input), setting{lanes: 1}); err != nil || !slices.EqualFunc(rows, input.Data, slices.Equal) {
		t.Errorf("a query that fits gave %d rows and %v", len(rows), err)
	}
}

func TestFullDisk(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	file := NewPart(t.Context(), Options{}, nil, 0).stage(t.Context(), nil).claim(nil).newFile()
	defer file.close()
	file.create.Do(func() { file.file = full })
	if _, err := file.append([]byte("rows")); sqlerr.CodeOf(err) != sqlerr.DiskFull || !strings.Contains(err.Error(), "no space left") {
		t.Errorf("got %v, want error 1021", err)
	}
}
