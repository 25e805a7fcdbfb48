package txn

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var errCut = errors.New("cut")

// failAt makes the nth request to a node or to etcd fail. With lasting, so do all after it, as when the gateway has died.
func (c *cluster) failAt(n int64, lasting bool) (reached func() bool) {
	var requests atomic.Int64
	next := func() error {
		if at := requests.Add(1); at == n || lasting && at > n {
			return errCut
		}
		return nil
	}
	c.etcd.before = next
	for _, backend := range c.nodes {
		backend.Before = func(sdk.Step) error { return next() }
	}
	return func() bool { return requests.Load() >= n }
}

func TestCommitIsWholeWhereverItFails(t *testing.T) {
	// After an earlier commit the gateway has a copy of the control rows, and so uses a guard.
	for _, setting := range []struct {
		lasting bool
		earlier int64
	}{{false, 0}, {true, 0}, {false, 1}, {true, 1}} {
		outcomes := map[int64]bool{}
		for n, reached := int64(1), true; reached; n++ {
			synctest.Test(t, func(t *testing.T) {
				c := newCluster(t)
				first, second := c.start("first"), c.start("second")
				for x := range setting.earlier {
					must(t, first.writeBoth(t.Context(), x))
				}
				wasReached := c.failAt(n, setting.lasting)
				err := first.writeBoth(t.Context(), 7)
				synctest.Wait()
				reached = wasReached()

				c.failAt(math.MaxInt64, false)
				delete(c.etcd.gateways, "first")
				if !second.sweep(true) {
					t.Errorf("failing at request %d: the sweep left work", n)
				}
				rows, countErr := second.count(t.Context(), "a", "b")
				must(t, countErr)
				unknown := sqlerr.CodeOf(err) == sqlerr.CommitFailed
				if rows[0] != rows[1] || !unknown && (err == nil) != (rows[0] == setting.earlier+1) {
					t.Errorf("failing at request %d: the commit gave %v, and the nodes have %v rows", n, err, rows)
				}
				synctest.Wait()
				if locks := c.nodes["a"].Locks() + c.nodes["b"].Locks(); locks > 0 {
					t.Errorf("failing at request %d leaves %d locks", n, locks)
				}
				outcomes[rows[0]] = true
			})
		}
		if len(outcomes) != 2 {
			t.Errorf("the failures gave only the outcomes %v", outcomes)
		}
	}
}

// holdCommit keeps the next commit of a node waiting.
func (c *cluster) holdCommit(name string) (release func()) {
	released := make(chan struct{})
	var held atomic.Bool
	c.nodes[name].Before = func(step sdk.Step) error {
		if _, commits := step.(*sdk.Commit); commits && held.CompareAndSwap(false, true) {
			<-released
		}
		return nil
	}
	return func() { close(released) }
}

func TestReadsWaitForACommitThatShowsInPart(t *testing.T) {
	for _, owner := range []string{"", "writer", "reader"} {
		for _, nodes := range [][]string{{"b"}, {"a", "b"}} {
			synctest.Test(t, func(t *testing.T) {
				c := newCluster(t)
				writer, reader := c.start("writer"), c.start("reader")
				if owner == "writer" {
					reader = writer
				}
				for _, name := range names {
					if owner != "" {
						must(t, reader.slots.Own(t.Context(), name))
					}
					// The writer has committed nothing yet, and so has not evicted the reader.
					must(t, writer.nodes.Verify(t.Context(), name))
				}
				if owner == "reader" {
					must(t, writer.writeBoth(t.Context(), 1))
				}
				before, err := writer.count(t.Context(), "a")
				must(t, err)
				release := c.holdCommit("b")
				go func() { _ = writer.writeBoth(t.Context(), 7) }()
				synctest.Wait()

				var rows []int64
				var reading sync.WaitGroup
				reading.Go(func() { rows, err = reader.count(t.Context(), nodes...) })
				time.Sleep(3 * time.Second)
				release()
				reading.Wait()
				if want := slices.Repeat([]int64{before[0] + 1}, len(nodes)); err != nil || !slices.Equal(rows, want) {
					t.Errorf("with the owner %q, a read of %v gives %v and %v, want %v", owner, nodes, rows, err, want)
				}
			})
		}
	}
}

func TestWritersGoOnBesideACommitInDoubt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t)
		first, second := c.start("first"), c.start("second")
		c.etcd.before = func() error { return errCut }
		if err := first.writeBoth(t.Context(), 0); sqlerr.CodeOf(err) != sqlerr.CommitFailed {
			t.Fatalf("got %v, want an unknown outcome", err)
		}
		synctest.Wait() // for the last proposal, which the commit has given up
		c.etcd.before = nil
		// A cut waits for that commit, and must not keep the others waiting all the while.
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go func() { _, _ = second.count(ctx, "a", "b") }()
		synctest.Wait()
		started := time.Now()
		for x := range int64(100) { // more than there are slots
			must(t, second.writeBoth(t.Context(), x+1))
		}
		if waited := time.Since(started); waited > 2*time.Second {
			t.Errorf("the writers waited for %v", waited)
		}
		if rows, err := second.count(t.Context(), "a"); err != nil || rows[0] != 100 {
			t.Errorf("a read of one node gives %v and %v, want 100 rows", rows, err)
		}
		first.sweep(true)
		time.Sleep(time.Minute) // the cut that lost its reader ends
	})
}

func TestVersionsCountCommitsAcrossTrims(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, ctx := newCluster(t), t.Context()
		g := c.start("only")
		wantVersion := func(want int64) {
			t.Helper()
			snapshot, err := g.views.Begin(ctx, node.Named("a"))
			must(t, err)
			defer snapshot.Close()
			outcomes, err := snapshot.All(ctx, changelog.ReadVersions([]int64{numbers.Storage})...)
			must(t, err)
			if got := changelog.VersionsOf(outcomes)[numbers.Storage][0].Version; got != want {
				t.Errorf("the version is %d, want %d", got, want)
			}
		}
		must(t, g.writeBoth(ctx, 1))
		wantVersion(0)
		must(t, changelog.Watch(ctx, g.slots, "a", numbers.Storage))
		must(t, errors.Join(g.writeBoth(ctx, 2), g.writeBoth(ctx, 3)))
		wantVersion(3)
		must(t, changelog.Trim(ctx, g.nodes, "a", numbers.Storage))
		wantVersion(3)
		must(t, g.writeBoth(ctx, 4))
		wantVersion(4)
	})
}

func TestWrittenKeysFollowRollbacks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		tx := newCluster(t).start("only").Begin(Options{})
		defer tx.End()
		must(t, insert(ctx, tx, "a", 1))
		mark := tx.Mark()
		must(t, errors.Join(insert(ctx, tx, "a", 2), insert(ctx, tx, "b", 3)))
		before := tx.KeysWritten(numbers.Storage).Sorted()
		must(t, tx.RollbackTo(ctx, mark))
		if after := tx.KeysWritten(numbers.Storage).Sorted(); len(before) != 3 || !slices.Equal(after, before[:1]) {
			t.Errorf("the keys are %q, and after the rollback %q", before, after)
		}
	})
}
