package table

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// meetsSwitch reports whether a compatible change of one of the statement's tables is under way. Its switch waits for no row.
func (st *Statement) meetsSwitch() bool {
	return slices.ContainsFunc(st.named, func(def *schema.TableDef) bool {
		job := st.snapshot.JobOn(def.Name)
		return job != nil && job.IsCompatible()
	})
}

// A write may lock rows without a look at the control rows, and leave those to the commit. The commit of a client's transaction
// accepts a compatible change, though, and a row that was locked after such a change may have been written by the new
// definition: with values that the statement would lose, or none in a column that it reads. So the catalog must show, once the locks are
// in hand, that the columns are the same. A job that changes them has been in every recent snapshot before it switches.

// confirmLocks returns node.ErrStale if the statement may have misread rows that it has locked since the last call.
func (st *Statement) confirmLocks() error {
	if st.tx.Lone || !st.unfenced.Swap(false) {
		return nil
	}
	now := st.set.catalog.Recent(st.ctx)
	certain := st.set.catalog.IsHeard()
	if certain && slices.ContainsFunc(st.named, func(def *schema.TableDef) bool { return changesColumns(now.JobOn(def.Name)) }) {
		now = st.set.catalog.Fresh(st.ctx)
		certain = st.set.catalog.IsHeard()
	}
	changed := slices.ContainsFunc(st.named, func(def *schema.TableDef) bool {
		current := now.Successor(def)
		return current != nil && current.Generation != def.Generation && !current.HasColumnsOf(def)
	})
	if !certain || changed && st.final {
		st.tx.ForbidChanges()
	} else if changed {
		return node.ErrStale
	}
	return nil
}

func changesColumns(job *catalog.SchemaJob) bool { return job != nil && job.ChangesColumns() }

// checkWrites is for a client's transaction. A lone statement may write tables that are not in the catalog yet.
func (st *Statement) checkWrites() error {
	if st.tx.Lone {
		return nil
	}
	return cmp.Or(st.tx.CheckWrites(st.snapshot), st.tx.Failure())
}
