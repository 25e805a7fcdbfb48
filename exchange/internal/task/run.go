package task

import (
	"context"
	"encoding/gob"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// Request gives a worker its task, which lasts as long as the call. The
// worker sends an empty message when it is ready. To a message from the
// gateway, which then has its result, it answers with a Report.
type Request struct {
	Participants Participants
	// Stages is the same for all workers, and so is encoded once.
	Stages []byte
	Scans  map[int]colcache.Scan

	Lanes       int
	Zone        string
	Now         time.Time
	MemoryLimit int64
	Mode        kernel.Mode
	Analyze     bool
}

// Report is what a worker has to tell besides rows.
type Report struct {
	// Warnings has the first of WarningCount.
	Warnings     []sqlerr.Warning
	WarningCount int
	// Measures are for EXPLAIN ANALYZE.
	Measures engine.Measures
}

const runCall transport.Verb[Request] = "run"

// Send gives a worker its task, and returns the call once the worker can be called by the others.
func (r *Runner) Send(ctx context.Context, to catalog.Peer, request Request) (*transport.Stream, error) {
	call, err := runCall.Call(ctx, r.Endpoint, to, request)
	if err == nil {
		_, err = call.Receive()
	}
	return call, err
}

func (r *Runner) answerRun(ctx context.Context, s *transport.Stream, request Request) error {
	exchanges, err := decodeStages(request.Stages)
	if err != nil {
		return err
	}
	zone, _ := types.FindZone(request.Zone)
	if zone == nil {
		return fmt.Errorf("a worker does not know the time zone %s", request.Zone)
	}
	var warnings sqlerr.Warnings
	t := r.New(ctx, request.Participants, engine.Options{
		Lanes: request.Lanes, Zone: zone, Now: request.Now, MemoryLimit: request.MemoryLimit, Mode: request.Mode, Warnings: &warnings,
		SpillDir: r.SpillDir, Analyze: request.Analyze,
	})
	t.Scans = request.Scans
	t.Start(exchanges)
	defer t.Stop()
	if err := s.Send(nil); err != nil {
		return err
	}
	asked := make(chan struct{})
	go func() {
		defer close(asked)
		_, _ = s.Receive() // the end of the call says the same
	}()
	select {
	case <-asked:
	case <-t.ctx.Done():
		return context.Cause(t.ctx)
	}
	report := Report{Warnings: warnings.Kept(), WarningCount: warnings.Count()}
	if request.Analyze {
		t.cancel(errOver)
		t.stages.Wait()
		report.Measures = t.Part.Measures()
	}
	if err := transport.SendValue(s, report); err != nil {
		return err
	}
	// Past a LIMIT the others may still be reading from this worker, and must not lose it before they have reported.
	<-t.ctx.Done()
	return nil
}

// sentStage is an exchange that the workers feed, and the nodes down to the next ones.
type sentStage struct {
	Exchange *plan.Exchange
	Input    plan.Node
}

// The nodes and expressions that workers run.
func init() {
	for _, n := range []plan.Node{
		new(plan.CachedScan), new(plan.Exchange), new(plan.Values), new(plan.Filter), new(plan.Project), new(plan.Join),
		new(plan.Aggregate), new(plan.Rollup), new(plan.Sort), new(plan.Limit), new(plan.Union), new(plan.Window),
	} {
		gob.Register(n)
	}
	for _, e := range []plan.Expr{new(plan.Column), new(plan.Const), new(plan.Call)} {
		gob.Register(e)
	}
}

// EncodeStages cuts the plan at its exchanges for as long as it takes, so that no stage brings those below it along.
func EncodeStages(exchanges []*plan.Exchange) ([]byte, error) {
	var stages []sentStage
	for _, n := range exchanges {
		input := n.Input
		n.Input = new(plan.Values)
		defer func() { n.Input = input }()
		if !n.FromGateway {
			stages = append(stages, sentStage{n, input})
		}
	}
	return transport.Encode(stages)
}

func decodeStages(encoded []byte) (exchanges []*plan.Exchange, err error) {
	stages, err := transport.Decode[[]sentStage](encoded)
	for _, s := range stages {
		s.Exchange.Input = s.Input
		exchanges = append(exchanges, s.Exchange)
	}
	return exchanges, err
}
