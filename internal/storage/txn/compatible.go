package txn

import (
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// A client's transaction outlasts a compatible change of a table: what it wrote is right by either definition. Its commit need not even
// wait for the switch, as it could not, with slots in hand that the job needs. A lone statement is run again instead.

// ForbidChanges has the commit fail if a table that the transaction has written or locked is altered in any way.
func (t *Transaction) ForbidChanges() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.strict = true
}

// FirstUse reports whether it is the first call for the tables that a job is altering.
func (t *Transaction) FirstUse(job int64) (first bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	first = !slices.Contains(t.jobs, job)
	if first {
		t.jobs = append(t.jobs, job)
	}
	return first
}

func (t *Transaction) outlastsChanges() bool { return !t.Lone && !t.strict }

// mayCommit reports whether the control rows of a table allow what was done under a claim, given the states that would without any change.
func (t *Transaction) mayCommit(control fence.Control, c fence.Claim, states ...fence.State) bool {
	if control.Confirms(c, states...) {
		return true
	}
	if !t.outlastsChanges() {
		return false
	}
	current := t.manager.cluster.Snapshot().Successor(c.Def.Whole())
	if current == nil || !current.Continues(c.Def.Whole()) {
		return false
	}
	if !hasPart(current, c.Def.Storage) {
		// The index has been dropped, and its entries no longer matter. A range of them would miss the rows that have come since.
		return !t.HasRanges(c.Def.Storage)
	}
	return !slices.ContainsFunc(c.Chunks, func(chunk int) bool {
		r, ok := control[chunk]
		known := r.State == fence.Switching || slices.Contains(states, r.State) && r.Generation >= c.Def.Generation
		return !ok || !known || r.Generation > current.Generation || r.Epoch > c.Epoch
	})
}

func hasPart(def *schema.TableDef, storage int64) bool {
	return slices.ContainsFunc(schema.Parts(def), func(part *schema.TableDef) bool { return part.Storage == storage })
}

// CheckWrites aborts the transaction if a catalog has replaced a table that it has written. It could not commit, and would not see those writes meanwhile.
func (t *Transaction) CheckWrites(s *catalog.Snapshot) error {
	t.mu.Lock()
	lost := false
	for i := 0; i < len(t.parts) && s.Revision > t.checked; i++ {
		for _, w := range t.parts[i].written {
			def := w.claim.Def.Whole()
			current := s.Successor(def)
			lost = lost || current == nil || current.Generation > def.Generation && !current.Continues(def)
		}
	}
	t.checked = max(t.checked, s.Revision)
	t.mu.Unlock()
	if lost {
		return t.Abort(node.ErrStale)
	}
	return nil
}
