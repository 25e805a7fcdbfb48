package chunking

import (
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// NoChunk is what Assign gives a row whose cell is not a chunk of the grid yet.
const NoChunk = -1

// cellKey is a cell as the key of a map.
type cellKey [schema.MaxDimensions]int64

func (c *Chunker) readGrid() error {
	c.axes, c.chunkOf = c.group.Axes(), make(map[cellKey]int, len(c.group.Grid.Cells))
	for chunk, cell := range c.group.Grid.Cells {
		var key cellKey
		copy(key[:], cell)
		if c.chunkOf[key] = chunk; len(c.chunkOf) <= chunk {
			return fmt.Errorf("group %d has the cell %v twice", c.group.ID, cell)
		}
	}
	return nil
}

func (c *Chunker) cellAt(key []*types.Vector, row int) (cell cellKey) {
	for k, v := range key {
		cell[k] = c.axes[k].Stride(v.ValueAt(row, c.group.Key[k]))
	}
	return cell
}

func (c *Chunker) chunkAt(key []*types.Vector, row int) int {
	if chunk, known := c.chunkOf[c.cellAt(key, row)]; known {
		return chunk
	}
	return NoChunk
}

// NewCells returns the cells of the rows to which Assign gives NoChunk, in the order of their first rows.
func (c *Chunker) NewCells(key []*types.Vector, rows int) (cells []schema.Cell) {
	seen := map[cellKey]bool{}
	for row := range rows {
		cell := c.cellAt(key, row)
		if _, known := c.chunkOf[cell]; !known && !seen[cell] {
			seen[cell], cells = true, append(cells, slices.Clone(cell[:len(key)]))
		}
	}
	return cells
}

// narrowToStrides keeps the cells in which dimension k can pass a test against some values.
func (p pruner) narrowToStrides(set Set, k int, op sdk.Op, values []types.Value) {
	axis, strides := p.axes[k], make(map[int64]bool, len(values))
	passes := func(stride int64) bool { return strides[stride] }
	switch op {
	case sdk.OpLt, sdk.OpLe:
		last := axis.Stride(values[0])
		if op == sdk.OpLt {
			last = axis.Stride(axis.Before(values[0]))
		}
		passes = func(stride int64) bool { return stride <= last }
	case sdk.OpGt, sdk.OpGe:
		first := axis.Stride(values[0])
		passes = func(stride int64) bool { return stride >= first }
	default:
		for _, v := range values {
			strides[axis.Stride(v)] = true
		}
	}
	for chunk, cell := range p.group.Grid.Cells {
		set[chunk] = set[chunk] && passes(cell[k])
	}
}
