package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

// placed is a plan with what is known of where its rows are.
type placed struct {
	plan.Node
	// spread is set if the rows are divided among the workers. Otherwise the gateway has them.
	spread bool
	// together lists ways in which rows that are equal are on one worker.
	together []partitioning
}

// partitioning says that keys choose a row's worker: by the chunk of a group or, if group is zero, by their hash.
type partitioning struct {
	group int64
	keys  []plan.Expr
}

// within reports whether rows that are equal in exprs are so in the keys.
func (by partitioning) within(exprs []plan.Expr) bool {
	return !slices.ContainsFunc(by.keys, func(key plan.Expr) bool { return !containsExpr(exprs, key) })
}

// distribute divides the plan between the gateway and the workers. Fragments
// and shared plans start in the gateway, and pulled tables on the workers that
// hold their chunks. Each operator then takes the cheapest exchanges that bring
// the rows which it must see together to one process.
func (p *planner) distribute() {
	// An exchange runs once, and a recursive step many times.
	if p.opts.Workers == 0 || p.has&hasRecursion != 0 {
		return
	}
	for _, shared := range plan.SharedPlans(p.query.Root) {
		all := plan.Outputs(shared.Input)
		shared.Input = p.gather(p.place(shared.Input, all), all).Node
	}
	p.query.Root = p.gather(p.place(p.query.Root, p.query.Needs()), p.query.Needs()).Node
}

// place is told which of n's columns are needed above it.
func (p *planner) place(n plan.Node, need plan.ColSet) placed {
	below := need.Union(plan.Reads(n))
	switch n := n.(type) {
	case *plan.CachedScan:
		return placeScan(n)
	case *plan.Join:
		return p.placeJoin(n, p.place(n.Left, below), p.place(n.Right, below), below)
	case *plan.Union:
		return p.placeUnion(n)
	case *plan.Aggregate:
		return p.placeAggregate(n, p.place(n.Input, plan.Reads(n)))
	case *plan.Sort:
		if n.Trial() != nil {
			return placed{Node: n} // an exchange runs only once
		}
		return p.placeSort(n, p.place(n.Input, below), below)
	case *plan.Limit:
		return p.placeLimit(n, p.place(n.Input, below), below)
	case *plan.Window:
		return p.placeWindow(n, p.place(n.Input, below), below)
	case *plan.Filter, *plan.Project, *plan.Rollup:
		input := p.place(*plan.Inputs(n)[0], below)
		if setsInsertID(n) {
			input = p.gather(input, below)
		}
		return over(n, input)
	}
	return placed{Node: n}
}

// over runs a node that has one input where that is.
func over(n plan.Node, input placed) placed {
	*plan.Inputs(n)[0] = input.Node
	input.Node = n
	return input
}

func setsInsertID(n plan.Node) bool {
	return slices.ContainsFunc(plan.Exprs(n), func(e *plan.Expr) bool {
		return plan.Contains(*e, func(e plan.Expr) bool {
			_, ok := plan.AsCall(e, plan.SetInsertID)
			return ok
		})
	})
}

func placeScan(n *plan.CachedScan) placed {
	t := n.Origin().Table
	scan := placed{Node: n, spread: t.Def != nil}
	if t.Def == nil || t.Group.Chunking == schema.Whole || t.Group.Chunking == schema.Replicated {
		return scan
	}
	by := partitioning{group: t.Group.ID}
	for _, ordinal := range t.Def.Ordinals(t.Def.ShardKey) {
		i := slices.Index(n.Names, t.Columns[ordinal].Name)
		if i < 0 {
			return scan
		}
		by.keys = append(by.keys, n.Cols[i])
	}
	scan.together = []partitioning{by}
	return scan
}

// isBig reports whether work on some rows should leave the gateway.
func (p *planner) isBig(rows float64) bool { return rows >= p.opts.SmallRows }

// meets reports whether rows that are equal in exprs are on one worker.
func (p *planner) meets(in placed, exprs []plan.Expr) bool {
	return in.spread && (p.opts.Workers == 1 || slices.ContainsFunc(in.together, func(by partitioning) bool { return by.within(exprs) }))
}

// exchange moves the needed columns of in. Dead ones stay behind.
func (p *planner) exchange(kind plan.ExchangeKind, in placed, need plan.ColSet, keys ...plan.SortKey) placed {
	n := &plan.Exchange{NodeInfo: *in.Info(), Input: in.Node, Kind: kind, FromGateway: !in.spread, Keys: keys, Cols: liveColumns(in.Node, need)}
	p.query.Workers, p.query.Big = p.opts.Workers, true
	return placed{Node: n, spread: !n.ToGateway()}
}

func liveColumns(n plan.Node, need plan.ColSet) []*plan.Column {
	cols := plan.Columns(n)
	return needed(cols, cols, need)
}

func (p *planner) gather(in placed, need plan.ColSet) placed {
	if !in.spread {
		return in
	}
	return p.exchange(plan.Gather, in, need)
}

// scatter brings rows to the workers, no matter which.
func (p *planner) scatter(in placed, need plan.ColSet) placed {
	if in.spread {
		return in
	}
	return p.exchange(plan.DynamicSplit, in, need)
}

func (p *planner) hashSplit(in placed, need plan.ColSet, exprs []plan.Expr) placed {
	if p.opts.Workers == 1 {
		return p.scatter(in, need)
	}
	keys := make([]plan.SortKey, len(exprs))
	for i, e := range exprs {
		keys[i].Expr = e
	}
	out := p.exchange(plan.HashSplit, in, need, keys...)
	out.together = []partitioning{{keys: exprs}}
	return out
}

// widthOf guesses the bytes that a row takes to travel.
func widthOf(cols []*plan.Column) (width float64) {
	for _, col := range cols {
		width += col.T.PackedWidth()
	}
	return width
}

// volume guesses the bytes in the needed columns of in.
func volume(in placed, need plan.ColSet) float64 {
	return rowsOf(in) * (1 + widthOf(liveColumns(in.Node, need)))
}

func (p *planner) placeUnion(n *plan.Union) placed {
	inputs, spread := make([]placed, len(n.Branches)), false
	for i, branch := range n.Branches {
		inputs[i] = p.place(branch.Input, plan.SetOf(branch.From...))
		spread = spread || inputs[i].spread && p.isBig(n.Rows)
	}
	for i, branch := range n.Branches {
		if spread {
			n.Branches[i].Input = p.scatter(inputs[i], plan.SetOf(branch.From...)).Node
		} else {
			n.Branches[i].Input = p.gather(inputs[i], plan.SetOf(branch.From...)).Node
		}
	}
	return placed{Node: n, spread: spread}
}

func (p *planner) placeWindow(n *plan.Window, in placed, need plan.ColSet) placed {
	switch {
	case plan.HasVolatile(n):
	case p.meets(in, n.Partition):
		return p.onWorkers(n, in, need)
	case len(n.Partition) > 0 && p.isBig(rowsOf(in)):
		return p.onWorkers(n, p.hashSplit(in, need, n.Partition), need)
	}
	return over(n, p.gather(in, need))
}

// onWorkers runs a window where its input is, and merges the results if their order is wanted.
func (p *planner) onWorkers(n *plan.Window, in placed, need plan.ColSet) placed {
	if n.Ordered {
		return p.exchange(plan.Merge, over(n, in), need, n.SortKeys()...)
	}
	return over(n, in)
}
