package exchange

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/exchange/internal/peers"
	"github.com/headgate-db/headgate/exchange/internal/schedule"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
)

// Cached columns go to their new holders before any query does. A column keeps
// its version, so a handover that fails or is overtaken by a write costs only speed.

const handoverTimeout = 20 * time.Second

// chunkSet is one worker's part of the chunks, or all of them if Worker is empty.
type chunkSet struct {
	Holders *catalog.Holders
	Worker  string
}

func (c chunkSet) keys(s *catalog.Snapshot) func(colcache.Key) bool {
	groups := groupsByStorage(s)
	return func(key colcache.Key) bool {
		holders := c.Holders.Groups[groups[key.Table.Storage]]
		return key.Table.Storage != 0 && (c.Worker == "" || key.Chunk < len(holders) && c.Holders.Workers[holders[key.Chunk]] == c.Worker)
	}
}

// takeRequest has a worker fetch its chunks from one that is about to leave.
type takeRequest struct {
	From   catalog.Peer
	Chunks chunkSet
}

const (
	giveCall transport.Verb[chunkSet]    = "give"
	takeCall transport.Verb[takeRequest] = "take"
)

func (w *Worker) answerGive(_ context.Context, s *transport.Stream, chunks chunkSet) error {
	return w.cache.Give(s, chunks.keys(w.catalog.Snapshot()))
}

func (w *Worker) answerTake(ctx context.Context, _ *transport.Stream, request takeRequest) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s, err := giveCall.Call(ctx, w.endpoint, request.From, request.Chunks)
	if err != nil {
		return err
	}
	return w.cache.Take(s)
}

// handOver runs a step of a handover with several peers at once.
func (w *Worker) handOver(ctx context.Context, others []catalog.Peer, step func(context.Context, int) error) {
	ctx, cancel := context.WithTimeout(ctx, handoverTimeout)
	defer cancel()
	var steps sync.WaitGroup
	for i, peer := range others {
		steps.Go(func() {
			if err := step(ctx, i); err != nil && w.ctx.Err() == nil {
				w.logger.Warn("some cached columns were not handed over, and will be read again", "peer", peer.Address, "error", err)
			}
		})
	}
	steps.Wait()
}

// holding returns the processes that cache managed tables: the workers, or without any the gateways.
func (w *Worker) holding(s *catalog.Snapshot, workers []*catalog.Worker) (holders []catalog.Peer) {
	if len(workers) == 0 {
		return w.peers.Gateways(s)
	}
	for _, other := range workers {
		holders = append(holders, other.Peer)
	}
	return holders
}

func (w *Worker) others(s *catalog.Snapshot) []*catalog.Worker {
	return slices.DeleteFunc(w.peers.Active(s), func(other *catalog.Worker) bool { return other.Peer == w.Peer() })
}

// join fetches the worker's part of the cache, and then takes queries.
func (w *Worker) join(ctx context.Context, id string) error {
	holders := func(s *catalog.Snapshot) *catalog.Holders {
		// Groups that the record lacks are where the others alone would have them.
		before := *s
		before.Holders = *schedule.AllHolders(s, peers.IDs(w.others(s)))
		return schedule.AllHolders(&before, slices.Sorted(slices.Values(append(peers.IDs(w.others(s)), id))))
	}
	s := w.catalog.Snapshot()
	givers, chunks := w.holding(s, w.others(s)), chunkSet{holders(s), id}
	w.handOver(ctx, givers, func(ctx context.Context, i int) error { return w.answerTake(ctx, nil, takeRequest{givers[i], chunks}) })
	return w.catalog.SetWorkerState(ctx, catalog.WorkerActive, holders(w.catalog.Snapshot()))
}

// leave has the others fetch the worker's cache, and then takes no more queries.
func (w *Worker) leave(ctx context.Context) error {
	s := w.catalog.Snapshot()
	others, before := w.others(s), *s
	before.Holders = *schedule.AllHolders(s, peers.IDs(w.peers.Active(s)))
	takers, holders := w.holding(s, others), schedule.AllHolders(&before, peers.IDs(others))
	w.handOver(ctx, takers, func(ctx context.Context, i int) error {
		chunks := chunkSet{Holders: holders}
		if len(others) > 0 {
			chunks.Worker = others[i].ID
		}
		stream, err := takeCall.Call(ctx, w.endpoint, takers[i], takeRequest{w.Peer(), chunks})
		if err != nil {
			return err
		}
		return stream.Each(func([]byte) error { return nil })
	})
	return w.catalog.SetWorkerState(ctx, catalog.WorkerDraining, holders)
}

// dropOthersChunks leaves alone a worker that is joining or draining.
func (w *Worker) dropOthersChunks(s *catalog.Snapshot, active []*catalog.Worker) {
	mine := func(colcache.Key) bool { return false }
	if i := slices.IndexFunc(active, func(other *catalog.Worker) bool { return other.Peer == w.Peer() }); i >= 0 {
		mine = chunkSet{schedule.AllHolders(s, peers.IDs(active)), active[i].ID}.keys(s)
	} else if len(active) == 0 || !slices.Contains(w.peers.Gateways(s), w.Peer()) {
		return
	}
	w.cache.Drop(func(key colcache.Key) bool { return key.Table.Storage != 0 && !mine(key) })
}
