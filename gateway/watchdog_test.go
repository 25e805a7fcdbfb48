package gateway

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// watched is a connection under a watchdog. It begins within a command, as one that logs in does.
type watched struct {
	*watchdog
	gone, disconnected atomic.Bool
	looks              atomic.Int64
}

func withWatchdog(t *testing.T, test func(t *testing.T, w *watched)) {
	synctest.Test(t, func(t *testing.T) {
		w := new(watched)
		w.watchdog = newWatchdog(func() { w.disconnected.Store(true) }, func() bool {
			w.looks.Add(1)
			return w.gone.Load()
		})
		defer w.stop()
		test(t, w)
	})
}

func (w *watched) after(t *testing.T, d time.Duration, disconnected bool) {
	t.Helper()
	time.Sleep(d)
	synctest.Wait()
	if got := w.disconnected.Load(); got != disconnected {
		t.Fatalf("after %v more, disconnected is %v, want %v", d, got, disconnected)
	}
}

func TestIdleTimeCountsFromTheLastCommand(t *testing.T) {
	withWatchdog(t, func(t *testing.T, w *watched) {
		for range 3 {
			w.idle(time.Minute, false)
			w.after(t, time.Minute-time.Millisecond, false)
			w.begin()
		}
		w.after(t, 10*time.Minute, false) // a command is not idle, however long it takes
		w.idle(time.Second, true)
		w.after(t, time.Second-time.Millisecond, false)
		w.after(t, 2*watchInterval, true)
	})
}

func TestOnlyASlowCommandLooksOutForItsClient(t *testing.T) {
	withWatchdog(t, func(t *testing.T, w *watched) {
		for range 100 {
			w.idle(time.Minute, false)
			w.begin()
			w.after(t, watchInterval/7, false)
		}
		w.idle(time.Minute, false)
		w.after(t, time.Second, false)
		if looks := w.looks.Load(); looks > 0 {
			t.Errorf("short commands and idle time had %d looks", looks)
		}
		w.begin()
		w.after(t, time.Second, false)
		w.gone.Store(true)
		w.after(t, watchInterval, true)
	})
}

func TestDismissalEndsAnIdleConnectionAtOnce(t *testing.T) {
	withWatchdog(t, func(t *testing.T, w *watched) {
		w.idle(time.Minute, false)
		w.dismiss()
		w.after(t, 0, true)
		if w.begin() {
			t.Error("a command that came meanwhile would run")
		}
	})
}

func TestDismissalLetsATransactionEnd(t *testing.T) {
	withWatchdog(t, func(t *testing.T, w *watched) {
		w.dismiss()
		if !w.idle(time.Minute, true) {
			t.Error("the transaction's next command is not waited for")
		}
		w.dismiss()
		w.after(t, time.Second, false)
		if !w.begin() || w.idle(time.Minute, false) {
			t.Error("want the commit to run, and no command after it")
		}
	})
}
