package table

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// meetsSwitch reports whether one of the statement's tables is in a schema job that the transaction can outlast. Its switch waits for no row.
func (st *Statement) meetsSwitch() bool {
	return slices.ContainsFunc(st.named, func(def *schema.TableDef) bool {
		job := st.snapshot.JobOn(def.Name)
		return job != nil && (job.IsCompatible() || !st.holdsRowsIn(job))
	})
}

// holdsRowsIn reports whether the transaction has written or locked a table that a job replaces.
func (st *Statement) holdsRowsIn(job *catalog.SchemaJob) bool {
	return slices.ContainsFunc(job.Before, func(def *schema.TableDef) bool { return st.tx.HasWritten(def.Storage) || st.tx.HasLocked(def.Storage) })
}

// checkOpen returns node.ErrStale for the first rows that a client's transaction inserts while a job has their chunks closed.
// An insert leaves the fence to the commit, which could then only fail. The statement can still wait and run again.
func (w *managedWriter) checkOpen(rows layout.Rows, chosen []int32) error {
	st := w.st
	if st.tx.Lone || w.def.IndexOf != nil {
		return nil
	}
	job := st.snapshot.JobOn(w.def.Name)
	if job == nil || job.IsCompatible() || st.holdsRowsIn(job) {
		return nil
	}
	if current := st.set.catalog.Snapshot().Successor(w.def); current == nil || current.Generation != w.def.Generation {
		return node.ErrStale
	}
	batches, err := w.divide(rows, chosen)
	for _, s := range batches {
		g := w.table.Group
		told := slices.DeleteFunc(s.chunks, func(chunk int) bool { return chunk >= g.Announced() })
		if st.set.slots.Refuses(st.ctx, s.node, fence.Claim{Def: w.def, Chunks: told, Epoch: g.Epoch}) {
			return node.ErrStale
		}
	}
	return err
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
