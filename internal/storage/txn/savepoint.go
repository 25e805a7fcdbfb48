package txn

import (
	"context"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// undoTimeout bounds a rollback, which no client's cancellation may cut short.
const undoTimeout = 10 * time.Minute

// Mark notes the present state. A node learns of it only before its next step,
// and one that joins later needs no savepoint at all: it is undone by ending it.
func (t *Transaction) Mark() Mark {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.clock++
	t.marks = append(t.marks, t.clock)
	return t.clock
}

// Release forgets a mark and those after it.
func (t *Transaction) Release(m Mark) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.marks = slices.DeleteFunc(t.marks, func(other Mark) bool { return other >= m })
}

// savepointFor returns the step, if any, that must come before p's next. The caller holds p.mu.
//
// A node that undoes a failed step needs none for a read, whose locks may stay. Nor does it for the statement's
// own marks before its last write, and unsaved reports that one was left out so.
func (t *Transaction) savepointFor(p *participant, next Intent) (_ []sdk.Step, unsaved bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	first := slices.IndexFunc(t.marks, func(m Mark) bool { return m > p.joined && p.levelOf(m) == 0 })
	switch undoes := p.can.Has(sdk.CanUndoStep); {
	case first < 0, undoes && !next.Writes && t.marks[first] > t.began:
		return nil, false
	case undoes && next.Last && t.marks[first] > t.began:
		return nil, true
	}
	latest := t.marks[len(t.marks)-1]
	// Levels past the one that serves the newest live mark among them can be used again.
	keep := 0
	for _, m := range t.marks {
		if level := p.levelOf(m); m > p.joined {
			keep = max(keep, level)
		}
	}
	p.levels = append(p.levels[:keep], latest)
	return []sdk.Step{&sdk.Savepoint{Level: len(p.levels)}}, false
}

// levelOf returns the savepoint that serves a mark, or 0 if p has had no step since.
func (p *participant) levelOf(m Mark) int {
	return slices.IndexFunc(p.levels, func(latest Mark) bool { return latest >= m }) + 1
}

// RollbackTo returns every participant to a mark, which remains. If one cannot be, the transaction fails.
func (t *Transaction) RollbackTo(ctx context.Context, m Mark) error {
	t.Release(m + 1)
	t.mu.Lock()
	var later []*participant
	t.parts = slices.DeleteFunc(t.parts, func(p *participant) bool {
		if p.joined > m {
			later = append(later, p)
		}
		return p.joined > m
	})
	t.held.rollbackTo(m)
	t.ranges.rollbackTo(m)
	for _, k := range t.keys {
		k.rollbackTo(m)
	}
	parts, ofStatement := slices.Clone(t.parts), m > t.began
	t.mu.Unlock()

	endAll(later)
	ctx, cancel := context.WithTimeout(ctx, undoTimeout)
	defer cancel()
	for _, p := range parts {
		if err := p.rollbackTo(ctx, m, ofStatement); err != nil {
			return t.Abort(p.ClientError(ctx, err))
		}
	}
	return nil
}

var errUnsaved = sqlerr.Deadlock.New("The statement failed after its last write, which cannot be undone alone; try restarting transaction")

func (p *participant) rollbackTo(ctx context.Context, m Mark, ofStatement bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if ofStatement && p.unsaved >= m {
		return errUnsaved
	}
	level := p.levelOf(m)
	if level == 0 {
		return nil
	}
	p.levels = p.levels[:level]
	_, err := p.Run(ctx, &sdk.RollbackTo{Level: level})
	return err
}
