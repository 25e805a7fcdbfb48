package txn

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Keys is the rows that a transaction has inserted, changed or deleted in a table, and has not rolled back. It is safe for concurrent use.
type Keys struct {
	mu      sync.RWMutex
	batches []keyBatch
	// set has the keys of the first indexed batches, and when each was first written. Most transactions never need it.
	set     map[layout.Key]Mark
	indexed int
}

// keyBatch has the columns of layout.KeyColumns, as they were sent when the transaction's clock stood at some mark.
type keyBatch struct {
	at Mark
	sdk.Rows
}

func (k *Keys) add(at Mark, key sdk.Rows) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.batches = append(k.batches, keyBatch{at, key})
}

func (k *Keys) rollbackTo(m Mark) {
	k.mu.Lock()
	defer k.mu.Unlock()
	kept, _ := slices.BinarySearchFunc(k.batches, m, func(b keyBatch, m Mark) int { return cmp.Compare(b.at, m) })
	for _, b := range k.batches[min(kept, k.indexed):k.indexed] {
		for _, key := range layout.KeysOf(b.Rows) {
			if k.set[key] >= m {
				delete(k.set, key)
			}
		}
	}
	k.batches, k.indexed = slices.Delete(k.batches, kept, len(k.batches)), min(k.indexed, kept)
}

func (k *Keys) index() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.set == nil {
		k.set = map[layout.Key]Mark{}
	}
	for _, b := range k.batches[k.indexed:] {
		for _, key := range layout.KeysOf(b.Rows) {
			if _, earlier := k.set[key]; !earlier {
				k.set[key] = b.at
			}
		}
	}
	k.indexed = len(k.batches)
}

// Len counts the keys.
func (k *Keys) Len() int {
	k.mu.RLock()
	defer k.mu.RUnlock()
	return len(k.set)
}

// Has reports whether a row has been written.
func (k *Keys) Has(key layout.Key) bool {
	k.mu.RLock()
	defer k.mu.RUnlock()
	_, ok := k.set[key]
	return ok
}

// Sorted lists the keys.
func (k *Keys) Sorted() []layout.Key {
	k.mu.RLock()
	defer k.mu.RUnlock()
	return slices.Sorted(maps.Keys(k.set))
}

// KeysWritten returns those of a table as of now, or nil if there are none.
func (t *Transaction) KeysWritten(storage int64) *Keys {
	t.mu.Lock()
	k := t.keys[storage]
	t.mu.Unlock()
	if k == nil {
		return nil
	}
	if k.index(); k.Len() == 0 {
		return nil
	}
	return k
}

// HasWrittenRow is HasWritten for one row.
func (t *Transaction) HasWrittenRow(storage int64, key layout.Key) bool {
	written := t.KeysWritten(storage)
	return written != nil && written.Has(key)
}

// HasWritten reports whether the transaction has writes of a table that it has not rolled back.
func (t *Transaction) HasWritten(storage int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	k := t.keys[storage]
	return k != nil && len(k.batches) > 0
}

// ChunksWritten lists, in order, at least the chunks of a table that the transaction has written on a node.
func (t *Transaction) ChunksWritten(name string, storage int64) []int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if p := t.findLocked(node.Named(name)); p != nil && p.written[storage] != nil {
		return p.written[storage].chunks().Chunks
	}
	return nil
}

// KeepKeys is for a lone statement that may read its own writes.
func (t *Transaction) KeepKeys() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.keepsKeys = true
}

// noteKeys needs the transaction's mutex. A lone statement has no later one to read its writes, and so need not keep many.
func (t *Transaction) noteKeys(c *Change, rowsOnNode int) {
	storage := c.Claim.Def.Storage
	if c.Job != 0 || t.Lone && !t.keepsKeys && rowsOnNode > changelog.MaxKeys && t.ranges.tables[storage] == nil {
		return
	}
	if t.keys[storage] == nil {
		if t.keys == nil {
			t.keys = map[int64]*Keys{}
		}
		t.keys[storage] = new(Keys)
	}
	t.keys[storage].add(t.clock, c.Key)
}
