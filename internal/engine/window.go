package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// slabRows is the least number of rows that a lane of a window takes at a time, memory permitting.
const slabRows = serialBatches * types.BatchRows

// slabBytesPerRow covers a slab's spans and the working arrays of one function.
const slabBytesPerRow = 96

const onePartition = "one partition of a window"

// window sorts its input by partition and order, and cuts it into slabs of
// whole partitions, which the lanes compute and pass on independently.
type window struct {
	*claim
	node *plan.Window
	// from starts with the passed columns, which are wanted as they are.
	from, passed layout
	// at places the wanted columns among the passed ones and then the functions.
	at    []int
	order ordering
	set   *rowSet
}

func (x *execution) window(n *plan.Window, want layout) operator {
	w := &window{node: n, passed: want.among(plan.Outputs(n.Input))}
	keys := n.SortKeys()
	given := slices.Clone(w.passed)
	w.from = w.passed
	for _, f := range n.Funcs {
		given = append(given, f.Col)
		for _, e := range f.Exprs() {
			w.from = w.from.with(*e)
		}
	}
	w.at, w.order = given.positions(want), newOrdering(keys)
	format := newRowFormat(w.from, shapeOf(keys), sortBytesPerRow)
	from := w.from.with(format.shape...)
	input := x.compile(n.Input, from)

	return func(ctx context.Context, out sink) (err error) {
		w.claim = x.claim(n)
		s := w.newSorter(format, w.order, plan.NoLimit)
		defer func() {
			s.release()
			w.set = nil
		}()
		if w.set, err = s.read(ctx, input, from); err != nil {
			return err
		}
		if w.spilled.Load() {
			return w.emitMerged(ctx, s, out)
		}
		rows, err := s.sorted(ctx, w.set, x.lanes)
		if err != nil {
			return err
		}
		slabs := w.cut(rows)
		if n.Ordered {
			return w.emitInOrder(ctx, slabs, out)
		}
		return eachTask(ctx, x.lanes, len(slabs), func(lane, i int) error { return w.emit(ctx, slabs[i], lane, out) })
	}
}

// emitInOrder computes slabs on all lanes, and has each wait for the one before it to pass on its rows.
func (w *window) emitInOrder(ctx context.Context, slabs [][]int32, out sink) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	turns := make([]chan struct{}, len(slabs)+1)
	for i := range turns {
		turns[i] = make(chan struct{})
	}
	close(turns[0])
	return eachTask(ctx, w.lanes, len(slabs), func(_, i int) (err error) {
		defer func() {
			if err != nil {
				fail(err)
			}
		}()
		defer Recover(&err)
		err = w.emit(ctx, slabs[i], 0, func(_ int, b *types.Batch) error {
			select {
			case <-turns[i]:
				return out(0, b)
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		})
		if err == nil {
			close(turns[i+1])
		}
		return cmp.Or(context.Cause(ctx), err)
	})
}

// enoughRows returns the rows after which a slab ends with its partition.
func (w *window) enoughRows() int {
	return int(min(slabRows, w.portion(w.lanes)/4/(slabBytesPerRow+16*int64(len(w.node.Funcs)))+1))
}

// emitMerged makes one slab after another of the rows that come back from the disk.
func (w *window) emitMerged(ctx context.Context, s *sorter, out sink) error {
	set, by := w.set, len(w.node.Partition)
	flush := func() error {
		defer set.reset()
		return w.emit(ctx, types.Sequence(set.rows), 0, out)
	}
	err := s.merge(ctx, func(b *types.Batch) error {
		keys, rows := set.keysOf(b.Cols)[:by], b.Selection()
		for len(rows) > 0 {
			n := min(len(rows), w.enoughRows()-set.rows)
			if n <= 0 || set.rows > 0 && filledSize(set.vectors) > w.portion(w.lanes)/4 {
				n = slices.IndexFunc(rows, func(row int32) bool { return !sameKeys(keys, int(row), set.keys, set.rows-1) })
				if n < 0 {
					n = len(rows)
				}
			}
			if n == 0 {
				if err := flush(); err != nil {
					return err
				}
			}
			set.load(&types.Batch{Cols: b.Cols, Rows: n, Sel: rows[:n]})
			rows = rows[n:]
		}
		return set.hold(onePartition)
	})
	if err != nil {
		return err
	}
	return flush()
}

func (w *window) samePartition(a, b int32) bool {
	keys := w.set.keys[:len(w.node.Partition)]
	return sameKeys(keys, int(a), keys, int(b))
}

func (w *window) cut(rows []int32) [][]int32 {
	var slabs [][]int32
	for len(rows) > 0 {
		end := min(w.enoughRows(), len(rows))
		for end < len(rows) && w.samePartition(rows[end-1], rows[end]) {
			end++
		}
		slabs, rows = append(slabs, rows[:end]), rows[end:]
	}
	return slabs
}

// span is the places from to to-1 of a slab. It is empty unless from < to.
type span struct{ from, to int32 }

// slab is some whole partitions in order. Its methods number rows by their place in it.
type slab struct {
	*window
	// rows has the row of the set at each place.
	rows []int32
	// partitions and peers have an entry for each place.
	partitions, peers []span
	account           account
	// held is the bytes of the slab's working arrays and of the results so far.
	held int64
}

// runs returns, for each of some rows, the run of rows around it that have the same keys.
func runs(rows []int32, keys []*types.Vector) []span {
	spans := make([]span, len(rows))
	for from, to := 0, 1; from < len(rows); to++ {
		if to < len(rows) && sameKeys(keys, int(rows[from]), keys, int(rows[to])) {
			continue
		}
		for run := (span{int32(from), int32(to)}); from < to; from++ {
			spans[from] = run
		}
	}
	return spans
}

func (w *window) emit(ctx context.Context, rows []int32, lane int, out sink) error {
	s := &slab{window: w, rows: rows, account: w.open(), held: slabBytesPerRow * int64(len(rows))}
	defer s.account.release()
	if err := s.account.hold(s.held, onePartition); err != nil {
		return err
	}
	s.partitions, s.peers = runs(rows, w.set.keys[:len(w.node.Partition)]), runs(rows, w.set.keys[:len(w.node.Partition)+len(w.node.Order)])
	results := make([]*types.Vector, len(w.node.Funcs))
	for i, f := range w.node.Funcs {
		var err error
		if results[i], err = s.compute(ctx, f); err != nil {
			return err
		}
		s.held += results[i].Size()
	}
	if err := s.account.hold(s.held, onePartition); err != nil {
		return err
	}
	given := make([]*types.Vector, len(w.passed)+len(results))
	for i := range given {
		given[i] = new(types.Vector)
	}
	cols := pick(nil, given, w.at)
	var places []int32
	return eachMorsel(ctx, 1, len(rows), func(_, from, to int) error {
		places = rowRange(places, from, to)
		for i := range w.passed {
			given[i].Gather(w.set.cols[i], rows[from:to])
		}
		for i, result := range results {
			given[len(w.passed)+i].Gather(result, places)
		}
		return out(lane, &types.Batch{Cols: cols, Rows: to - from})
	})
}

// eval returns the value of each expression at every place, in vectors that
// the caller owns. They count as held until the slab ends.
func (s *slab) eval(ctx context.Context, exprs ...plan.Expr) ([]*types.Vector, error) {
	e, err := s.newEvaluators(exprs, s.from)
	if err != nil {
		return nil, err
	}
	all := make([]*types.Vector, len(exprs))
	for i, expr := range exprs {
		all[i] = types.NewVector(expr.Type())
	}
	err = eachMorsel(ctx, 1, len(s.rows), func(_, from, to int) error {
		values, err := e.eval(&types.Batch{Cols: s.set.cols, Rows: to - from, Sel: s.rows[from:to]})
		if err != nil {
			return err
		}
		for i, v := range values {
			all[i].Append(v)
		}
		return s.account.hold(s.held+sizeOf(all), onePartition)
	})
	s.held += sizeOf(all)
	return all, err
}

func (s *slab) compute(ctx context.Context, f plan.WindowFunc) (*types.Vector, error) {
	if ranks := s.ranking(f); ranks != nil {
		return ranks, nil
	}
	args, err := s.eval(ctx, f.Args...)
	if err != nil {
		return nil, err
	}
	if f.Func == plan.Lead {
		return s.lead(args[0], args[1], f.N), nil
	}
	frames, err := s.frames(ctx, f)
	if err != nil {
		return nil, err
	}
	switch f.Func {
	case plan.NthValue, plan.LastValue:
		return nthValues(args[0], frames, f), nil
	case plan.JSONArrayAgg, plan.JSONObjectAgg:
		return s.documents(ctx, args[0], frames, f.Func == plan.JSONObjectAgg)
	default:
		return aggregateFrames(f.Agg, args, frames)
	}
}
