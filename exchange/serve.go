package exchange

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
)

// drainTimeout is how long a worker that is leaving waits for its queries.
const drainTimeout = 30 * time.Second

// Enlist makes a worker that is no gateway's a member of the cluster, and returns its ID once it takes queries.
func (w *Worker) Enlist(ctx context.Context) (id string, err error) {
	id = fmt.Sprintf("%016x", rand.Uint64())
	self := catalog.Worker{ID: id, Peer: w.Peer(), State: catalog.WorkerJoining, Cores: runtime.GOMAXPROCS(0), CacheBytes: w.cfg.CacheSize}
	if err := w.catalog.Enlist(ctx, self); err != nil {
		return "", err
	}
	for _, g := range w.catalog.Snapshot().Gateways {
		if reason := w.peers.Objection(g.Worker); reason != "" {
			w.logger.Warn("a gateway will not use this worker", "gateway", g.Address, "reason", reason)
		}
	}
	return id, w.join(ctx, id)
}

// Drain hands an enlisted worker's cache to those that stay, and lets its queries finish.
func (w *Worker) Drain(ctx context.Context) {
	if err := w.leave(ctx); err != nil {
		w.logger.Warn("gateways could not be told that this worker is leaving", "error", err)
	}
	// A gateway that has not heard yet may still begin a query.
	const settling = 100 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, drainTimeout)
	defer cancel()
	for ctx.Err() == nil {
		time.Sleep(settling)
		if w.tasks.Running() == 0 {
			return
		}
	}
}
