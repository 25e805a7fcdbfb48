package coordinator

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/exchange/internal/schedule"
	"github.com/headgate-db/headgate/exchange/internal/task"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// Source is the gateway's reading of what the caches lack for one query.
type Source interface {
	task.Source
	// Scans returns what each cached scan must find, by its ID.
	Scans() map[int]colcache.Scan
	// Filled counts the chunks that have been read for a scan.
	Filled(scan int) int
}

// Query is a big query to run.
type Query struct {
	Plan    *plan.Query
	Options engine.Options
	// Open is called once the query's turn has come.
	Open func(context.Context, []*plan.CachedScan) (Source, error)
	Emit func(*types.Batch) error
}

// execution is a big query that is running.
type execution struct {
	*task.Task
	coordinator *Coordinator
	cached      []*plan.CachedScan
	plan        *plan.Query
	opts        engine.Options
	members     []schedule.Member
	// calls has the run of each member.
	calls []*transport.Stream
	// measures has those of the workers, for EXPLAIN ANALYZE.
	measures engine.Measures
}

// Run returns once nothing of the query runs in the gateway. The workers stop as their calls end.
// Under Options.Analyze it also returns the plan with its measures.
func (c *Coordinator) Run(ctx context.Context, q Query) (explained []string, err error) {
	x, err := c.execute(ctx, q)
	if err != nil || !q.Options.Analyze {
		return nil, err
	}
	return x.Part.Explain(ctx, q.Plan, x.measures)
}

func (c *Coordinator) execute(ctx context.Context, q Query) (*execution, error) {
	p := q.Plan
	leave, err := c.scheduler.Admit(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	x := &execution{coordinator: c, plan: p, cached: nodesOf[*plan.CachedScan](p), opts: q.Options, measures: engine.Measures{}}
	r := task.Participants{Query: rand.Text(), Gateway: c.tasks.Self, Self: task.TheGateway}
	if p.Workers > 0 {
		workers := c.Usable()
		if len(workers) == 0 {
			return nil, &transport.LostError{Cause: "the last one left while the query was planned"}
		}
		var release func()
		x.members, release = c.scheduler.Assign(workers, policyFor(p))
		defer release()
	}
	for _, m := range x.members {
		r.Workers = append(r.Workers, m.Peer)
	}
	x.Task = c.tasks.New(ctx, r, q.Options)
	defer x.Stop()
	source, err := q.Open(x.Context(), x.cached)
	if err != nil {
		return nil, err
	}
	x.Source, x.Scans = source, source.Scans()

	err = x.run(func(b *types.Batch) error {
		// From here on the client sets the pace, and must not keep others waiting.
		leave()
		return q.Emit(b)
	})
	if err != nil && ctx.Err() == nil && x.Context().Err() != nil {
		err = context.Cause(x.Context())
	}
	if lost, ok := errors.AsType[*transport.LostError](err); ok && lost.Peer == c.tasks.Self {
		// The workers cannot reach this gateway, which had better do without them.
		for _, m := range x.members {
			c.peers.Suspect(m.Peer)
		}
	} else if err == nil {
		for _, n := range x.cached {
			c.History.note(n, len(x.Scans[n.ID].Chunks), source.Filled(n.ID))
		}
	}
	return x, err
}

func nodesOf[T plan.Node](p *plan.Query) (nodes []T) {
	p.Walk(func(n plan.Node) {
		if n, ok := n.(T); ok {
			nodes = append(nodes, n)
		}
	})
	return nodes
}

func policyFor(p *plan.Query) schedule.Policy {
	if p.Workers == 1 {
		return schedule.Single
	}
	for _, n := range nodesOf[*plan.CachedScan](p) {
		if n.Origin().Table.Def != nil {
			return schedule.Everywhere
		}
	}
	return schedule.Shares
}

func (x *execution) run(emit func(*types.Batch) error) error {
	exchanges := nodesOf[*plan.Exchange](x.plan)
	var own []*plan.Exchange
	for _, n := range exchanges {
		if n.FromGateway {
			own = append(own, n)
		}
	}
	x.Start(own)
	if err := x.enlist(exchanges); err != nil {
		return err
	}
	// A member's next message is its report, so anything that comes before that is asked for is a failure.
	reports := make([]task.Report, len(x.calls))
	var watching sync.WaitGroup
	for i, call := range x.calls {
		watching.Go(func() {
			var err error
			if reports[i], err = transport.ReceiveValue[task.Report](call); err != nil {
				x.Fail(err)
			}
		})
	}
	if err := x.Part.Run(x.Context(), x.plan, emit); err != nil {
		return err
	}
	for _, call := range x.calls {
		_ = call.Send(nil) // its watcher reports the cause
	}
	// A result that is whole is not given up for the warnings of a worker that is lost now.
	watching.Wait()
	if x.opts.Analyze && x.Context().Err() != nil {
		return context.Cause(x.Context())
	}
	for _, report := range reports {
		x.measures.Add(report.Measures)
		if x.opts.Warnings != nil {
			x.opts.Warnings.Merge(report.Warnings, report.WarningCount)
		}
	}
	return nil
}

// enlist gives each member its task, and waits until all can be called by the others.
func (x *execution) enlist(exchanges []*plan.Exchange) error {
	if len(x.members) == 0 {
		return nil
	}
	stages, err := task.EncodeStages(exchanges)
	if err != nil {
		return err
	}
	scans := x.dealChunks()
	x.calls = make([]*transport.Stream, len(x.members))
	var calling errgroup.Group
	for i, m := range x.members {
		request := task.Request{
			Participants: x.Participants, Stages: stages, Scans: scans[i], Lanes: m.Lanes, Analyze: x.opts.Analyze,
			Zone: x.opts.Zone.String(), Now: x.opts.Now, MemoryLimit: x.opts.MemoryLimit, Mode: x.opts.Mode,
		}
		request.Participants.Self = i
		calling.Go(func() (err error) {
			if x.calls[i], err = x.coordinator.tasks.Send(x.Context(), m.Peer, request); err != nil {
				x.Fail(err)
			}
			return err
		})
	}
	return calling.Wait()
}

// dealChunks returns, for each member, the scans of the chunks that it holds.
func (x *execution) dealChunks() []map[int]colcache.Scan {
	scans, ids := make([]map[int]colcache.Scan, len(x.members)), make([]string, len(x.members))
	for i, m := range x.members {
		scans[i], ids[i] = map[int]colcache.Scan{}, m.ID
	}
	// Tables that join locally rely on one answer for their group.
	before, byGroup := x.coordinator.catalog.Snapshot().Holders, map[int64][]int{}
	for _, n := range x.cached {
		id, g := n.ID, n.Origin().Table.Group
		if g == nil {
			continue
		}
		if byGroup[g.ID] == nil {
			byGroup[g.ID] = schedule.Holders(before, g, ids)
		}
		whole := x.Scans[id]
		for _, chunk := range whole.Chunks {
			member := scans[byGroup[g.ID][chunk.Chunk]]
			member[id] = colcache.Scan{Table: whole.Table, Columns: whole.Columns, Chunks: append(member[id].Chunks, chunk)}
		}
	}
	return scans
}
