package engine

import (
	"context"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// hashAggregate groups in two phases. Each lane groups its own batches, and
// then each takes a range of the hashes and merges that range from all lanes.
// A lane that runs out of room spills its groups and starts afresh, and the
// ranges are then the partitions on disk. Groups that lie within a chunk need
// no second phase, and are passed on when that ends.
type hashAggregate struct {
	*claim
	from  layout
	shape keyShape
	aggs  []plan.Agg
	// at places the wanted columns among the keys and then the aggregates.
	at  []int
	out sink
	// streams has what was spilled: the groups, and then the rows of each keeper.
	streams  []*partitions
	groupers *laneStates[grouper]
}

func (x *execution) aggregate(n *plan.Aggregate, want layout) operator {
	a := &hashAggregate{aggs: n.Aggs, at: layout(plan.Columns(n)).positions(want)}
	for _, key := range n.Keys {
		a.shape = append(a.shape, key.Expr)
	}
	a.from = layout{}.with(a.shape...)
	for _, agg := range a.aggs {
		a.from = a.from.with(agg.Args...)
	}
	input := x.compile(n.Input, a.from)
	return func(ctx context.Context, out sink) error {
		a.claim, a.out = x.claim(n), out
		if n.ByChunk {
			x.afterChunk[plan.ScanUnder(n.Input)] = func(lane int) error { return a.emitLane(ctx, lane) }
		}
		return a.run(ctx, input)
	}
}

func (a *hashAggregate) run(ctx context.Context, input operator) error {
	file := a.newFile()
	defer file.close()
	defer a.releaseAll()
	a.streams = a.newStreams(file)
	a.groupers = newLaneStates(a.execution, a.newGrouper)
	if err := input(ctx, a.groupers.sink(func(g *grouper, _ int, b *types.Batch) error { return g.add(b) })); err != nil {
		return err
	}
	var parts []*groups
	for _, g := range a.groupers.used() {
		parts = append(parts, g.groups)
	}
	a.groupers = nil
	if a.spilled.Load() {
		return a.emitSpilled(ctx, parts)
	}
	parts, err := a.merge(ctx, parts)
	if err != nil {
		return err
	}
	for _, part := range parts {
		cols, err := part.results()
		if err != nil {
			return err
		}
		if err := a.emitRows(ctx, pick(nil, cols, a.at), part.table.len(), a.out); err != nil {
			return err
		}
		part.drop()
	}
	return nil
}

// emitLane passes on a lane's groups, which have all their rows unless some have spilled.
func (a *hashAggregate) emitLane(ctx context.Context, lane int) error {
	g := a.groupers.states[lane]
	if g == nil || a.spilled.Load() {
		return nil
	}
	full := g.groups
	defer full.drop()
	if err := a.emitOn(ctx, lane, full); err != nil {
		return err
	}
	g.groups, g.rows = a.newGroups(newAccumulator), 0
	g.table = full.table
	g.table.reset()
	return nil
}

func (a *hashAggregate) emitOn(ctx context.Context, lane int, g *groups) error {
	cols, err := g.results()
	if err != nil {
		return err
	}
	b := &types.Batch{Cols: pick(nil, cols, a.at)}
	return eachMorsel(ctx, 1, g.table.len(), func(_, from, to int) error {
		b.Rows, b.Sel = to-from, rowRange(b.Sel, from, to)
		return a.out(lane, b)
	})
}

// merge returns sets of groups among which each key occurs once.
func (a *hashAggregate) merge(ctx context.Context, parts []*groups) ([]*groups, error) {
	if len(parts) == 0 {
		empty := a.newGroups(newAccumulator)
		if len(a.shape) == 0 {
			empty.table.assign(nil, 1)
		}
		return []*groups{empty}, nil
	}
	if len(parts) == 1 {
		return parts, nil
	}
	total, partials := 0, make([]partial, len(parts))
	for i, part := range parts {
		defer part.drop()
		var err error
		if partials[i], err = part.export(); err != nil {
			return nil, err
		}
		total += part.table.len()
	}
	final := make([]*groups, lanesFor(a.lanes, total))
	return final, eachTask(ctx, a.lanes, len(final), func(_, which int) error {
		final[which] = a.newGroups(newCombiner)
		final[which].table.reserve(total / len(parts) / len(final))
		for _, p := range partials {
			final[which].absorb(p, which, len(final))
		}
		return nil
	})
}

// grouper is a lane of a hashAggregate's first phase.
type grouper struct {
	*groups
	aggregate *hashAggregate
	keyer     *keyer
	args      []evaluators
	condenser condenser
	condensed gatherer
	// rows counts what has gone into the groups.
	rows int
	// futile says that the groups spilled last were nearly as many as their rows.
	// A large table then saves little, and one that fits the cache is faster.
	futile bool
}

func (a *hashAggregate) newGrouper() (g *grouper, err error) {
	g = &grouper{groups: a.newGroups(newAccumulator), aggregate: a, args: make([]evaluators, len(a.aggs))}
	for i, agg := range a.aggs {
		if g.args[i], err = a.newEvaluators(agg.Args, a.from); err != nil {
			return nil, err
		}
	}
	g.keyer, err = a.newKeyer(a.shape, a.from)
	return g, err
}

// onlyGroup assigns every row to group 0.
var onlyGroup [types.BatchRows]int32

// assign returns the group of each row.
func (g *grouper) assign(values []*types.Vector, rows int) []int32 {
	if len(values) == 0 && g.table.len() > 0 {
		return onlyGroup[:rows]
	}
	condensed := g.condenser.condense(values, rows)
	if condensed {
		values, rows = g.condensed.gather(values, g.condenser.firsts), len(g.condenser.firsts)
	}
	assigned, fresh := g.table.assign(g.keyer.keysOf(values), rows)
	g.keepValues(values, fresh)
	if condensed {
		return g.condenser.spread(assigned)
	}
	return assigned
}

func (g *grouper) add(b *types.Batch) error {
	values, err := g.keyer.eval(b)
	if err != nil {
		return err
	}
	assigned := g.assign(values, b.Rows)
	for i, acc := range g.accumulators {
		args, err := g.args[i].eval(b)
		if err != nil {
			return err
		}
		acc.update(args, assigned, g.table.len())
	}
	g.rows += b.Rows
	g.memory.set(g.size())
	if !g.memory.crowded() && (!g.futile || g.memory.held < bufferBytes) {
		return nil
	}
	full := g.groups
	g.groups, g.rows, g.futile = g.aggregate.newGroups(newAccumulator), 0, 3*full.table.len() > 2*g.rows
	return g.aggregate.spill(full)
}
