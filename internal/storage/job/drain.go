package job

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// A schema job drains its tables for a step that open transactions are in the way of, or would not survive:
// gateways hold back the transactions that have not used the tables yet, and those that have come to their end.

const (
	// drainLead is how long transactions have to end before the step.
	drainLead = table.DrainTime / 2
	// quietAfter is how long there must have been no transaction for none to be expected.
	quietAfter = time.Second
)

// sparing takes a step that fails the transactions which have written the job's tables. It drains those first if there may be any.
func (r *Runner) sparing(ctx context.Context, id int64, step func() error) error {
	if len(r.catalog.Snapshot().Gateways) == 1 && r.tables.IsQuietFor(quietAfter) {
		return step()
	}
	return r.draining(ctx, id, step)
}

func (r *Runner) restrictSparing(ctx context.Context, id int64, h holdings, state fence.State) error {
	if len(h) == 0 {
		return nil
	}
	return r.sparing(ctx, id, func() error { return r.restrict(ctx, id, h, state) })
}

// draining calls try in the midst of a drain, which may end first.
func (r *Runner) draining(ctx context.Context, id int64, try func() error) error {
	if err := r.setDraining(ctx, id, true); err != nil {
		return err
	}
	crashpoint.Reach("ddl/draining")
	tried := make(chan struct{})
	var ending errgroup.Group
	ending.Go(func() error {
		wait.ForChange(ctx, tried, table.DrainTime)
		return r.setDraining(r.ctx, id, false)
	})
	err := wait.Sleep(ctx, drainLead)
	if err == nil {
		err = try()
	}
	close(tried)
	if failure := ending.Wait(); err == nil {
		return failure
	}
	return err
}

func (r *Runner) setDraining(ctx context.Context, id int64, draining bool) error {
	_, err := r.amend(ctx, id, func(job *catalog.SchemaJob) { job.Draining = draining })
	return err
}
