package planning

import (
	"context"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/rebalancer/internal/placement"
)

// placeWholeTables balances all the cluster's whole tables as if they were the
// chunks of one, and returns a plan for each one's group.
func (p planner) placeWholeTables(ctx context.Context) (map[int64]catalog.GroupPlan, error) {
	all := placement.Problem{Nodes: p.nodes, By: p.request.By}
	var ids []int64
	for _, id := range slices.Sorted(maps.Keys(p.snapshot.Groups)) {
		if g := p.snapshot.Groups[id]; g.Chunking == schema.Whole {
			chunks, err := p.measure(ctx, g)
			if err != nil {
				return nil, err
			}
			ids, all.Chunks, all.Owners = append(ids, id), append(all.Chunks, chunks[0]), append(all.Owners, g.Owners[0])
		}
	}
	method, err := placement.Lookup(placement.Default, schema.Whole)
	if err != nil {
		return nil, err
	}
	owners, err := method.Place(all)
	if err != nil {
		return nil, err
	}
	plans := map[int64]catalog.GroupPlan{}
	for i, id := range ids {
		one := placement.Problem{Chunks: all.Chunks[i : i+1], Owners: all.Owners[i : i+1], Nodes: owners[i : i+1], By: all.By}
		plan := one.Assess(one.Nodes)
		if slices.Contains(p.nodes, one.Owners[0]) {
			plan.LowerBoundRows = 0 // a table that cannot be divided need not move
		}
		plans[id] = plan
	}
	return plans, nil
}

// replicate gives each node a copy of a group, and takes those of the nodes that are being drained.
func (p planner) replicate(ctx context.Context, g *schema.Group) (plan catalog.GroupPlan, err error) {
	chunks, err := p.measure(ctx, g)
	if err != nil {
		return plan, err
	}
	size := chunks[0]
	plan.Rows = size.Rows
	replica := catalog.Share{Chunks: 1, Rows: size.Rows, Weight: size.Weight(p.request.By)}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.nodes, g.Replicas)))) {
		share := catalog.NodeShare{Node: name, Before: replica, After: replica}
		switch {
		case !slices.Contains(g.Replicas, name):
			share.Before = catalog.Share{}
			plan.Transfers = append(plan.Transfers, catalog.Transfer{From: g.Replicas[0], To: name, Rows: size.Rows, Bytes: size.Bytes})
			plan.Add(catalog.Volume{MovedChunks: 1, MovedRows: size.Rows, MovedBytes: size.Bytes})
		case !slices.Contains(p.nodes, name):
			share.After = catalog.Share{}
			plan.Transfers = append(plan.Transfers, catalog.Transfer{From: name})
		}
		plan.Nodes = append(plan.Nodes, share)
	}
	plan.LowerBoundRows = plan.MovedRows
	return plan, nil
}
