// Package task runs one process's part in a big query: its stages, its ends of the exchanges, and
// its scans of the cache. It imports stage, transport, the engine and colcache.
package task

import (
	"sync"
	"sync/atomic"

	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
)

// Runner has the tasks of a process. It is safe for concurrent use.
type Runner struct {
	Self     catalog.Peer
	Endpoint *transport.Endpoint
	Cache    *colcache.Cache
	SpillDir string
	// CachedRows and LoadedRows count what cached scans found at hand, and what they had to have read.
	CachedRows, LoadedRows atomic.Int64

	mu      sync.Mutex
	byQuery map[string]*Task
	started int64
}

// HandleCalls has the endpoint answer the other processes of a query.
func (r *Runner) HandleCalls() {
	runCall.Handle(r.Endpoint, r.answerRun)
	openCall.Handle(r.Endpoint, r.answerOpen)
	fillCall.Handle(r.Endpoint, r.answerFill)
}

func (r *Runner) add(t *Task) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byQuery == nil {
		r.byQuery = map[string]*Task{}
	}
	r.byQuery[t.Query] = t
	r.started++
}

func (r *Runner) remove(t *Task) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.byQuery, t.Query)
}

func (r *Runner) find(query string) (*Task, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.byQuery[query]; t != nil {
		return t, nil
	}
	return nil, &transport.LostError{Peer: r.Self, Cause: "it no longer runs the query"}
}

// Running counts the tasks under way.
func (r *Runner) Running() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.byQuery)
}

// Started counts the tasks that there have been.
func (r *Runner) Started() int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.started
}
