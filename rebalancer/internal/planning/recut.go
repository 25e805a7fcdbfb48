package planning

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/rebalancer/internal/keyspace"
	"github.com/headgate-db/headgate/rebalancer/internal/placement"
)

var errNoKeys = errors.New("it has no rows, from whose keys new ranges would be made")

// recut plans for a method that replaces the chunks.
func (p planner) recut(ctx context.Context, g *schema.Group, method placement.Cutter, problem placement.Problem) (plan catalog.GroupPlan, err error) {
	shape, cuts, err := p.cut(ctx, g, method, problem)
	// A group without tables is one whose first table is being created.
	if errors.Is(err, errNoKeys) && p.request.Chunks == 0 || len(p.snapshot.TablesOf(g.ID)) == 0 {
		return p.solve(ctx, g, "chunk", problem)
	}
	if err != nil {
		return plan, err
	}
	problem.Recut = new(placement.Recut)
	for _, cut := range cuts {
		problem.Recut.Ranges = append(problem.Recut.Ranges, cut.Range)
	}
	shape.Owners = make([]string, len(cuts))
	if problem.Recut.Overlaps, err = p.overlaps(ctx, g, shape); err != nil {
		return plan, err
	}
	if shape.Owners, err = method.Place(problem); err != nil {
		return plan, err
	}
	plan = problem.Assess(shape.Owners)
	if !slices.Equal(shape.Owners, problem.Owners) || !slices.EqualFunc(shape.Bounds, g.Bounds, slices.Equal) {
		plan.Rechunk = &shape
	}
	return plan, nil
}

// cut returns the bounds of the new chunks, and the cut at the end of each.
func (p planner) cut(ctx context.Context, g *schema.Group, method placement.Cutter, problem placement.Problem) (shape catalog.Shape, cuts []placement.Cut, err error) {
	nodes := len(p.nodes)
	chunks := max(len(problem.Chunks), nodes)
	if g.Chunking == schema.ByHash {
		// Hashed chunks are equal parts, so equal ranges need a number that the nodes divide.
		chunks = min((chunks+nodes/2)/nodes, max(catalog.MaxChunks/nodes, 1)) * nodes
	}
	chunks = cmp.Or(p.request.Chunks, chunks)
	cuts = method.Cuts(chunks, min(nodes, chunks))
	if g.Chunking == schema.ByHash {
		return shape, cuts, nil
	}

	values, err := p.keysAt(ctx, g, cuts, problem)
	if err != nil {
		return shape, nil, err
	}
	bounds, used, err := keyspace.Bounds(g, values)
	var kept []placement.Cut
	for _, i := range used {
		kept = append(kept, cuts[i])
	}
	return catalog.Shape{Bounds: bounds}, kept, err
}

func (p planner) keysAt(ctx context.Context, g *schema.Group, cuts []placement.Cut, problem placement.Problem) ([]types.Value, error) {
	sample := keyspace.NewSample(g.Key[0])
	for _, def := range p.snapshot.TablesOf(g.ID) {
		err := p.store.Jobs.EachKey(ctx, p.snapshot, def, func(keys *types.Vector) {
			for row := range keys.Len() {
				sample.Add(keys.ValueAt(row, g.Key[0]))
			}
		})
		if err != nil {
			return nil, err
		}
	}
	if sample.Empty() {
		return nil, errNoKeys
	}
	parts := make([]float64, len(cuts))
	for i, cut := range cuts {
		parts[i] = cut.At
	}
	if problem.By == catalog.Width {
		return sample.ByWidth(parts)
	}
	return sample.ByRows(partsOfRows(parts, problem.Chunks, problem.By)), nil
}

// partsOfRows turns rising parts of a table's weight into parts of its rows,
// taking the rows of a chunk to weigh alike.
func partsOfRows(parts []float64, chunks []placement.Chunk, by catalog.Measure) []float64 {
	chunks = slices.DeleteFunc(slices.Clone(chunks), func(c placement.Chunk) bool { return c.Rows == 0 })
	if by == catalog.Rows || len(chunks) == 0 {
		return parts
	}
	var totalWeight, totalRows, weight, rows float64
	for _, c := range chunks {
		totalWeight, totalRows = totalWeight+c.Weight(by), totalRows+float64(c.Rows)
	}
	converted := make([]float64, len(parts))
	for i, part := range parts {
		for ; len(chunks) > 1 && weight+chunks[0].Weight(by) < part*totalWeight; chunks = chunks[1:] {
			weight, rows = weight+chunks[0].Weight(by), rows+float64(chunks[0].Rows)
		}
		converted[i] = (rows + (part*totalWeight-weight)/chunks[0].Weight(by)*float64(chunks[0].Rows)) / totalRows
	}
	return converted
}

func (p planner) overlaps(ctx context.Context, g *schema.Group, shape catalog.Shape) ([]placement.Overlap, error) {
	counts, err := p.store.Jobs.Overlaps(ctx, p.snapshot, g, shape)
	positions := make([]int, g.Chunks())
	for i, chunk := range g.InOrder() {
		positions[chunk] = i
	}
	var overlaps []placement.Overlap
	for pair, rows := range counts {
		overlaps = append(overlaps, placement.Overlap{Old: positions[pair.Old], New: pair.New, Rows: rows})
	}
	slices.SortFunc(overlaps, func(a, b placement.Overlap) int { return cmp.Or(cmp.Compare(a.Old, b.Old), cmp.Compare(a.New, b.New)) })
	return overlaps, err
}
