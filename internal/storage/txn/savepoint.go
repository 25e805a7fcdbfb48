package txn

import (
	"context"
	"slices"
	"time"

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
func (t *Transaction) savepointFor(p *participant) []sdk.Step {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.marks) == 0 {
		return nil
	}
	latest := t.marks[len(t.marks)-1]
	if latest < p.joined || len(p.levels) > 0 && p.levels[len(p.levels)-1] >= latest {
		return nil
	}
	// Levels past the one that serves the newest live mark among them can be used again.
	keep := 0
	for _, m := range t.marks {
		if level := p.levelOf(m); m > p.joined {
			keep = max(keep, level)
		}
	}
	p.levels = append(p.levels[:keep], latest)
	return []sdk.Step{&sdk.Savepoint{Level: len(p.levels)}}
}

// levelOf returns the savepoint that serves a mark, or 0 if p has had no step since.
func (p *participant) levelOf(m Mark) int {
	return slices.IndexFunc(p.levels, func(latest Mark) bool { return latest >= m }) + 1
}

// RollbackTo returns every participant to a mark, which remains. If one cannot be, the transaction fails.
func (t *Transaction) RollbackTo(ctx context.Context, m Mark) error {
	t.Release(m + 1)
	t.mu.Lock()
	t.parts = slices.DeleteFunc(t.parts, func(p *participant) bool {
		if p.joined > m {
			p.End()
		}
		return p.joined > m
	})
	t.held.rollbackTo(m)
	t.ranges.rollbackTo(m)
	for _, k := range t.keys {
		k.rollbackTo(m)
	}
	parts := slices.Clone(t.parts)
	t.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, undoTimeout)
	defer cancel()
	for _, p := range parts {
		if err := p.rollbackTo(ctx, m); err != nil {
			return t.Abort(p.ClientError(ctx, err))
		}
	}
	return nil
}

func (p *participant) rollbackTo(ctx context.Context, m Mark) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	level := p.levelOf(m)
	if level == 0 {
		return nil
	}
	p.levels = p.levels[:level]
	_, err := p.Run(ctx, &sdk.RollbackTo{Level: level})
	return err
}
