package sqlbackend

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	turnCount  = 16
	turnLength = 500 * time.Millisecond
)

var processStart = time.Now()

// uptime reads only the monotonic clock, which takes half as long as time.Now. It is never zero.
func uptime() time.Duration { return time.Since(processStart) + 1 }

// turns limits the statements that have begun within the last turnLength and still run. Nil sets no limit.
type turns struct {
	// began has, for each turn that is taken, the uptime at which it was.
	began [turnCount]atomic.Int64
	free  chan int
}

// turn is one of turns, or none if it is zero.
type turn struct {
	turns *turns
	index int
	began int64
}

func newTurns() *turns {
	t := &turns{free: make(chan int, turnCount)}
	for i := range turnCount {
		t.free <- i
	}
	return t
}

// take leaves it to those who wait to end the turns that have run out, so that a turn needs no timer.
func (t *turns) take(ctx context.Context) (turn, error) {
	if t == nil {
		return turn{}, nil
	}
	select {
	case i := <-t.free:
		return t.begin(i), nil
	default:
	}
	for {
		select {
		case i := <-t.free:
			return t.begin(i), nil
		case <-time.After(t.endOverdue()):
		case <-ctx.Done():
			return turn{}, ctx.Err()
		}
	}
}

func (t *turns) begin(i int) turn {
	now := int64(uptime())
	t.began[i].Store(now)
	return turn{t, i, now}
}

// endOverdue returns the time until the next turn runs out.
func (t *turns) endOverdue() time.Duration {
	next, now := turnLength, uptime()
	for i := range t.began {
		began := t.began[i].Load()
		switch left := time.Duration(began) + turnLength - now; {
		case began == 0:
		case left <= 0:
			turn{t, i, began}.end()
		default:
			next = min(next, left)
		}
	}
	return next
}

// end does nothing if the turn has run out.
func (t turn) end() {
	if t.turns != nil && t.turns.began[t.index].CompareAndSwap(t.began, 0) {
		t.turns.free <- t.index
	}
}
