package job

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A job is a schema job or a move. Both are journalled in etcd, restrict some
// chunks on their nodes, change the catalog in one transaction, and are then
// settled: the nodes are brought in line with whatever the catalog says. A job
// that is cut off is only settled, which undoes it or completes it.
//
// IDs rise, and a control row has that of the last job to change it. A gateway
// that has lost its job and does not know can therefore neither restrict what
// was reopened nor reopen what a later job restricted.

// jobRegistry has the IDs of the jobs that a goroutine of this gateway is running.
type jobRegistry struct{ running sync.Map }

var (
	// errBusy has beginJob wait until the catalog changes.
	errBusy    = errors.New("another job is in the way")
	errJobLost = sqlerr.Unknown.New("The gateway lost its lease in etcd, and the change was undone")
)

// beginJob is Catalog.Update for a plan that journals a job under an ID from
// newID. Unless patience is zero, it waits no longer for other jobs. release must follow in any case, once the job is settled or given up.
func (r *Runner) beginJob(
	ctx context.Context, patience time.Duration, plan func(now *catalog.Snapshot, change *catalog.Change, newID func() int64) error,
) (snapshot *catalog.Snapshot, release func(), err error) {
	var ids []int64
	release = func() {
		for _, id := range ids {
			r.jobs.running.Delete(id)
		}
	}
	var expired <-chan time.Time
	if patience > 0 {
		expired = time.After(patience)
	}
	for {
		changed := r.catalog.Changed()
		snapshot, err = r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
			// The ID is registered before the job can be seen, lest it be taken for abandoned.
			return plan(now, change, func() int64 {
				for {
					id := change.NewID()
					if _, taken := r.jobs.running.LoadOrStore(id, true); !taken {
						ids = append(ids, id)
						return id
					}
				}
			})
		})
		if !errors.Is(err, errBusy) {
			return snapshot, release, err
		}
		select {
		case <-changed:
		case <-expired:
			return nil, release, node.ErrLockTimeout
		case <-ctx.Done():
			return nil, release, ctx.Err()
		}
	}
}

// finishIfAbandoned settles a job whose gateway has died, or which this one
// could not settle before. It reports false if it should be called again.
func (r *Runner) finishIfAbandoned(ctx context.Context, id int64, owner string, settle func(context.Context, int64) error) bool {
	if now := r.catalog.Snapshot(); now.Restore != nil || owner != r.catalog.GatewayID() && now.Gateways[owner] != nil {
		return true
	}
	// A job that is running here may yet be left unsettled.
	_, running := r.jobs.running.Load(id)
	return !running && settle(ctx, id) == nil
}

// holdings lists chunks by node, in the order in which control rows are locked.
type holdings map[string][]fence.Claim

// holdingsOf returns all the announced chunks of some tables.
func holdingsOf(s *catalog.Snapshot, tables []*schema.TableDef) holdings {
	h := holdings{}
	for _, def := range slices.SortedFunc(slices.Values(tables), func(a, b *schema.TableDef) int { return cmp.Compare(a.Storage, b.Storage) }) {
		g := s.Groups[def.Group]
		for _, name := range g.Nodes() {
			if chunks := fence.Below(g.ChunksOn(name), g.Announced()); len(chunks) > 0 {
				h[name] = append(h[name], fence.Claim{Def: def, Chunks: chunks, Epoch: g.Epoch})
			}
		}
	}
	return h
}

// changeControl runs one transaction on each node, of the steps for each of
// its claims. If counted, the last step of each must match all its chunks.
func (r *Runner) changeControl(ctx context.Context, h holdings, counted bool, stepsFor func(fence.Claim) []sdk.Step) error {
	var changing errgroup.Group
	for name, claims := range h {
		var steps []sdk.Step
		expected := map[int]int{}
		for _, claim := range claims {
			steps = append(steps, stepsFor(claim)...)
			expected[len(steps)-1] = len(claim.Chunks)
		}
		check := func(outcomes []node.Outcome) error {
			for step, chunks := range expected {
				if counted && int(outcomes[step].Rows) != chunks {
					return errors.New("its control rows do not match the partition map")
				}
			}
			return nil
		}
		changing.Go(func() error {
			if err := r.nodes.Verify(ctx, name); err != nil {
				return err
			}
			return node.Named(name).ClientError(ctx, r.slots.ChangeBy(ctx, name, check, steps...))
		})
	}
	return changing.Wait()
}

// restrict puts chunks in a state other than open. It waits for the commits
// that have passed their fence, and all later ones meet the new state.
func (r *Runner) restrict(ctx context.Context, job int64, h holdings, state fence.State) error {
	ours := layout.Test(sdk.OpAnd, layout.OneOf(fence.Job, job), layout.OneOf(fence.StateColumn, fence.Frozen, fence.Logging))
	allowed := layout.Test(sdk.OpOr, layout.Test(sdk.OpLt, fence.Job, layout.Int(job)), ours)
	return r.changeControl(ctx, h, true, func(c fence.Claim) []sdk.Step {
		return fence.Modify(append(c.Rows(), allowed), fence.Assign(fence.StateColumn, state), fence.Assign(fence.Job, job))
	})
}

// reopen lets clients have chunks, as their tables and maps are now.
func (r *Runner) reopen(ctx context.Context, job int64, h holdings) error {
	return r.changeControl(ctx, h, false, func(c fence.Claim) []sdk.Step {
		return fence.Modify(append(c.Rows(), layout.Test(sdk.OpLe, fence.Job, layout.Int(job))),
			fence.Assign(fence.StateColumn, fence.Open), fence.Assign(fence.Generation, c.Def.Generation), fence.Assign(fence.Epoch, c.Epoch), fence.Assign(fence.Job, job))
	})
}
