// Package wait has the ways in which storage lets time pass. It imports nothing of Headgate.
package wait

import (
	"context"
	"sync"
	"time"
)

// Backoff is the time until a statement that waits for a job asks again.
// It grows, since a switch is over in milliseconds and an ALTER may take hours.
func Backoff(started time.Time) time.Duration {
	return min(max(time.Since(started)/8, time.Millisecond), 250*time.Millisecond)
}

// ForChange waits until changed is closed or ctx ends, for a time at most.
func ForChange(ctx context.Context, changed <-chan struct{}, d time.Duration) {
	select {
	case <-changed:
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// Sleep waits for a time, or until ctx ends.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// RetryInterval is how soon background work that failed is tried again.
const RetryInterval = 500 * time.Millisecond

// InParallel calls work for the numbers below n at once, and returns when all calls have.
func InParallel(n int, work func(i int)) {
	var others sync.WaitGroup
	for i := 1; i < n; i++ {
		others.Go(func() { work(i) })
	}
	if n > 0 {
		work(0)
	}
	others.Wait()
}
