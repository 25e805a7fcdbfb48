package gateway

import (
	"sync"
	"time"
)

// watchInterval is how often a connection that is in use is looked at.
const watchInterval = 50 * time.Millisecond

// watchdog ends a connection that has been idle for too long or is dismissed, and has one whose command
// runs for long look out for the client's going. A short command costs it no timer and no goroutine.
type watchdog struct {
	disconnect func()
	// readAhead reports whether the client has gone.
	readAhead func() bool

	mu    sync.Mutex
	timer *time.Timer
	// changes counts the starts and ends of commands, and seen those up to the last tick.
	changes, seen int
	running       bool
	// idleLimit and inTransaction are as the last command left them.
	idleLimit     time.Duration
	inTransaction bool
	// dozing says that the timer is set for idleLimit.
	dozing, dismissed, stopped bool
}

func newWatchdog(disconnect func(), readAhead func() bool) *watchdog {
	w := &watchdog{disconnect: disconnect, readAhead: readAhead, running: true, seen: -1}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(watchInterval, w.tick)
	return w
}

// idle comes before the wait for a command, and reports whether to wait.
func (w *watchdog) idle(limit time.Duration, inTransaction bool) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.running, w.idleLimit, w.inTransaction = false, limit, inTransaction
	w.changes++
	return inTransaction || !w.dismissed
}

// begin comes before a command, and reports whether to run it.
func (w *watchdog) begin() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.dozing {
		w.timer.Reset(watchInterval)
	}
	w.running, w.dozing = true, false
	w.changes++
	return w.inTransaction || !w.dismissed
}

// dismiss ends the connection once it has neither a command nor a transaction under way.
func (w *watchdog) dismiss() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.dismissed = true
	if !w.running && !w.inTransaction {
		w.disconnect()
	}
}

func (w *watchdog) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stopped = true
	w.timer.Stop()
}

func (w *watchdog) tick() {
	if w.isSlow() && w.readAhead() {
		w.disconnect()
	}
}

// isSlow sets the timer again, and reports whether a command has run since the last tick.
func (w *watchdog) isSlow() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	unchanged := w.seen == w.changes
	w.seen = w.changes
	switch {
	case w.stopped:
	case w.dozing:
		w.disconnect()
	case unchanged && !w.running:
		w.dozing = true
		w.timer.Reset(w.idleLimit - watchInterval)
	default:
		w.timer.Reset(watchInterval)
	}
	return unchanged && w.running
}
