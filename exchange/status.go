package exchange

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/status"
)

const (
	statusTimeout = 2 * time.Second
	// statusCall's request says whether to list the cached columns.
	statusCall transport.Verb[bool] = "status"
)

// Usage returns the worker's own counters.
func (w *Worker) Usage() status.Usage {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // its arguments are valid
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	return status.Usage{
		Running: int64(w.tasks.Running()), Waiting: w.coordinator.Waiting(), Queries: w.tasks.Started(),
		CPU: time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), SentBytes: w.endpoint.Sent.Load(), ReceivedBytes: w.endpoint.Received.Load(),
		CacheBytes: w.cache.Size(), CacheCapacity: w.cfg.CacheSize, CachedRows: w.tasks.CachedRows.Load(), LoadedRows: w.tasks.LoadedRows.Load(),
		Goroutines: int64(runtime.NumGoroutine()), HeapBytes: int64(heap[0].Value.Uint64()),
	}
}

func (w *Worker) report(columns bool) status.WorkerReport {
	r := status.WorkerReport{Usage: w.Usage()}
	if !columns {
		return r
	}
	names := map[int64]schema.Name{}
	for name, def := range w.catalog.Snapshot().Tables {
		names[def.Storage] = name
	}
	totals := map[colcache.Key]status.CachedColumn{}
	for _, item := range w.cache.Items(func(colcache.Key) bool { return true }) {
		key := colcache.Key{Table: colcache.Table{Name: cmp.Or(names[item.Table.Storage], item.Table.Name)}, Column: item.Column}
		c := totals[key]
		c.Table, c.Column, c.Chunks, c.Bytes, c.Scans = key.Table.Name, key.Column, c.Chunks+1, c.Bytes+item.Size(), max(c.Scans, item.Uses)
		for _, piece := range item.Pieces {
			c.Rows += int64(piece.Rows())
		}
		totals[key] = c
	}
	r.Columns = slices.SortedFunc(maps.Values(totals), func(a, b status.CachedColumn) int {
		return cmp.Or(cmp.Compare(a.Table.String(), b.Table.String()), cmp.Compare(a.Column, b.Column))
	})
	return r
}

func (w *Worker) answerStatus(_ context.Context, s *transport.Stream, columns bool) error {
	return transport.SendValue(s, w.report(columns))
}

// Survey asks every gateway's worker and every worker process how it is, and with columns also what it has cached.
func (w *Worker) Survey(ctx context.Context, columns bool) []status.Worker {
	s := w.catalog.Snapshot()
	var workers []status.Worker
	var peers []catalog.Peer
	for _, id := range slices.Sorted(maps.Keys(s.Gateways)) {
		workers, peers = append(workers, status.Worker{ID: id, State: "gateway"}), append(peers, s.Gateways[id].Worker)
	}
	for _, id := range slices.Sorted(maps.Keys(s.Workers)) {
		workers, peers = append(workers, status.Worker{ID: id, State: string(s.Workers[id].State)}), append(peers, s.Workers[id].Peer)
	}
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	var asking sync.WaitGroup
	for i, peer := range peers {
		workers[i].Address, workers[i].Problem = peer.Address, w.peers.Objection(peer)
		if workers[i].Problem != "" {
			continue
		}
		asking.Go(func() {
			var err error
			if workers[i].WorkerReport, err = w.ask(ctx, peer, columns); err != nil {
				workers[i].Problem = "it does not answer: " + err.Error()
			}
		})
	}
	asking.Wait()
	return workers
}

func (w *Worker) ask(ctx context.Context, peer catalog.Peer, columns bool) (status.WorkerReport, error) {
	if peer == w.Peer() {
		return w.report(columns), nil
	}
	s, err := statusCall.Call(ctx, w.endpoint, peer, columns)
	if err != nil {
		return status.WorkerReport{}, err
	}
	return transport.ReceiveValue[status.WorkerReport](s)
}
