package job

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// fewChanges is a number of keys that can be caught up with while clients wait.
	fewChanges = 100
	// maxRounds bounds the catching up under writes that come faster than they can be copied.
	maxRounds = 20
)

// Pace limits a job's load on the cluster.
type Pace struct {
	// Admit is told of each batch of rows before the job copies it. It may block, to
	// slow the job down, or fail, to give it up. It is not called while clients wait, and
	// catching up is held to it only for as many rows as were copied: writes may come faster than it lets them be followed.
	Admit func(ctx context.Context, rows int, bytes int64) error
	// Parallel is the most nodes that the job scans at once, and at least one.
	Parallel int
}

// transfer copies tables from chunks that are in use to incoming ones.
type transfer struct {
	runner *Runner
	job    int64
	copies []*tableCopy
	// logged has the chunks whose changes the copies follow, and closing all that must be closed for the switch.
	logged, closing holdings
	// growing is a grid among them that may gain cells meanwhile, or nil.
	growing *table.Stored
	// drains is set for a schema job, which can let transactions end before clients have to wait.
	drains   bool
	pace     Pace
	progress *progress
	// toPace is how many more rows of catching up are held to the pace.
	toPace atomic.Int64
	// closedAt is set while clients wait.
	closedAt time.Time
	// endPause is set from just before that.
	endPause func()

	// copying and comparing are the time that those steps have taken, and closed that for which clients waited.
	copying, comparing, closed time.Duration
}

// errCopyAgain says that a table's log no longer tells which rows have changed.
var errCopyAgain = fmt.Errorf("transactions that write over %d rows of a table keep outdating its copy", changelog.MaxKeys)

// run returns with the source closed and the target equal to it. reopened must follow in any case.
func (t *transfer) run(ctx context.Context) error {
	if err := t.restrict(ctx, t.logged, fence.Logging); err != nil {
		return err
	}
	crashpoint.Reach("move/logging")
	for round := 1; ; round++ {
		err := t.attempt(ctx)
		if !errors.Is(err, errCopyAgain) || round == maxRounds {
			return err
		}
		if err := t.resumeLogging(ctx); err != nil {
			return err
		}
	}
}

// runFrozen is run for writers that are to wait throughout.
func (t *transfer) runFrozen(ctx context.Context) error {
	err := t.shut(ctx, fence.Frozen)
	t.progress.begin(copying)
	for i := 0; i < len(t.copies) && err == nil; i++ {
		if err = t.copies[i].fill(ctx); err == nil {
			err = t.copies[i].compare(ctx)
		}
	}
	if err != nil {
		return err
	}
	return t.restrict(ctx, t.closing, fence.Closed)
}

// shut puts the source in a state in which clients wait.
func (t *transfer) shut(ctx context.Context, state fence.State) error {
	restrict := func() error {
		t.closedAt = time.Now()
		return t.restrict(ctx, t.closing, state)
	}
	if !t.drains {
		return restrict()
	}
	return t.runner.sparing(ctx, t.job, restrict)
}

func (t *transfer) restrict(ctx context.Context, h holdings, state fence.State) error {
	if err := t.runner.restrict(ctx, t.job, h, state); err != nil || t.growing == nil {
		return err
	}
	return t.runner.restrictGrid(ctx, t.job, *t.growing, state)
}

// copyAsIs adds the copy of a span to another with the same columns.
func (t *transfer) copyAsIs(from, to span) {
	t.copies = append(t.copies, &tableCopy{transfer: t, source: follower{span: from}, target: sameRows{t, to}})
}

// write changes the target.
func (t *transfer) write(ctx context.Context, work func(table.Filler) error) error {
	err := t.runner.tables.Fill(ctx, t.job, work)
	if errors.Is(err, node.ErrStale) {
		return errJobLost
	}
	return err
}

func (t *transfer) attempt(ctx context.Context) error {
	started, copies := time.Now(), t.copies
	t.progress.begin(copying)
	for _, c := range copies {
		if err := c.fill(ctx); err != nil {
			return err
		}
	}
	crashpoint.Reach("move/copied")
	t.progress.begin(catchingUp)
	if err := converge(ctx, copies); err != nil {
		return err
	}
	crashpoint.Reach("move/caught-up")
	t.progress.begin(comparing)
	t.copying, started = t.copying+time.Since(started), time.Now()
	for _, c := range copies {
		if err := c.compare(ctx); err != nil {
			return err
		}
	}
	crashpoint.Reach("move/compared")
	t.progress.begin(switching)
	t.comparing += time.Since(started)
	if err := converge(ctx, copies); err != nil {
		return err
	}
	// One more round lets the batches end that other jobs had begun.
	t.endPause = t.runner.pause.begin()
	if err := converge(ctx, copies); err != nil {
		return err
	}
	crashpoint.Reach("move/closing")

	if err := t.shut(ctx, fence.Closed); err != nil {
		return err
	}
	crashpoint.Reach("move/closed")
	for _, c := range copies {
		if _, err := c.catchUp(ctx, nil); err != nil {
			return err
		}
	}
	crashpoint.Reach("move/complete")
	return nil
}

func (t *transfer) isClosed() bool { return !t.closedAt.IsZero() }

// reopened notes that no client waits for the transfer any more.
func (t *transfer) reopened() {
	if t.isClosed() {
		t.closed += time.Since(t.closedAt)
	}
	if t.endPause != nil {
		t.endPause()
	}
	t.closedAt, t.endPause = time.Time{}, nil
}

// resumeLogging gives a closed source back to the clients, who must not wait for a whole copy.
func (t *transfer) resumeLogging(ctx context.Context) error {
	defer t.reopened()
	if !t.isClosed() {
		return nil
	}
	err := t.runner.changeControl(ctx, t.closing, true, func(c fence.Claim) []sdk.Step {
		return fence.Modify(c.HeldBy(t.job, fence.Closed), fence.Assign(fence.StateColumn, fence.Logging))
	})
	if err != nil || t.growing == nil {
		return err
	}
	return t.runner.restrictGrid(ctx, t.job, *t.growing, fence.Logging)
}

// report logs where the time of a job that has been settled went.
func (t *transfer) report(started time.Time) {
	t.runner.logger.Info("chunks were switched", "job", t.job, "took", time.Since(started), "copying", t.copying, "comparing", t.comparing, "closed", t.closed)
}

func converge(ctx context.Context, copies []*tableCopy) error {
	for round, changes := 0, fewChanges+1; changes > fewChanges && round < maxRounds; round++ {
		changes = 0
		for _, c := range copies {
			n, err := c.catchUp(ctx, nil)
			if err != nil {
				return err
			}
			changes += n
		}
	}
	return nil
}
