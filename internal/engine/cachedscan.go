package engine

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// cachedScan filters packed columns, unpacking each only for the rows that are
// left, and gathers the survivors into full, dense batches.
func (x *execution) cachedScan(n *plan.CachedScan, want layout) operator {
	return func(ctx context.Context, out sink) error {
		filters := x.newRuntimeFilters(n.RuntimeFilters)
		if slices.ContainsFunc(filters, runtimeFilter.passesNothing) {
			return nil
		}
		chunks, err := x.outside.Morsels(n)
		if err != nil {
			return err
		}
		// A lane takes a whole chunk if that is asked for and keeps all lanes busy, and otherwise a morsel.
		tasks, afterTask := chunks, x.afterChunk[n]
		if afterTask == nil || len(chunks) < x.lanes {
			tasks, afterTask = slices.Collect(slices.Chunk(slices.Concat(chunks...), 1)), func(int) error { return nil }
		}
		zones, m := zonesOf(n.Conds, filters), x.meters.of(n)
		lanes := newLaneStates(x, func() (*scanner, error) {
			filter, err := x.newScanFilter(n, filters)
			return &scanner{filter: filter, output: newColumnReader(n.Cols, want)}, err
		})
		return eachTask(ctx, x.lanes, len(tasks), func(lane, task int) error {
			s, err := lanes.get(lane)
			for i := 0; i < len(tasks[task]) && err == nil; i++ {
				err = tasks[task][i](ctx, func(segment colcache.Segment) error {
					skipped := slices.ContainsFunc(zones, func(z zone) bool { return z.excludes(segment, n.Cols) })
					m.noteSegment(segment, skipped)
					if skipped {
						return nil
					}
					return s.scan(ctx, segment, func(b *types.Batch) error { return out(lane, b) })
				})
			}
			if err != nil {
				return err
			}
			return afterTask(lane)
		})
	}
}

// columnReader unpacks some of a scan's columns.
type columnReader struct {
	at      []int
	readers []packed.Reader
	batch   types.Batch
}

func newColumnReader(all, cols layout) *columnReader {
	return &columnReader{at: all.positions(cols), readers: make([]packed.Reader, len(cols)), batch: types.Batch{Cols: make([]*types.Vector, len(cols))}}
}

// read returns the rows at some distances, which ascend, from the row from.
func (r *columnReader) read(s colcache.Segment, from int, rows []int32) *types.Batch {
	dense := int(rows[len(rows)-1]) == len(rows)-1
	for i, at := range r.at {
		if dense {
			r.batch.Cols[i] = r.readers[i].Read(s.Cols[at], s.From[at]+from, len(rows))
		} else {
			r.batch.Cols[i] = r.readers[i].Gather(s.Cols[at], s.From[at]+from, rows)
		}
	}
	r.batch.Rows = len(rows)
	return &r.batch
}

// scanner is a lane of a cached scan.
type scanner struct {
	filter *scanFilter
	output *columnReader
	// pending is what is left of earlier windows.
	pending []int32
}

func (s *scanner) scan(ctx context.Context, segment colcache.Segment, out func(*types.Batch) error) error {
	if err := s.filter.enter(segment); err != nil {
		return err
	}
	s.pending = s.pending[:0]
	flush := func() error {
		if len(s.pending) == 0 {
			return nil
		}
		b := s.output.read(segment, 0, s.pending)
		s.pending = s.pending[:0]
		return out(b)
	}
	for from := 0; from < segment.Rows; from += types.BatchRows {
		window := min(types.BatchRows, segment.Rows-from)
		rows, err := s.filter.pass(from, window)
		if err == nil && len(s.pending)+len(rows) > types.BatchRows {
			err = flush()
		}
		switch {
		case err != nil:
		case len(rows) > types.BatchRows/2 && len(s.pending) == 0:
			err = out(s.output.read(segment, from, rows))
		default:
			for _, row := range rows {
				s.pending = append(s.pending, int32(from)+row)
			}
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return flush()
}
