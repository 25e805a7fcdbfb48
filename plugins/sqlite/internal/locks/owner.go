package locks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// batchKeys is how many keys are handled before others get a turn at the mutex.
const batchKeys = 256

// Key is a uniform hash of what is locked.
type Key [2]uint64

// Mode is the strength of a lock.
type Mode uint8

// The modes, from the weakest.
const (
	None Mode = iota
	Shared
	Exclusive
)

func (m Mode) conflicts(other Mode) bool {
	return m != None && other != None && max(m, other) == Exclusive
}

// Lock is a key and the mode in which it is held.
type Lock struct {
	Key  Key
	Mode Mode
}

// The ways in which Lock is refused.
var (
	ErrBusy     = errors.New("another transaction holds the lock")
	ErrDeadlock = errors.New("deadlock found")
)

// Owner holds locks for one transaction, and serves one goroutine.
type Owner struct {
	// Weight and the number of its locks say what aborting the owner would cost. The lightest in a deadlock is the victim.
	Weight uint64

	m *Manager
	// id is zero until the owner has a slot.
	id request
	// taken has each key that it holds, and those that it has given back.
	taken  []Key
	signal chan struct{}
}

// NewOwner returns an owner without locks, which must be ended by Release or Leave.
func (m *Manager) NewOwner() *Owner { return &Owner{m: m} }

// Lock takes or strengthens a lock, waiting for as long as it is told, and returns the mode that the owner had before.
func (o *Owner) Lock(ctx context.Context, key Key, mode Mode, wait time.Duration) (had Mode, err error) {
	if err := o.m.enter(); err != nil {
		return None, err
	}
	had, err = o.attempt(key, mode, wait > 0)
	o.m.leave()
	if wait > 0 && errors.Is(err, ErrBusy) {
		err = o.await(ctx, key, mode, wait)
	}
	return had, err
}

// attempt grants a lock or returns ErrBusy. With queue set, the owner is then among the key's waiters.
func (o *Owner) attempt(key Key, mode Mode, queue bool) (had Mode, err error) {
	m := o.m
	if o.id == 0 {
		if o.id, err = m.occupy(); err != nil {
			return None, err
		}
	}
	if err := m.makeRoom(); err != nil {
		return None, err
	}
	found, vacant := m.find(key)
	own := o.among(found)
	if own != nil {
		had = own.request().held()
	}
	if had >= mode {
		return had, nil
	}
	if own == nil {
		own = vacant
	}
	blocker, blocked := m.blocker(found, o.id.with(had, mode))
	switch {
	case !blocked:
		m.table.fill(own, key, o.id.with(mode, None))
		if had == None {
			o.taken = append(o.taken, key)
		}
		return had, nil
	case queue:
		s := m.slot(o.id.slot())
		s.blocker, m.slot(blocker).awaited = blocker, true
		if !s.waiting {
			m.shared.ticket++
			s.key, s.mode, s.ticket, s.weight, s.waiting = key, mode, m.shared.ticket, o.Weight+uint64(len(o.taken)), true
			m.table.fill(own, key, o.id.with(had, mode))
			m.watch(o)
			m.breakDeadlocks(o.id.slot())
		}
	}
	return had, ErrBusy
}

func (o *Owner) among(found []*entry) *entry {
	for _, e := range found {
		if e.request().serial() == o.id.serial() {
			return e
		}
	}
	return nil
}

// queuedBehind reports whether a request must let another, which waits for the same key, go first.
// One that strengthens a lock goes ahead of all, since they wait for it anyway.
func (m *Manager) queuedBehind(r, other request) bool {
	if r.held() != None || !r.wanted().conflicts(other.wanted()) {
		return false
	}
	s := m.slot(r.slot())
	return other.held() != None || !s.waiting || m.slot(other.slot()).ticket < s.ticket
}

// blocker returns a living owner that keeps a request from being granted. It
// is the last such in the queue, so that a release wakes only those who are next.
func (m *Manager) blocker(found []*entry, r request) (slot uint32, blocked bool) {
	for {
		place := int64(-1)
		for _, e := range found {
			other := e.request()
			switch {
			case other.serial() == r.serial() || !m.valid(other):
			case m.queuedBehind(r, other):
				if ticket := int64(m.slot(other.slot()).ticket); ticket > place {
					slot, place = other.slot(), ticket
				}
			case place < 0 && r.wanted().conflicts(other.held()):
				slot, place = other.slot(), 0
			}
		}
		if place < 0 || !m.reap(slot) {
			return slot, place >= 0
		}
	}
}

// Weaken gives locks back, down to a mode. The owner must have changed nothing under them.
func (o *Owner) Weaken(mode Mode, keys ...Key) {
	for batch := range slices.Chunk(keys, batchKeys) {
		o.m.insist()
		for _, key := range batch {
			o.withdraw(key, mode)
		}
		o.m.signalBlocked(o.id.slot())
		o.m.leave()
	}
}

// withdraw ends a wait for a key, and keeps no more than a mode of it.
func (o *Owner) withdraw(key Key, keep Mode) {
	found, _ := o.m.find(key)
	if own := o.among(found); own != nil {
		own.set(o.id.with(min(own.request().held(), keep), None))
	}
}

// Prepare names the owner, whose locks then outlive its process for as long as Config.Prepared says. It returns them.
func (o *Owner) Prepare(name string) ([]Lock, error) {
	if o.id == 0 || len(name) > maxNameBytes {
		return nil, fmt.Errorf("cannot keep locks under the name %q", name)
	}
	m := o.m
	held := make([]Lock, 0, len(o.taken))
	for batch := range slices.Chunk(o.taken, batchKeys) {
		m.insist()
		for _, key := range batch {
			found, _ := m.find(key)
			if own := o.among(found); own != nil {
				held = append(held, Lock{key, own.request().held()})
			}
		}
		m.leave()
	}
	m.insist()
	defer m.leave()
	m.reapNamed(name)
	m.slot(o.id.slot()).setName(name)
	return held, nil
}

// Release ends the owner and its locks. changed says that it may have committed a change under them.
func (o *Owner) Release(changed bool) { o.end(func(slot uint32) { o.m.free(slot, changed) }) }

// Leave ends the owner as the death of its process would.
func (o *Owner) Leave() { o.end(o.m.abandon) }

func (o *Owner) end(vacate func(slot uint32)) {
	if o.id == 0 {
		return
	}
	m := o.m
	m.insist()
	defer m.leave()
	vacate(o.id.slot())
	if size := len(m.table.entries); size > leastEntries && len(o.taken) > size/16 {
		_ = m.rebuild() // it only gives space back
	}
	o.id, o.taken = 0, nil
}
