package table

import (
	"context"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A snapshot lacks the transaction's own writes, and the connection that made them reads the latest rows. So a table that
// has been written is read from both: the view's rows less the written keys, and the rows that have those keys now.
// The planner pushes only conditions and a limit into such a fragment, and sorts its result itself.

func (b *managedBackend) readOverlaid(ctx context.Context, v *view.View, f *sdk.Fragment, r route) (schema.Stream, error) {
	ref := f.From.(*sdk.TableRef)
	def := b.tables[ref.Name]
	if row, ok := b.soleKey(f, r); ok && !rowsChangeChunks(def) {
		// Only one of the two can have the row.
		if !b.st.tx.HasWrittenRow(def.Storage, row) {
			return b.readView(ctx, v, f, r, nil)
		}
		return b.readWrittenRow(f, def)
	}
	rows, err := b.readWithKeys(ctx, v, f, r)
	return transformed{rows, func(record arrow.Record) arrow.Record { return layout.Project(record, 0, len(f.Select)) }}, err
}

// soleKey returns the key that a fragment of one table spells out, if it does.
func (b *managedBackend) soleKey(f *sdk.Fragment, r route) (layout.Key, bool) {
	ref := f.From.(*sdk.TableRef)
	restated, err := b.restate(&sdk.Fragment{From: ref, Where: f.Where})
	if err != nil || r.empty || len(r.first()) > 1 {
		return "", false
	}
	keys := restated.Keys(layout.KeyColumns(b.tables[ref.Name], ref.ID), r.reads[0].claims[0].Chunks)
	if len(keys) != 1 {
		return "", false
	}
	return keys[0], true
}

func (b *managedBackend) readWrittenRow(f *sdk.Fragment, def *schema.TableDef) (schema.Stream, error) {
	restated, err := b.restate(f)
	if err != nil {
		return nil, err
	}
	r, err := b.route(f, b.st.currentGroup)
	if err != nil {
		return nil, err
	}
	var row node.Outcome
	read := r.first()[0]
	if err := b.st.readLatest(read, nil, node.Streamed{Read: &sdk.Read{Fragment: restated.On(read.chunks)}, Use: row.Add}); err != nil {
		return nil, err
	}
	return row.Stream(), b.st.checkWritesStay(def)
}

// readWithKeys is for a fragment of one table. Its records end with the columns of layout.KeyColumns.
func (b *managedBackend) readWithKeys(ctx context.Context, v *view.View, f *sdk.Fragment, r route) (schema.Stream, error) {
	ref := f.From.(*sdk.TableRef)
	def := b.tables[ref.Name]
	key, written := layout.KeyColumns(def, ref.ID), b.st.tx.KeysWritten(def.Storage)
	if written == nil {
		return b.readView(ctx, v, f, r, key)
	}
	own, err := b.readWritten(ctx, *f, def, key, written)
	if err != nil {
		return nil, err
	}
	wider := *f
	if f.Limit != nil {
		wider.Limit = new(min(*f.Limit, math.MaxInt64/2) + int64(written.Len()))
	}
	others, err := b.readView(ctx, v, &wider, r, key)
	if err != nil {
		return nil, err
	}
	isWritten := written.Has
	if rowsChangeChunks(def) {
		rows := slices.SortedFunc(slices.Values(written.Sorted()), layout.CompareRows)
		isWritten = func(k layout.Key) bool {
			_, found := slices.BinarySearchFunc(rows, k, layout.CompareRows)
			return found
		}
	}
	return mix(ctx, []schema.Stream{own, &filtered{Stream: others, filter: byKey(key, func(k layout.Key) bool { return !isWritten(k) })}}), nil
}

// rowsChangeChunks reports whether a row can keep its primary key in another chunk than a view has it in.
func rowsChangeChunks(def *schema.TableDef) bool {
	return slices.ContainsFunc(def.ShardKey, func(id int) bool { return !slices.Contains(def.Indexes[0].Columns, id) })
}

func (b *managedBackend) readWritten(ctx context.Context, f sdk.Fragment, def *schema.TableDef, key []*sdk.ColumnRef, written *txn.Keys) (*queue, error) {
	f.OrderBy, f.Limit = nil, nil
	restated, err := b.restate(&f)
	if err != nil {
		return nil, err
	}
	r, err := b.route(&f, b.st.currentGroup)
	if err != nil {
		return nil, err
	}
	rows, keep := b.st.newQueue(ctx), byKey(key, written.Has)
	for _, read := range r.first() {
		chunks := b.st.tx.ChunksWritten(read.node, def.Storage)
		chunks = slices.DeleteFunc(chunks, func(chunk int) bool { return !slices.Contains(read.claims[0].Chunks, chunk) })
		if len(chunks) == 0 {
			continue
		}
		onNode := restated.Selecting(key).On(chunks)
		if written.Len() <= layout.KeysPerRead {
			onNode.Where = append(slices.Clip(onNode.Where), layout.HasKey(key, written.Sorted()))
		}
		use := func(record arrow.Record) error { return keep(record, rows.add) }
		if err := b.st.readLatest(read, nil, node.Streamed{Read: &sdk.Read{Fragment: onNode}, Use: use}); err != nil {
			return nil, err
		}
	}
	return rows, b.st.checkWritesStay(def)
}

// checkWritesStay fails if a chunk has left the node on which the transaction wrote it, which can then neither be read nor committed.
func (st *Statement) checkWritesStay(def *schema.TableDef) error {
	g := st.currentGroup(def.Group)
	for _, w := range st.tx.Writes() {
		if w.Claim.Def.Storage != def.Storage {
			continue
		}
		held := g.ChunksOn(w.Node)
		left := slices.ContainsFunc(w.Claim.Chunks, func(chunk int) bool { return !slices.Contains(held, chunk) })
		if left || g.Chunking == schema.Replicated && w.Claim.Epoch != g.Epoch {
			return st.tx.Abort(node.ErrStale)
		}
	}
	return nil
}

// byKey returns a filter of records that end with the columns of a key.
func byKey(key []*sdk.ColumnRef, keep func(layout.Key) bool) recordFilter {
	return func(record arrow.Record, use func(arrow.Record) error) error {
		keys := layout.KeysIn(record, key)
		return layout.Filter(record, func(row int) bool { return keep(keys[row]) }, use)
	}
}
