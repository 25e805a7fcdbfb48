package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// groupByChunk marks the aggregates of a cached scan whose keys include its shard key.
// They hold the groups of a chunk at a time, and never merge any.
func (p *planner) groupByChunk(n plan.Node) plan.Node {
	if a, ok := plan.MapInputs(n, p.groupByChunk).(*plan.Aggregate); ok && plan.ScanUnder(a.Input) != nil {
		a.ByChunk = slices.ContainsFunc(placeScan(plan.ScanUnder(a.Input)).together, func(by partitioning) bool { return by.within(keysOf(a)) })
	}
	return n
}
