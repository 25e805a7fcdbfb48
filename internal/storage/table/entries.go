package table

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// An entry of a global index is written in the transaction of its row, and only by one that has locked or
// inserted that row. So rows are always locked before their entries, and a row's lock stands for theirs.

// Entries returns the rows of an index table for some rows of its table, which need the columns of Writer.Key.
func Entries(index *schema.TableDef, rows layout.Rows) layout.Rows {
	entries := Reshaped(rows, index.IndexOf, index)
	return Pick(entries, withEntry(index, entries)...)
}

// withEntry lists the rows that have no NULL in the index, of some that have been reshaped for it.
func withEntry(index *schema.TableDef, entries layout.Rows) []int32 {
	return WithoutNull(entries, index.Ordinals(index.ShardKey))
}

// indexedWriter is the Writer of a table that has global indexes.
type indexedWriter struct {
	rows    *managedWriter
	indexes []*managedWriter
}

func (st *Statement) indexedWriter(t *schema.Table) (w *indexedWriter, err error) {
	w = new(indexedWriter)
	if w.rows, err = st.managedWriter(t); err != nil {
		return nil, err
	}
	for _, def := range schema.Parts(t.Def)[1:] {
		index, err := st.entryWriter(def)
		if err != nil {
			return nil, err
		}
		w.indexes = append(w.indexes, index)
	}
	return w, nil
}

func (st *Statement) entryWriter(index *schema.TableDef) (*managedWriter, error) {
	g := st.currentGroup(index.Group)
	if g == nil {
		return nil, node.ErrStale
	}
	return st.managedWriter(&schema.Table{Def: index, Group: g})
}

func (w *indexedWriter) Key() ([]int, error) { return KeyColumns(w.rows.def), nil }

// KeyColumns is Writer.Key for a managed table: the columns that say where a row and its entries are stored.
func KeyColumns(def *schema.TableDef) []int {
	key := layout.KeyOf(def)
	for _, index := range def.Indexes {
		if index.Global != nil {
			key = append(key, def.Ordinals(index.Columns)...)
		}
	}
	slices.Sort(key)
	return slices.Compact(key)
}

func (w *indexedWriter) Insert(rows layout.Rows) (uint64, error) {
	w.rows.st.lastWrite = false
	rows, err := w.rows.st.set.Sequences.Number(w.rows.st.ctx, w.rows.def, rows)
	if err == nil {
		err = w.rows.insert(rows, types.Sequence(rows.Count))
	}
	for i := 0; i < len(w.indexes) && err == nil; i++ {
		index := w.indexes[i]
		entries := Reshaped(rows, w.rows.def, index.def)
		err = index.insert(entries, withEntry(index.def, entries))
	}
	return 0, err
}

func (w *indexedWriter) Delete(rows layout.Rows) error {
	w.rows.st.lastWrite = false
	err := w.rows.Delete(rows)
	for i := 0; i < len(w.indexes) && err == nil; i++ {
		index := w.indexes[i]
		entries := Reshaped(rows, w.rows.def, index.def)
		err = index.delete(entries, withEntry(index.def, entries))
	}
	return err
}

func (w *indexedWriter) Update(before, after layout.Rows) error {
	whole := layout.Rows{Cols: slices.Clone(before.Cols), Count: before.Count}
	for _, i := range layout.Present(after) {
		whole.Cols[i] = after.Cols[i]
	}
	if slices.ContainsFunc(KeyColumns(w.rows.def), func(i int) bool { return after.Cols[i] != nil }) {
		w.rows.st.lastWrite = false
	}
	err := w.rows.Update(before, after)
	for i := 0; i < len(w.indexes) && err == nil; i++ {
		index := w.indexes[i]
		err = index.updateEntries(Reshaped(before, w.rows.def, index.def), Reshaped(whole, w.rows.def, index.def))
	}
	return err
}

// updateEntries frees all the keys that rows give up before it takes any.
func (w *managedWriter) updateEntries(before, after layout.Rows) error {
	var had, has types.Bitmap
	for _, row := range withEntry(w.def, before) {
		had.Set(int(row))
	}
	for _, row := range withEntry(w.def, after) {
		has.Set(int(row))
	}
	var gone, changed, come []int32
	for row := range before.Count {
		switch {
		case had.Has(row) && !has.Has(row):
			gone = append(gone, int32(row))
		case has.Has(row) && !had.Has(row):
			come = append(come, int32(row))
		case has.Has(row) && !isSameRow(before, after, row):
			changed = append(changed, int32(row))
		}
	}
	if err := w.delete(before, gone); err != nil {
		return err
	}
	if len(changed) > 0 {
		if err := w.Update(Pick(before, changed...), Pick(after, changed...)); err != nil {
			return err
		}
	}
	return w.insert(after, come)
}

// redoEntries repeats a step that has missed some entries, and returns how many it has matched in all. Their rows are
// locked, but the commit that wrote both may have ended on the rows' node alone, and not every server waits for an insert.
func (w *managedWriter) redoEntries(name string, intent txn.Intent, step sdk.Step, matched int64) (int64, error) {
	st := w.st
	if err := st.set.views.AwaitPrepared(st.ctx, name); err != nil {
		return 0, node.Named(name).ClientError(st.ctx, err)
	}
	outcomes, err := st.tx.Do(st.ctx, node.Named(name), intent, step)
	if err != nil {
		return 0, err
	}
	if _, deletes := step.(*sdk.Delete); deletes {
		return matched + outcomes[0].Rows, nil
	}
	return outcomes[0].Rows, nil
}
