package txn

import (
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The locks themselves are the databases'. A transaction keeps account of those that it has, to
// say whom it blocks when it waits, and to tell the rows that it has read from those that came later.

// lockID is the hash of what is locked: a row, a value of a unique index, or something that stands for many.
type lockID [16]byte

func lockOn(storage int64, kind byte, name string) lockID {
	return xxh3.HashString128Seed(name, uint64(storage)<<8|uint64(kind)).Bytes()
}

func rowLock(storage int64, key layout.Key) lockID { return lockOn(storage, 'r', string(key)) }

// anyRowLock is wanted by a step that may wait for rows which it cannot name. Storage is zero in an attached database.
func anyRowLock(where node.Place, storage int64) lockID { return lockOn(storage, 'a', where.String()) }

// passedRowsLock stands for the rows that a step of several has passed and not matched. A server keeps those that it has waited for.
func passedRowsLock(where node.Place, storage int64) lockID {
	return lockOn(storage, 'p', where.String())
}

// freedValuesLock stands for the values of unique indexes that deleted and changed rows had.
func freedValuesLock(where node.Place, storage int64) lockID {
	return lockOn(storage, 'f', where.String())
}

// hold is a lock that the transaction has, or may have.
type hold struct {
	exclusive bool
	// doubtful is for a lock that stands for many, that a step is yet to get, or that a rollback may have freed.
	doubtful bool
}

// holdings is a transaction's locks. The transaction's mutex guards it.
type holdings struct {
	locks map[lockID]hold
	// taken lists the locks that are not doubtful, in order.
	taken []takenLock
	// unhashed has the writes whose locks are yet to be entered. Most transactions never need them.
	unhashed []takenChange
	// rows counts those that have been locked or written.
	rows int
}

type takenLock struct {
	at Mark
	id lockID
}

type takenChange struct {
	at      Mark
	storage int64
	key     sdk.Rows
	unique  []sdk.Rows
}

func (c takenChange) locks() (ids []lockID) {
	for _, key := range layout.KeysOf(c.key) {
		ids = append(ids, rowLock(c.storage, key))
	}
	var value []byte
	for _, index := range c.unique {
		for row := range index.Count {
			if !slices.ContainsFunc(index.Columns, func(v sdk.Values) bool { return v.Null != nil && v.Null[row] }) {
				value = layout.AppendStored(append(value[:0], index.Columns[0].Name...), index.Columns, row)
				ids = append(ids, lockOn(c.storage, 'u', string(value)))
			}
		}
	}
	return ids
}

func (h *holdings) add(at Mark, id lockID, now hold) {
	if h.locks == nil {
		h.locks = map[lockID]hold{}
	}
	was, known := h.locks[id]
	if !now.doubtful && (!known || was.doubtful) {
		h.taken = append(h.taken, takenLock{at, id})
	}
	h.locks[id] = hold{exclusive: was.exclusive || now.exclusive, doubtful: now.doubtful && (!known || was.doubtful)}
}

func (h *holdings) hashWrites() {
	for _, c := range h.unhashed {
		for _, id := range c.locks() {
			h.add(c.at, id, hold{exclusive: true})
		}
	}
	h.unhashed = nil
}

// rollbackTo leaves the later locks in doubt, since some databases keep them.
func (h *holdings) rollbackTo(m Mark) {
	if n := len(h.unhashed); n > 0 && h.unhashed[n-1].at >= m {
		h.hashWrites()
	}
	kept := len(h.taken)
	for kept > 0 && h.taken[kept-1].at >= m {
		kept--
		id := h.taken[kept].id
		h.locks[id] = hold{exclusive: h.locks[id].exclusive, doubtful: true}
	}
	h.taken = h.taken[:kept]
}

// Want says which locks a step needs.
type Want struct {
	Storage int64
	// Keys is nil if the step cannot name its rows.
	Keys   []layout.Key
	Shared bool
}

func (i Intent) wanted(where node.Place) (ids []lockID) {
	switch c := i.Change; {
	case c != nil:
		ids = takenChange{storage: c.Claim.Def.Storage, key: c.Key, unique: c.Unique}.locks()
		if len(c.Unique) > 0 {
			ids = append(ids, freedValuesLock(where, c.Claim.Def.Storage))
		}
		// A node may scan for the rows of a list.
		if c.Key.Count > 1 {
			ids = append(ids, anyRowLock(where, c.Claim.Def.Storage))
		}
	case i.Want == nil:
		ids = append(ids, anyRowLock(where, 0))
	default:
		for _, key := range i.Want.Keys {
			ids = append(ids, rowLock(i.Want.Storage, key))
		}
		if len(ids) != 1 {
			ids = append(ids, anyRowLock(where, i.Want.Storage))
		}
	}
	return ids
}

// wantedPassed returns the lock of the passed rows that a step may wait for.
func (i Intent) wantedPassed(where node.Place) (_ lockID, ok bool) {
	switch {
	case i.Change != nil:
		return passedRowsLock(where, i.Change.Claim.Def.Storage), true
	case i.Want != nil:
		return passedRowsLock(where, i.Want.Storage), true
	default:
		return lockID{}, false
	}
}

// noteIntent enters the doubtful locks that a step gives the transaction. It needs the transaction's mutex.
func (t *Transaction) noteIntent(p *participant, i Intent) {
	where := p.Place
	var storage int64
	switch c := i.Change; {
	case c != nil:
		storage = c.Claim.Def.Storage
		if c.Frees {
			t.held.add(t.clock, freedValuesLock(where, storage), hold{exclusive: true, doubtful: true})
		}
	case i.Want != nil:
		storage = i.Want.Storage
		if i.Want.Keys == nil || len(i.Want.Keys) > 1 && p.can.Has(sdk.CanUndoStep) {
			t.held.add(t.clock, passedRowsLock(where, storage), hold{exclusive: !i.Want.Shared, doubtful: true})
		}
	case !i.Writes:
		return
	}
	t.held.add(t.clock, anyRowLock(where, storage), hold{exclusive: i.Want == nil || !i.Want.Shared, doubtful: true})
}

// noteWritten enters the locks of a write that has been made. It needs the transaction's mutex.
func (t *Transaction) noteWritten(c *Change) {
	t.held.rows += c.Key.Count
	if c.Job == 0 && (!t.Lone || t.held.rows <= changelog.MaxKeys) {
		t.held.unhashed = append(t.held.unhashed, takenChange{t.clock, c.Claim.Def.Storage, c.Key, c.Unique})
	}
}

// NoteRows enters the locks that a read has taken, and reports whether the transaction lacked any.
func (t *Transaction) NoteRows(storage int64, keys []layout.Key, shared bool) (lacked bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.held.hashWrites()
	t.held.rows += len(keys)
	for _, key := range keys {
		id := rowLock(storage, key)
		was, known := t.held.locks[id]
		lacked = lacked || !known || was.doubtful || !shared && !was.exclusive
		t.held.add(t.clock, id, hold{exclusive: !shared})
	}
	return lacked
}

// NoteMissed enters rows that a read has tried to lock, and found no longer to match. Most servers keep such a lock.
func (t *Transaction) NoteMissed(where node.Place, storage int64, keys []layout.Key, shared bool) {
	ids := []lockID{passedRowsLock(where, storage)}
	if len(keys) <= fewRows {
		ids = ids[:0]
		for _, key := range keys {
			ids = append(ids, rowLock(storage, key))
		}
	}
	t.noteDoubtful(ids, shared)
}

// noteUnmade enters the locks of a write that was refused or matched no row. A server may keep them, as InnoDB does that of a duplicate.
func (t *Transaction) noteUnmade(where node.Place, c *Change) {
	ids := []lockID{passedRowsLock(where, c.Claim.Def.Storage)}
	if c.Key.Count <= fewRows {
		ids = takenChange{storage: c.Claim.Def.Storage, key: c.Key, unique: c.Unique}.locks()
	}
	t.noteDoubtful(ids, false)
}

func (t *Transaction) noteDoubtful(ids []lockID, shared bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, id := range ids {
		if was, known := t.held.locks[id]; !known || was.doubtful {
			t.held.add(t.clock, id, hold{exclusive: !shared, doubtful: true})
		}
	}
}

// Unknown returns the keys of the rows that the transaction has neither locked nor written.
func (t *Transaction) Unknown(storage int64, keys []layout.Key) []layout.Key {
	written := t.KeysWritten(storage)
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(keys), func(key layout.Key) bool {
		h, held := t.held.locks[rowLock(storage, key)]
		return held && !h.doubtful || written != nil && written.Has(key)
	})
}

// HoldsUnwritten reports whether a row is as a locking read of the transaction found it.
func (t *Transaction) HoldsUnwritten(storage int64, key layout.Key) bool {
	t.mu.Lock()
	h, held := t.held.locks[rowLock(storage, key)]
	t.mu.Unlock()
	return held && !h.doubtful && !t.HasWrittenRow(storage, key)
}
