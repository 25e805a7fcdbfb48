package wait

import (
	"context"
	"sync"
)

// Group lets callers share one run of some work that begins after each of them has arrived. The zero value is ready.
type Group[M any] struct {
	mu sync.Mutex
	// next is the run that has not begun, or nil.
	next    *run[M]
	running bool
}

type run[M any] struct {
	members []M
	done    chan struct{}
}

// Join returns after a call of work that had the member, or when ctx ends. Runs follow one another, each
// after a call of before, which may be nil. All callers must give functions that do the same.
func (g *Group[M]) Join(ctx context.Context, member M, before func(), work func([]M)) error {
	g.mu.Lock()
	if g.next == nil {
		g.next = &run[M]{done: make(chan struct{})}
	}
	r := g.next
	r.members = append(r.members, member)
	if !g.running {
		g.running = true
		go g.serve(before, work)
	}
	g.mu.Unlock()
	select {
	case <-r.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (g *Group[M]) serve(before func(), work func([]M)) {
	for more := true; more; {
		if before != nil {
			before()
		}
		g.mu.Lock()
		r := g.next
		g.next = nil
		g.mu.Unlock()
		work(r.members)
		close(r.done)
		g.mu.Lock()
		more = g.next != nil
		g.running = more
		g.mu.Unlock()
	}
}
