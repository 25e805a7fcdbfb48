package txn

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// withGuard has a test commit the number 2 on one node, and then on two. The commit must try a guard on b.
func withGuard(t *testing.T, test func(t *testing.T, other gateway, commit func() error)) {
	for _, written := range [][]string{{"b"}, names} {
		synctest.Test(t, func(t *testing.T) {
			c := newCluster(t)
			writer, other := c.start("writer"), c.start("other")
			must(t, writer.write(t.Context(), 1, written...))
			var guards atomic.Int64
			c.nodes["b"].Before = func(step sdk.Step) error {
				if m, ok := step.(*sdk.Modify); ok && m.Required {
					guards.Add(1)
				}
				return nil
			}
			test(t, other, func() error { return writer.write(t.Context(), 2, written...) })
			synctest.Wait()
			writer.sweep(false) // which rolls back a branch that was prepared in vain
			if locks := c.nodes["a"].Locks() + c.nodes["b"].Locks(); guards.Load() != 1 || locks > 0 {
				t.Errorf("a commit on %v tried %d guards and left %d locks, want 1 and 0", written, guards.Load(), locks)
			}
		})
	}
}

func (g gateway) setState(t *testing.T, state fence.State) {
	t.Helper()
	must(t, g.slots.ChangeBy(t.Context(), "b", nil, fence.Modify(claimOn("b").Rows(), fence.Assign(fence.StateColumn, state))...))
}

func (g gateway) wantRows(t *testing.T, want int64) {
	t.Helper()
	if rows, err := g.count(t.Context(), "b"); err != nil || rows[0] != want {
		t.Errorf("got %v rows and %v, want %d", rows, err, want)
	}
}

func TestGuardedCommitFailsOnceItsChunkIsClosed(t *testing.T) {
	withGuard(t, func(t *testing.T, mover gateway, commit func() error) {
		mover.setState(t, fence.Closed)
		if err := commit(); !errors.Is(err, node.ErrStale) {
			t.Errorf("got %v, want %v", err, node.ErrStale)
		}
		mover.wantRows(t, 1)
	})
}

func TestGuardedCommitIsLoggedOnceItsChunkMoves(t *testing.T) {
	withGuard(t, func(t *testing.T, mover gateway, commit func() error) {
		mover.setState(t, fence.Logging)
		must(t, commit())
		must(t, mover.nodes.InSnapshot(t.Context(), "b", func(tx *node.Tx) error {
			log, _, err := changelog.Since(t.Context(), tx, claimOn("b"), fence.Position{})
			if log.Keys.Count != 1 {
				t.Errorf("the log has %d keys, want 1", log.Keys.Count)
			}
			return err
		}))
	})
}

func TestGuardedCommitWaitsForAHold(t *testing.T) {
	withGuard(t, func(t *testing.T, reader gateway, commit func() error) {
		hold, err := reader.slots.Hold(t.Context(), []string{"b"})
		must(t, err)
		var committing sync.WaitGroup
		committing.Go(func() { err = commit() })
		time.Sleep(time.Second)
		reader.wantRows(t, 1)
		hold.Release()
		committing.Wait()
		must(t, err)
		reader.wantRows(t, 2)
	})
}
