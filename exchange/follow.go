package exchange

import (
	"slices"
	"time"

	"github.com/headgate-db/headgate/exchange/internal/peers"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
)

// followCatalog cuts off processes that have lost their leases, which ends the
// queries that wait for them, and lets go of columns that are no longer this worker's to keep.
func (w *Worker) followCatalog() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for before := new(catalog.Snapshot); w.ctx.Err() == nil; {
		changed, s := w.catalog.Changed(), w.catalog.Snapshot()
		known := w.peers.All(s)
		w.endpoint.Forget(func(p catalog.Peer) bool { return slices.Contains(known, p) })
		if s != before {
			w.warnOfStrangers(before, s)
			w.dropRemovedTables(s)
			if active := w.peers.Active(s); !slices.Equal(peers.IDs(active), peers.IDs(w.peers.Active(before))) {
				w.dropOthersChunks(s, active)
			}
		}
		before = s
		select {
		case <-changed:
		case <-ticker.C:
		case <-w.ctx.Done():
		}
	}
}

func (w *Worker) warnOfStrangers(before, s *catalog.Snapshot) {
	for id, other := range s.Workers {
		if reason := w.peers.Objection(other.Peer); reason != "" && before.Workers[id] == nil {
			w.logger.Warn("a worker is not used", "worker", id, "address", other.Address, "reason", reason)
		}
	}
}

func groupsByStorage(s *catalog.Snapshot) map[int64]int64 {
	groups := make(map[int64]int64, len(s.Tables))
	for _, def := range s.Tables {
		groups[def.Storage] = def.Group
	}
	return groups
}

func (w *Worker) dropRemovedTables(s *catalog.Snapshot) {
	groups := groupsByStorage(s)
	removed := func(t colcache.Table) bool {
		if t.Storage != 0 {
			return groups[t.Storage] == 0
		}
		a := s.Attachments[t.Name.Database]
		return a == nil || a.TimeToLive(t.Name.Table) == 0
	}
	w.cache.Drop(func(key colcache.Key) bool { return removed(key.Table) })
	w.coordinator.History.Forget(removed)
}

// trusts asks etcd about a caller that it does not know, which may have only just registered.
func (w *Worker) trusts(certificate string) bool {
	knows := func(s *catalog.Snapshot) bool {
		return slices.ContainsFunc(w.peers.All(s), func(p catalog.Peer) bool { return p.Certificate == certificate })
	}
	return knows(w.catalog.Snapshot()) || knows(w.catalog.Fresh(w.ctx))
}
