package engine

import (
	"context"

	"github.com/headgate-db/headgate/internal/plan"
)

// trialRun is one run of a plan.Trial.
type trialRun struct {
	*plan.Trial
	sort  *plan.Sort
	limit int64
	// cut says that the Remote has left rows out.
	cut bool
}

// tryFirstRows runs a top-N's trials, if it has any, and reports whether one has given the result.
func (x *execution) tryFirstRows(ctx context.Context, n *plan.Sort, format *rowFormat, out sink) (done bool, err error) {
	trial := n.Trial()
	for i := 0; trial != nil && i < len(trial.Limits) && !done && err == nil; i++ {
		done, err = x.try(ctx, &trialRun{Trial: trial, sort: n, limit: trial.Limits[i]}, format, out)
	}
	return done, err
}

func (x *execution) try(ctx context.Context, run *trialRun, format *rowFormat, out sink) (done bool, err error) {
	x.trials.Store(run.Remote, run)
	defer x.trials.Delete(run.Remote)
	n, from := run.sort, format.layout.with(format.shape...)
	s := x.claim(n).newSorter(format, newOrdering(n.Keys), n.Top)
	defer s.release()
	set, err := s.read(ctx, x.compile(n.Input, from), from)
	if err != nil || run.cut && int64(set.rows) < n.Top {
		return false, err
	}
	return true, s.emit(ctx, set, 0, out)
}

// firstRows gives the rows of a Remote up to some value of the trial's keys, and none with a later value.
func (x *execution) firstRows(run *trialRun, want layout) operator {
	format := newRowFormat(want, shapeOf(run.Keys), sortBytesPerRow)
	_, whole := x.env.Arguments.Read(run.Remote)
	from, fragment := want.with(format.shape...), *whole
	fragment.OrderBy, fragment.Limit = run.OrderBy, &run.limit
	input := x.fragment(run.Remote, fragment, from)
	return func(ctx context.Context, out sink) error {
		s := x.claim(run.sort).newSorter(format, newOrdering(run.Keys), run.limit)
		defer s.release()
		set, err := s.read(ctx, input, from)
		if err != nil {
			return err
		}
		run.cut = s.spilled.Load() || int64(set.rows) >= run.limit
		if s.spilled.Load() {
			return nil
		}
		rows, err := s.sorted(ctx, set, x.lanes)
		if err != nil {
			return err
		}
		// The backend may have more rows that tie with the last.
		for last := rows[max(len(rows)-1, 0):]; run.cut && len(rows) > 0 && sameKeys(set.keys, int(rows[len(rows)-1]), set.keys, int(last[0])); {
			rows = rows[:len(rows)-1]
		}
		return emitChosen(ctx, set, rows, 0, out)
	}
}
