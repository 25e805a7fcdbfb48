package txn

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
)

const (
	// sweepInterval is how often nodes are asked for prepared branches when nothing suggests that there are any.
	sweepInterval = 10 * time.Second
	// sweepTimeout keeps one hung node from holding up the others' branches.
	sweepTimeout = 4 * time.Second
	// maxResolving is how many branches are resolved at once on a node. MariaDB takes a while over each.
	maxResolving = 16
	// abortLifetime is how long a decision to abort must outlast a request to commit that is still on its way to etcd.
	abortLifetime = 10 * time.Minute
)

// verdict is what this gateway knows of a two-phase commit that it began.
type verdict int

const (
	undecided verdict = iota // only etcd can say
	inFlight
	toAbort // no commit was stored, and none can be
	toCommit
	finished // committed on every node
)

// recovery is the state of the sweeps that resolve prepared branches.
type recovery struct {
	wake chan struct{}

	mu       sync.Mutex
	verdicts map[string]verdict
	// spent lists the decisions that nobody needs any more.
	spent []string

	// abortsSeen has when the sweeps first met each decision to abort.
	abortsSeen map[string]time.Time
}

func (r *recovery) track(id string, v verdict) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.verdicts == nil {
		r.verdicts = map[string]verdict{}
	}
	switch r.verdicts[id] = v; v {
	case inFlight:
		return
	case finished:
		delete(r.verdicts, id)
		r.spent = append(r.spent, id)
	default:
		r.hasten()
	}
}

// hasten has the next sweep begin now.
func (r *recovery) hasten() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// letGo lists the transactions that their sessions have left to the sweeps.
func (r *recovery) letGo() map[string]verdict {
	r.mu.Lock()
	defer r.mu.Unlock()
	left := maps.Clone(r.verdicts)
	maps.DeleteFunc(left, func(_ string, v verdict) bool { return v == inFlight })
	return left
}

// Recover sweeps at the start, when a gateway leaves, when a commit
// here fails, and then until nothing is left. Idle, it asks nothing of etcd.
func (m *Manager) Recover() {
	ticker := time.NewTicker(wait.RetryInterval)
	defer ticker.Stop()
	var gateways map[string]*catalog.Gateway
	var swept time.Time
	for suspicious := true; m.ctx.Err() == nil; {
		changed, now := m.cluster.Changed(), m.cluster.Snapshot().Gateways
		for id := range gateways {
			suspicious = suspicious || now[id] == nil
		}
		if gateways = now; suspicious || time.Since(swept) > sweepInterval {
			suspicious, swept = !m.sweep(suspicious), time.Now()
		}
		select {
		case <-m.recovery.wake:
			suspicious = true
		case <-ticker.C:
			m.ForgetDecisions(m.ctx)
		case <-changed:
		case <-m.ctx.Done():
		}
	}
}

// sweep resolves the prepared branches that it can, and reports whether that
// was all. If thorough, it also removes the decisions that others left behind.
func (m *Manager) sweep(thorough bool) (clean bool) {
	ctx, cancel := context.WithTimeout(m.ctx, sweepTimeout)
	defer cancel()
	// What is read before the nodes are listed was prepared before, too: if no node lists it, it is over.
	left := m.recovery.letGo()
	var decisions []catalog.Decision
	var err error
	if thorough {
		decisions, err = m.cluster.Decisions(ctx)
	}

	var mu sync.Mutex
	var sweeping sync.WaitGroup
	emptied, remaining := map[string]bool{}, map[string]bool{}
	clean = err == nil
	for name, n := range m.cluster.Snapshot().Nodes {
		if _, err := m.nodes.Backend(node.Named(name)); err != nil || !n.Ready {
			continue
		}
		sweeping.Go(func() {
			unresolved, settled, err := m.sweepNode(name, decisions)
			mu.Lock()
			defer mu.Unlock()
			emptied[name], clean = err == nil, clean && settled
			for _, id := range unresolved {
				remaining[id] = true
			}
		})
	}
	sweeping.Wait()

	r := &m.recovery
	r.mu.Lock()
	defer r.mu.Unlock()
	if clean {
		maps.DeleteFunc(r.verdicts, func(id string, _ verdict) bool {
			_, wasLeft := left[id]
			return wasLeft && !remaining[id]
		})
	}
	for _, d := range decisions {
		if !remaining[d.Transaction] && m.isSpent(d, emptied) {
			r.spent = append(r.spent, d.Transaction)
		}
	}
	return clean
}

// isSpent reports whether a decision that no listed node needs can be removed. The caller holds the recovery's mutex.
func (m *Manager) isSpent(d catalog.Decision, listed map[string]bool) bool {
	snapshot := m.cluster.Snapshot()
	if snapshot.Restore != nil { // a node that has a branch may be yet to be added
		return false
	}
	if d.Commit {
		return !slices.ContainsFunc(d.Nodes, func(name string) bool { return !listed[name] && snapshot.Nodes[name] != nil })
	}
	r := &m.recovery
	if r.abortsSeen == nil {
		r.abortsSeen = map[string]time.Time{}
	}
	if r.abortsSeen[d.Transaction].IsZero() {
		r.abortsSeen[d.Transaction] = time.Now()
	}
	// A gateway that has lost its lease can store no commit.
	spent := snapshot.Gateways[coordinatorOf(d.Transaction)] == nil || time.Since(r.abortsSeen[d.Transaction]) > abortLifetime
	if spent {
		delete(r.abortsSeen, d.Transaction)
	}
	return spent
}

// sweepNode returns the transactions that are still prepared on a node.
// settled is false if trying again soon could resolve more.
func (m *Manager) sweepNode(name string, decisions []catalog.Decision) (unresolved []string, settled bool, err error) {
	ctx, cancel := context.WithTimeout(m.ctx, sweepTimeout)
	defer cancel()
	plugin, _, err := m.nodes.Identify(ctx, name)
	if err != nil {
		return nil, false, err
	}
	branches, err := plugin.Prepared(ctx)
	if err != nil {
		return nil, false, err
	}
	var mu sync.Mutex
	var resolving errgroup.Group
	resolving.SetLimit(maxResolving)
	for _, branch := range branches {
		resolving.Go(func() error {
			id := TransactionOf(branch)
			commit, known, err := m.outcomeOf(ctx, id, decisions)
			if known {
				// Replaying a large transaction may take any time.
				err = m.resolve(m.ctx, name, branch, commit)
			}
			if known && err == nil {
				m.logger.Info("resolved a transaction that was left prepared", "transaction", id, "node", name, "committed", commit)
				return nil
			}
			mu.Lock()
			defer mu.Unlock()
			unresolved = append(unresolved, id)
			return err
		})
	}
	settled = resolving.Wait() == nil
	return unresolved, settled, nil
}

// outcomeOf says what must become of a prepared transaction, unless its gateway is still at work on it.
func (m *Manager) outcomeOf(ctx context.Context, id string, decisions []catalog.Decision) (commit, known bool, err error) {
	m.recovery.mu.Lock()
	v, own := m.recovery.verdicts[id]
	m.recovery.mu.Unlock()
	if v == inFlight || v == toAbort || v == toCommit {
		return v == toCommit, v != inFlight, nil
	}
	if i := slices.IndexFunc(decisions, func(d catalog.Decision) bool { return d.Transaction == id }); i >= 0 {
		return decisions[i].Commit, true, nil
	}
	coordinator, self := coordinatorOf(id), m.cluster.GatewayID()
	if !own && coordinator != self && m.cluster.Snapshot().Gateways[coordinator] != nil {
		return false, false, nil
	}
	// A restored catalog has lost the decisions since its backup, and any of them may be to commit.
	if err := m.cluster.Snapshot().Reconciled(); err != nil {
		return false, false, err
	}
	// The swap settles it even if the snapshot lags and the coordinator lives.
	stands, err := m.cluster.Decide(ctx, catalog.Proposal{Decision: catalog.Decision{Transaction: id}})
	return err == nil && stands[0].Commit, err == nil, err
}

func (m *Manager) resolve(ctx context.Context, name, branch string, commit bool) error {
	plugin, err := m.nodes.Backend(node.Named(name))
	if err != nil {
		return err
	}
	return plugin.Resolve(ctx, branch, commit)
}

// ForgetDecisions removes the spent decisions from etcd.
func (m *Manager) ForgetDecisions(ctx context.Context) {
	r := &m.recovery
	r.mu.Lock()
	spent := r.spent
	r.spent = nil
	r.mu.Unlock()
	if len(spent) > 0 && m.cluster.Forget(ctx, spent...) != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.spent = append(r.spent, spent...)
	}
}
