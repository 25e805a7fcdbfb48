package table

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
)

// commit first sees to it that the nodes of a grid know the chunks which the transaction has written.
func (s *Set) commit(ctx context.Context, tx *txn.Transaction) error {
	writes, told := tx.Writes(), map[int64]bool{}
	for _, w := range writes {
		a, due := AnnouncementOf(s.catalog.Snapshot(), w.Claim.Def.Group)
		if !due || told[a.Group.ID] || slices.Max(w.Claim.Chunks) < a.Group.Announced() {
			continue
		}
		if err := s.tell(ctx, a); err != nil {
			return txn.RolledBack(err)
		}
		told[a.Group.ID] = true
	}
	if err := tx.FollowGrids(); err != nil {
		return txn.RolledBack(err)
	}
	// The check of a range must not miss a commit of which the transaction has seen a part.
	awaited := map[string]bool{}
	for _, r := range tx.RangesAtCommit() {
		if awaited[r.Node] {
			continue
		}
		if _, err := s.views.AwaitCommits(ctx, r.Node, nil); err != nil {
			return txn.RolledBack(node.Named(r.Node).ClientError(ctx, err))
		}
		awaited[r.Node] = true
	}
	defer s.noteWrites(writes)
	return tx.Commit(ctx)
}
