package exchange

import (
	"context"
	"encoding/gob"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/engine/cache"
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// runRequest gives a worker its task, which lasts as long as the call. The
// worker sends an empty message when it is ready. To a message from the
// gateway, which then has its result, it answers with a runReport.
type runRequest struct {
	Roster roster
	// Stages is the same for all workers, and so is encoded once.
	Stages []byte
	Scans  map[int]cache.Scan

	Lanes       int
	Zone        string
	Now         time.Time
	MemoryLimit int64
	Mode        kernel.Mode
	Analyze     bool
}

// runReport is what a worker has to tell besides rows.
type runReport struct {
	// Warnings has the first of WarningCount.
	Warnings     []sqlerr.Warning
	WarningCount int
	// Measures are for EXPLAIN ANALYZE.
	Measures engine.Measures
}

const runCall transport.Verb[runRequest] = "run"

func (w *Worker) answerRun(ctx context.Context, s *transport.Stream, request runRequest) error {
	exchanges, err := decodeStages(request.Stages)
	if err != nil {
		return err
	}
	zone, _ := types.FindZone(request.Zone)
	if zone == nil {
		return fmt.Errorf("a worker does not know the time zone %s", request.Zone)
	}
	var warnings sqlerr.Warnings
	t := w.newTask(ctx, request.Roster, engine.Options{
		Lanes: request.Lanes, Zone: zone, Now: request.Now, MemoryLimit: request.MemoryLimit, Mode: request.Mode, Warnings: &warnings,
		SpillDir: w.cfg.SpillDir, Analyze: request.Analyze,
	})
	t.scans = request.Scans
	t.start(exchanges)
	defer t.stop()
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
	report := runReport{Warnings: warnings.Kept(), WarningCount: warnings.Count()}
	if request.Analyze {
		t.cancel(errOver)
		t.stages.Wait()
		report.Measures = t.part.Measures()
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

// encodeStages cuts the plan at its exchanges for as long as it takes, so that no stage brings those below it along.
func encodeStages(exchanges []*plan.Exchange) ([]byte, error) {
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
