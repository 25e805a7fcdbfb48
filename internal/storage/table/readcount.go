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

// readsInterval is how often a gateway adds the scans that it has counted to the control rows.
const readsInterval = 30 * time.Second

// useCounter counts the scans of each chunk, so that chunks can be balanced by load.
type useCounter struct {
	mu     sync.Mutex
	counts map[tableOnNode]map[int]int64
}

type tableOnNode struct {
	node    string
	storage int64
}

func (r *useCounter) count(reads []nodeRead) {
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
func (r *useCounter) take(wanted func(storage int64) bool) map[tableOnNode]map[int]int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	taken := maps.Clone(r.counts)
	maps.DeleteFunc(taken, func(where tableOnNode, _ map[int]int64) bool { return !wanted(where.storage) })
	maps.DeleteFunc(r.counts, func(where tableOnNode, _ map[int]int64) bool { return wanted(where.storage) })
	return taken
}

// StoreReadsOf adds to the control rows of some tables the scans that the gateway has counted.
func (s *Set) StoreReadsOf(ctx context.Context, tables []*schema.TableDef) {
	s.storeReads(ctx, s.uses.take(func(storage int64) bool {
		return slices.ContainsFunc(tables, func(def *schema.TableDef) bool { return def.Storage == storage })
	}))
}

// KeepStoringReads does so for all tables from time to time, until the gateway stops.
func (s *Set) KeepStoringReads() {
	for wait.Sleep(s.ctx, readsInterval) == nil {
		s.storeReads(s.ctx, s.uses.take(func(int64) bool { return true }))
	}
}

// storeReads gives up on a node that is busy or down, since the counts are only a guide.
func (s *Set) storeReads(ctx context.Context, counts map[tableOnNode]map[int]int64) {
	for where, chunks := range counts {
		var steps []sdk.Step
		for _, chunk := range slices.Sorted(maps.Keys(chunks)) {
			row := []sdk.Expr{layout.OneOf(fence.Storage, where.storage), layout.OneOf(fence.Chunk, chunk)}
			steps = append(steps, &sdk.Modify{Table: fence.ControlTable, Where: row, Set: []sdk.Assignment{fence.Increase(fence.Reads, chunks[chunk])}})
		}
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		_ = s.nodes.Alone(ctx, where.node, nil, steps...)
		cancel()
	}
}
