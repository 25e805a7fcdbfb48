package txn

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A small change to rows that the transaction has locked can neither wait for
// others nor be refused, unless the node itself fails. It is therefore queued,
// and travels in front of whatever the node is sent next.

// maxQueued bounds the steps of a queue.
const maxQueued = 16

// queuedStep must match a number of rows.
type queuedStep struct {
	sdk.Step
	rows int
}

// Enqueue reports false if the step has to be sent now.
func (t *Transaction) Enqueue(ctx context.Context, write Intent, step sdk.Step) bool {
	p := t.find(node.Named(write.Change.Node))
	if p == nil {
		return false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.queue) >= maxQueued {
		return false
	}
	if _, _, err := t.join(ctx, p.Place, write); err != nil {
		return false
	}
	savepoint, unsaved := t.savepointFor(p, write)
	for _, step := range savepoint {
		p.queue = append(p.queue, queuedStep{Step: step})
	}
	p.queue = append(p.queue, queuedStep{step, len(write.Change.Chosen)})
	t.noteDone(p, write, unsaved)
	return true
}

// Run is Tx.Run with the queue in front. A failure there is not the present statement's, and so ends the transaction.
func (p *participant) Run(ctx context.Context, steps ...sdk.Step) ([]node.Outcome, error) {
	queue := p.queue
	if p.queue = nil; len(queue) == 0 {
		return p.Tx.Run(ctx, steps...)
	}
	queued := make([]sdk.Step, len(queue))
	for i, q := range queue {
		queued[i] = q.Step
	}
	outcomes, err := p.Tx.Run(ctx, slices.Concat(queued, steps)...)
	for i, q := range queue {
		switch {
		case i == len(outcomes) && errors.Is(err, sdk.ErrUnreachable):
			return nil, err // the later steps, a Commit too, may have been done
		case i == len(outcomes):
			return nil, p.abort(p.ClientError(ctx, err))
		case int(outcomes[i].Rows) != q.rows:
			return nil, p.abort(ErrEscaped(p.Place, outcomes[i].Rows, q.rows))
		}
	}
	return outcomes[len(queue):], err
}

// ErrEscaped is for rows that have left the node, since no others can escape their locks.
func ErrEscaped(where node.Place, matched int64, rows int) error {
	return fmt.Errorf("%s matched %d of %d rows: %w", where, matched, rows, node.ErrStale)
}
