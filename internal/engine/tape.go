package engine

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/types"
)

// blockBytes is the size to aim at. A merge holds a block of each of its runs.
const blockBytes = 64 << 10

// block is a batch in a spill file. Only the process that wrote it reads it, so
// it is the vectors' memory as it is: for each its layout, its NULLs and its
// values. Each array follows its length and is padded to whole words.
type block struct {
	file         *spillFile
	offset       int64
	rows, length int
}

// tape is a sequence of spilled rows.
type tape []block

func (t tape) rows() (rows int) {
	for _, b := range t {
		rows += b.rows
	}
	return rows
}

// size returns the memory that the rows take when loaded, at some more bytes for each.
func (t tape) size(perRow int64) (size int64) {
	for _, b := range t {
		size += int64(b.length) + perRow*int64(b.rows)
	}
	return size
}

// cut divides the blocks into parts of up to some size, or of one block. An empty tape is one part.
func (t tape) cut(most, perRow int64) []tape {
	var parts []tape
	from, size := 0, int64(0)
	for i := range t {
		next := t[i : i+1].size(perRow)
		size += next
		if size > most && i > from {
			parts, from, size = append(parts, t[from:i]), i, next
		}
	}
	return append(parts, t[from:])
}

// each lends f the blocks, in order if there is one lane.
func (t tape) each(ctx context.Context, lanes int, f func(lane, block int, b *types.Batch) error) error {
	readers := make([]blockReader, lanesFor(lanes, t.rows()))
	return eachTask(ctx, len(readers), len(t), func(lane, i int) error {
		b, err := readers[lane].read(t[i])
		if err != nil {
			return err
		}
		return f(lane, i, b)
	})
}

// blockWriter writes rows of some vectors.
type blockWriter struct {
	file    *spillFile
	vectors []*types.Vector
	// blockRows is how many rows of the average width fill a block.
	blockRows int
	column    types.Vector
	data      []byte
}

func (f *spillFile) writer(vectors []*types.Vector, rows int) *blockWriter {
	width := filledSize(vectors)/int64(max(rows, 1)) + 1
	return &blockWriter{file: f, vectors: vectors, blockRows: int(min(blockBytes/width+1, types.BatchRows))}
}

// write returns t with the given rows added.
func (w *blockWriter) write(t tape, rows []int32) (tape, error) {
	for rows := range slices.Chunk(rows, w.blockRows) {
		w.data = w.data[:0]
		for _, v := range w.vectors {
			w.column.Reset(storedLayout(v))
			w.column.AppendRows(v, rows)
			w.data = appendVector(w.data, &w.column)
		}
		offset, err := w.file.append(w.data)
		if err != nil {
			return nil, err
		}
		t = append(t, block{w.file, offset, len(rows), len(w.data)})
	}
	return t, nil
}

// storedLayout returns the layout in which an empty vector takes copies of v's rows.
func storedLayout(v *types.Vector) types.Layout {
	switch v.Layout {
	case types.Dict:
		return types.Bytes
	case types.Wide:
		return types.Ints
	default:
		return v.Layout
	}
}

func appendVector(data []byte, v *types.Vector) []byte {
	data = appendArray(appendWord(data, int(v.Layout)), arrow.GetBytes(v.Nulls))
	switch v.Layout {
	case types.Ints:
		return appendArray(data, arrow.GetBytes(v.Ints))
	case types.Floats:
		return appendArray(data, arrow.GetBytes(v.Floats))
	case types.Wide:
		data = appendWord(data, 32*len(v.Wide))
		for i := range v.Wide {
			data = append(data, arrow.GetBytes(v.Wide[i][:])...)
		}
		return data
	default:
		return appendArray(appendArray(data, arrow.GetBytes(v.Offsets)), v.Data)
	}
}

func appendWord(data []byte, x int) []byte { return append(data, arrow.GetBytes([]int64{int64(x)})...) }

func appendArray(data, array []byte) []byte {
	return append(append(appendWord(data, len(array)), array...), make([]byte, -len(array)&7)...)
}

// blockReader shows blocks as batches, which are valid until its next read.
type blockReader struct {
	words, rest []int64
	vectors     []types.Vector
	batch       types.Batch
}

func (r *blockReader) read(b block) (*types.Batch, error) {
	r.words = types.Resize(r.words, b.length/8)
	if err := b.file.readAt(arrow.GetBytes(r.words), b.offset); err != nil {
		return nil, err
	}
	r.vectors, r.rest = r.vectors[:0], r.words
	for len(r.rest) > 0 {
		r.vectors = append(r.vectors, r.vector())
	}
	r.batch.Cols, r.batch.Rows = r.batch.Cols[:0], b.rows
	for i := range r.vectors {
		r.batch.Cols = append(r.batch.Cols, &r.vectors[i])
	}
	return &r.batch, nil
}

func (r *blockReader) vector() (v types.Vector) {
	v.Layout, r.rest = types.Layout(r.rest[0]), r.rest[1:]
	v.Nulls = arrow.GetData[uint64](r.array())
	switch v.Layout {
	case types.Ints:
		v.Ints = arrow.GetData[int64](r.array())
	case types.Floats:
		v.Floats = arrow.GetData[float64](r.array())
	case types.Wide:
		for x := range slices.Chunk(arrow.GetData[uint64](r.array()), 4) {
			v.Wide = append(v.Wide, types.Int256(x))
		}
	default:
		v.Offsets = arrow.GetData[int64](r.array())
		v.Data = r.array()
	}
	return v
}

func (r *blockReader) array() []byte {
	length := r.rest[0]
	end := 1 + (length+7)/8
	array := arrow.GetBytes(r.rest[1:end:end])[:length:length]
	r.rest = r.rest[end:]
	return array
}
