package engine

import (
	"container/heap"
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/types"
)

// merge lends out the wanted rows of the runs in order, with all the vectors of their format.
func (s *sorter) merge(ctx context.Context, out func(*types.Batch) error) error {
	for {
		widest := 1
		for _, b := range slices.Concat(s.runs...) {
			widest = max(widest, b.length)
		}
		// Half of the room is left to a window, which is part of the same operator.
		fanIn := int(max(min(s.portion(1)/2/int64(widest), int64(len(s.runs))), 2))
		if len(s.runs) <= fanIn {
			return s.mergeRuns(ctx, s.runs, out)
		}
		if err := s.lengthenRuns(ctx, fanIn); err != nil {
			return err
		}
	}
}

// lengthenRuns merges neighbors into a new file, which keeps ties in their order.
func (s *sorter) lengthenRuns(ctx context.Context, fanIn int) error {
	defer s.file.close()
	short := s.runs
	s.file, s.runs = s.newFile(), nil
	for runs := range slices.Chunk(short, fanIn) {
		var long tape
		err := s.mergeRuns(ctx, runs, func(b *types.Batch) (err error) {
			long, err = s.file.writer(b.Cols, b.Rows).write(long, b.Sel)
			return err
		})
		if err != nil {
			return err
		}
		s.runs = append(s.runs, long)
	}
	return nil
}

// cursor is a place in a run.
type cursor struct {
	number int
	rest   tape
	reader blockReader
	block  *types.Batch
	keys   []*types.Vector
	// row is the block's next row, and those from first up to it are in the batch being made.
	first, row int
	// place is where the batch has the next of those.
	place int32
}

// cursors is a heap with the least row on top.
type cursors struct {
	order ordering
	open  []*cursor
}

func (h *cursors) Len() int      { return len(h.open) }
func (h *cursors) Swap(i, j int) { h.open[i], h.open[j] = h.open[j], h.open[i] }
func (h *cursors) Push(c any)    { h.open = append(h.open, c.(*cursor)) }

func (h *cursors) Pop() any {
	last := h.open[len(h.open)-1]
	h.open = h.open[:len(h.open)-1]
	return last
}

func (h *cursors) Less(i, j int) bool {
	a, b := h.open[i], h.open[j]
	order := h.order.compare(a.keys, a.row, b.keys, b.row)
	return order < 0 || order == 0 && a.number < b.number
}

// mergeRuns ends a batch where a block ends. Each run so gives it one range of
// rows, which is copied whole, and the batch's selection interleaves them.
func (s *sorter) mergeRuns(ctx context.Context, runs []tape, out func(*types.Batch) error) error {
	h, batch, blocks := &cursors{order: s.order}, s.newRowSet(s.format), s.open()
	defer batch.memory.release()
	defer blocks.release()
	advance := func(c *cursor) (err error) {
		if len(c.rest) == 0 {
			return nil
		}
		before := cap(c.reader.words)
		if c.block, err = c.reader.read(c.rest[0]); err != nil {
			return err
		}
		blocks.set(blocks.held + 8*int64(cap(c.reader.words)-before))
		c.rest, c.keys, c.first, c.row = c.rest[1:], s.format.keysOf(c.block.Cols), 0, 0
		heap.Push(h, c)
		return ctx.Err()
	}
	for i, run := range runs {
		if err := advance(&cursor{number: i, rest: run}); err != nil {
			return err
		}
	}
	var picks []*cursor
	var sel []int32
	for wanted := s.top; wanted > 0 && h.Len() > 0; wanted -= int64(len(picks)) {
		picks = h.take(picks[:0], int(min(wanted, types.BatchRows)))
		batch.reset()
		sel = interleave(sel[:0], batch, picks)
		if err := out(&types.Batch{Cols: batch.vectors, Rows: len(sel), Sel: sel}); err != nil {
			return err
		}
		if last := picks[len(picks)-1]; last.row == last.block.Rows {
			if err := advance(last); err != nil {
				return err
			}
		}
	}
	return nil
}

// take lists the cursors of up to most rows. It stops at one that has used up its block, and pops that.
func (h *cursors) take(picks []*cursor, most int) []*cursor {
	for len(picks) < most {
		c := h.open[0]
		picks = append(picks, c)
		if c.row+1 == c.block.Rows {
			heap.Pop(h)
			c.row++
			break
		}
		c.row++
		heap.Fix(h, 0)
	}
	return picks
}

// interleave copies the picked rows to batch, and adds their places there to sel.
func interleave(sel []int32, batch *rowSet, picks []*cursor) []int32 {
	for _, c := range picks {
		if c.first < c.row {
			c.place = int32(batch.rows)
			batch.load(&types.Batch{Cols: c.block.Cols, Rows: c.row - c.first, Sel: types.Sequence(c.row)[c.first:]})
			c.first = c.row
		}
		sel = append(sel, c.place)
		c.place++
	}
	return sel
}
