//go:build !linux

package locks

import (
	"sync/atomic"
	"time"
)

// sleep polls, for want of a futex.
func sleep(word *atomic.Uint32, seen uint32, _ time.Duration) {
	if word.Load() == seen {
		time.Sleep(time.Millisecond)
	}
}

func wake(*atomic.Uint32) {}
