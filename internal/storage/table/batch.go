package table

import (
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// batch is the rows of a write that go to one node, and their chunks.
type batch struct {
	node   string
	rows   []int32
	chunks []int
}

// divide returns the batches of chosen rows, in the order of their nodes.
func (w *managedWriter) divide(rows layout.Rows, chosen []int32) ([]batch, error) {
	key := w.shardKey(rows, chosen)
	chunks, err := w.chunker.Assign(key, len(chosen))
	if slices.Contains(chunks, chunking.NoChunk) {
		if err = w.addCells(key, len(chosen)); err == nil {
			chunks, err = w.chunker.Assign(key, len(chosen))
		}
	}
	if err != nil {
		return nil, err
	}
	return w.batchesOf(chosen, chunks), nil
}

// divideForRead is divide for rows that are looked for. It leaves out those that no chunk can have, and all replicas but the first.
func (w *managedWriter) divideForRead(rows layout.Rows, chosen []int32) []batch {
	var placed []int32
	var chunks []int
	key := w.shardKey(rows, chosen)
	for i, row := range chosen {
		if chunk, err := w.chunker.Of(key, i); err == nil && chunk != chunking.NoChunk {
			placed, chunks = append(placed, row), append(chunks, chunk)
		}
	}
	batches := w.batchesOf(placed, chunks)
	if w.table.Group.Chunking == schema.Replicated {
		return batches[:min(len(batches), 1)]
	}
	return batches
}

func (w *managedWriter) shardKey(rows layout.Rows, chosen []int32) (key []*types.Vector) {
	for _, i := range w.def.Ordinals(w.def.ShardKey) {
		own := new(types.Vector)
		own.Gather(rows.Cols[i], chosen)
		key = append(key, own)
	}
	return key
}

func (w *managedWriter) batchesOf(chosen []int32, chunks []int) (batches []batch) {
	if len(chosen) == 0 {
		return nil
	}
	for _, replica := range w.table.Group.Replicas {
		batches = append(batches, batch{replica, chosen, chunks})
	}
	if batches != nil {
		return batches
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
	return batches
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

// uniqueValues returns a batch's values in each index that nodes keep unique, but the primary one, whose columns the rows have.
func (s batch) uniqueValues(def *schema.TableDef, rows layout.Rows) (values []sdk.Rows) {
	for _, index := range def.Indexes[1:] {
		if index.Unique && index.Global == nil && !slices.ContainsFunc(def.Ordinals(index.Columns), func(i int) bool { return rows.Cols[i] == nil }) {
			values = append(values, s.encode(rows, layout.IndexColumns(def, index)))
		}
	}
	return values
}
