package table

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// hitsInterval is how often a gateway adds the scans and commits that it has counted to the control rows.
const hitsInterval = 30 * time.Second

// hitCounter counts the scans and commits of each chunk, so that chunks can be balanced by load.
type hitCounter struct {
	counts sync.Map // chunkOnNode to *atomic.Int64
}

type tableOnNode struct {
	node    string
	storage int64
}

type chunkOnNode struct {
	tableOnNode
	chunk int
}

// of returns the count of a chunk, which may be kept for as long as its table is there.
func (r *hitCounter) of(table tableOnNode, chunk int) *atomic.Int64 {
	count, ok := r.counts.Load(chunkOnNode{table, chunk})
	if !ok {
		count, _ = r.counts.LoadOrStore(chunkOnNode{table, chunk}, new(atomic.Int64))
	}
	return count.(*atomic.Int64)
}

func (r *hitCounter) count(reads []nodeRead) {
	for _, v := range reads {
		for _, claim := range v.claims {
			for _, chunk := range claim.Chunks {
				r.of(tableOnNode{v.node, claim.Def.Storage}, chunk).Add(1)
			}
		}
	}
}

// take returns the counts of some tables, and starts them anew.
func (r *hitCounter) take(wanted func(storage int64) bool) map[tableOnNode]map[int]int64 {
	taken := map[tableOnNode]map[int]int64{}
	for key, count := range r.counts.Range {
		where := key.(chunkOnNode)
		if !wanted(where.storage) {
			continue
		}
		if hits := count.(*atomic.Int64).Swap(0); hits > 0 {
			if taken[where.tableOnNode] == nil {
				taken[where.tableOnNode] = map[int]int64{}
			}
			taken[where.tableOnNode][where.chunk] = hits
		}
	}
	return taken
}

// forgetDropped removes the counts of the tables that a catalog lacks.
func (r *hitCounter) forgetDropped(s *catalog.Snapshot) {
	present := map[int64]bool{}
	for _, def := range s.Parts() {
		present[def.Storage] = true
	}
	for key := range r.counts.Range {
		if !present[key.(chunkOnNode).storage] {
			r.counts.Delete(key)
		}
	}
}

// StoreHitsOf adds to the control rows of some tables the scans and commits that the gateway has counted.
func (s *Set) StoreHitsOf(ctx context.Context, tables []*schema.TableDef) {
	s.storeHits(ctx, s.hits.take(func(storage int64) bool {
		return slices.ContainsFunc(tables, func(def *schema.TableDef) bool { return def.Storage == storage })
	}))
}

// KeepStoringHits does so for all tables from time to time, until the gateway stops.
func (s *Set) KeepStoringHits() {
	for wait.Sleep(s.ctx, hitsInterval) == nil {
		s.storeHits(s.ctx, s.hits.take(func(int64) bool { return true }))
		s.hits.forgetDropped(s.catalog.Snapshot())
	}
}

// storeHits gives up on a node that is busy or down, since the counts are only a guide.
func (s *Set) storeHits(ctx context.Context, counts map[tableOnNode]map[int]int64) {
	for where, chunks := range counts {
		var steps []sdk.Step
		for _, chunk := range slices.Sorted(maps.Keys(chunks)) {
			row := []sdk.Expr{fence.OfTables(where.storage), layout.OneOf(fence.Chunk, chunk)}
			steps = append(steps, &sdk.Modify{Table: fence.ControlTable, Where: row, Set: []sdk.Assignment{fence.Increase(fence.Hits, chunks[chunk])}})
		}
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		_ = s.nodes.Alone(ctx, where.node, nil, steps...)
		cancel()
	}
}
