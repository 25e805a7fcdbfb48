package engine

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// remote reads a fragment's result. The lanes take turns at the one stream,
// and the plugin behind it splits a large scan over several connections.
func (x *execution) remote(n *plan.Remote, want layout) operator {
	if run, ok := x.trials.Load(n); ok {
		return x.firstRows(run.(*trialRun), want)
	}
	_, fragment := x.env.Arguments.Read(n)
	return x.fragment(n, *fragment, want)
}

// fragment has n's backend run a fragment with n's columns.
func (x *execution) fragment(n *plan.Remote, fragment sdk.Fragment, want layout) operator {
	return func(ctx context.Context, out sink) error {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		fragment.Parallelism, fragment.Where = x.lanes, slices.Clip(fragment.Where)
		if n.Serial {
			fragment.Parallelism = 1
		}
		for _, filter := range n.KeyFilters {
			conds, none, err := x.keyConditions(filter)
			if err != nil || none {
				return err
			}
			fragment.Where = append(fragment.Where, conds...)
		}
		if m := x.meters.of(n); m != nil {
			m.fragment = &fragment
		}
		backend, _ := x.env.Arguments.Read(n)
		stream, err := x.start(ctx, backend, &fragment)
		if err != nil {
			return err
		}
		r := &reader{node: n, backend: backend, want: want, at: layout(n.Cols).positions(want), stream: stream, out: out, meter: x.meters.of(n)}

		serial := serialBatches
		if len(fragment.OrderBy) > 0 || n.Serial {
			serial = math.MaxInt
		}
		if done, err := r.read(0, serial); done || err != nil {
			return err
		}
		return inParallel(ctx, x.lanes, func(lanes context.Context, lane int) error {
			// When one lane fails, another may be waiting for the backend.
			defer context.AfterFunc(lanes, stop)()
			_, err := r.read(lane, math.MaxInt)
			return err
		})
	}
}

// isBare reports whether a query only passes on the rows of a fragment, and few of them.
func isBare(q *plan.Query) bool {
	n, ok := q.Root.(*plan.Remote)
	return ok && len(n.KeyFilters) == 0 && n.Rows < types.BatchRows
}

// runBare needs no operators, lanes or budget.
func runBare(ctx context.Context, q *plan.Query, opts Options, emit func(*types.Batch) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	n := q.Root.(*plan.Remote)
	backend, whole := q.Arguments.Read(n)
	fragment := *whole
	fragment.Parallelism = opts.lanes()
	if n.Serial {
		fragment.Parallelism = 1
	}
	stream, err := backend.Scan(ctx, &fragment)
	if err != nil {
		return err
	}
	want := resultOf(q)
	r := reader{node: n, backend: backend, want: want, at: layout(n.Cols).positions(want), stream: stream, out: func(_ int, b *types.Batch) error { return emit(b) }}
	_, err = r.read(0, math.MaxInt)
	return err
}

func (p *Part) start(ctx context.Context, backend schema.Backend, f *sdk.Fragment) (schema.Stream, error) {
	p.starting.Lock()
	defer p.starting.Unlock()
	return backend.Scan(ctx, f)
}

type reader struct {
	node    *plan.Remote
	backend schema.Backend
	want    layout
	at      []int
	out     sink
	meter   *meter

	mu     sync.Mutex
	stream schema.Stream
	ended  error
}

func (r *reader) next() (arrow.Record, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ended != nil {
		return nil, r.ended
	}
	record, err := r.stream.Next()
	r.ended = err
	return record, err
}

// read passes on up to limit records, and reports whether the stream has ended.
func (r *reader) read(lane, limit int) (done bool, err error) {
	cols, vectors := make([]*types.Vector, len(r.want)), make([]types.Vector, len(r.want))
	for i := range cols {
		cols[i] = &vectors[i]
	}
	for range limit {
		record, err := r.next()
		if err == io.EOF { //nolint:errorlint // a failure that wraps io.EOF is not the end of the result
			return true, nil
		}
		if err != nil {
			return false, err
		}
		if err := r.view(cols, record); err != nil {
			return false, fmt.Errorf("the plugin of database '%s' sent a malformed result: %w", r.backend.Name(), err)
		}
		if record.NumRows() == 0 {
			continue
		}
		if err := r.out(lane, &types.Batch{Cols: cols, Rows: int(record.NumRows())}); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (r *reader) view(cols []*types.Vector, record arrow.Record) error {
	if int(record.NumCols()) != len(r.node.Cols) || record.NumRows() > types.BatchRows {
		return fmt.Errorf("a record of %d rows and %d columns", record.NumRows(), record.NumCols())
	}
	for i, col := range r.want {
		if err := cols[i].View(record.Column(r.at[i]), col.T); err != nil {
			return fmt.Errorf("column %s: %w", col.Name, err)
		}
	}
	if r.meter != nil {
		r.meter.bytes.Add(recordSize(record))
	}
	return nil
}

func recordSize(record arrow.Record) int64 {
	var size int64
	for _, col := range record.Columns() {
		for _, buffer := range col.Data().Buffers() {
			if buffer != nil {
				size += int64(buffer.Len())
			}
		}
	}
	return size
}
