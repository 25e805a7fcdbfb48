package task

import (
	"context"
	"errors"
	"sync"

	"github.com/headgate-db/headgate/exchange/internal/stage"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
)

// TheGateway takes the place of a position in Participants.Workers.
const TheGateway = -1

// Participants tells a process who runs a query.
type Participants struct {
	Query   string
	Gateway catalog.Peer
	Workers []catalog.Peer
	// Self is a position in Workers, or TheGateway.
	Self int
}

// Task is one process's part in a query, and the engine's way to the others.
type Task struct {
	Participants
	runner *Runner
	// Part runs the operators.
	Part *engine.Part
	// Scans, by the IDs of their nodes, and in the gateway Source, are set before Start.
	Scans  map[int]colcache.Scan
	Source Source
	// senders are by the IDs of their exchanges.
	senders map[int]*stage.Sender

	ctx    context.Context
	cancel context.CancelCauseFunc
	stages sync.WaitGroup
	// answered has the IDs of the exchanges that have been opened or declined.
	answered sync.Map
}

// New returns a task that lasts until ctx ends. The caller must Stop it.
func (r *Runner) New(ctx context.Context, p Participants, opts engine.Options) *Task {
	t := &Task{Participants: p, runner: r, senders: map[int]*stage.Sender{}}
	t.ctx, t.cancel = context.WithCancelCause(ctx)
	t.Part = engine.NewPart(t.ctx, opts, t, len(p.Workers))
	return t
}

// Context ends with the query, and with a cause if the task cannot go on.
func (t *Task) Context() context.Context { return t.ctx }

// Fail ends the task.
func (t *Task) Fail(cause error) { t.cancel(cause) }

// Start has the stages that feed some exchanges wait for their receivers.
func (t *Task) Start(exchanges []*plan.Exchange) {
	for _, n := range exchanges {
		receivers := len(t.Workers)
		if n.ToGateway() {
			receivers = 1
		}
		sender := stage.NewSender(t.Part, n, receivers)
		t.senders[n.ID] = sender
		t.stages.Go(func() { sender.Run(t.ctx) })
	}
	t.runner.add(t)
}

// errOver ends the stages of a query that has its result, or has failed elsewhere.
var errOver = errors.New("the query is over")

// Stop returns once nothing of the task is running.
func (t *Task) Stop() {
	t.cancel(errOver)
	t.stages.Wait()
	t.Part.Close()
	t.runner.remove(t)
}

// Morsels implements engine.Outside.
func (t *Task) Morsels(n *plan.CachedScan) ([][]colcache.Morsel, error) {
	scan := t.Scans[n.ID]
	chunks, err := t.runner.Cache.Morsels(scan, func(ctx context.Context, chunk int, columns []int, each func(packed.Block) error) error {
		request := FillRequest{Query: t.Query, Scan: n.ID, Chunk: scan.Chunks[chunk], Columns: columns}
		if t.Source != nil {
			return t.Source.Read(ctx, request, each)
		}
		return t.askGateway(ctx, request, each)
	})
	for _, morsels := range chunks {
		for i, morsel := range morsels {
			morsels[i] = func(ctx context.Context, each func(colcache.Segment) error) error {
				return morsel(ctx, func(s colcache.Segment) error {
					if s.Loaded {
						t.runner.LoadedRows.Add(int64(s.Rows))
					} else {
						t.runner.CachedRows.Add(int64(s.Rows))
					}
					return each(s)
				})
			}
		}
	}
	return chunks, err
}
