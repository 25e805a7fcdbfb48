package engine

import (
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// groups is a set of groups with the state of their aggregates.
type groups struct {
	table *groupTable
	// values has, for each key that differs from its value, the value that each group began with.
	values []*types.Vector
	// valueOf has the key of each of values.
	valueOf      []int
	accumulators []accumulator
	// keepers are those of accumulators that are such.
	keepers  []keeper
	memory   account
	gatherer gatherer
}

func (a *hashAggregate) newGroups(create func(plan.Agg, *kernel.Env) accumulator) *groups {
	g := &groups{table: newGroupTable(a.shape.newVectors()), memory: a.open()}
	for i, e := range a.shape {
		if !isOwnKey(e.Type()) {
			g.values, g.valueOf = append(g.values, types.NewVector(e.Type())), append(g.valueOf, i)
		}
	}
	for _, agg := range a.aggs {
		acc := create(agg, &a.env)
		g.accumulators = append(g.accumulators, acc)
		if k, ok := acc.(keeper); ok {
			g.keepers = append(g.keepers, k)
		}
	}
	return g
}

func (g *groups) keepValues(values []*types.Vector, fresh []int32) {
	for i, v := range g.values {
		v.AppendRows(values[g.valueOf[i]], fresh)
	}
}

func (g *groups) size() int64 {
	size := g.table.size() + sizeOf(g.values)
	for _, acc := range g.accumulators {
		size += acc.size()
	}
	return size
}

// drop frees the groups. It may be called again.
func (g *groups) drop() {
	g.memory.release()
	*g = groups{}
}

// results returns the keys and then the aggregates.
func (g *groups) results() ([]*types.Vector, error) {
	cols := slices.Clone(g.table.keys)
	for i, v := range g.values {
		cols[g.valueOf[i]] = v
	}
	for _, acc := range g.accumulators {
		v, err := acc.result(g.table.len())
		if err != nil {
			return nil, err
		}
		cols = append(cols, v)
	}
	return cols, nil
}

// partial is groups that have seen some of their rows, as plain vectors.
type partial struct {
	hashes []uint64
	// cols has the keys, the values, and the state of each accumulator that is not a keeper.
	cols []*types.Vector
	kept []keptRows
}

// export ends the accumulators' use. The state of most is their result so far.
func (g *groups) export() (partial, error) {
	p := partial{hashes: g.table.hashes, cols: slices.Concat(g.table.keys, g.values)}
	for _, acc := range g.accumulators {
		switch acc := acc.(type) {
		case keeper:
			p.kept = append(p.kept, acc.kept())
		case *variance:
			p.cols = append(p.cols, acc.state()...)
		default:
			v, err := acc.result(g.table.len())
			if err != nil {
				return p, err
			}
			p.cols = append(p.cols, v)
		}
	}
	return p, nil
}

// combine merges in up to a batch of the rows of a partial's cols, and returns their groups.
func (g *groups) combine(cols []*types.Vector, hashes []uint64, rows []int32) []int32 {
	keys := len(g.table.keys)
	assigned, fresh := g.table.assignHashed(cols[:keys], hashes, rows)
	for i, v := range g.values {
		v.AppendRows(cols[keys+i], fresh)
	}
	states := g.gatherer.gather(cols[keys+len(g.values):], rows)
	for _, acc := range g.accumulators {
		width := 1
		switch acc.(type) {
		case keeper:
			continue
		case *variance:
			width = momentVectors
		}
		acc.update(states[:width], assigned, g.table.len())
		states = states[width:]
	}
	return assigned
}

// absorb merges in those groups of p whose hashes fall in one of several ranges.
func (g *groups) absorb(p partial, which, ranges int) {
	isMine := func(group int32) bool { return int(p.hashes[group]>>32*uint64(ranges)>>32) == which }
	var to []int32
	if len(p.kept) > 0 {
		to = make([]int32, len(p.hashes))
	}
	eachBatchOf(len(p.hashes), isMine, func(rows []int32) {
		if assigned := g.combine(p.cols, p.hashes, rows); to != nil {
			for i, row := range rows {
				to[row] = assigned[i]
			}
		}
	})
	var assigned []int32
	for k, kept := range p.kept {
		eachBatchOf(len(kept.owners), func(row int32) bool { return isMine(kept.owners[row]) }, func(rows []int32) {
			assigned = assigned[:0]
			for _, row := range rows {
				assigned = append(assigned, to[kept.owners[row]])
			}
			g.keepers[k].update(g.gatherer.gather(kept.args, rows), assigned, g.table.len())
		})
	}
	g.memory.set(g.size())
}

// eachBatchOf gives f, a batch at a time, those of the rows 0 to count-1 that are wanted.
func eachBatchOf(count int, wanted func(row int32) bool, f func(rows []int32)) {
	rows := make([]int32, min(count, types.BatchRows))
	for row, n := int32(0), 0; int(row) < count; {
		rows[n] = row
		if wanted(row) {
			n++
		}
		row++
		if n == len(rows) || int(row) == count && n > 0 {
			f(rows[:n])
			n = 0
		}
	}
}
