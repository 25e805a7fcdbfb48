package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// placeAggregate groups where the rows are if each group is on one worker, and
// otherwise in two phases if the first shrinks them.
func (p *planner) placeAggregate(n *plan.Aggregate, in placed) placed {
	need, keys := plan.Reads(n), keysOf(n)
	shrinks := len(keys) == 0 || 2*n.Rows*float64(p.opts.Workers) <= rowsOf(in)
	switch {
	case plan.HasVolatile(n), !in.spread && (shrinks || !p.isBig(rowsOf(in))):
		return over(n, p.gather(in, need))
	case p.meets(in, keys):
		return grouped(n, in)
	}
	distinct, combinable := distinctOperands(n)
	switch {
	case !combinable || !shrinks || !in.spread:
	case distinct == nil || p.meets(in, slices.Concat(keys, distinct)):
		return p.inTwoPhases(n, in)
	case p.isBig(rowsOf(in)):
		return p.inTwoPhases(n, p.hashSplit(in, need, slices.Concat(keys, distinct)))
	}
	return p.inOnePhase(n, in, rowsOf(in))
}

func keysOf(n *plan.Aggregate) []plan.Expr {
	keys := make([]plan.Expr, len(n.Keys))
	for i, key := range n.Keys {
		keys[i] = key.Expr
	}
	return keys
}

// distinctOperands reports whether the results for parts of a group can be
// combined. Those of DISTINCT aggregates can if no value of the operands is in two parts.
func distinctOperands(n *plan.Aggregate) (operands []plan.Expr, combinable bool) {
	for _, agg := range n.Aggs {
		switch agg.Func {
		case plan.Count, plan.Sum, plan.Min, plan.Max, plan.BitAnd, plan.BitOr, plan.BitXor:
		case plan.AnyValue:
			if len(n.Keys) == 0 {
				return nil, false // a worker without rows would offer its NULL
			}
		default:
			return nil, false
		}
		if agg.Distinct {
			if operands != nil && !slices.EqualFunc(operands, agg.Args, plan.Equal) {
				return nil, false
			}
			operands = agg.Args
		}
	}
	return operands, true
}

func (p *planner) inOnePhase(n *plan.Aggregate, in placed, rows float64) placed {
	if len(n.Keys) == 0 || !p.isBig(rows) {
		return over(n, p.gather(in, plan.Reads(n)))
	}
	return grouped(n, p.hashSplit(in, plan.Reads(n), keysOf(n)))
}

func (p *planner) inTwoPhases(n *plan.Aggregate, in placed) placed {
	partial := &plan.Aggregate{Input: in.Node, Keys: slices.Clone(n.Keys), Aggs: slices.Clone(n.Aggs)}
	partial.Rows = min(n.Rows*float64(p.opts.Workers), max(rowsOf(in), 1))
	parts := p.combineParts(n)
	for i := range partial.Keys {
		partial.Keys[i].Col = parts[i]
	}
	for i := range partial.Aggs {
		partial.Aggs[i].Col = parts[len(partial.Keys)+i]
	}
	return p.inOnePhase(n, placed{Node: partial, spread: true}, partial.Rows)
}

// grouped runs n where its input is, and restates the partitionings that its keys keep.
func grouped(n *plan.Aggregate, in placed) placed {
	out := over(n, in)
	out.together = nil
	cols := make([]plan.Expr, len(n.Keys))
	for i, key := range n.Keys {
		cols[i] = key.Col
	}
	for _, by := range in.together {
		by.keys = counterparts(by.keys, keysOf(n), cols)
		if by.keys != nil {
			out.together = append(out.together, by)
		}
	}
	return out
}
