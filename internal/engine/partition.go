package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/types"
)

const (
	// fanout is the number of partitions that rows are spilled to by their hashes.
	fanout = 32
	// bufferBytes is as much as is worth gathering first: a block for each partition.
	bufferBytes = fanout * blockBytes
	// dealtRows are dealt at a time, which gives each partition just under a batch.
	dealtRows = (fanout - 2) * types.BatchRows
)

// partitioning says which partition a row belongs to.
type partitioning struct {
	// keys finds or computes the keys of spilled vectors.
	keys func(vectors []*types.Vector) []*types.Vector
	// A row with a NULL among this many last keys is set apart.
	nullable int
	// depth counts the partitionings that the rows have been through, and makes this one differ from them.
	depth int
}

// partitions are spilled rows, of which those with the same keys are on one
// tape, in the order in which they came. All lanes may write at once.
type partitions struct {
	partitioning
	file *spillFile

	mu sync.Mutex
	// The last tape has the rows that are set apart.
	tapes [fanout + 1]tape
}

func (p *partitions) all() tape { return slices.Concat(p.tapes[:]...) }

func (p *partitions) spill(s *rowSet) error { return p.write(s.vectors, s.rows) }

func (p *partitions) write(vectors []*types.Vector, rows int) error {
	keys, w := p.keys(vectors), p.file.writer(vectors, rows)
	var apart types.Bitmap
	for _, key := range keys[len(keys)-p.nullable:] {
		apart.Or(key.Nulls)
	}
	salt := mix(0, uint64(p.depth))
	var hashes []uint64
	var dealt [fanout + 1][]int32
	for from := 0; from < rows; from += dealtRows {
		hashes = hashKeys(hashes, keys, from, min(from+dealtRows, rows))
		for i, hash := range hashes {
			to := mix(salt, hash) % fanout
			if apart.Has(from + i) {
				to = fanout
			}
			dealt[to] = append(dealt[to], int32(from+i))
		}
		for to := range dealt {
			written, err := w.write(nil, dealt[to])
			if err != nil {
				return err
			}
			p.mu.Lock()
			p.tapes[to] = append(p.tapes[to], written...)
			p.mu.Unlock()
			dealt[to] = dealt[to][:0]
		}
	}
	return nil
}

// split deals the rows of a tape, which came from this partitioning, to new partitions in file.
func (p partitioning) split(ctx context.Context, t tape, file *spillFile) (*partitions, error) {
	p.depth++
	parts, buffer := &partitions{partitioning: p, file: file}, file.claim.newRowSet(new(rowFormat))
	defer buffer.memory.release()
	return parts, t.each(ctx, 1, func(_, block int, b *types.Batch) error {
		for _, v := range b.Cols[len(buffer.vectors):] {
			stored := new(types.Vector)
			stored.Reset(storedLayout(v))
			buffer.vectors = append(buffer.vectors, stored)
		}
		buffer.load(b)
		if block < len(t)-1 && !buffer.due(bufferBytes) {
			return nil
		}
		defer buffer.reset()
		return parts.spill(buffer)
	})
}
