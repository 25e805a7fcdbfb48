// Package chunking finds the chunk of a row, and the chunks that a fragment
// can touch. It does no I/O, and imports catalog, types, sqlerr and the SDK.
package chunking

import (
	"encoding/binary"
	"fmt"
	"math"
	"sort"
	"sync"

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
func (c *Chunker) Assign(key []*types.Vector, rows int) (chunks []int, err error) {
	chunks = make([]int, rows)
	for row := range chunks {
		if chunks[row], err = c.Of(key, row); err != nil {
			return nil, err
		}
	}
	return chunks, nil
}

// Of is Assign for one row.
func (c *Chunker) Of(key []*types.Vector, row int) (int, error) {
	switch {
	case len(key) == 0:
		return 0, nil
	case c.group.Grid != nil:
		return c.chunkAt(key, row), nil
	case c.group.Chunking == schema.ByHash:
		return c.hash(key, row), nil
	}
	values := make([]types.Value, 0, 4)
	for k, v := range key {
		values = append(values, v.ValueAt(row, c.group.Key[k]))
	}
	if position := c.search(values); position < len(c.bounds) {
		return c.chunkOfRange(position), nil
	}
	return 0, sqlerr.NoPartition.New("Table has no partition for value %s", values[0].Text(c.group.Key[0]))
}

// identities has buffers, which a collation's key makes escape.
var identities = sync.Pool{New: func() any { return new([]byte) }}

func (c *Chunker) hash(key []*types.Vector, row int) int {
	buf := identities.Get().(*[]byte)
	defer identities.Put(buf)
	*buf = (*buf)[:0]
	for k, v := range key {
		*buf = AppendIdentity(*buf, v, row, c.group.Key[k])
	}
	return int(xxh3.Hash(*buf) >> 32 * uint64(c.group.Chunks()) >> 32)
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

// chunkOfRange takes a result of search. Past the last range it returns the number of chunks.
func (c *Chunker) chunkOfRange(position int) int {
	switch {
	case position == len(c.bounds):
		return c.group.Chunks()
	case c.group.Numbers != nil:
		return c.group.Numbers[position]
	default:
		return position
	}
}

// search returns the position of the first bound that is past the key, or their number if none is.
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
