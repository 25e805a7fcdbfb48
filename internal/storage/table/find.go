package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Find locks and returns, with all their columns, the stored rows of a managed
// table that collide with any of rows in a unique index. It may return others
// too; AppendKey tells. rows needs only the index's columns.
func (st *Statement) Find(t *schema.Table, index int, rows layout.Rows) (layout.Rows, error) {
	w, err := st.managedWriter(t)
	if err != nil {
		return layout.Rows{}, err
	}
	found := layout.NewRows(t.Def)
	candidates := slices.DeleteFunc(slices.Clone(types.Sequence(rows.Count)), func(row int32) bool {
		_, ok := AppendKey(nil, t, index, rows, int(row))
		return !ok
	})
	batches, err := w.divide(rows, candidates)
	if err != nil {
		return layout.Rows{}, err
	}
	if t.Group.Chunking == schema.Replicated {
		batches = batches[:min(len(batches), 1)]
	}
	l := st.newLocker(t.Def, 0, schema.Lock{}, func(record arrow.Record, _ []layout.Key) error { return found.AppendRecords(t.Def, record) })
	for _, s := range batches {
		f, chunks := s.lookUp(t.Def, index, rows)
		var wanted []layout.Key
		if index == 0 {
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
