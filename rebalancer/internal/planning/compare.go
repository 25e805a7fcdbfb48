package planning

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/rebalancer/internal/placement"
)

// compareAll leaves out whole and replicated tables, which every method places alike.
func (p planner) compareAll(ctx context.Context, groups []*schema.Group) (all []catalog.Comparison, err error) {
	for _, g := range groups {
		if len(g.Key) == 0 || len(p.snapshot.TablesOf(g.ID)) == 0 {
			continue
		}
		c, err := p.compare(ctx, g)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", nameOf(p.snapshot, g), err)
		}
		all = append(all, c)
	}
	if all == nil {
		return nil, errors.New("there is no hashed, ranged or grid table to compare the methods on")
	}
	return all, nil
}

// compare measures a group once, and tries every method on that.
func (p planner) compare(ctx context.Context, g *schema.Group) (catalog.Comparison, error) {
	c := catalog.Comparison{Group: g.ID, Tables: tableNames(p.snapshot, g), Chunking: g.Chunking}
	problem, err := p.problemOf(ctx, g)
	if err != nil {
		return c, err
	}
	now := problem.Assess(problem.Owners)
	for _, share := range now.Nodes {
		c.Nodes = append(c.Nodes, share.Node)
	}
	c.Rows, c.Now = now.Rows, outcomeOf(g, problem, now)
	for _, name := range placement.Fitting(g.Chunking) {
		plan, err := p.solve(ctx, g, name, problem)
		if err != nil && sqlerr.CodeOf(err) == sqlerr.Unknown && ctx.Err() == nil {
			continue // the method refuses these chunks
		}
		if err != nil {
			return c, err
		}
		outcome := outcomeOf(g, problem, plan)
		outcome.Method = name
		c.Methods = append(c.Methods, outcome)
	}
	if g.Grid != nil {
		c.Map = mapOf(p.snapshot.TablesOf(g.ID)[0], problem)
	}
	return c, nil
}

func outcomeOf(g *schema.Group, problem placement.Problem, plan catalog.GroupPlan) catalog.Outcome {
	var weights []float64
	position := map[string]int{}
	for i, share := range plan.Nodes {
		position[share.Node] = i
		if share.After.Chunks > 0 || slices.Contains(problem.Nodes, share.Node) {
			weights = append(weights, share.After.Weight)
		}
	}
	o := catalog.Outcome{Volume: plan.Volume, Deviation: placement.Deviation(weights)}

	owners := slices.Clone(problem.Owners)
	for _, t := range plan.Transfers {
		owners[t.Chunk] = t.To
	}
	if plan.Rechunk != nil {
		owners = plan.Rechunk.Owners
	}
	var pairs [][2]int
	switch g.Chunking {
	case schema.ByGrid:
		pairs = placement.Neighbors(g.Grid.Cells, problem.Chunks)
		for _, owner := range owners {
			o.Owners = append(o.Owners, position[owner])
		}
	case schema.ByRange:
		for chunk := range len(owners) - 1 {
			pairs = append(pairs, [2]int{chunk, chunk + 1})
		}
	}
	if all := len(pairs); all > 0 {
		together := slices.DeleteFunc(pairs, func(pair [2]int) bool { return owners[pair[0]] != owners[pair[1]] })
		o.Together = new(float64(len(together)) / float64(all))
	}
	return o
}

// mapOf shows two dimensions, by preference those that the methods cut.
func mapOf(def *schema.TableDef, problem placement.Problem) *catalog.GridMap {
	shown := problem.Grid.Space()
	for k := range def.ShardKey {
		if !slices.Contains(shown, k) {
			shown = append(shown, k)
		}
	}
	m := &catalog.GridMap{Cells: make([]schema.Cell, len(problem.Chunks))}
	for _, k := range shown[:min(len(shown), 2)] {
		m.Columns = append(m.Columns, def.Columns[def.Ordinal(def.ShardKey[k])].Name)
		for chunk, cell := range problem.Grid.Cells {
			m.Cells[chunk] = append(m.Cells[chunk], cell[k])
		}
	}
	for _, c := range problem.Chunks {
		m.Rows = append(m.Rows, c.Rows)
	}
	return m
}
