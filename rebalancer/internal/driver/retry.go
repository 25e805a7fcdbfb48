package driver

import (
	"context"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 5 * time.Second
	// fewFailures is how often an error is retried that nothing says will pass.
	fewFailures = 6
)

// verdict is what is to follow an error.
type verdict int

const (
	giveUp verdict = iota
	tryAFewTimes
	keepTrying
)

// policy judges an error.
type policy func(error) verdict

func always(error) verdict { return keepTrying }

// whileStale suits a reader whom somebody waits for: it tries again only if the table was moved or altered under it.
func whileStale(err error) verdict {
	if sqlerr.CodeOf(err) == sqlerr.Deadlock {
		return tryAFewTimes
	}
	return giveUp
}

// whileDown waits for a node or etcd to come back, and gives up at once on a refusal.
func whileDown(err error) verdict {
	switch sqlerr.CodeOf(err) {
	case sqlerr.BackendUnreachable, sqlerr.LockTimeout:
		return keepTrying
	case sqlerr.Unknown:
		return giveUp
	default:
		return tryAFewTimes
	}
}

// whileMoving is whileDown for moves, which are refused only when a node has been removed.
func whileMoving(err error) verdict { return max(whileDown(err), tryAFewTimes) }

// retry runs work until it succeeds or the policy gives up, with growing pauses, and keeps its error in the report meanwhile.
func (r *rebalance) retry(ctx context.Context, judge policy, work func(context.Context) error) error {
	failures := 0
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := work(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil {
			r.complain(nil)
			return nil
		}
		v := judge(err)
		if v == tryAFewTimes {
			failures++
		}
		if v == giveUp || failures > fewFailures {
			return err
		}
		r.complain(err)
		r.Logger.Warn("a rebalance will try again", "id", r.request.ID, "error", err)
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
