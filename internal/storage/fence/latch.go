package fence

import (
	"context"
	"slices"
)

// latch does for the gateway's own commits on a node what the slots do for all. It covers
// less of them: only the time in which one may be visible on some nodes and not on others.
type latch struct {
	commits map[*Commit]bool
	// pauses counts the holders. resumed is closed when the last lets go, and is nil unless a commit waits for that.
	pauses  int
	resumed chan struct{}
}

// Commit is a commit of this gateway that may be visible in part.
type Commit struct {
	slots *Slots
	// written has what it wrote, by node.
	written map[string][]Claim
	done    chan struct{}
}

// Enter must come before a commit is decided. Leave must follow when it is over, or its nodes have been disowned.
func (s *Slots) Enter(ctx context.Context, written map[string][]Claim) (*Commit, error) {
	c := &Commit{slots: s, written: written, done: make(chan struct{})}
	for resumed := c.tryEnter(); resumed != nil; resumed = c.tryEnter() {
		select {
		case <-resumed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return c, nil
}

// tryEnter returns what to wait for, or nil.
func (c *Commit) tryEnter() <-chan struct{} {
	c.slots.mu.Lock()
	defer c.slots.mu.Unlock()
	for name := range c.written {
		if n := c.slots.stateLocked(name); n.pauses > 0 {
			if n.resumed == nil {
				n.resumed = make(chan struct{})
			}
			return n.resumed
		}
	}
	for name := range c.written {
		c.slots.byName[name].commits[c] = true
	}
	return nil
}

// Leave ends what Enter began.
func (c *Commit) Leave() {
	c.slots.mu.Lock()
	defer c.slots.mu.Unlock()
	for name := range c.written {
		delete(c.slots.byName[name].commits, c)
	}
	close(c.done)
}

// Pause holds off the gateway's commits on some nodes. resume reports whether any had to wait.
// AwaitOwn then waits for those that had begun.
func (s *Slots) Pause(names []string) (resume func() (delayed bool)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range names {
		s.stateLocked(name).pauses++
	}
	return func() (delayed bool) {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, name := range names {
			n := s.byName[name]
			n.pauses--
			delayed = delayed || n.resumed != nil
			if n.pauses == 0 && n.resumed != nil {
				close(n.resumed)
				n.resumed = nil
			}
		}
		return delayed
	}
}

// AwaitOwn waits for the gateway's commits that are under way on a node.
func (s *Slots) AwaitOwn(ctx context.Context, name string) error {
	return s.await(ctx, name, func(*Commit) bool { return true })
}

// AwaitSpanning is AwaitOwn for those that may be visible on another node already and, unless claims is nil, write one of its chunks.
func (s *Slots) AwaitSpanning(ctx context.Context, name string, claims []Claim) error {
	return s.await(ctx, name, func(c *Commit) bool {
		return len(c.written) > 1 && (claims == nil || slices.ContainsFunc(c.written[name], func(w Claim) bool { return slices.ContainsFunc(claims, w.overlaps) }))
	})
}

func (s *Slots) await(ctx context.Context, name string, matters func(*Commit) bool) error {
	var pending []*Commit
	s.mu.Lock()
	for c := range s.stateLocked(name).commits {
		if matters(c) {
			pending = append(pending, c)
		}
	}
	s.mu.Unlock()
	for _, c := range pending {
		select {
		case <-c.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// overlaps needs the chunks of other in order.
func (c Claim) overlaps(other Claim) bool {
	return c.Def.Storage == other.Def.Storage && slices.ContainsFunc(c.Chunks, func(chunk int) bool {
		_, found := slices.BinarySearch(other.Chunks, chunk)
		return found
	})
}
