package table

import (
	"bytes"
	"maps"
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

// batch is the rows of a write that go to one node, and their chunks.
type batch struct {
	node   string
	rows   []int32
	chunks []int
}

// divide returns the batches of chosen rows, in the order of their nodes.
func (w *managedWriter) divide(rows layout.Rows, chosen []int32) ([]batch, error) {
	var key []*types.Vector
	for _, i := range w.def.Ordinals(w.def.ShardKey) {
		own := new(types.Vector)
		own.Gather(rows.Cols[i], chosen)
		key = append(key, own)
	}
	chunks, err := w.chunker.Assign(key, len(chosen))
	if slices.Contains(chunks, chunking.NoChunk) {
		if err = w.addCells(key, len(chosen)); err == nil {
			chunks, err = w.chunker.Assign(key, len(chosen))
		}
	}
	if err != nil || len(chosen) == 0 {
		return nil, err
	}
	var batches []batch
	for _, replica := range w.table.Group.Replicas {
		batches = append(batches, batch{replica, chosen, chunks})
	}
	if batches != nil {
		return batches, nil
	}
	byNode := map[string]*batch{}
	for i, chunk := range chunks {
		owner := w.table.Group.Owners[chunk]
		if byNode[owner] == nil {
			byNode[owner] = &batch{node: owner}
		}
		s := byNode[owner]
		s.rows, s.chunks = append(s.rows, chosen[i]), append(s.chunks, chunk)
	}
	for _, owner := range slices.Sorted(maps.Keys(byNode)) {
		batches = append(batches, *byNode[owner])
	}
	return batches, nil
}

// encode returns a batch's values in some physical columns.
func (s batch) encode(rows layout.Rows, cols []layout.Column) sdk.Rows {
	out := sdk.Rows{Count: len(s.rows)}
	for _, c := range cols {
		out.Columns = append(out.Columns, c.Encode(rows.Cols[c.Ordinal], s.rows))
	}
	return out
}

// encodeWithChunk is encode with the chunk as the first column.
func (s batch) encodeWithChunk(rows layout.Rows, cols []layout.Column) sdk.Rows {
	chunks := sdk.Values{Name: layout.ChunkColumn, Type: layout.Integer, Ints: make([]int64, len(s.chunks))}
	for i, chunk := range s.chunks {
		chunks.Ints[i] = int64(chunk)
	}
	out := s.encode(rows, cols)
	out.Columns = slices.Insert(out.Columns, 0, chunks)
	return out
}

// key returns a batch's values in the physical primary key.
func (s batch) key(def *schema.TableDef, rows layout.Rows) sdk.Rows {
	return s.encodeWithChunk(rows, layout.IndexColumns(def, def.Indexes[0]))
}

// write runs a step for each batch of the chosen rows. prepare encodes a batch.
//
// Nodes are first entered one by one in order, so that two statements which write the
// same rows queue and do not deadlock. After that they work at once.
func (w *managedWriter) write(rows layout.Rows, chosen []int32, prepare func(s batch, key sdk.Rows) func(noWait bool) sdk.Step) error {
	batches, err := w.divide(rows, chosen)
	if err != nil {
		return err
	}
	send := func(s batch) error {
		key := s.key(w.def, rows)
		step := prepare(s, key)
		change := &txn.Change{
			Node: s.node, Claim: fence.Claim{Def: w.def, Chunks: s.chunks, Epoch: w.table.Group.Epoch}, Rows: rows, Chosen: s.rows, Key: key, Job: w.job,
		}
		if update := step(false); w.mayQueue(update) && w.st.tx.Enqueue(w.st.ctx, change, update) {
			return nil
		}
		want := txn.Intent{Writes: true, Change: change}
		outcomes, err := w.st.tx.Do(w.st.ctx, node.Named(s.node), want, func(noWait bool) []sdk.Step { return []sdk.Step{step(noWait)} })
		if err == nil && w.job == 0 && int(outcomes[0].Rows) != len(s.rows) {
			return txn.ErrEscaped(node.Named(s.node), outcomes[0].Rows, len(s.rows))
		}
		return err
	}
	const worthAGoroutine = 256
	if len(chosen) < worthAGoroutine || slices.ContainsFunc(batches, func(s batch) bool { return !w.st.tx.Uses(node.Named(s.node)) }) {
		for _, s := range batches {
			if err := send(s); err != nil {
				return err
			}
		}
		return nil
	}
	var sending errgroup.Group
	for _, s := range batches {
		sending.Go(func() error { return send(s) })
	}
	return sending.Wait()
}

func (w *managedWriter) Key() ([]int, error) { return layout.KeyOf(w.def), nil }

func (w *managedWriter) Insert(rows layout.Rows) (uint64, error) {
	rows, err := w.numbered(rows)
	if err != nil {
		return 0, err
	}
	return 0, w.insert(rows, types.Sequence(rows.Count))
}

// numbered returns rows with new values in the hidden column, if there is one.
// A row that changes chunks gets one too, so that a number is never in two.
func (w *managedWriter) numbered(rows layout.Rows) (layout.Rows, error) {
	i := slices.IndexFunc(w.def.Columns, func(c schema.ColumnDef) bool { return c.Hidden })
	if i < 0 {
		return rows, nil
	}
	first, err := w.st.set.Sequences.take(w.st.ctx, w.def, RowNumbers(w.def), uint64(rows.Count))
	rows.Cols = slices.Clone(rows.Cols)
	rows.Cols[i] = new(types.Vector)
	for row := range rows.Cols[i].ResetInts(rows.Count) {
		rows.Cols[i].Ints[row] = int64(first) + int64(row)
	}
	return rows, err
}

func (w *managedWriter) insert(rows layout.Rows, chosen []int32) error {
	cols := layout.Columns(w.def)
	return w.write(rows, chosen, func(s batch, _ sdk.Rows) func(bool) sdk.Step {
		values := s.encodeWithChunk(rows, cols)
		return func(noWait bool) sdk.Step {
			return &sdk.Insert{Table: layout.TableName(w.def.Storage), Rows: values, NoWait: noWait}
		}
	})
}

func (w *managedWriter) Delete(rows layout.Rows) error {
	return w.delete(rows, types.Sequence(rows.Count))
}

func (w *managedWriter) delete(rows layout.Rows, chosen []int32) error {
	return w.write(rows, chosen, func(_ batch, key sdk.Rows) func(bool) sdk.Step {
		return func(noWait bool) sdk.Step {
			return &sdk.Delete{Table: layout.TableName(w.def.Storage), Key: key, NoWait: noWait}
		}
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
	if err := w.delete(before, moving); err != nil {
		return err
	}
	var cols []layout.Column
	for _, i := range layout.Present(after) {
		cols = append(cols, layout.Holding(w.def, i)...)
	}
	err := w.write(before, staying, func(s batch, key sdk.Rows) func(bool) sdk.Step {
		set := s.encode(after, cols)
		return func(noWait bool) sdk.Step {
			return &sdk.Update{Table: layout.TableName(w.def.Storage), Key: key, Set: set, NoWait: noWait}
		}
	})
	if err != nil || len(moving) == 0 {
		return err
	}
	if after, err = w.numbered(after); err != nil {
		return err
	}
	return w.insert(after, moving)
}

// maxQueuedBytes bounds the values of a step that waits for the next.
const maxQueuedBytes = 2 << 10

// mayQueue leaves out replicas, where the rows are not locked, and what a unique index could refuse.
func (w *managedWriter) mayQueue(step sdk.Step) bool {
	if w.job != 0 || w.table.Group.Chunking == schema.Replicated {
		return false
	}
	switch step := step.(type) {
	case *sdk.Delete:
		return isSmall(step.Key)
	case *sdk.Update:
		return isSmall(step.Key, step.Set) && !slices.ContainsFunc(w.table.Indexes, func(x schema.Index) bool { return x.Unique && !x.Primary })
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
