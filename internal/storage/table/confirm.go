package table

import (
	"cmp"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/node"
)

// A gateway's catalog can lag behind DDL that another has run. The nodes' control rows tell a statement
// that reads or writes rows. One that fails or answers without them has to ask the catalog.

// Confirm is for a statement that is about to answer. Its error makes Run try again if the statement has not been to
// the nodes and a table has changed since the catalog last said, or if its reads are no longer valid.
func (st *Statement) Confirm() error {
	if err := st.checkAssumed(); err != nil {
		return err
	}
	if err := st.confirmLocks(); err != nil {
		return err
	}
	if st.fenced.Load() || !st.isOutdated() {
		return st.validate()
	}
	return node.ErrStale
}

// isOutdated reports whether DDL that has returned has changed a table which the statement has looked up.
func (st *Statement) isOutdated() bool {
	return len(st.named) > 0 && !tableUses{defs: maps.Collect(slices.All(st.named))}.definedAsIn(st.set.catalog.Recent(st.ctx))
}

// perform calls work, and sees to it that neither its error nor its success comes of an old definition.
func (st *Statement) perform(work func(*Statement) error) error {
	err := st.runValidly(work)
	switch {
	case st.final:
		return cmp.Or(err, st.confirmLocks())
	case err == nil:
		return st.Confirm()
	case st.ctx.Err() == nil && st.tx.Failure() == nil && st.isOutdated():
		return node.ErrStale
	default:
		return err
	}
}
