package engine

import (
	"context"
	"errors"
	"sync"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// limit ends its input, and with it the input's backend queries, once it has enough rows.
func (x *execution) limit(n *plan.Limit, want layout) operator {
	if len(n.Per) > 0 {
		return x.limitPerKey(n, want)
	}
	input := x.compile(n.Input, want)
	return func(ctx context.Context, out sink) error {
		// Each limit has an error of its own, so that it does not swallow that of a limit above.
		enough := errors.New("limit reached")
		var mu sync.Mutex
		var seen int64
		var failed error
		end := n.Offset + n.Count
		err := input(ctx, func(lane int, b *types.Batch) error {
			// The lock covers out, so that no lane stops the others while they hold counted rows.
			mu.Lock()
			defer mu.Unlock()
			if failed != nil {
				return failed
			}
			from, to := max(n.Offset-seen, 0), min(end-seen, int64(b.Rows))
			seen += int64(b.Rows)
			if from < to {
				failed = out(lane, &types.Batch{Cols: b.Cols, Rows: int(to - from), Sel: b.Selection()[from:to]})
			}
			if failed == nil && seen >= end {
				failed = enough
			}
			return failed
		})
		if errors.Is(err, enough) {
			return nil
		}
		return err
	}
}

// limitPerKey is the LIMIT of a correlated subquery, which counts for each outer row.
func (x *execution) limitPerKey(n *plan.Limit, want layout) operator {
	from := want.with(n.Per...)
	input := x.compile(n.Input, from)
	return func(ctx context.Context, out sink) error {
		k, err := x.newKeyer(n.Per, from)
		if err != nil {
			return err
		}
		table, memory := newGroupTable(k.shape.newVectors()), x.claim(n).open()
		defer memory.release()
		var mu sync.Mutex
		var seen []int64
		var sel []int32
		return input(ctx, func(lane int, b *types.Batch) error {
			mu.Lock()
			defer mu.Unlock()
			keys, err := k.keys(b)
			if err != nil {
				return err
			}
			groups, _ := table.assign(keys, b.Rows)
			seen, sel = extend(seen, table.len()), sel[:0]
			for i, position := range b.Selection() {
				seen[groups[i]]++
				if seen[groups[i]] > n.Offset && seen[groups[i]] <= n.Offset+n.Count {
					sel = append(sel, position)
				}
			}
			if err := memory.hold(table.size()+8*int64(cap(seen)), "the counts of a correlated subquery's LIMIT"); err != nil || len(sel) == 0 {
				return err
			}
			return out(lane, &types.Batch{Cols: b.Cols[:len(want)], Rows: len(sel), Sel: sel})
		})
	}
}
