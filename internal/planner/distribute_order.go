package planner

import (
	"math"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// mergeBytes is how many bytes can travel in the time of one comparison in a merge.
const mergeBytes = 8

// placeSort sorts on the workers. The gateway merges their rows, unless they
// were split by range and need only follow each other. A top-N is cut on each
// worker, below the merge.
func (p *planner) placeSort(n *plan.Sort, in placed, need plan.ColSet) placed {
	whole, workers := n.Top == plan.NoLimit, float64(p.opts.Workers)
	if plan.HasVolatile(n) || n.Within > 0 || !in.spread && (!whole || !p.isBig(rowsOf(in))) {
		return over(n, p.gather(in, need))
	}
	if workers == 1 {
		return p.exchange(plan.Concatenate, over(n, p.scatter(in, need)), need)
	}
	// The workers share a split, while the gateway merges alone.
	cheaper := !in.spread || volume(in, need)/workers < rowsOf(in)*mergeBytes*math.Log2(workers)
	if low, high, known := p.rangeOf(n.Keys[0].Expr); known && whole && cheaper && p.isBig(rowsOf(in)) {
		split := p.exchange(plan.RangeSplit, in, need, n.Keys[0])
		split.Node.(*plan.Exchange).Low, split.Node.(*plan.Exchange).High = low, high
		return p.exchange(plan.Concatenate, over(n, split), need)
	}
	merged := p.exchange(plan.Merge, over(n, p.scatter(in, need)), need, n.Keys...)
	if whole {
		return merged
	}
	return placed{Node: &plan.Limit{NodeInfo: n.NodeInfo, Input: merged.Node, Count: n.Top}}
}

// rangeOf returns the least and the greatest integer that the statistics expect a column to be held as.
func (p *planner) rangeOf(e plan.Expr) (low, high int64, known bool) {
	col, plain := e.(*plan.Column)
	if !plain || p.columns[col.ID] == nil || col.T.Layout() != types.Ints || col.T.Class() == sdk.ClassUint {
		return 0, 0, false
	}
	var ends [2]int64
	for i, text := range []string{p.columns[col.ID].Min, p.columns[col.ID].Max} {
		v, err := types.ParseValue(text, col.T)
		scaled, narrow := v.Decimal.Int64()
		if err != nil || !narrow {
			return 0, 0, false
		}
		ends[i] = v.Int + scaled // one of them is zero
	}
	return ends[0], ends[1], ends[0] < ends[1]
}

// placeLimit has each worker stop at the rows that the gateway could need. Rows on workers have no order to keep.
func (p *planner) placeLimit(n *plan.Limit, in placed, need plan.ColSet) placed {
	if in.spread && !plan.HasVolatile(n) {
		in.Node = &plan.Limit{NodeInfo: n.NodeInfo, Input: in.Node, Count: n.Offset + n.Count, Per: n.Per}
	}
	return over(n, p.gather(in, need))
}
