package table

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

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
	mu     sync.Mutex
	counts map[tableOnNode]map[int]int64
}

type tableOnNode struct {
	node    string
	storage int64
}

func (r *hitCounter) count(reads []nodeRead) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.counts == nil {
		r.counts = map[tableOnNode]map[int]int64{}
	}
	for _, v := range reads {
		for _, claim := range v.claims {
			where := tableOnNode{v.node, claim.Def.Storage}
			if r.counts[where] == nil {
				r.counts[where] = map[int]int64{}
			}
			for _, chunk := range claim.Chunks {
				r.counts[where][chunk]++
			}
		}
	}
}

// take removes and returns the counts of some tables.
func (r *hitCounter) take(wanted func(storage int64) bool) map[tableOnNode]map[int]int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	taken := maps.Clone(r.counts)
	maps.DeleteFunc(taken, func(where tableOnNode, _ map[int]int64) bool { return !wanted(where.storage) })
	maps.DeleteFunc(r.counts, func(where tableOnNode, _ map[int]int64) bool { return wanted(where.storage) })
	return taken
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
