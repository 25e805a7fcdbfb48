package table

import (
	"bytes"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

type managedWriter struct {
	st      *Statement
	table   *schema.Table
	def     *schema.TableDef
	chunker *chunking.Chunker
	// job, unless zero, is the one that is filling chunks that no client can use yet.
	job int64
}

func (st *Statement) managedWriter(t *schema.Table) (*managedWriter, error) {
	chunker, err := st.set.shapes.chunker(t.Group)
	return &managedWriter{st: st, table: t, def: t.Def, chunker: chunker}, err
}

// write runs a step for each batch of the chosen rows, which step encodes. after has their new values, unless they are deleted.
//
// Nodes are first entered one by one in order, so that two statements which write the
// same rows queue and do not deadlock. After that they work at once.
func (w *managedWriter) write(rows layout.Rows, after *layout.Rows, chosen []int32, step func(s batch, key sdk.Rows) sdk.Step) error {
	if len(chosen) == 0 {
		return nil
	}
	last := w.st.lastWrite
	w.st.lastWrite = false
	if err := w.st.validate(); err != nil {
		return err
	}
	if err := w.st.confirmLocks(); err != nil {
		return err
	}
	batches, err := w.divide(rows, chosen)
	if err != nil {
		return err
	}
	send := func(s batch, last bool) error {
		c := w.change(s, rows)
		if after != nil && w.job == 0 {
			c.Unique = s.uniqueValues(w.def, *after)
		}
		step := step(s, c.Key)
		_, inserts := step.(*sdk.Insert)
		c.Frees = after == nil || !inserts && c.Unique != nil
		intent := txn.Intent{Writes: true, Change: c, Last: last}
		if w.mayQueue(step) && w.st.tx.Enqueue(w.st.ctx, intent, step) {
			return nil
		}
		outcomes, err := w.st.tx.Do(w.st.ctx, node.Named(s.node), intent, step)
		if err != nil || w.job != 0 {
			return err
		}
		matched := outcomes[0].Rows
		if int(matched) < len(s.rows) && w.def.IndexOf != nil {
			matched, err = w.redoEntries(s.node, intent, step, matched)
		}
		if err == nil && int(matched) != len(s.rows) {
			return txn.ErrEscaped(node.Named(s.node), matched, len(s.rows))
		}
		return err
	}
	const worthAGoroutine = 256
	mustQueue := func(s batch) bool { return !w.st.tx.Uses(node.Named(s.node)) && (!last || !w.mayEnterAtOnce(s.node)) }
	if len(chosen) < worthAGoroutine || slices.ContainsFunc(batches, mustQueue) {
		for i, s := range batches {
			if err := send(s, last && i == len(batches)-1); err != nil {
				return err
			}
		}
		return nil
	}
	var sending errgroup.Group
	for _, s := range batches {
		sending.Go(func() error { return send(s, false) })
	}
	return sending.Wait()
}

// mayEnterAtOnce is for the last write of a lone statement, which enters a node only if it inserts. Two of them deadlock
// only if they have the same keys, so that one must fail anyway, and the loser runs again in order. A node that
// cannot guard may lock more than rows, as SQLite does, and writers of a replicated table queue for its first replica.
func (w *managedWriter) mayEnterAtOnce(name string) bool {
	st := w.st
	return st.tx.Lone && !st.repeated && w.table.Group.Chunking != schema.Replicated && st.set.nodes.Locks(st.ctx, node.Named(name)).Has(sdk.CanGuard)
}

func (w *managedWriter) change(s batch, rows layout.Rows) *txn.Change {
	return &txn.Change{
		Node: s.node, Claim: fence.Claim{Def: w.def, Chunks: s.chunks, Epoch: w.table.Group.Epoch},
		Rows: rows, Chosen: s.rows, Key: s.key(w.def, rows), Job: w.job,
	}
}

func (w *managedWriter) Key() ([]int, error) { return layout.KeyOf(w.def), nil }

func (w *managedWriter) Insert(rows layout.Rows) (uint64, error) {
	rows, err := w.st.set.Sequences.Number(w.st.ctx, w.def, rows)
	if err != nil {
		return 0, err
	}
	return 0, w.insert(rows, types.Sequence(rows.Count))
}

func (w *managedWriter) insert(rows layout.Rows, chosen []int32) error {
	if err := w.checkOpen(rows, chosen); err != nil {
		return err
	}
	cols := layout.Columns(w.def)
	return w.write(rows, &rows, chosen, func(s batch, _ sdk.Rows) sdk.Step {
		return &sdk.Insert{Table: layout.TableName(w.def.Storage), Rows: s.encodeWithChunk(rows, cols)}
	})
}

func (w *managedWriter) Delete(rows layout.Rows) error {
	return w.delete(rows, types.Sequence(rows.Count))
}

func (w *managedWriter) delete(rows layout.Rows, chosen []int32) error {
	return w.write(rows, nil, chosen, func(_ batch, key sdk.Rows) sdk.Step {
		return &sdk.Delete{Table: layout.TableName(w.def.Storage), Key: key}
	})
}

// Update changes a row in place if its key stays, so that those who wait for
// its lock find it. Otherwise the row is deleted and inserted, perhaps on another node.
func (w *managedWriter) Update(before, after layout.Rows) error {
	key := layout.KeyOf(w.def)
	var staying, moving []int32
	var was, is []byte
	for row := range before.Count {
		was, is = was[:0], is[:0]
		for _, i := range key {
			if t := w.def.Columns[i].Type; after.Cols[i] != nil {
				was, is = chunking.AppendIdentity(was, before.Cols[i], row, t), chunking.AppendIdentity(is, after.Cols[i], row, t)
			}
		}
		if bytes.Equal(was, is) {
			staying = append(staying, int32(row))
		} else {
			moving = append(moving, int32(row))
		}
	}
	w.st.lastWrite = w.st.lastWrite && len(moving) == 0
	if err := w.delete(before, moving); err != nil {
		return err
	}
	var cols []layout.Column
	for _, i := range layout.Present(after) {
		cols = append(cols, layout.Holding(w.def, i)...)
	}
	err := w.write(before, &after, staying, func(s batch, key sdk.Rows) sdk.Step {
		return &sdk.Update{Table: layout.TableName(w.def.Storage), Key: key, Set: s.encode(after, cols)}
	})
	if err != nil || len(moving) == 0 {
		return err
	}
	return w.insert(after, moving)
}

// maxQueuedBytes bounds the values of a step that waits for the next.
const maxQueuedBytes = 2 << 10

// mayQueue leaves out replicas and index tables, where the rows are not locked, and tables with a second unique index.
// That could refuse the step, or be locked meanwhile by a transaction that wants a value which the step frees.
func (w *managedWriter) mayQueue(step sdk.Step) bool {
	if w.job != 0 || w.def.IndexOf != nil || w.table.Group.Chunking == schema.Replicated || slices.ContainsFunc(w.table.Indexes, func(x schema.Index) bool { return x.Unique && !x.Primary }) {
		return false
	}
	switch step := step.(type) {
	case *sdk.Delete:
		return isSmall(step.Key)
	case *sdk.Update:
		return isSmall(step.Key, step.Set)
	}
	return false
}

func isSmall(rows ...sdk.Rows) bool {
	size := 0
	for _, r := range rows {
		for _, values := range r.Columns {
			size += 8 * r.Count
			for _, text := range values.Text {
				size += len(text)
			}
		}
	}
	return size <= maxQueuedBytes
}
