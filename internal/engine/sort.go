package engine

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

func (x *execution) sort(n *plan.Sort, want layout) operator {
	if n.Within > 0 {
		return x.sortWithin(n, want)
	}
	format := newRowFormat(want, shapeOf(n.Keys), sortBytesPerRow)
	from := want.with(format.shape...)
	return func(ctx context.Context, out sink) error {
		if done, err := x.tryFirstRows(ctx, n, format, out); done || err != nil {
			return err
		}
		s := x.claim(n).newSorter(format, newOrdering(n.Keys), n.Top)
		defer s.release()
		set, err := s.read(ctx, x.compile(n.Input, from), from)
		if err != nil {
			return err
		}
		return s.emit(ctx, set, 0, out)
	}
}

// emit passes on, in order and on one lane, the wanted rows of a set or else of the runs.
func (s *sorter) emit(ctx context.Context, set *rowSet, lane int, out sink) error {
	if s.spilled.Load() {
		return s.merge(ctx, func(b *types.Batch) error {
			return out(lane, &types.Batch{Cols: b.Cols[:len(set.cols)], Rows: b.Rows, Sel: b.Sel})
		})
	}
	rows, err := s.sorted(ctx, set, s.lanes)
	if err != nil {
		return err
	}
	return emitChosen(ctx, set, rows, lane, out)
}

func emitChosen(ctx context.Context, set *rowSet, rows []int32, lane int, out sink) error {
	for sel := range slices.Chunk(rows, types.BatchRows) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := out(lane, &types.Batch{Cols: set.cols, Rows: len(sel), Sel: sel}); err != nil {
			return err
		}
	}
	return nil
}

// sorter orders rows. A lane that runs out of room sorts what it has and spills it as a run.
type sorter struct {
	*claim
	format *rowFormat
	order  ordering
	// top is the number of leading rows that are wanted.
	top  int64
	file *spillFile

	mu   sync.Mutex
	runs []tape
}

func (c *claim) newSorter(format *rowFormat, order ordering, top int64) *sorter {
	if top == plan.NoLimit {
		top = math.MaxInt64
	}
	return &sorter{claim: c, format: format, order: order, top: top, file: c.newFile()}
}

func (s *sorter) release() {
	s.releaseAll()
	s.file.close()
}

// sorted returns the numbers of the set's wanted rows in order.
func (s *sorter) sorted(ctx context.Context, set *rowSet, lanes int) ([]int32, error) {
	if len(s.order) == 0 {
		return types.Sequence(set.rows), nil
	}
	rows, err := s.order.sortRows(ctx, set, lanes)
	return rows[:min(int64(len(rows)), s.top)], err
}

// runCollector returns a collector that spills sorted runs.
func (s *sorter) runCollector(ctx context.Context) *collector {
	return s.newCollector(s.format, math.MaxInt64, func(set *rowSet) error {
		rows, err := s.sorted(ctx, set, 1)
		if err != nil || len(rows) == 0 {
			return err
		}
		run, err := s.file.writer(set.vectors, set.rows).write(nil, rows)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.runs = append(s.runs, run)
		return err
	})
}

// read returns a superset of the wanted rows of input, which gives the columns from, unless they have gone to runs.
func (s *sorter) read(ctx context.Context, input operator, from layout) (*rowSet, error) {
	c := s.runCollector(ctx)
	lanes := newLaneStates(s.execution, func() (t *topRows, err error) {
		t = new(topRows)
		if s.top != math.MaxInt64 && len(s.order) > 1 {
			if t.first, err = s.newKeyer(s.format.shape[:1], from); err != nil {
				return nil, err
			}
		}
		t.all, err = s.newKeyer(s.format.shape, from)
		return t, err
	})
	err := input(ctx, lanes.sink(func(t *topRows, lane int, b *types.Batch) error {
		if s.top != math.MaxInt64 {
			return s.addTop(ctx, c, lane, t, b)
		}
		keys, err := t.all.keys(b)
		if err != nil {
			return err
		}
		return c.add(lane, b, keys)
	}))
	if err != nil {
		return nil, err
	}
	return c.finish(ctx)
}

// topRows is a lane that keeps a superset of its first rows in some order.
type topRows struct {
	// first, unless nil, computes the first key alone. That rules out most rows, for which the others are not needed.
	all, first *keyer
	// trimmed says that the lane's set starts with the top rows of the latest trim, in order.
	trimmed               bool
	rows, positions, left []int32
}

// addTop trims a lane's rows whenever they have doubled, and then refuses those that come after all it kept.
func (s *sorter) addTop(ctx context.Context, c *collector, lane int, t *topRows, b *types.Batch) error {
	set := c.set(lane)
	t.trimmed = t.trimmed && set.rows > 0
	if t.trimmed && t.first != nil {
		first, err := t.first.keys(b)
		if err != nil {
			return err
		}
		t.left = t.left[:0]
		for row, position := range b.Selection() {
			if s.order[:1].compare(first, row, set.keys, int(s.top)-1) <= 0 {
				t.left = append(t.left, position)
			}
		}
		if len(t.left) == 0 {
			return nil
		}
		b = &types.Batch{Cols: b.Cols, Rows: len(t.left), Sel: t.left}
	}
	keys, err := t.all.keys(b)
	if err != nil {
		return err
	}
	t.rows = t.rows[:0]
	for row := range b.Rows {
		if !t.trimmed || s.order.compare(keys, row, set.keys, int(s.top)-1) < 0 {
			t.rows = append(t.rows, int32(row))
		}
	}
	t.positions = positionsOf(t.positions, b, t.rows)
	set.add(b, keys, t.rows, t.positions)
	if half := int64(set.rows / 2); half >= s.top && (half >= types.BatchRows/2 || set.due(math.MaxInt64)) {
		rows, err := s.sorted(ctx, set, 1)
		if err != nil {
			return err
		}
		c.drop(lane)
		c.set(lane).load(&types.Batch{Cols: set.vectors, Rows: len(rows), Sel: rows})
		t.trimmed = true
	}
	return c.spillIfDue(lane)
}
