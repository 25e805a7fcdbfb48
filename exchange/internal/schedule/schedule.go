// Package schedule decides when a query runs, on which workers, and which
// worker caches a chunk. It does no I/O, and imports catalog and schema.
//
// The two policies are those of chapter 5 of Costea and Ionescu, "Query
// Optimization and Execution in Vectorwise MPP".
package schedule

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/headgate-db/headgate/internal/catalog"
)

// overAllocation hands out more lanes than there are cores, since no query keeps all of its own busy.
const overAllocation = 1.25

// Scheduler knows the big queries of one gateway. It is safe for concurrent use.
type Scheduler struct {
	slots   *semaphore.Weighted
	waiting atomic.Int64

	mu sync.Mutex
	// running counts the queries that have workers, and loads what they have of each.
	running int
	loads   map[string]load
}

type load struct{ queries, lanes int }

// New returns a scheduler that admits some queries at a time.
func New(slots int) *Scheduler {
	return &Scheduler{slots: semaphore.NewWeighted(int64(slots)), loads: map[string]load{}}
}

// Admit waits for a query's turn, first come first served. leave may be called many times.
func (s *Scheduler) Admit(ctx context.Context) (leave func(), err error) {
	s.waiting.Add(1)
	defer s.waiting.Add(-1)
	if err := s.slots.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	return sync.OnceFunc(func() { s.slots.Release(1) }), nil
}

// Waiting returns the length of the queue.
func (s *Scheduler) Waiting() int64 { return s.waiting.Load() }

// Policy chooses a query's workers.
type Policy int

// The policies.
const (
	// Single takes the least loaded worker.
	Single Policy = iota
	// Shares takes an equal share of the cluster's cores, on as few of the least loaded workers as have them.
	Shares
	// Everywhere takes that share on all workers, because each holds chunks that the query reads.
	Everywhere
)

// Member is a worker's part in a query.
type Member struct {
	*catalog.Worker
	Lanes int
}

// Assign returns the workers of a query, in the order of their IDs. There must be some to choose from.
func (s *Scheduler) Assign(workers []*catalog.Worker, policy Policy) (members []Member, release func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	workers = slices.Clone(workers)
	// Going by ID among equals sends a lone user back to the worker whose cache is warm.
	slices.SortFunc(workers, func(a, b *catalog.Worker) int {
		return cmp.Or(cmp.Compare(s.loads[a.ID].lanes*b.Cores, s.loads[b.ID].lanes*a.Cores), cmp.Compare(a.ID, b.ID))
	})
	switch policy {
	case Single:
		members = []Member{{workers[0], share(workers[0].Cores, s.loads[workers[0].ID].queries)}}
	case Everywhere:
		for _, w := range workers {
			members = append(members, Member{w, share(w.Cores, s.running)})
		}
	case Shares:
		cores := 0
		for _, w := range workers {
			cores += w.Cores
		}
		for i, lanes := 0, share(cores, s.running); lanes > 0; i++ {
			members = append(members, Member{workers[i], min(workers[i].Cores, lanes)})
			lanes -= workers[i].Cores
		}
	}
	slices.SortFunc(members, func(a, b Member) int { return cmp.Compare(a.ID, b.ID) })
	s.count(members, 1)
	return members, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.count(members, -1)
	}
}

// share returns the lanes of a query that joins others on some cores.
func share(cores, others int) int {
	return min(cores, int(math.Ceil(float64(cores)*overAllocation/float64(others+1))))
}

func (s *Scheduler) count(members []Member, sign int) {
	s.running += sign
	for _, m := range members {
		l := load{s.loads[m.ID].queries + sign, s.loads[m.ID].lanes + sign*m.Lanes}
		s.loads[m.ID] = l
		if l.queries == 0 {
			delete(s.loads, m.ID)
		}
	}
}
