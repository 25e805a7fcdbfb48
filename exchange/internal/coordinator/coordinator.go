// Package coordinator runs a gateway's big queries: it admits them, chooses their workers, deals out
// the chunks and gathers the result. It imports task, peers, schedule, transport and the engine.
package coordinator

import (
	"github.com/headgate-db/headgate/exchange/internal/peers"
	"github.com/headgate-db/headgate/exchange/internal/schedule"
	"github.com/headgate-db/headgate/exchange/internal/task"
	"github.com/headgate-db/headgate/internal/catalog"
)

// Coordinator is safe for concurrent use.
type Coordinator struct {
	History History

	catalog   *catalog.Catalog
	peers     *peers.Set
	tasks     *task.Runner
	scheduler *schedule.Scheduler
}

// New returns a coordinator that runs up to slots queries at once.
func New(cat *catalog.Catalog, others *peers.Set, tasks *task.Runner, slots int) *Coordinator {
	return &Coordinator{catalog: cat, peers: others, tasks: tasks, scheduler: schedule.New(slots)}
}

// Usable returns the worker processes that take queries.
func (c *Coordinator) Usable() []*catalog.Worker { return c.peers.Usable(c.catalog.Snapshot()) }

// Waiting counts the queries in the queue.
func (c *Coordinator) Waiting() int64 { return c.scheduler.Waiting() }
