package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// recursion streams its rows as they are found, so that a limit above ends it.
// It holds two rounds of them, and the keys of all if they must be distinct.
func (x *execution) recursion(n *plan.Recursion, want layout) operator {
	return func(ctx context.Context, out sink) (err error) {
		r := &rounds{node: n, at: layout(plan.Columns(n)).positions(want), out: out, memory: x.claim(n).open()}
		if r.keyer, err = x.newKeyer(n.Distinct, n.Cols); err != nil {
			return err
		}
		r.seen = newGroupTable(r.keyer.shape.newVectors())
		var previous *spool
		defer func() {
			r.memory.release()
			r.found.drop()
			previous.drop()
			delete(x.previous, n)
		}()
		for round, branch := uint64(0), n.Anchor; ; round, branch = round+1, n.Step {
			r.found, r.round, x.previous[n] = x.newSpool(n, n.Cols), int64(round), previous
			if round == 1 {
				r.stores = newStores(n.Cols)
			}
			// An operator runs once, so each round has its own.
			err := x.compile(branch.Input, branch.From)(ctx, r.add)
			for _, shared := range n.Stale {
				if rows, read := x.shared.LoadAndDelete(shared); read {
					rows.(*sharedRows).spool.drop()
				}
			}
			if err != nil {
				return err
			}
			if err := r.found.seal(ctx); err != nil || r.found.empty() {
				return err
			}
			if round == n.MaxRounds {
				return sqlerr.RecursionTooDeep.New("Recursive query aborted after %d iterations. "+
					"Try increasing @@cte_max_recursion_depth to a larger value.", round+1)
			}
			previous.drop()
			previous = r.found
		}
	}
}

// rounds gathers the rows of a recursion from all lanes.
type rounds struct {
	node *plan.Recursion
	at   []int
	out  sink

	mu sync.Mutex
	// stores is nil for the anchor, whose types are the recursion's.
	stores []store
	keyer  *keyer
	seen   *groupTable
	memory account
	found  *spool
	// numbers holds round, for the column that counts them.
	round   int64
	numbers types.Vector
}

func (r *rounds) add(_ int, b *types.Batch) (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stores != nil {
		if b, err = storeBatch(r.stores, b); err != nil {
			return err
		}
	}
	rows := types.Sequence(b.Rows)
	if len(r.node.Distinct) > 0 {
		keys, err := r.keyer.keys(b)
		if err != nil {
			return err
		}
		_, rows = r.seen.assign(keys, b.Rows)
		if err := r.memory.hold(r.seen.size(), "the distinct rows of a recursive query"); err != nil || len(rows) == 0 {
			return err
		}
	}
	positions := positionsOf(nil, b, rows)
	if err := r.found.add(0, &types.Batch{Cols: b.Cols, Rows: len(rows), Sel: positions}); err != nil {
		return err
	}
	cols := b.Cols
	if r.node.Round != nil {
		numbers := r.numbers.ResetInts(int(slices.Max(positions)) + 1)
		for _, at := range positions {
			numbers[at] = r.round
		}
		cols = append(slices.Clip(cols[:len(r.node.Cols)]), &r.numbers)
	}
	return r.out(0, &types.Batch{Cols: pick(nil, cols, r.at), Rows: len(rows), Sel: positions})
}

func (x *execution) roundScan(n *plan.RoundScan, want layout) operator {
	at := layout(n.Of.Cols).positions(want.renamed(n.Cols, n.From))
	return func(ctx context.Context, out sink) error { return x.previous[n.Of].emit(ctx, at, out) }
}
