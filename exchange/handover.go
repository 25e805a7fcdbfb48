package exchange

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/exchange/internal/schedule"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/engine/cache"
	"github.com/headgate-db/headgate/internal/packed"
	"github.com/headgate-db/headgate/internal/schema"
)

// Cached columns go to their new holders before any query does. A column keeps
// its version, so a handover that fails or is overtaken by a write costs only speed.

const handoverTimeout = 20 * time.Second

// chunkShare is one worker's part of the chunks, or all of them if Worker is empty.
type chunkShare struct {
	Holders *catalog.Holders
	Worker  string
}

func (c chunkShare) keys(s *catalog.Snapshot) func(cache.Key) bool {
	groups := groupsByStorage(s)
	return func(key cache.Key) bool {
		holders := c.Holders.Groups[groups[key.Table.Storage]]
		return key.Table.Storage != 0 && (c.Worker == "" || key.Chunk < len(holders) && c.Holders.Workers[holders[key.Chunk]] == c.Worker)
	}
}

// takeRequest has a worker fetch its share from one that is about to leave.
type takeRequest struct {
	From  catalog.Peer
	Share chunkShare
}

const (
	giveCall transport.Verb[chunkShare]  = "give"
	takeCall transport.Verb[takeRequest] = "take"
)

// itemHeader is followed by a message for each piece.
type itemHeader struct {
	cache.Key
	Version schema.Version
	Uses    int64
	Pieces  int
}

func (w *Worker) answerGive(_ context.Context, s *transport.Stream, share chunkShare) error {
	for _, item := range w.cache.Items(share.keys(w.catalog.Snapshot())) {
		err := transport.SendValue(s, itemHeader{item.Key, item.Version, item.Uses, len(item.Pieces)})
		for _, piece := range item.Pieces {
			if err == nil {
				err = s.Send(packed.Block{Rows: piece.Rows(), Cols: []*packed.Column{piece}}.Marshal())
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// answerTake stops when the cache is full. The most valuable columns have come by then.
func (w *Worker) answerTake(ctx context.Context, _ *transport.Stream, request takeRequest) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s, err := giveCall.Call(ctx, w.endpoint, request.From, request.Share)
	if err != nil {
		return err
	}
	errFull := errors.New("the cache is full")
	err = s.Each(func(message []byte) error {
		item, err := receiveItem(s, message)
		if err == nil && !w.cache.Adopt(item) {
			return errFull
		}
		return err
	})
	if errors.Is(err, errFull) {
		return nil
	}
	return err
}

func receiveItem(s *transport.Stream, first []byte) (cache.Item, error) {
	header, err := transport.Decode[itemHeader](first)
	item := cache.Item{Key: header.Key, Version: header.Version, Uses: header.Uses}
	for i := 0; i < header.Pieces && err == nil; i++ {
		var message []byte
		if message, err = s.Receive(); err != nil {
			return item, fmt.Errorf("receiving a column: %w", err)
		}
		var block packed.Block
		block, err = packed.Unmarshal(message)
		item.Pieces = append(item.Pieces, block.Cols...)
	}
	return item, err
}

// handOver runs a step of a handover with several peers at once.
func (w *Worker) handOver(ctx context.Context, peers []catalog.Peer, step func(context.Context, int) error) {
	ctx, cancel := context.WithTimeout(ctx, handoverTimeout)
	defer cancel()
	var steps sync.WaitGroup
	for i, peer := range peers {
		steps.Go(func() {
			if err := step(ctx, i); err != nil && w.ctx.Err() == nil {
				w.logger.Warn("some cached columns were not handed over, and will be read again", "peer", peer.Address, "error", err)
			}
		})
	}
	steps.Wait()
}

// holding returns the processes that cache managed tables: the workers, or without any the gateways.
func (w *Worker) holding(s *catalog.Snapshot, workers []*catalog.Worker) (peers []catalog.Peer) {
	if len(workers) == 0 {
		return w.members.gateways(s)
	}
	for _, other := range workers {
		peers = append(peers, other.Peer)
	}
	return peers
}

func (w *Worker) others(s *catalog.Snapshot) []*catalog.Worker {
	return slices.DeleteFunc(w.members.active(s), func(other *catalog.Worker) bool { return other.Peer == w.Peer() })
}

// join fetches the worker's share of the cache, and then takes queries.
func (w *Worker) join(ctx context.Context, id string) error {
	holders := func(s *catalog.Snapshot) *catalog.Holders {
		// Groups that the record lacks are where the others alone would have them.
		before := *s
		before.Holders = *schedule.AllHolders(s, idsOf(w.others(s)))
		return schedule.AllHolders(&before, slices.Sorted(slices.Values(append(idsOf(w.others(s)), id))))
	}
	s := w.catalog.Snapshot()
	givers, share := w.holding(s, w.others(s)), chunkShare{holders(s), id}
	w.handOver(ctx, givers, func(ctx context.Context, i int) error { return w.answerTake(ctx, nil, takeRequest{givers[i], share}) })
	return w.catalog.SetWorkerState(ctx, catalog.WorkerActive, holders(w.catalog.Snapshot()))
}

// leave has the others fetch the worker's cache, and then takes no more queries.
func (w *Worker) leave(ctx context.Context) error {
	s := w.catalog.Snapshot()
	others, before := w.others(s), *s
	before.Holders = *schedule.AllHolders(s, idsOf(w.members.active(s)))
	takers, holders := w.holding(s, others), schedule.AllHolders(&before, idsOf(others))
	w.handOver(ctx, takers, func(ctx context.Context, i int) error {
		share := chunkShare{Holders: holders}
		if len(others) > 0 {
			share.Worker = others[i].ID
		}
		stream, err := takeCall.Call(ctx, w.endpoint, takers[i], takeRequest{w.Peer(), share})
		if err != nil {
			return err
		}
		return stream.Each(func([]byte) error { return nil })
	})
	return w.catalog.SetWorkerState(ctx, catalog.WorkerDraining, holders)
}

// dropOthersChunks leaves alone a worker that is joining or draining.
func (w *Worker) dropOthersChunks(s *catalog.Snapshot, active []*catalog.Worker) {
	mine := func(cache.Key) bool { return false }
	if i := slices.IndexFunc(active, func(other *catalog.Worker) bool { return other.Peer == w.Peer() }); i >= 0 {
		mine = chunkShare{schedule.AllHolders(s, idsOf(active)), active[i].ID}.keys(s)
	} else if len(active) == 0 || !slices.Contains(w.members.gateways(s), w.Peer()) {
		return
	}
	w.cache.Drop(func(key cache.Key) bool { return key.Table.Storage != 0 && !mine(key) })
}
