package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/job"
)

const (
	sliceRows = 64
	// A schema change waits for a moment at which no chunk of its group is moving,
	// and overlapping moves would never leave one. So they run in shifts, with a gap after each.
	shift    = 2 * time.Second
	shiftGap = 50 * time.Millisecond
	// drainRounds bounds the plans of a drain. A second is needed if a table was created or cut anew during the first.
	drainRounds = 3
)

func (r *rebalance) run(ctx context.Context) error {
	defer r.keepReporting(ctx)()
	if r.request.Drain != "" {
		mark := func(ctx context.Context) error { return r.Catalog.SetDraining(ctx, r.request.Drain, true) }
		if err := r.retry(ctx, whileDown, mark); err != nil {
			return err
		}
	}
	limit := newLimiter(r.request)
	for round := 1; ; round++ {
		var err error
		if r.plan == nil || round > 1 {
			err = r.makePlan(ctx, whileDown)
		} else {
			err = r.announce(ctx, catalog.Running, nil)
		}
		if err == nil {
			err = r.carryOut(ctx, limit)
		}
		if err != nil || !r.drainIsUnfinished() {
			return err
		}
		if round == drainRounds {
			return fmt.Errorf("the node %s keeps being given chunks", r.request.Drain)
		}
	}
}

func (r *rebalance) drainIsUnfinished() bool {
	for _, g := range r.Catalog.Snapshot().Groups {
		if slices.Contains(g.Nodes(), r.request.Drain) {
			return true
		}
	}
	return false
}

// carryOut returns when the partition maps are those of the plan, and the nodes have been tidied.
func (r *rebalance) carryOut(ctx context.Context, limit limiter) error {
	for finished := false; !finished; {
		err := r.retry(ctx, whileMoving, func(ctx context.Context) error {
			// A grid without its table could never be given the plan's rule.
			s, err := r.Store.Jobs.DropUnusedGroups(ctx)
			if err != nil {
				return err
			}
			steps := stepsLeft(r.plan, s, limit.stepSize(r.parallel()))
			finished = len(steps) == 0
			return r.workShift(ctx, steps, limit)
		})
		if err == nil && !finished {
			err = sleep(ctx, shiftGap)
		}
		if err != nil {
			return err
		}
	}
	return r.awaitSettled(ctx)
}

// parallel by default leaves the clients some of the gateway's processors: a
// move keeps one busy, and a write slows down tenfold once none is idle.
func (r *rebalance) parallel() int {
	return cmp.Or(r.request.Parallel, min(max(runtime.GOMAXPROCS(0)/2, 1), 4))
}

// workShift starts steps until the shift is over, and waits for them. After a
// failure it starts no more between the same two nodes, and lets the others go on.
func (r *rebalance) workShift(ctx context.Context, steps []step, limit limiter) error {
	var running errgroup.Group
	running.SetLimit(r.parallel())
	var failed sync.Map
	end := time.Now().Add(shift)
	for _, st := range steps {
		running.Go(func() error {
			if _, broken := failed.Load(st.route()); broken || ctx.Err() != nil || time.Now().After(end) {
				return ctx.Err()
			}
			err := r.take(ctx, st, limit)
			if err != nil {
				failed.Store(st.route(), true)
			}
			return err
		})
	}
	return running.Wait()
}

func (r *rebalance) take(ctx context.Context, st step, limit limiter) (err error) {
	count, forget := r.progress.track(st.rows)
	defer forget()
	pace := job.Pace{Parallel: r.parallel()}
	pace.Admit = func(ctx context.Context, rows int, bytes int64) error {
		// A batch is let through in slices, so that progress is smooth under a low rate.
		for rows > 0 {
			slice := size{rows: int64(min(rows, sliceRows))}
			slice.bytes = bytes * slice.rows / int64(rows)
			if err := limit.wait(ctx, slice); err != nil {
				return err
			}
			count(slice.rows)
			rows, bytes = rows-int(slice.rows), bytes-slice.bytes
		}
		return nil
	}
	switch {
	case st.shape != nil:
		err = r.Store.Jobs.Rechunk(ctx, st.Group, *st.shape, partitionClause, pace)
	case st.rule != nil:
		err = r.Store.Jobs.SetRule(ctx, st.Group, *st.rule)
	default:
		err = r.Store.Jobs.Move(ctx, st.Move, pace)
	}
	if errors.Is(err, job.ErrMapChanged) {
		return nil // the next shift starts from the map as it is
	}
	return err
}

// awaitSettled waits for the moves and rechunks that a node's failure or a dead gateway left to be cleaned up.
func (r *rebalance) awaitSettled(ctx context.Context) error {
	for {
		changed := r.Catalog.Changed()
		if s := r.Catalog.Snapshot(); len(s.Moves) == 0 && !r.isRechunking(s) {
			return nil
		}
		r.complain(errors.New("waiting for the nodes to finish the last moves"))
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// isRechunking reports whether a schema job still has the old tables of a group that the plan cuts anew.
func (r *rebalance) isRechunking(s *catalog.Snapshot) bool {
	for _, schemaJob := range s.SchemaJobs {
		for _, def := range schema.Parts(schemaJob.Before...) {
			if slices.ContainsFunc(r.plan.Groups, func(part catalog.GroupPlan) bool { return part.Rechunk != nil && part.Group == def.Group }) {
				return true
			}
		}
	}
	return false
}
