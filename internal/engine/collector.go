package engine

import (
	"context"

	"github.com/headgate-db/headgate/internal/types"
)

// collector keeps the rows of all lanes in memory, or else has them all spilled.
type collector struct {
	*claim
	format *rowFormat
	// spill writes a lane's rows, which are up to most bytes unless they are the first.
	spill func(*rowSet) error
	most  int64
	sets  []*rowSet
}

func (c *claim) newCollector(format *rowFormat, most int64, spill func(*rowSet) error) *collector {
	return &collector{claim: c, format: format, spill: spill, most: most, sets: make([]*rowSet, c.lanes)}
}

// collect adds all rows of input and finishes.
func (c *collector) collect(ctx context.Context, input keyedSource) (*rowSet, error) {
	if err := input(ctx, c.add); err != nil {
		return nil, err
	}
	return c.finish(ctx)
}

func (c *collector) set(lane int) *rowSet {
	if c.sets[lane] == nil {
		c.sets[lane] = c.newRowSet(c.format)
	}
	return c.sets[lane]
}

func (c *collector) add(lane int, b *types.Batch, keys []*types.Vector) error {
	c.set(lane).add(b, keys, types.Sequence(b.Rows), b.Selection())
	return c.spillIfDue(lane)
}

func (c *collector) spillIfDue(lane int) error {
	set := c.sets[lane]
	if !set.due(c.most) {
		return nil
	}
	err := c.spill(set)
	set.reset()
	if set.memory.held/2 > min(c.portion(c.lanes), c.most) {
		c.drop(lane)
	}
	return err
}

func (c *collector) drop(lane int) {
	c.sets[lane].memory.release()
	c.sets[lane] = nil
}

// finish returns the rows, or an empty set if the operator has spilled.
func (c *collector) finish(ctx context.Context) (*rowSet, error) {
	var lanes []int
	rows := 0
	for lane, set := range c.sets {
		if set != nil {
			lanes, rows = append(lanes, lane), rows+set.rows
		}
	}
	if c.spilled.Load() || len(lanes) == 0 {
		return c.newRowSet(c.format), eachTask(ctx, lanesFor(c.lanes, rows), len(lanes), func(_, i int) error {
			defer c.drop(lanes[i])
			return c.spill(c.sets[lanes[i]])
		})
	}
	defer clear(c.sets)
	if len(lanes) == 1 {
		return c.sets[lanes[0]], nil
	}
	return c.concatenate(ctx, lanes, rows)
}

// concatenate moves the rows of some lanes to a set of just their size, a column at a time on each lane.
func (c *collector) concatenate(ctx context.Context, lanes []int, rows int) (*rowSet, error) {
	all := c.newRowSet(c.format)
	err := eachTask(ctx, lanesFor(c.lanes, rows), len(all.vectors), func(_, i int) error {
		parts := make([]*types.Vector, len(lanes))
		for p, lane := range lanes {
			parts[p] = c.sets[lane].vectors[i]
		}
		concatenate(all.vectors[i], parts)
		return nil
	})
	for _, lane := range lanes {
		c.drop(lane)
	}
	all.grew(rows)
	return all, err
}

// concatenate moves the values of parts to v, which is empty.
func concatenate(v *types.Vector, parts []*types.Vector) {
	var ints, floats, offsets, data int
	for _, part := range parts {
		ints, floats, offsets, data = ints+len(part.Ints), floats+len(part.Floats), offsets+len(part.Offsets), data+len(part.Data)
	}
	v.Ints, v.Floats = make([]int64, 0, ints), make([]float64, 0, floats)
	v.Offsets, v.Data = append(make([]int64, 0, offsets), v.Offsets...), make([]byte, 0, data)
	for _, part := range parts {
		v.Append(part)
		*part = types.Vector{}
	}
}
