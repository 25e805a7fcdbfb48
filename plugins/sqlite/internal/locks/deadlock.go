package locks

import (
	"cmp"
	"slices"
)

// breakDeadlocks chooses a victim in each cycle through an owner that has just
// begun to wait. Nothing else closes a cycle, so there is no other.
func (m *Manager) breakDeadlocks(start uint32) {
	for {
		cycle := m.pathTo(start, start, map[uint32]bool{})
		if cycle == nil {
			return
		}
		if slices.ContainsFunc(cycle, m.reap) {
			continue
		}
		slices.Reverse(cycle) // among equals, the one that closed the cycle is chosen
		victim := slices.MinFunc(cycle, func(a, b uint32) int { return cmp.Compare(m.slot(a).weight, m.slot(b).weight) })
		m.slot(victim).victim = true
		m.signal(victim)
	}
}

// pathTo returns, last first, a chain of waiters from one to another, or nil.
func (m *Manager) pathTo(goal, from uint32, seen map[uint32]bool) []uint32 {
	seen[from] = true
	for _, next := range m.waitsFor(from) {
		if next == goal {
			return []uint32{from}
		}
		if !seen[next] {
			if path := m.pathTo(goal, next, seen); path != nil {
				return append(path, from)
			}
		}
	}
	return nil
}

// waitsFor returns the owners that one waits for. For an exclusive request it leaves out
// the queue, which leads only to the holders, and in which a victim would end no deadlock.
func (m *Manager) waitsFor(i uint32) (slots []uint32) {
	s := m.slot(i)
	if !s.waiting || s.victim {
		return nil
	}
	r := newRequest(s.serial.Load(), i).with(None, s.mode)
	found, _ := m.find(s.key)
	for _, e := range found {
		other := e.request()
		if other.slot() != i && (s.mode.conflicts(other.held()) || s.mode == Shared && m.queuedBehind(r, other)) {
			slots = append(slots, other.slot())
		}
	}
	return slots
}
