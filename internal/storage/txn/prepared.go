package txn

import (
	"context"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
)

const (
	// preparedGrace is how long a reader waits for a prepared branch before it asks etcd whether it need, and how often it asks.
	preparedGrace = 50 * time.Millisecond
	// preparedPatience is how long it waits in all. It outlasts the recovery of a dead gateway's commits.
	preparedPatience = 20 * time.Second
)

// listing is a reader's share of a call of Prepared.
type listing struct {
	branches []string
	err      error
}

// listPrepared returns the branches that are prepared on a node at some moment of the call.
func (m *Manager) listPrepared(ctx context.Context, name string) ([]string, error) {
	group, ok := m.listings.Load(name)
	if !ok {
		group, _ = m.listings.LoadOrStore(name, new(wait.Group[*listing]))
	}
	own := new(listing)
	err := group.(*wait.Group[*listing]).Join(ctx, own, nil, func(readers []*listing) {
		ctx, cancel := context.WithTimeout(m.ctx, node.LockWait)
		defer cancel()
		var shared listing
		var backend node.Backend
		if backend, shared.err = m.nodes.Backend(node.Named(name)); shared.err == nil {
			shared.branches, shared.err = backend.Prepared(ctx)
		}
		for _, r := range readers {
			*r = shared
		}
	})
	if err != nil {
		return nil, err
	}
	return slices.Clone(own.branches), own.err
}

// AwaitPrepared returns once a node shows every transaction that was committed on any node at the call.
// Such a one was prepared here by then, so it waits for the branches that are, unless they have no decision to commit.
func (m *Manager) AwaitPrepared(ctx context.Context, name string) error {
	branches, err := m.listPrepared(ctx, name)
	started, asked := time.Now(), time.Now()
	for err == nil && len(branches) > 0 {
		if time.Since(started) > preparedPatience {
			return fence.ErrUnfinished(name)
		}
		if time.Since(asked) > preparedGrace {
			branches, asked = m.mayBeCommitted(ctx, branches), time.Now()
		}
		var now []string
		if err = wait.Sleep(ctx, wait.Backoff(started)/2); err == nil {
			now, err = m.listPrepared(ctx, name)
		}
		branches = slices.DeleteFunc(branches, func(branch string) bool { return !slices.Contains(now, branch) })
	}
	return err
}

// mayBeCommitted leaves out the branches that cannot be, and has the others resolved.
func (m *Manager) mayBeCommitted(ctx context.Context, branches []string) []string {
	own := m.recovery.letGo()
	branches = slices.DeleteFunc(branches, func(branch string) bool { return own[TransactionOf(branch)] == toAbort })
	if len(branches) == 0 {
		return nil
	}
	if decisions, err := m.cluster.Decisions(ctx); err == nil {
		branches = slices.DeleteFunc(branches, func(branch string) bool {
			return !slices.ContainsFunc(decisions, func(d catalog.Decision) bool { return d.Commit && d.Transaction == TransactionOf(branch) })
		})
	}
	if len(branches) > 0 {
		m.recovery.hasten()
	}
	return branches
}
