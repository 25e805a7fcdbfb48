package txn

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/fence"
)

// The shared lock on a parent row can end before its child is committed: MariaDB frees it when it prepares, and any
// node does when its connection breaks or its gateway dies. Whoever then deletes the parent reads the children behind a
// cut, which waits for every commit that has its slots and has entered the latch. So a transaction that has locked
// parents does both while it still has the locks: before it prepares, and before it last hears from their nodes.

// NoteParents says that the transaction's writes may be sound only while it has its shared locks.
func (t *Transaction) NoteParents() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.hasParents = true
}

// mayLoseParents reports false for a commit on one node that has all the locks, which end only with it.
func (t *Transaction) mayLoseParents(parts, writers []*participant) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.hasParents && (len(writers) > 1 || len(writers) == 1 && slices.ContainsFunc(parts, (*participant).onlyLocked))
}

func (p *participant) onlyLocked() bool { return !p.wrote && !p.Attached && len(p.locked) > 0 }

// confirmParents follows the taking of all slots. A writer that has lost its locks fails to prepare, and so need not be asked.
func (t *Transaction) confirmParents(ctx context.Context, parts, writers []*participant) (err error) {
	if t.entered, err = t.manager.slots.Enter(ctx, claimsOf(writers)); err != nil {
		return err
	}
	lockers := slices.DeleteFunc(slices.Clone(parts), func(p *participant) bool { return !p.onlyLocked() })
	if len(lockers) == 0 {
		return nil
	}
	return inEach(lockers, func(p *participant) error {
		_, err := p.Run(ctx, fence.ReadOwner())
		return p.ClientError(ctx, err)
	})
}
