package driver

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/rebalancer/internal/planning"
)

// reportInterval is how often a run's progress is stored.
const reportInterval = 250 * time.Millisecond

// rebalance serves a request until it is over or the context ends.
type rebalance struct {
	Driver
	request catalog.Rebalance

	// mu guards the rest, and orders the reports in etcd.
	mu       sync.Mutex
	report   catalog.Report
	plan     *catalog.Plan
	progress progress
}

func (r *rebalance) serve(ctx context.Context, gateway string) {
	if r.retry(ctx, always, r.load) != nil {
		return
	}
	r.report.Gateway, r.report.Error = gateway, ""
	var err error
	switch {
	case r.request.Cancel:
	case r.request.Pause:
		_ = r.announce(ctx, catalog.Paused, nil) // fails only when ctx ends
		return
	case r.request.Action == catalog.ActionPlan:
		err = r.makePlan(ctx, whileStale)
	case r.request.Action == catalog.ActionVerify:
		err = r.verify(ctx)
	default:
		err = r.run(ctx)
	}
	if ctx.Err() == nil {
		r.finish(ctx, err)
	}
}

// load takes up the report and the plan where the last worker left them.
func (r *rebalance) load(ctx context.Context) (err error) {
	if r.report, err = r.Catalog.Report(ctx, r.request.ID); err != nil {
		return err
	}
	if r.report.State == catalog.Queued || r.request.Action != catalog.ActionRun {
		r.report.Started, r.report.Gateway, r.report.State = time.Now().UTC(), r.Catalog.GatewayID(), catalog.Planning
		return r.Catalog.StoreReport(ctx, r.report, nil)
	}
	if r.plan, err = r.Catalog.Plan(ctx, r.request.ID); sqlerr.CodeOf(err) == sqlerr.BackendUnreachable {
		return err
	}
	return nil // a plan that is missing or spoiled is made again
}

// makePlan adds to the plan what the request needs now, and stores it.
func (r *rebalance) makePlan(ctx context.Context, again policy) error {
	var more *catalog.Plan
	err := r.retry(ctx, again, func(ctx context.Context) error {
		s, err := r.Catalog.Sync(ctx)
		if err == nil {
			more, err = planning.Make(ctx, r.Store, s, r.request)
		}
		return err
	})
	if err != nil {
		return err
	}
	r.mu.Lock()
	if r.plan == nil {
		r.plan = more
	} else {
		for _, g := range more.Groups {
			r.plan.Add(g)
		}
	}
	r.mu.Unlock()
	return r.announce(ctx, catalog.Running, r.plan)
}

func (r *rebalance) finish(ctx context.Context, failure error) {
	state := catalog.Done
	if r.request.Cancel {
		state = catalog.Canceled
	} else if failure != nil {
		state = catalog.Failed
	}
	if state != catalog.Done && r.request.Action == catalog.ActionRun && r.request.Drain != "" {
		undrain := func(ctx context.Context) error { return r.Catalog.SetDraining(ctx, r.request.Drain, false) }
		failure = errors.Join(failure, r.retry(ctx, whileDown, undrain))
	}
	r.complain(failure)
	if r.announce(ctx, state, nil) == nil && r.request.Action == catalog.ActionRun {
		r.Logger.Info("a rebalance is over", "id", r.request.ID, "state", state, "moved_chunks", r.report.MovedChunks, "error", r.report.Error)
	}
}

// complain shows an error in the next report. nil withdraws it.
func (r *rebalance) complain(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.report.Error = ""; err != nil {
		r.report.Error = err.Error()
	}
}

// announce stores a new state, however long etcd takes to come back.
func (r *rebalance) announce(ctx context.Context, state catalog.State, plan *catalog.Plan) error {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := r.store(ctx, state, plan)
		// An etcd that goes on taking the report without the plan finds the plan too large.
		if err == nil || plan != nil && pause == longestPause && r.store(ctx, "", nil) == nil && r.store(ctx, state, plan) != nil {
			return err
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// store writes the report once. An empty state keeps the present one.
func (r *rebalance) store(ctx context.Context, state catalog.State, plan *catalog.Plan) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	report := r.report
	if state != "" {
		report.State = state
	}
	report.Updated = time.Now().UTC()
	if r.plan != nil {
		report.Planned = r.plan.Volume
		if r.request.Action == catalog.ActionRun {
			r.progress.fill(&report, r.plan, r.Catalog.Snapshot())
		}
	}
	err := r.Catalog.StoreReport(ctx, report, plan)
	if err == nil {
		r.report = report
	}
	return err
}

// keepReporting stores the report regularly, until stop is called.
func (r *rebalance) keepReporting(ctx context.Context) (stop func()) {
	stopping, cancel := context.WithCancel(ctx)
	var reporting sync.WaitGroup
	reporting.Go(func() {
		// A write is never cut short, lest it land after a later one.
		for sleep(stopping, reportInterval) == nil {
			_ = r.store(context.WithoutCancel(ctx), "", nil) // the next makes up for it
		}
	})
	return func() {
		cancel()
		reporting.Wait()
	}
}
