package txn

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// deadlockGrace lets the many short waits end before anyone looks at them.
const deadlockGrace = 5 * time.Millisecond

// waitRegistry has the waits of this gateway's transactions. Those of other gateways come through etcd.
type waitRegistry struct {
	mu      sync.Mutex
	waits   map[string]catalog.Wait
	changed chan struct{}
}

// set records a transaction's wait, or its end if it waits on nothing.
func (r *waitRegistry) set(w catalog.Wait) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.waits == nil {
		r.waits = map[string]catalog.Wait{}
	}
	if r.waits[w.Transaction] = w; len(w.WaitsOn) == 0 {
		delete(r.waits, w.Transaction)
	}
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

// watchForDeadlock tells the cluster that the transaction is blocked in a
// database, and fails it if it becomes the youngest in a cycle of such waits.
func (t *Transaction) watchForDeadlock(where node.Place) (stop func()) {
	ctx, cancel := context.WithCancel(t.manager.ctx)
	go func() {
		if wait.Sleep(ctx, deadlockGrace) != nil {
			return
		}
		told := t.announce(func(waiting []string) []string { return append(waiting, where.String()) })
		defer t.retract(where)
		for ctx.Err() == nil {
			own, ownChanged := t.manager.waits.list()
			all, allChanged := t.manager.cluster.Waits()
			for _, w := range all {
				if coordinatorOf(w.Transaction) != t.gateway {
					own = append(own, w)
				}
			}
			if isVictim(t.id, own) && ctx.Err() == nil {
				_ = t.Abort(node.ErrDeadlock) // the blocked step reports it
				return
			}
			var retry <-chan time.Time
			if !told {
				retry = time.After(wait.RetryInterval)
			}
			select {
			case <-retry:
				told = t.announce(slices.Clip)
			case <-ownChanged:
			case <-allChanged:
			case <-ctx.Done():
			}
		}
	}()
	return cancel
}

// retract ends a wait. It goes on until etcd has heard, since a wait left there would make victims of others.
func (t *Transaction) retract(where node.Place) {
	told := t.announce(func(waiting []string) []string {
		return slices.DeleteFunc(waiting, func(name string) bool { return name == where.String() })
	})
	for !told && wait.Sleep(t.manager.ctx, wait.RetryInterval) == nil {
		told = t.announce(slices.Clip)
	}
}

// announce changes the list of databases that the transaction waits on, and
// reports whether the other gateways can know. If not, it must be repeated.
func (t *Transaction) announce(change func([]string) []string) (told bool) {
	t.announcing.Lock()
	defer t.announcing.Unlock()
	t.waiting = change(slices.Clone(t.waiting))
	w := catalog.Wait{Transaction: t.id, Started: t.Started.UnixMicro(), WaitsOn: t.waiting}
	t.mu.Lock()
	for _, p := range t.parts {
		w.Holds = append(w.Holds, p.String())
	}
	t.mu.Unlock()
	t.manager.waits.set(w)

	s := t.manager
	switch {
	case len(w.WaitsOn) > 0 && len(s.cluster.Snapshot().Gateways) > 1:
		t.published = true
		return s.cluster.PublishWait(s.ctx, w) == nil
	case len(w.WaitsOn) == 0 && t.published:
		t.published = s.cluster.WithdrawWait(s.ctx, t.id) != nil
		return !t.published
	default:
		return true
	}
}

// isVictim reports whether a transaction is the youngest of a cycle of waits.
//
// No database tells cheaply whose lock a step waits for, so it is taken to
// wait for every blocked transaction with locks there. That misses no deadlock
// and is exact for SQLite, but may end a transaction that would have got through.
func isVictim(id string, waits []catalog.Wait) bool {
	at := slices.IndexFunc(waits, func(w catalog.Wait) bool { return w.Transaction == id })
	if at < 0 {
		return false
	}
	self := waits[at]
	reached := map[string]bool{}
	for queue := []catalog.Wait{self}; len(queue) > 0; queue = queue[1:] {
		for _, holder := range waits {
			younger := cmp.Or(cmp.Compare(holder.Started, self.Started), cmp.Compare(holder.Transaction, id)) > 0
			if !younger && !reached[holder.Transaction] && mayBlock(holder, queue[0]) {
				reached[holder.Transaction], queue = true, append(queue, holder)
			}
		}
	}
	return reached[id]
}

// mayBlock leaves out a holder that waits only where the waiter does. A cycle
// through it is either that database's to find or also runs past it.
func mayBlock(holder, waiter catalog.Wait) bool {
	return holder.Transaction != waiter.Transaction && slices.ContainsFunc(waiter.WaitsOn, func(name string) bool {
		return slices.Contains(holder.Holds, name) && !slices.Equal(holder.WaitsOn, []string{name})
	})
}
