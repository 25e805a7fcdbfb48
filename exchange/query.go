package exchange

import (
	"context"
	"errors"

	"github.com/headgate-db/headgate/exchange/internal/coordinator"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// maxAttempts bounds the runs of a query that keeps losing workers.
const maxAttempts = 5

// Query is one attempt at a query, in its gateway.
type Query struct {
	worker  *Worker
	tables  *storage.Statement
	opts    engine.Options
	emitted bool
}

// Attempt calls work, which plans a query and runs it. If a worker is lost before the
// first row, it calls work again, with the others to plan for.
func (w *Worker) Attempt(tables *storage.Statement, opts engine.Options, work func(*Query) error) error {
	for attempt := 1; ; attempt++ {
		q := &Query{worker: w, tables: tables, opts: opts}
		err := work(q)
		lost, ok := errors.AsType[*transport.LostError](err)
		if !ok {
			return err
		}
		w.peers.Suspect(lost.Peer)
		switch {
		case q.emitted:
			return sqlerr.BackendUnreachable.New("The query %v; part of its result had been sent, so it was not run again", lost)
		case attempt == maxAttempts:
			return sqlerr.BackendUnreachable.New("The query %v, in the last of %d attempts", lost, attempt)
		}
		w.logger.Warn("a query is run again", "reason", lost)
	}
}

// Workers returns the number of worker processes that take queries.
func (q *Query) Workers() int { return len(q.worker.coordinator.Usable()) }

// Misses implements planner.Cache.
func (q *Query) Misses(t *schema.Table, ordinals []int) (now, always float64, ok bool) {
	if !q.tables.CanCache(t) {
		return 0, 0, false
	}
	var capacity int64
	for _, w := range q.worker.coordinator.Usable() {
		capacity += w.CacheBytes
	}
	if capacity == 0 || t.Def == nil {
		capacity = q.worker.cfg.CacheSize
	}
	now, always = q.worker.coordinator.History.Misses(t, ordinals, float64(capacity))
	return now, always, true
}

// Run is engine.Run for a plan that may be big.
func (q *Query) Run(ctx context.Context, p *plan.Query, emit func(*types.Batch) error) error {
	if !p.Big {
		return engine.Run(ctx, p, q.opts, emit)
	}
	_, err := q.coordinate(ctx, p, func(b *types.Batch) error {
		q.emitted = true
		return emit(b)
	})
	return err
}

// Explain is engine.Explain for a plan that may be big.
func (q *Query) Explain(ctx context.Context, p *plan.Query, analyze bool) ([]string, error) {
	q.opts.Analyze = analyze
	if !p.Big || !analyze {
		return engine.Explain(ctx, p, q.opts)
	}
	return q.coordinate(ctx, p, func(*types.Batch) error { return nil })
}

func (q *Query) coordinate(ctx context.Context, p *plan.Query, emit func(*types.Batch) error) (explained []string, err error) {
	open := func(ctx context.Context, nodes []*plan.CachedScan) (coordinator.Source, error) {
		return q.worker.openSource(ctx, q.tables, nodes)
	}
	return q.worker.coordinator.Run(ctx, coordinator.Query{Plan: p, Options: q.opts, Open: open, Emit: emit})
}
