package locks

import (
	"context"
	"errors"
	"time"
)

// recheckPause is how soon a waiter notices that its blocker's process has died, of which nobody tells it.
const recheckPause = 50 * time.Millisecond

// await follows an attempt that has queued the owner.
func (o *Owner) await(ctx context.Context, key Key, mode Mode, wait time.Duration) error {
	limit, recheck := time.NewTimer(wait), time.NewTicker(recheckPause)
	defer limit.Stop()
	defer recheck.Stop()
	for {
		var giveUp error
		select {
		case <-o.signal:
		case <-recheck.C:
		case <-limit.C:
			giveUp = ErrBusy
		case <-ctx.Done():
			giveUp = context.Cause(ctx)
		}
		if done, err := o.retry(key, mode, giveUp); done {
			return err
		}
	}
}

// retry makes another attempt, unless there is a reason to give up. If it is done, the owner has left the queue.
func (o *Owner) retry(key Key, mode Mode, giveUp error) (done bool, err error) {
	m := o.m
	m.insist()
	defer m.leave()
	s := m.slot(o.id.slot())
	switch {
	case s.victim:
		err = ErrDeadlock
	case giveUp != nil:
		err = giveUp
	default:
		if _, err = o.attempt(key, mode, true); errors.Is(err, ErrBusy) {
			return false, nil
		}
	}
	s.waiting, s.victim = false, false
	delete(m.waiters, o.id.slot())
	if err != nil {
		o.withdraw(key, Exclusive)
		m.signalBlocked(o.id.slot())
	}
	return true, err
}

// signalBlocked wakes the waiters whose blocker is a slot.
func (m *Manager) signalBlocked(blocker uint32) {
	if !m.slot(blocker).awaited {
		return
	}
	m.slot(blocker).awaited = false
	for i := range m.shared.usedSlots {
		if s := m.slot(i); s.waiting && s.blocker == blocker && s.serial.Load() != 0 {
			m.signal(i)
		}
	}
}

func (m *Manager) signal(i uint32) {
	if o := m.waiters[i]; o != nil {
		select {
		case o.signal <- struct{}{}:
		default:
		}
		return
	}
	m.slot(i).signaled.Store(true)
	m.shared.signals.Add(1)
	wake(&m.shared.signals)
}

// watch has the signals of other processes passed on to a waiter.
func (m *Manager) watch(o *Owner) {
	if o.signal == nil {
		o.signal = make(chan struct{}, 1)
	}
	m.waiters[o.id.slot()] = o
	if m.watching {
		return
	}
	m.watching = true
	m.watcher.Go(func() {
		for seen := m.shared.signals.Load(); m.passSignals(); seen = m.shared.signals.Load() {
			sleep(&m.shared.signals, seen, recheckPause)
		}
	})
}

// passSignals reports whether there are still waiters.
func (m *Manager) passSignals() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for i := range m.waiters {
		if m.slot(i).signaled.Swap(false) {
			m.signal(i)
		}
	}
	m.watching = len(m.waiters) > 0
	return m.watching
}
