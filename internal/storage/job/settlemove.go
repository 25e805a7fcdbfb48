package job

import (
	"context"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// settleMove is settle for a move: each of its nodes opens the chunks if the
// partition map has them there, and otherwise gets rid of them.
func (r *Runner) settleMove(ctx context.Context, id int64) error {
	var m catalog.Move
	snapshot, err := r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if m = (catalog.Move{}); now.Moves[id] != nil {
			m = *now.Moves[id]
			m.Owner = r.catalog.GatewayID()
			change.Put(&m)
		}
		return nil
	})
	if err != nil || m.ID == 0 {
		return err
	}
	err = r.reopenAfterMove(ctx, &m, snapshot)
	crashpoint.Reach("move/reopened")
	for _, name := range endsOf(&m) {
		if err == nil {
			err = r.tidyAfterCopy(ctx, id, name, movingOn(snapshot, &m, name)[name], holds(snapshot.Groups[m.Group], name, m.Chunks))
		}
	}
	crashpoint.Reach("move/cleaned")
	if err == nil {
		_, err = r.catalog.Update(ctx, func(_ *catalog.Snapshot, change *catalog.Change) error {
			change.Delete(&m)
			return nil
		})
	}
	return err
}

// dropLateChunks is dropLateTables for a move. Chunks that are incoming once it
// is settled were made afterwards, and are empty, since the source refused the move.
func (r *Runner) dropLateChunks(ctx context.Context, id int64, target holdings) error {
	return r.changeControl(ctx, target, false, func(c fence.Claim) []sdk.Step { return fence.Modify(c.HeldBy(id, fence.Incoming)) })
}

func endsOf(m *catalog.Move) []string {
	return slices.DeleteFunc([]string{m.To, m.From}, func(name string) bool { return name == "" })
}

// reopenAfterMove needs a snapshot in which the move can no longer switch.
func (r *Runner) reopenAfterMove(ctx context.Context, m *catalog.Move, snapshot *catalog.Snapshot) (err error) {
	for _, name := range endsOf(m) {
		if holds(snapshot.Groups[m.Group], name, m.Chunks) {
			err = errors.Join(err, r.reopen(ctx, m.ID, movingOn(snapshot, m, name)))
		}
	}
	return err
}

// tidyAfterCopy drops a node's log of some chunks and, unless it keeps them, the chunks themselves.
func (r *Runner) tidyAfterCopy(ctx context.Context, job int64, name string, claims []fence.Claim, keeps bool) error {
	if err := r.nodes.Verify(ctx, name); err != nil {
		return err
	}
	for _, claim := range claims {
		var err error
		if !keeps {
			err = r.removeChunks(ctx, job, name, claim)
		}
		if err == nil {
			err = changelog.Trim(ctx, r.nodes, name, claim.Def.Storage)
		}
		if err != nil {
			return node.Named(name).ClientError(ctx, err)
		}
	}
	return nil
}

func (r *Runner) removeChunks(ctx context.Context, job int64, name string, claim fence.Claim) error {
	// A mover that has been replaced could fill incoming chunks again behind the clearing.
	closing := fence.Modify(append(claim.Rows(), layout.OneOf(fence.Job, job)), fence.Assign(fence.StateColumn, fence.Closed))
	err := r.slots.ChangeBy(ctx, name, func(outcomes []node.Outcome) error {
		if int(outcomes[0].Rows) != len(claim.Chunks) {
			return errJobLost
		}
		return nil
	}, closing...)
	if errors.Is(err, errJobLost) {
		return nil // control rows that are gone or another job's mean that there is nothing left to do
	}
	if err != nil {
		return err
	}
	if err := r.clear(ctx, job, name, claim); err != nil {
		return err
	}
	crashpoint.Reach("move/cleared")
	return r.slots.ChangeBy(ctx, name, nil, fence.Modify(claim.HeldBy(job, fence.Closed))...)
}

func (r *Runner) finishAbandonedMoves(ctx context.Context) (done bool) {
	done = true
	for id, m := range r.catalog.Snapshot().Moves {
		done = r.finishIfAbandoned(ctx, id, m.Owner, r.settleMove) && done
	}
	return done
}
