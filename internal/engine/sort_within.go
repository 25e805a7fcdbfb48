package engine

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// withinBytes is the most bytes of strings that a Sort with Within holds back.
const withinBytes = 16 << 20

// sortWithin sorts the first rows and then gets out of the way. They end at the same row however the input is cut into batches.
func (x *execution) sortWithin(n *plan.Sort, want layout) operator {
	format := newRowFormat(want, shapeOf(n.Keys), sortBytesPerRow)
	from := want.with(format.shape...)
	input := x.compile(n.Input, from)
	return func(ctx context.Context, out sink) error {
		k, err := x.newKeyer(format.shape, from)
		if err != nil {
			return err
		}
		h := &heldRows{sorter: x.claim(n).newSorter(format, newOrdering(n.Keys), plan.NoLimit), keyer: k, rowsLeft: n.Within, bytesLeft: withinBytes}
		h.collector = h.runCollector(ctx)
		defer h.release()
		err = input(ctx, func(lane int, b *types.Batch) error {
			rest := &types.Batch{Cols: b.Cols[:len(want)], Rows: b.Rows, Sel: b.Sel}
			if !h.passed.Load() {
				taken, err := h.take(ctx, lane, b, out)
				if err != nil || taken == b.Rows {
					return err
				}
				rest.Rows, rest.Sel = b.Rows-taken, b.Selection()[taken:]
			}
			return out(lane, rest)
		})
		if err != nil || h.passed.Load() {
			return err
		}
		if other := n.IfWithin(); other != nil {
			h.releaseAll()
			return x.sortWithin(other, want)(ctx, out)
		}
		return h.pass(ctx, 0, out)
	}
}

// heldRows are the first rows of all lanes.
type heldRows struct {
	*sorter
	// passed is set once they have all been passed on.
	passed atomic.Bool

	taking              sync.Mutex
	keyer               *keyer
	collector           *collector
	rowsLeft, bytesLeft int64
	failed              error
}

// take holds the rows of b for which there is room, and counts them. If there are others it passes on all that it has.
func (h *heldRows) take(ctx context.Context, lane int, b *types.Batch, out sink) (taken int, err error) {
	h.taking.Lock()
	defer h.taking.Unlock()
	if h.failed != nil || h.passed.Load() {
		return 0, h.failed
	}
	defer func() { h.failed = err }()
	sel := b.Selection()
	for ; taken < len(sel) && h.rowsLeft > 0 && h.bytesLeft > 0; taken++ {
		h.rowsLeft--
		for i, col := range h.format.layout {
			if col.T.Layout() == types.Bytes && !b.Cols[i].IsNull(int(sel[taken])) {
				h.bytesLeft -= int64(len(b.Cols[i].BytesAt(int(sel[taken]))))
			}
		}
	}
	if taken > 0 {
		first := &types.Batch{Cols: b.Cols, Rows: taken, Sel: sel[:taken]}
		keys, err := h.keyer.keys(first)
		if err != nil {
			return 0, err
		}
		if err := h.collector.add(0, first, keys); err != nil {
			return 0, err
		}
	}
	if taken == len(sel) {
		return taken, nil
	}
	return taken, h.pass(ctx, lane, out)
}

func (h *heldRows) pass(ctx context.Context, lane int, out sink) error {
	set, err := h.collector.finish(ctx)
	if err != nil {
		return err
	}
	if err := h.emit(ctx, set, lane, out); err != nil {
		return err
	}
	h.releaseAll()
	h.passed.Store(true)
	return nil
}
