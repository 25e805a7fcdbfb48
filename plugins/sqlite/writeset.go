package sqlite

import (
	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

// writeSet is what a transaction has written: the statements that its commit
// will run, and for each unique key the row that has it now.
type writeSet struct {
	log     *redo.Log
	changes []change
	// latest finds a key's last change among the first indexed. A plain load never asks, and so never pays for it.
	latest  map[locks.Key]int32
	indexed int
}

// change gives a unique key to a row, or takes it away.
type change struct {
	key locks.Key
	// row is the run that did it. Of a row that was removed, that has the unique keys.
	row redo.Position
	// previous is the key's change before this one, or -1. It is set once the change is indexed.
	previous int32
	// table is the number of the table if the key is a primary one, and otherwise zero.
	table   uint16
	removed bool
}

func (s *writeSet) index() {
	if s.latest == nil {
		s.latest = map[locks.Key]int32{}
	}
	for ; s.indexed < len(s.changes); s.indexed++ {
		c := &s.changes[s.indexed]
		previous, ok := s.latest[c.key]
		if !ok {
			previous = -1
		}
		c.previous, s.latest[c.key] = previous, int32(s.indexed)
	}
}

// find returns a key's last change, or nil.
func (s *writeSet) find(key locks.Key) *change {
	if len(s.changes) == 0 {
		return nil
	}
	s.index()
	if i, ok := s.latest[key]; ok {
		return &s.changes[i]
	}
	return nil
}

// truncate undoes all that was written since a mark.
func (s *writeSet) truncate(m mark) {
	for ; s.indexed > m.changes; s.indexed-- {
		if c := &s.changes[s.indexed-1]; c.previous < 0 {
			delete(s.latest, c.key)
		} else {
			s.latest[c.key] = c.previous
		}
	}
	s.changes = s.changes[:m.changes]
	s.log.Truncate(m.logBytes)
}
