package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Find locks and returns, with all their columns, the stored rows of a managed
// table that collide with any of rows in a unique index. It may return others
// too; AppendKey tells. rows needs only the index's columns.
func (st *Statement) Find(t *schema.Table, index int, rows layout.Rows) (layout.Rows, error) {
	candidates := WithoutNull(rows, t.Indexes[index].Columns)
	if t.Def.Indexes[index].Global == nil {
		return st.lockByIndex(t, index, rows, candidates, schema.Lock{})
	}
	entries, err := st.findEntries(t.Def.IndexTable(index), rows, candidates)
	if err != nil {
		return layout.Rows{}, err
	}
	found, err := st.lockByIndex(t, index, entries, types.Sequence(entries.Count), schema.Lock{})
	if err != nil || found.Count >= entries.Count {
		return found, err
	}
	// The commit of an entry may not have ended on its row's node.
	for _, name := range t.Group.Nodes() {
		if err := st.set.views.AwaitPrepared(st.ctx, name); err != nil {
			return found, node.Named(name).ClientError(st.ctx, err)
		}
	}
	return st.lockByIndex(t, index, entries, types.Sequence(entries.Count), schema.Lock{})
}

// FindTaken is Find for a writer that will not change the rows, and needs only the index's columns of them.
// As in InnoDB its locks are shared and, in a global index, are those of the entries alone.
func (st *Statement) FindTaken(t *schema.Table, index int, rows layout.Rows) (layout.Rows, error) {
	candidates, shared := WithoutNull(rows, t.Indexes[index].Columns), schema.Lock{Shared: true}
	if t.Def.Indexes[index].Global == nil {
		return st.lockByIndex(t, index, rows, candidates, shared)
	}
	w, err := st.entryWriter(t.Def.IndexTable(index))
	if err != nil {
		return layout.Rows{}, err
	}
	entries, err := st.lockByIndex(w.table, 0, Reshaped(rows, t.Def, w.def), candidates, shared)
	if err != nil {
		return layout.Rows{}, err
	}
	return Reshaped(entries, w.def, t.Def), nil
}

// CheckPlace returns error 1526 for a row of a managed table that none of its partitions takes.
func (st *Statement) CheckPlace(t *schema.Table, rows layout.Rows, row int) error {
	if t.Group.Chunking != schema.ByRange {
		return nil
	}
	w, err := st.managedWriter(t)
	if err == nil {
		_, err = w.divide(rows, []int32{int32(row)})
	}
	return err
}

// findEntries returns the latest entries with the values of the chosen rows, as rows of the indexed table. It
// locks none: a value that is taken before its row is locked is met again by the write, as one that was free is.
func (st *Statement) findEntries(index *schema.TableDef, rows layout.Rows, chosen []int32) (layout.Rows, error) {
	w, err := st.entryWriter(index)
	if err != nil {
		return layout.Rows{}, err
	}
	entries := layout.NewRows(index)
	keep := func(record arrow.Record) error { return entries.AppendRecords(index, record) }
	err = w.eachKeyRead(Reshaped(rows, index.IndexOf, index), chosen, func(name string, chunks []int, f *sdk.Fragment) error {
		at := nodeRead{node: name, claims: []fence.Claim{{Def: index, Chunks: chunks, Epoch: w.table.Group.Epoch}}}
		return st.readLatest(at, nil, node.Streamed{Read: &sdk.Read{Fragment: f}, Use: keep})
	})
	return Reshaped(entries, index, index.IndexOf), err
}

// lockByIndex is Find for rows that have the shard key too. With a global index they are its entries.
func (st *Statement) lockByIndex(t *schema.Table, index int, rows layout.Rows, candidates []int32, mode schema.Lock) (layout.Rows, error) {
	w, err := st.managedWriter(t)
	if err != nil {
		return layout.Rows{}, err
	}
	found := layout.NewRows(t.Def)
	var batches []batch
	if t.Def.Grid { // the gateway may not have heard of a row's cell
		if batches, err = w.divide(rows, candidates); err != nil {
			return layout.Rows{}, err
		}
	} else {
		batches = w.divideForRead(rows, candidates)
	}
	l := st.newLocker(t.Def, 0, mode, func(record arrow.Record, _ []layout.Key) error { return found.AppendRecords(t.Def, record) })
	for _, s := range batches {
		f, chunks := s.lookUp(t.Def, index, rows)
		var wanted []layout.Key
		if index == 0 || t.Def.Indexes[index].Global != nil {
			wanted = layout.KeysOf(s.key(t.Def, rows))
		}
		if err := l.lockRows(s.node, fence.Claim{Def: t.Def, Chunks: chunks, Epoch: w.table.Group.Epoch}, false, f, wanted); err != nil {
			return layout.Rows{}, err
		}
	}
	return found, nil
}

// lookUp returns a fragment that finds at least the rows with the batch's values in an index, and the chunks that it reads.
func (s batch) lookUp(def *schema.TableDef, index int, rows layout.Rows) (*sdk.Fragment, []int) {
	chunks := slices.Compact(slices.Sorted(slices.Values(s.chunks)))
	f := layout.WholeRows(def, chunks)
	for _, c := range layout.IndexColumns(def, def.Indexes[index]) {
		values := layout.Literals(c.Encode(rows.Cols[c.Ordinal], s.rows), len(s.rows))
		f.Where = append(f.Where, layout.Test(sdk.OpIn, slices.Insert(values, 0, sdk.Expr(c.Ref(0)))...))
	}
	return f, chunks
}
