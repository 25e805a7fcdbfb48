package txn

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/storage/internal/wait"
)

// KeepOwning makes the gateway the owner of every node whenever it is the only one, until it stops. See fence.Slots.Own.
func (m *Manager) KeepOwning() {
	for m.ctx.Err() == nil {
		changed := m.cluster.Changed()
		var retry <-chan time.Time
		if !m.ownNodes() {
			retry = time.After(ownInterval)
		}
		select {
		case <-changed:
		case <-retry:
		case <-m.slots.Disowned():
			_ = wait.Sleep(m.ctx, wait.RetryInterval) // the catalog may be about to show the other gateway
		case <-m.ctx.Done():
		}
	}
}

// ownInterval is how soon a node that could not be owned is tried again, and how long each try may take.
const ownInterval = 5 * time.Second

func (m *Manager) ownNodes() (done bool) {
	snapshot := m.cluster.Snapshot()
	if len(snapshot.Gateways) != 1 || snapshot.Gateways[m.cluster.GatewayID()] == nil || snapshot.Restore != nil {
		return true
	}
	ctx, cancel := context.WithTimeout(m.ctx, ownInterval)
	defer cancel()
	var owning errgroup.Group
	for name, n := range snapshot.Nodes {
		if n.Ready && !m.slots.Owns(name) {
			owning.Go(func() error {
				if err := m.nodes.Verify(ctx, name); err != nil {
					return err
				}
				return m.slots.Own(ctx, name)
			})
		}
	}
	return owning.Wait() == nil
}
