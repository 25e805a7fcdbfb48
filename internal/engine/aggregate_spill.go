package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/types"
)

// maxDepth is where splitting has used up the bits of a hash.
const maxDepth = 12

// distinctBytesPerRow is what the table of a distinct takes for an entry besides its values.
const distinctBytesPerRow = 64

// errTooMany ends the attempt to load a partition of groups.
var errTooMany = errors.New("the groups do not fit")

// newStreams partitions all that is spilled by the keys of its group, which lead its columns.
func (a *hashAggregate) newStreams(file *spillFile) []*partitions {
	byGroup := partitioning{keys: func(vectors []*types.Vector) []*types.Vector { return vectors[:len(a.shape)] }}
	streams := []*partitions{{partitioning: byGroup, file: file}}
	for _, agg := range a.aggs {
		if _, ok := newAccumulator(agg, &a.env).(keeper); ok {
			streams = append(streams, &partitions{partitioning: byGroup, file: file})
		}
	}
	return streams
}

// spill writes a lane's groups and drops them.
func (a *hashAggregate) spill(g *groups) error {
	defer g.drop()
	p, err := g.export()
	if err != nil {
		return err
	}
	for k, kept := range p.kept {
		keys := g.gatherer.gather(g.table.keys, kept.owners)
		if err := a.streams[1+k].write(slices.Concat(keys, kept.args), len(kept.owners)); err != nil {
			return err
		}
	}
	return a.streams[0].write(p.cols, len(p.hashes))
}

// emitSpilled sends the lanes' last groups after the others, and then has each lane finish whole partitions.
func (a *hashAggregate) emitSpilled(ctx context.Context, last []*groups) error {
	if err := eachTask(ctx, a.lanes, len(last), func(_, i int) error { return a.spill(last[i]) }); err != nil {
		return err
	}
	return eachTask(ctx, a.lanes, fanout, func(lane, part int) error { return a.emitPartition(ctx, lane, a.streams, part) })
}

// emitPartition splits a partition only if its groups turn out not to fit,
// since its size on disk does not tell how often they repeat.
func (a *hashAggregate) emitPartition(ctx context.Context, lane int, streams []*partitions, part int) error {
	if len(streams[0].tapes[part]) == 0 {
		return nil
	}
	err := a.emitIfFits(ctx, lane, streams, part)
	if !errors.Is(err, errTooMany) {
		return err
	}
	file, finer := a.newFile(), make([]*partitions, len(streams))
	defer file.close()
	for i, stream := range streams {
		if finer[i], err = stream.split(ctx, stream.tapes[part], file); err != nil {
			return err
		}
	}
	for part := range fanout {
		if err := a.emitPartition(ctx, lane, finer, part); err != nil {
			return err
		}
	}
	return nil
}

func (a *hashAggregate) emitIfFits(ctx context.Context, lane int, streams []*partitions, part int) error {
	l := &groupLoader{hashAggregate: a, groups: a.newGroups(newCombiner), depth: streams[0].depth}
	defer l.groups.drop()
	if err := l.load(ctx, streams, part); err != nil {
		return err
	}
	return a.emitOn(ctx, lane, l.groups)
}

// groupLoader merges the groups of one partition.
type groupLoader struct {
	*hashAggregate
	groups *groups
	depth  int
}

func (l *groupLoader) load(ctx context.Context, streams []*partitions, part int) error {
	var hashes []uint64
	err := streams[0].tapes[part].each(ctx, 1, func(_, _ int, b *types.Batch) error {
		hashes = hashKeys(hashes, b.Cols[:len(l.shape)], 0, b.Rows)
		l.groups.combine(b.Cols, hashes, b.Selection())
		return l.checkSize()
	})
	for i := 0; i < len(l.groups.keepers) && err == nil; i++ {
		k, t := l.groups.keepers[i], streams[1+i].tapes[part]
		if d, ok := k.(*distinct); ok {
			err = l.loadDistinct(ctx, d, t, 0)
		} else {
			err = l.replay(ctx, k, t, l.checkSize)
		}
	}
	return err
}

func (l *groupLoader) checkSize() error {
	g := l.groups
	if g.table.len() == 1 || l.depth == maxDepth {
		return g.memory.hold(g.size(), "the values of one group")
	}
	g.memory.set(g.size())
	if g.memory.held > l.portion(l.lanes) {
		return errTooMany
	}
	return nil
}

// replay gives k its spilled rows, whose groups are all loaded.
func (l *groupLoader) replay(ctx context.Context, k keeper, t tape, afterBlock func() error) error {
	table, keys := l.groups.table, len(l.shape)
	return t.each(ctx, 1, func(_, _ int, b *types.Batch) error {
		assigned, _ := table.assign(b.Cols[:keys], b.Rows)
		k.update(b.Cols[keys:], assigned, table.len())
		return afterBlock()
	})
}

// loadDistinct splits too many values by their own hashes, so that even those
// of one group need not fit: no value is in two of the parts.
func (l *groupLoader) loadDistinct(ctx context.Context, d *distinct, t tape, depth int) error {
	if t.size(distinctBytesPerRow)+t.size(0) <= l.portion(l.lanes) || depth == maxDepth {
		err := l.replay(ctx, d, t, func() error {
			l.groups.memory.set(l.groups.size())
			return nil
		})
		d.forget()
		if err != nil {
			return err
		}
		return l.checkSize()
	}
	byValue := partitioning{depth: maxDepth + depth, keys: func(vectors []*types.Vector) []*types.Vector {
		keys := slices.Clone(vectors[:len(l.shape)])
		for i, operand := range d.operands {
			keys = append(keys, toKeys(new(types.Vector), vectors[len(l.shape)+i], operand.Type()))
		}
		return keys
	}}
	file := l.newFile()
	defer file.close()
	parts, err := byValue.split(ctx, t, file)
	for i := 0; i < fanout && err == nil; i++ {
		next := depth + 1
		if parts.tapes[i].rows() == t.rows() {
			next = maxDepth // they are copies of one value
		}
		err = l.loadDistinct(ctx, d, parts.tapes[i], next)
	}
	return err
}
