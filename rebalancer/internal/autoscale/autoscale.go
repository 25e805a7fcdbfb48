// Package autoscale watches a cluster's size and the latency of its queries,
// and adds nodes and adds and drains workers. It imports staircase, storage and catalog.
//
// Only the elected gateway decides. It stores each decision before it acts, on
// the condition that it still holds its lease, and keeps nothing that the next
// one would need outside etcd. Its means of acting never come from etcd.
package autoscale

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage"
)

// Pool is the worker processes that a gateway runs beside itself.
type Pool interface {
	Count() int
	// Resize starts workers, or drains and stops them, until there are n.
	Resize(ctx context.Context, n int) error
}

// Autoscaler is a gateway's part in autoscaling.
type Autoscaler struct {
	Config
	Catalog *catalog.Catalog
	Store   *storage.Store
	Logger  *slog.Logger
	Pool    Pool
	// Latency returns the gateway's own counts.
	Latency func() catalog.Latency
}

// term is the time for which a gateway is the elected one under one ID.
type term struct {
	Autoscaler
	gateway string
}

// Run returns when ctx ends. Config must have passed its Check.
func (a Autoscaler) Run(ctx context.Context) {
	var reporting sync.WaitGroup
	defer reporting.Wait()
	reporting.Go(func() { a.reportLatency(ctx) })
	if a.Nodes.Capacity == 0 && a.Workers.High == 0 {
		return
	}
	ownWorkers := a.Pool.Count()
	for ctx.Err() == nil {
		changed := a.Catalog.Changed()
		switch elected := a.Catalog.Snapshot().Elected(); {
		case elected == a.Catalog.GatewayID():
			term{a, elected}.serve(ctx)
		case elected != "" && a.Pool.Count() > ownWorkers:
			// The gateway that has taken over could not drain those that this one added.
			a.complain(ctx, a.Pool.Resize(ctx, ownWorkers))
		}
		select {
		case <-changed:
		case <-time.After(time.Second): // draining may have failed
		case <-ctx.Done():
		}
	}
}

func (t term) serve(ctx context.Context) {
	var watching sync.WaitGroup
	defer watching.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if t.Nodes.Capacity > 0 {
		watching.Go(func() { t.watchSizes(ctx) })
	}
	if t.Workers.High > 0 {
		watching.Go(func() { t.watchLatency(ctx) })
	}
	for changed := t.Catalog.Changed(); ctx.Err() == nil && t.Catalog.Snapshot().Elected() == t.gateway; changed = t.Catalog.Changed() {
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// lastDecision returns the zero value if there is none.
func (t term) lastDecision(ctx context.Context, resource catalog.Resource) (catalog.Scaling, error) {
	all, err := t.Catalog.Scalings(ctx, resource)
	if len(all) == 0 {
		return catalog.Scaling{}, err
	}
	return all[len(all)-1], nil
}

// decide stores a decision, as advice or as begun. One that only repeats the last, which
// changed nothing, takes its place: a standing complaint must not push the rest out of the record.
func (t term) decide(ctx context.Context, d *catalog.Scaling, last catalog.Scaling, act bool) error {
	d.Started = time.Now().UTC()
	d.ID = fmt.Sprintf("%s-%s-%03d", d.Resource, d.Started.Format("20060102-150405"), d.Started.Nanosecond()/1e6)
	if d.From == last.From && d.To == last.To && last.State != catalog.Done && last.Rebalance == "" {
		d.ID, d.Started = last.ID, last.Started
	}
	d.State = catalog.Advised
	if act {
		d.State = catalog.Running
	}
	err := t.record(ctx, d, nil)
	if err == nil && d.ID != last.ID {
		t.Logger.Info("the autoscaler has decided", "id", d.ID, "from", d.From, "to", d.To, "state", d.State)
	}
	return err
}

// conclude stores the outcome of a decision. At the end of the term that fails, which leaves the decision to the next.
func (t term) conclude(ctx context.Context, d *catalog.Scaling, failure error, request *catalog.Rebalance) error {
	d.State = catalog.Done
	if failure != nil {
		d.State, d.Error = catalog.Failed, failure.Error()
		t.complain(ctx, fmt.Errorf("%s: %w", d.ID, failure))
	}
	return t.record(ctx, d, request)
}

func (t term) record(ctx context.Context, d *catalog.Scaling, request *catalog.Rebalance) error {
	d.Gateway, d.Updated = t.gateway, time.Now().UTC()
	return t.Catalog.StoreScaling(ctx, *d, request)
}

func (a Autoscaler) complain(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		a.Logger.Warn("the autoscaler is held up", "error", err)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
