// Package driver serves the requests in etcd while its gateway is the elected
// one. It imports planning, storage and catalog.
//
// It keeps nothing that etcd lacks: what is left of a run is the difference
// between its stored plan and the partition maps. Pausing, changing a rate and
// taking over from a dead gateway are therefore all the same: stop, and start again.
package driver

import (
	"context"
	"log/slog"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage"
)

// Driver is a gateway's part in rebalancing.
type Driver struct {
	Catalog *catalog.Catalog
	Store   *storage.Store
	Logger  *slog.Logger
}

// worker is the goroutine that serves one state of a request.
type worker struct {
	// request is the snapshot's own, so that another pointer means that the key has been put again.
	request *catalog.Rebalance
	gateway string
	cancel  context.CancelFunc
	done    chan struct{}
}

// Run returns when ctx ends and the moves under way have been undone.
func (d Driver) Run(ctx context.Context) {
	workers := map[string]*worker{}
	for ctx.Err() == nil {
		changed, s, self := d.Catalog.Changed(), d.Catalog.Snapshot(), d.Catalog.GatewayID()
		wanted := map[string]*catalog.Rebalance{}
		if s.Elected() == self {
			wanted = servable(s, workers)
		}
		for id, w := range workers {
			if wanted[id] != w.request || w.gateway != self {
				w.stop()
				delete(workers, id)
			}
		}
		for id, r := range wanted {
			if workers[id] == nil {
				workers[id] = d.start(ctx, r, self)
			}
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	for _, w := range workers {
		w.stop()
	}
}

// servable returns the requests without the runs that must wait their turn.
func servable(s *catalog.Snapshot, workers map[string]*worker) map[string]*catalog.Rebalance {
	runs := slices.DeleteFunc(s.Runs(), func(r *catalog.Rebalance) bool { return r.Cancel && workers[r.ID] == nil })
	current := max(slices.IndexFunc(runs, func(r *catalog.Rebalance) bool { return workers[r.ID] != nil }), 0)
	wanted := map[string]*catalog.Rebalance{}
	for id, r := range s.Rebalances {
		if r.Action != catalog.ActionRun || r.Cancel || r == runs[current] {
			wanted[id] = r
		}
	}
	return wanted
}

func (d Driver) start(ctx context.Context, request *catalog.Rebalance, gateway string) *worker {
	w := &worker{request: request, gateway: gateway, done: make(chan struct{})}
	ctx, w.cancel = context.WithCancel(ctx)
	go func() {
		defer close(w.done)
		(&rebalance{Driver: d, request: *request}).serve(ctx, gateway)
	}()
	return w
}

func (w *worker) stop() {
	w.cancel()
	<-w.done
}
