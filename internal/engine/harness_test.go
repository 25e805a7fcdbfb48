package engine

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m, goleak.IgnoreCurrent()) }

// The operators' tests compare them with the definitions in package plan,
// written out as loops over rows, on sizes that reach one batch, many batches
// and many lanes, in memory and spilled.

var (
	intType  = types.BigInt.WithNullable(true)
	textType = types.VarChar(8, types.DefaultCollation).WithNullable(true)
)

type row = []types.Value

type fixture struct {
	*testing.T
	query    plan.Query
	rand     *rand.Rand
	ctx      context.Context
	settings []setting
	spillDir string
	onBatch  func()
	outside  Outside
	// The last run wrote spilled bytes, and held at most peak while it gave rows.
	spilled, peak int64
}

func newFixture(t *testing.T) *fixture {
	return &fixture{T: t, rand: rand.New(rand.NewPCG(1, 2)), ctx: t.Context(), settings: settings, spillDir: t.TempDir(), onBatch: func() {}}
}

// table returns rows whose columns come from the generators, which have the given types.
func (f *fixture) table(rows int, cols ...column) *plan.Values {
	n := new(plan.Values)
	for _, c := range cols {
		n.Cols = append(n.Cols, f.query.NewColumn("c", c.t))
	}
	for range rows {
		r := make(row, len(cols))
		for i, c := range cols {
			r[i] = types.NullValue
			if f.rand.Float64() >= c.nulls {
				r[i] = c.next()
			}
		}
		n.Data = append(n.Data, r)
	}
	return n
}

type column struct {
	t     types.Type
	nulls float64
	next  func() types.Value
}

func (f *fixture) ints(distinct int, nulls float64) column {
	return column{intType, nulls, func() types.Value { return types.Value{Int: int64(f.rand.IntN(distinct))} }}
}

// words differ in case alone about half of the time.
func (f *fixture) words(distinct int) column {
	return column{textType, 0.05, func() types.Value {
		return types.Value{Bytes: fmt.Sprintf("%c%d", "wW"[f.rand.IntN(2)], f.rand.IntN(distinct))}
	}}
}

// setting is a way to run a plan that must not change its result.
type setting struct {
	lanes             int
	limit, workingSet int64
}

var settings = []setting{
	{lanes: 1},
	{lanes: 3},
	// Everything spills, and a partition of any size is too large.
	{lanes: 1, limit: 1, workingSet: 16 << 10},
	// Large inputs spill, some lanes before others.
	{lanes: 3, limit: 400 << 10, workingSet: 64 << 10},
}

// tryRun also checks that the operators give back their memory and their files.
func (f *fixture) tryRun(n plan.Node, s setting) ([]row, error) {
	f.Helper()
	x := NewPart(f.ctx, Options{MemoryLimit: s.limit, SpillDir: f.spillDir, Lanes: s.lanes, Analyze: true}, f.outside, 0).stage(f.ctx, nil)
	x.memory.workingSet = cmp.Or(s.workingSet, workingSet)
	cols := plan.Columns(n)
	f.query.Root, f.query.Columns = n, nil
	for _, col := range cols {
		f.query.Columns = append(f.query.Columns, plan.Output{Column: col})
	}
	var rows []row
	f.peak = 0
	err := x.run(f.ctx, &f.query, func(b *types.Batch) error {
		if b.Rows < 1 || b.Rows > types.BatchRows {
			return fmt.Errorf("a batch of %d rows", b.Rows)
		}
		f.peak = max(f.peak, x.memory.used.Load())
		f.onBatch()
		for _, at := range b.Selection() {
			r := make(row, len(cols))
			for i, col := range cols {
				r[i] = b.Cols[i].ValueAt(int(at), col.T)
			}
			rows = append(rows, r)
		}
		return nil
	})
	x.Close()
	if used := x.memory.used.Load(); used != 0 && len(plan.SharedPlans(n))+len(x.kept) == 0 || len(x.disk.open) > 0 {
		f.Errorf("%s with %+v left %d bytes and %d files", plan.Describe(n), s, used, len(x.disk.open))
	}
	f.spilled = 0
	x.meters.each(func(_ plan.Node, m *meter) { f.spilled += m.spilled.Load() })
	return rows, err
}

// expect runs n with each setting, and compares without regard to case.
func (f *fixture) expect(n plan.Node, want []row, ordered bool) {
	f.Helper()
	cols := plan.Columns(n)
	show := func(rows []row) []string {
		lines := make([]string, len(rows))
		for i, r := range rows {
			for c, v := range r {
				lines[i] += strings.ToLower(v.Text(cols[c].T)) + "|"
			}
		}
		if !ordered {
			slices.Sort(lines)
		}
		return lines
	}
	wanted := show(want)
	for _, s := range f.settings {
		rows, err := f.tryRun(n, s)
		if err != nil {
			f.Fatalf("%s with %+v: %v", plan.Describe(n), s, err)
		}
		if s.limit == 0 && f.spilled > 0 || s.limit == 1 && f.spilled == 0 && len(want) > 10 {
			f.Fatalf("%s with %+v spilled %d bytes", plan.Describe(n), s, f.spilled)
		}
		got := show(rows)
		if len(got) != len(wanted) {
			f.Fatalf("%s with %+v: got %d rows, want %d", plan.Describe(n), s, len(got), len(wanted))
		}
		for i := range got {
			if got[i] != wanted[i] {
				f.Fatalf("%s with %+v: row %d is %s, want %s", plan.Describe(n), s, i, got[i], wanted[i])
			}
		}
	}
}

func integer(x int) types.Value { return types.Value{Int: int64(x)} }

// manyRows is enough for a source to use every lane.
const manyRows = (serialBatches + 2) * types.BatchRows
