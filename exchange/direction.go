package exchange

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/exchange/internal/schedule"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/engine/cache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// direction is a big query that is running.
type direction struct {
	*task
	plan *plan.Query
	opts engine.Options
	crew []schedule.Member
	// calls has the run of each member.
	calls []*transport.Stream
	// measures has those of the workers, for EXPLAIN ANALYZE.
	measures engine.Measures
}

// direct returns once nothing of the query runs in the gateway. The workers stop as their calls end.
func (q *Query) direct(ctx context.Context, p *plan.Query, emit func(*types.Batch) error) (*direction, error) {
	w := q.worker
	leave, err := w.scheduler.Admit(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	d := &direction{plan: p, opts: q.opts, measures: engine.Measures{}}
	r := roster{Query: rand.Text(), Gateway: w.Peer(), Self: theGateway}
	if p.Workers > 0 {
		workers := q.usable()
		if len(workers) == 0 {
			return nil, &transport.LostError{Cause: "the last one left while the query was planned"}
		}
		var release func()
		d.crew, release = w.scheduler.Assign(workers, policyFor(p))
		defer release()
	}
	for _, m := range d.crew {
		r.Crew = append(r.Crew, m.Peer)
	}
	d.task = w.newTask(ctx, r, q.opts)
	defer d.stop()
	if d.source, err = w.openSource(d.ctx, q.tables, nodesOf[*plan.CachedScan](p)); err != nil {
		return nil, err
	}
	d.scans = d.source.scans

	err = d.run(func(b *types.Batch) error {
		// From here on the client sets the pace, and must not keep others waiting.
		leave()
		return emit(b)
	})
	if err != nil && ctx.Err() == nil && d.ctx.Err() != nil {
		err = context.Cause(d.ctx)
	}
	if lost, ok := errors.AsType[*transport.LostError](err); ok && lost.Peer == w.Peer() {
		// The workers cannot reach this gateway, which had better do without them.
		for _, m := range d.crew {
			w.members.suspect(m.Peer)
		}
	} else if err == nil {
		d.noteFills()
	}
	return d, err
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

func (d *direction) run(emit func(*types.Batch) error) error {
	exchanges := nodesOf[*plan.Exchange](d.plan)
	var own []*plan.Exchange
	for _, n := range exchanges {
		if n.FromGateway {
			own = append(own, n)
		}
	}
	d.start(own)
	if err := d.enlist(exchanges); err != nil {
		return err
	}
	// A member's next message is its report, so anything that comes before that is asked for is a failure.
	reports := make([]runReport, len(d.calls))
	var watching sync.WaitGroup
	for i, call := range d.calls {
		watching.Go(func() {
			var err error
			if reports[i], err = transport.ReceiveValue[runReport](call); err != nil {
				d.cancel(err)
			}
		})
	}
	if err := d.part.Run(d.ctx, d.plan, emit); err != nil {
		return err
	}
	for _, call := range d.calls {
		_ = call.Send(nil) // its watcher reports the cause
	}
	// A result that is whole is not given up for the warnings of a worker that is lost now.
	if watching.Wait(); d.opts.Analyze && d.ctx.Err() != nil {
		return context.Cause(d.ctx)
	}
	for _, report := range reports {
		if d.measures.Add(report.Measures); d.opts.Warnings != nil {
			d.opts.Warnings.Merge(report.Warnings, report.WarningCount)
		}
	}
	return nil
}

// enlist gives each member its task, and waits until all can be called by the others.
func (d *direction) enlist(exchanges []*plan.Exchange) error {
	if len(d.crew) == 0 {
		return nil
	}
	stages, err := encodeStages(exchanges)
	if err != nil {
		return err
	}
	scans := d.dealChunks()
	d.calls = make([]*transport.Stream, len(d.crew))
	var calling errgroup.Group
	for i, m := range d.crew {
		request := runRequest{
			Roster: d.roster, Stages: stages, Scans: scans[i], Lanes: m.Lanes, Analyze: d.opts.Analyze,
			Zone: d.opts.Zone.String(), Now: d.opts.Now, MemoryLimit: d.opts.MemoryLimit, Mode: d.opts.Mode,
		}
		request.Roster.Self = i
		calling.Go(func() (err error) {
			if d.calls[i], err = runCall.Call(d.ctx, d.worker.endpoint, m.Peer, request); err == nil {
				_, err = d.calls[i].Receive()
			}
			if err != nil {
				d.cancel(err)
			}
			return err
		})
	}
	return calling.Wait()
}

// dealChunks returns, for each member, the scans of the chunks that it holds.
func (d *direction) dealChunks() []map[int]cache.Scan {
	scans, ids := make([]map[int]cache.Scan, len(d.crew)), make([]string, len(d.crew))
	for i, m := range d.crew {
		scans[i], ids[i] = map[int]cache.Scan{}, m.ID
	}
	// Tables that join locally rely on one answer for their group.
	before, byGroup := d.worker.catalog.Snapshot().Holders, map[int64][]int{}
	for id, n := range d.source.nodes {
		g := n.Origin().Table.Group
		if g == nil {
			continue
		}
		if byGroup[g.ID] == nil {
			byGroup[g.ID] = schedule.Holders(before, g, ids)
		}
		whole := d.scans[id]
		for _, chunk := range whole.Chunks {
			member := scans[byGroup[g.ID][chunk.Chunk]]
			member[id] = cache.Scan{Table: whole.Table, Columns: whole.Columns, Chunks: append(member[id].Chunks, chunk)}
		}
	}
	return scans
}

func (d *direction) noteFills() {
	d.source.mu.Lock()
	defer d.source.mu.Unlock()
	for id, n := range d.source.nodes {
		d.worker.ledger.note(n, len(d.scans[id].Chunks), d.source.filled[id])
	}
}
