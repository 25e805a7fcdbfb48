// Package chunking finds the chunk of a row, and the chunks that a fragment
// can touch. It does no I/O, and imports catalog, types, sqlerr and the SDK.
package chunking

import (
	"encoding/binary"
	"fmt"
	"math"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Chunker is a group's chunking, ready for use.
type Chunker struct {
	group  *schema.Group
	bounds [][]types.Value
	// axes and chunkOf are those of a grid.
	axes    []schema.Axis
	chunkOf map[cellKey]int
}

// New reads a group's chunking.
func New(g *schema.Group) (*Chunker, error) {
	c := &Chunker{group: g, bounds: make([][]types.Value, len(g.Bounds))}
	if g.Grid != nil {
		return c, c.readGrid()
	}
	for i, bound := range g.Bounds {
		for k, text := range bound {
			v, err := schema.ParseBound(text, g.Key[k])
			if err != nil {
				return nil, fmt.Errorf("a bound of group %d: %w", g.ID, err)
			}
			c.bounds[i] = append(c.bounds[i], v)
		}
	}
	return c, nil
}

// Assign returns the chunk of each of the first rows of a shard key's vectors.
func (c *Chunker) Assign(key []*types.Vector, rows int) ([]int, error) {
	chunks := make([]int, rows)
	if len(key) == 0 {
		return chunks, nil
	}
	var buf []byte
	values := make([]types.Value, len(key))
	for row := range chunks {
		if c.group.Grid != nil {
			chunks[row] = c.chunkAt(key, row)
			continue
		}
		if c.group.Chunking == schema.ByHash {
			buf = buf[:0]
			for k, v := range key {
				buf = AppendIdentity(buf, v, row, c.group.Key[k])
			}
			chunks[row] = int(xxh3.Hash(buf) >> 32 * uint64(c.group.Chunks()) >> 32)
			continue
		}
		for k, v := range key {
			values[k] = v.ValueAt(row, c.group.Key[k])
		}
		if chunks[row] = c.search(values); chunks[row] == len(c.bounds) {
			return nil, sqlerr.NoPartition.New("Table has no partition for value %s", values[0].Text(c.group.Key[0]))
		}
	}
	return chunks, nil
}

// AppendIdentity appends bytes that are the same for equal values alone, and
// that no other value's begin with. Stored rows are placed by a hash of them, so they can never change.
func AppendIdentity(dst []byte, v *types.Vector, row int, t types.Type) []byte {
	if v.IsNull(row) {
		return append(dst, 0)
	}
	dst = append(dst, 1)
	switch t.Class() {
	case sdk.ClassString, sdk.ClassJSON:
		start := len(dst)
		dst = t.Collation.AppendKey(append(dst, 0, 0, 0, 0), v.BytesAt(row))
		binary.BigEndian.PutUint32(dst[start:], uint32(len(dst)-start-4))
	case sdk.ClassDecimal:
		x := v.WideAt(row)
		for i := range x {
			dst = binary.BigEndian.AppendUint64(dst, x[3-i])
		}
	case sdk.ClassFloat:
		var bits uint64 // for 0 and -0
		if x := v.Floats[row]; x != 0 {
			bits = math.Float64bits(x)
		}
		dst = binary.BigEndian.AppendUint64(dst, bits)
	default:
		dst = binary.BigEndian.AppendUint64(dst, uint64(v.Ints[row]))
	}
	return dst
}

// search returns the first chunk whose bound is past the key, or their number if none is.
func (c *Chunker) search(key []types.Value) int {
	return sort.Search(len(c.bounds), func(i int) bool {
		for k, limit := range c.bounds[i] {
			if order := key[k].Compare(limit, c.group.Key[k]); order != 0 {
				return order < 0
			}
		}
		return len(c.bounds[i]) < len(key)
	})
}
