package txn

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// A database finds the deadlocks within it. For those that span databases, a step that takes long announces
// the locks that it wants, and then says which of the other announced steps its own transaction blocks.

const (
	// deadlockGrace lets the many short waits end before anyone looks at them.
	deadlockGrace = 5 * time.Millisecond
	// doubtGrace is how long a step waits before doubtful locks count. A step that is slow by its nature, or whose
	// transaction has no lock yet, is not announced sooner.
	doubtGrace = time.Second
	// fewRows is the most that a step writes or locks if it is not slow by its nature.
	fewRows = 16
	// maxWants bounds the locks that a wait names. One that wants more names only those that stand for many, which come last.
	maxWants = 4096
)

// waitRegistry has the waits of this gateway's transactions. Those of other gateways come through etcd.
type waitRegistry struct {
	mu      sync.Mutex
	waits   map[string]catalog.Wait
	changed chan struct{}
}

func (r *waitRegistry) change(edit func(map[string]catalog.Wait)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.waits == nil {
		r.waits = map[string]catalog.Wait{}
	}
	edit(r.waits)
	if r.changed != nil {
		close(r.changed)
		r.changed = nil
	}
}

func (r *waitRegistry) list() ([]catalog.Wait, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.changed == nil {
		r.changed = make(chan struct{})
	}
	return slices.Collect(maps.Values(r.waits)), r.changed
}

// waiter is a step that has been announced.
type waiter struct {
	catalog.Wait
	tx    *Transaction
	wants map[lockID]bool
	// told says that etcd has the wait as it is, or need not. published says that it may have some version of it.
	told, published bool
}

// watchForDeadlock aborts the transaction if a step that is about to run becomes the victim of a cycle of waits.
func (t *Transaction) watchForDeadlock(where node.Place, i Intent, first bool) (stop func()) {
	grace := deadlockGrace
	if first || i.rows() > fewRows {
		grace = doubtGrace
	}
	since, done := time.Now(), make(chan struct{})
	timer := time.AfterFunc(grace, func() {
		ctx, cancel := context.WithCancel(t.manager.ctx)
		defer cancel()
		go func() {
			<-done
			cancel()
		}()
		w := &waiter{tx: t, wants: map[lockID]bool{}, Wait: catalog.Wait{
			ID: fmt.Sprintf("%s-%x", t.id, t.manager.transactions.Add(1)), Transaction: t.id, At: where.String(),
			Since: since.UnixMicro(), Shared: i.Want != nil && i.Want.Shared,
		}}
		wanted := i.wanted(where)
		for _, id := range wanted[max(0, len(wanted)-maxWants):] {
			w.wants[id], w.Wants = true, append(w.Wants, hex.EncodeToString(id[:]))
		}
		// This is not among wants: two steps that wait for it do not thereby wait for each other.
		if id, ok := i.wantedPassed(where); ok {
			w.Wants = append(w.Wants, hex.EncodeToString(id[:]))
		}
		t.mu.Lock()
		w.Weight = t.held.rows
		t.mu.Unlock()
		w.watch(ctx, since)
	})
	return func() {
		timer.Stop()
		close(done)
	}
}

func (w *waiter) watch(ctx context.Context, since time.Time) {
	m := w.tx.manager
	w.announce()
	defer w.retract()
	for ctx.Err() == nil {
		waits, ownChanged := m.waits.list()
		published, othersChanged := m.cluster.Waits()
		for _, other := range published {
			if coordinatorOf(other.ID) != w.tx.gateway {
				waits = append(waits, other)
			}
		}
		patient := time.Since(since) >= doubtGrace
		if blocks := w.blocked(waits, patient); !w.told || !slices.Equal(blocks, w.Blocks) {
			w.Blocks = blocks
			w.announce()
		}
		if isVictim(w.Wait, waits) && ctx.Err() == nil {
			_ = w.tx.Abort(node.ErrDeadlock) // the blocked step reports it
			return
		}
		var again <-chan time.Time
		if !patient || !w.told {
			again = time.After(wait.RetryInterval / 2)
		}
		select {
		case <-again:
		case <-ownChanged:
		case <-othersChanged:
		case <-ctx.Done():
		}
		// Many waiters for one row would otherwise all look at each other whenever one leaves.
		_ = wait.Sleep(ctx, time.Duration(len(waits)*len(waits))*time.Microsecond)
	}
}

// blocked returns the IDs of the waits that the transaction holds up, in order.
func (w *waiter) blocked(waits []catalog.Wait, countDoubtful bool) (ids []string) {
	t := w.tx
	t.mu.Lock()
	defer t.mu.Unlock()
	t.held.hashWrites()
	for _, other := range waits {
		blocks := func(want string) bool {
			var id lockID
			if len(want) != hex.EncodedLen(len(id)) {
				return false
			}
			_, _ = hex.Decode(id[:], []byte(want)) // what is not a hash matches nothing
			if h, held := t.held.locks[id]; held && (h.exclusive || !other.Shared) && (!h.doubtful || countDoubtful) {
				return true
			}
			// A shared lock queues behind an exclusive one that is waited for, and a step of many rows may have got some.
			return w.wants[id] && (other.Shared && !w.Shared && w.Since < other.Since || len(w.wants) > 1 && countDoubtful)
		}
		if other.Transaction != t.id && slices.ContainsFunc(other.Wants, blocks) {
			ids = append(ids, other.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

func (w *waiter) announce() {
	m := w.tx.manager
	m.waits.change(func(waits map[string]catalog.Wait) { waits[w.ID] = w.Wait })
	if w.told = len(m.cluster.Snapshot().Gateways) <= 1 && !w.published; !w.told {
		w.published, w.told = true, m.cluster.PublishWait(m.ctx, w.Wait) == nil
	}
}

// retract goes on until etcd has heard, since a wait left there would make victims of others.
func (w *waiter) retract() {
	m := w.tx.manager
	m.waits.change(func(waits map[string]catalog.Wait) { delete(waits, w.ID) })
	for w.published && m.cluster.WithdrawWait(m.ctx, w.ID) != nil {
		if wait.Sleep(m.ctx, wait.RetryInterval) != nil {
			return
		}
	}
}

// isVictim reports whether a wait is in a cycle that spans databases, and is the cheapest of it to end.
// As in InnoDB, that is the one whose transaction has the fewest rows, and of equals the last to wait.
func isVictim(self catalog.Wait, waits []catalog.Wait) bool {
	dearer := map[string]catalog.Wait{}
	for _, w := range waits {
		if cmp.Or(cmp.Compare(w.Weight, self.Weight), cmp.Compare(self.Since, w.Since), cmp.Compare(self.ID, w.ID)) > 0 {
			dearer[w.ID] = w
		}
	}
	type step struct {
		id string
		// elsewhere says that the way from self has left its database.
		elsewhere bool
	}
	dearer[self.ID] = self
	reached := map[step]bool{}
	for queue := []step{{id: self.ID}}; len(queue) > 0; queue = queue[1:] {
		for _, id := range dearer[queue[0].id].Blocks {
			w, counts := dearer[id]
			if next := (step{id, queue[0].elsewhere || w.At != self.At}); counts && !reached[next] {
				reached[next], queue = true, append(queue, next)
			}
		}
	}
	return reached[step{self.ID, true}]
}
