package dml

import (
	"context"

	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

func (e Env) run(ctx context.Context, q *plan.Query, emit func(*types.Batch) error) error {
	if err := planner.Optimize(q, e.Planner); err != nil {
		return err
	}
	return engine.Run(ctx, q, e.Engine, emit)
}

// spool keeps rows that must all be read before any is written.
type spool struct {
	// batches have at most types.BatchRows rows each.
	batches []storage.Rows
	// size is the memory of all but the last batch, and whatever else the reader charges.
	size, limit int64
}

func (s *spool) add(cols []*types.Vector, chosen []int32) error {
	for len(chosen) > 0 {
		if n := len(s.batches); n == 0 || s.batches[n-1].Count == types.BatchRows {
			if n > 0 {
				s.size += sizeOf(s.batches[n-1])
			}
			s.batches = append(s.batches, storage.Rows{})
		}
		last := &s.batches[len(s.batches)-1]
		room := min(len(chosen), types.BatchRows-last.Count)
		appendRows(last, cols, chosen[:room]...)
		chosen = chosen[room:]
		if s.limit > 0 && s.size+sizeOf(*last) > s.limit {
			return sqlerr.OutOfResources.New("Out of memory: the rows that the statement must read before it writes "+
				"need more than headgate_memory_limit (%d bytes)", s.limit)
		}
	}
	return nil
}

// drain passes the rows on, and lets go of them as it does.
func (s *spool) drain(ctx context.Context, use func(storage.Rows) error) error {
	for i, rows := range s.batches {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.batches[i] = storage.Rows{}
		if err := use(rows); err != nil {
			return err
		}
	}
	return nil
}
