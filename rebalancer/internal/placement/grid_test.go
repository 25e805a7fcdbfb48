package placement

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

var (
	incremental = []string{"hash", "consistent-hash", "append", "hilbert", "quadtree", "kdtree"}
	skewAware   = []string{"hash", "hilbert", "quadtree", "kdtree"}
)

func rulerOf(name string) ruler {
	return rulers[slices.IndexFunc(rulers, func(r ruler) bool { return r.name == name })]
}

// anyGrid has skewed chunks, some of them empty, all on one node.
func anyGrid(t *rapid.T) Problem {
	g := &Grid{Strides: rapid.SliceOfN(rapid.Int64Range(0, 12), 1, 3).Draw(t, "strides")}
	g.Cells = rapid.SliceOfNDistinct(anyCell(g), 1, 40, func(c schema.Cell) string { return fmt.Sprint(c) }).Draw(t, "cells")
	p := Problem{Grid: g, Owners: slices.Repeat(nodes(1), len(g.Cells)), By: catalog.Rows}
	for range g.Cells {
		p.Chunks = append(p.Chunks, Chunk{Rows: rapid.Int64Range(0, 1_000_000).Draw(t, "rows")})
	}
	return p
}

func anyCell(g *Grid) *rapid.Generator[schema.Cell] {
	return rapid.Custom(func(t *rapid.T) (cell schema.Cell) {
		for _, strides := range g.Strides {
			if strides == 0 {
				cell = append(cell, rapid.Int64Range(-20, 20_000).Draw(t, "stride"))
			} else {
				cell = append(cell, rapid.Int64Range(0, strides-1).Draw(t, "stride"))
			}
		}
		return cell
	})
}

// fullGrid has a row in each cell.
func fullGrid(strides ...int64) Problem {
	cells := []schema.Cell{nil}
	for _, n := range strides {
		var longer []schema.Cell
		for _, cell := range cells {
			for stride := range n {
				longer = append(longer, append(slices.Clone(cell), stride))
			}
		}
		cells = longer
	}
	return Problem{Grid: &Grid{Strides: strides, Cells: cells}, Chunks: evenChunks(len(cells), 1), Owners: slices.Repeat(nodes(1), len(cells))}
}

// rebalanced returns the problem after a run for some nodes.
func rebalanced(t interface{ Fatal(...any) }, r ruler, p Problem, nodes []string) Problem {
	p.Nodes = nodes
	g := *p.Grid
	g.Rule, p.Owners = r.Rule(p), mustPlace(t, r, p)
	p.Grid = &g
	return p
}

// withHistory has had some nodes come and go.
func withHistory(t *rapid.T, r ruler) Problem {
	p := anyGrid(t)
	for range rapid.IntRange(1, 3).Draw(t, "runs") {
		p = rebalanced(t, r, p, slices.Sorted(slices.Values(rapid.SliceOfNDistinct(rapid.SampledFrom(nodes(8)), 1, 6, rapid.ID).Draw(t, "nodes"))))
	}
	return p
}

func forRulers(t *testing.T, names []string, property func(*rapid.T, ruler)) {
	// A history of several runs takes far longer than one case of the other properties.
	checks := flag.Lookup("rapid.checks").Value
	all, _ := strconv.Atoi(checks.String()) // the flag is an int
	if err := checks.Set(strconv.Itoa(all / 8)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = checks.Set(strconv.Itoa(all)) }()
	for _, name := range names {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) { property(t, rulerOf(name)) }))
	}
}

// holding returns the weight of each node's chunks that have rows.
func holding(p Problem) map[string]float64 {
	weights := map[string]float64{}
	for chunk, c := range p.Chunks {
		if c.Rows > 0 {
			weights[p.Owners[chunk]] += c.Weight(p.By)
		}
	}
	return weights
}

func TestRulersPlaceEveryCell(t *testing.T) {
	forRulers(t, Fitting(schema.ByGrid), func(t *rapid.T, r ruler) {
		p := withHistory(t, r)
		if !slices.Equal(mustPlace(t, r, p), p.Owners) {
			t.Fatal("a second run moves chunks again")
		}
		cells := rapid.SliceOfN(anyCell(p.Grid), 1, 5).Draw(t, "new cells")
		chosen := p.Grid.PlaceCells(p.Owners, cells, p.Nodes)
		if i := slices.IndexFunc(slices.Concat(p.Owners, chosen), func(node string) bool { return !slices.Contains(p.Nodes, node) }); i >= 0 {
			t.Fatalf("of %v and %v, chunk %d is on none of %v", p.Owners, chosen, i, p.Nodes)
		}
		if draining := p.Nodes[0]; len(p.Nodes) > 1 && slices.Contains(p.Grid.PlaceCells(p.Owners, cells, p.Nodes[1:]), draining) {
			t.Fatal("a node that is draining gets a new chunk")
		}
		p.Grid.Cells, p.Owners, p.Chunks = slices.Concat(p.Grid.Cells, cells), slices.Concat(p.Owners, chosen), slices.Concat(p.Chunks, make([]Chunk, len(cells)))
		if r.name != Default && !slices.Equal(mustPlace(t, r, p), p.Owners) {
			t.Fatalf("the new chunks are on %v, and a run would make it %v", p.Owners, mustPlace(t, r, p))
		}
	})
}

func TestGrowthMovesRowsOnlyToNewNodes(t *testing.T) {
	forRulers(t, incremental, func(t *rapid.T, r ruler) {
		before := withHistory(t, r)
		added := []string{"a", "x", "y"}[:rapid.IntRange(1, 3).Draw(t, "added")]
		after := rebalanced(t, r, before, slices.Sorted(slices.Values(slices.Concat(before.Nodes, added))))
		for chunk, owner := range after.Owners {
			if owner != before.Owners[chunk] && !slices.Contains(added, owner) && before.Chunks[chunk].Rows > 0 {
				t.Fatalf("chunk %d moves from %s to %s", chunk, before.Owners[chunk], owner)
			}
		}
	})
}

func TestDrainMovesOnlyTheRowsOfItsNode(t *testing.T) {
	forRulers(t, incremental, func(t *rapid.T, r ruler) {
		before := withHistory(t, r)
		if len(before.Nodes) == 1 {
			return
		}
		i := rapid.IntRange(0, len(before.Nodes)-1).Draw(t, "drained")
		after := rebalanced(t, r, before, slices.Delete(slices.Clone(before.Nodes), i, i+1))
		for chunk, owner := range before.Owners {
			// A node without rows counts as new, and may be given any.
			_, toOldNode := holding(before)[after.Owners[chunk]]
			if moves := owner != after.Owners[chunk]; moves != (owner == before.Nodes[i]) && toOldNode && before.Chunks[chunk].Rows > 0 {
				t.Fatalf("chunk %d goes from %s to %s when %s is drained", chunk, owner, after.Owners[chunk], before.Nodes[i])
			}
		}
	})
}

func TestSkewAwareMethodsSplitTheHeaviestNode(t *testing.T) {
	forRulers(t, skewAware, func(t *rapid.T, r ruler) {
		before := withHistory(t, r)
		// A node whose rows are in one column of the grid cannot be split, except by hashing.
		columns, weights := map[string]map[string]bool{}, holding(before)
		for chunk, cell := range before.Grid.Cells {
			if r.name != "hash" {
				cell = cellSpace(*before.Grid).pointOf(cell)
			}
			if owner := before.Owners[chunk]; before.Chunks[chunk].Rows > 0 {
				if columns[owner] == nil {
					columns[owner] = map[string]bool{}
				}
				columns[owner][fmt.Sprint(cell)] = true
			}
		}
		splittable := maps.Clone(weights)
		maps.DeleteFunc(splittable, func(node string, _ float64) bool { return len(columns[node]) < 2 })
		if len(splittable) == 0 {
			return
		}
		heaviest, after := slices.Max(slices.Collect(maps.Values(splittable))), holding(rebalanced(t, r, before, append(before.Nodes, "new")))
		maps.DeleteFunc(weights, func(node string, weight float64) bool { return after[node] == weight })
		for donor, weight := range weights {
			if weight != heaviest || after[donor] == 0 {
				t.Fatalf("%s goes from %v to %v, and the heaviest had %v", donor, weight, after[donor], heaviest)
			}
		}
		if len(weights) != 1 {
			t.Fatalf("the nodes %v are split for one", weights)
		}
	})
}

func TestHilbertRangesAreContiguous(t *testing.T) {
	forRulers(t, []string{"hilbert"}, func(t *rapid.T, r ruler) {
		p := withHistory(t, r)
		curve, chunks := hilbertSpace(*p.Grid), make([]int, len(p.Owners))
		for chunk := range chunks {
			chunks[chunk] = chunk
		}
		slices.SortFunc(chunks, func(a, b int) int {
			return cmp.Compare(curve.pointOf(p.Grid.Cells[a])[0], curve.pointOf(p.Grid.Cells[b])[0])
		})
		var owners []string
		for _, chunk := range chunks {
			owners = append(owners, p.Owners[chunk])
		}
		if len(runs(owners)) != distinct(owners) {
			t.Fatalf("along the curve the owners are %v", owners)
		}
	})
}

// The curve visits each cell once, steps only to neighbors, and leaves no aligned cube before it has filled it.
func TestHilbertCurve(t *testing.T) {
	for _, strides := range [][]int64{{8}, {2, 2}, {16, 16}, {8, 8, 8}, {4, 4, 4, 4}} {
		g := *fullGrid(strides...).Grid
		curve, path := hilbertSpace(g), make([]schema.Cell, len(g.Cells))
		for _, cell := range g.Cells {
			path[curve.pointOf(cell)[0]] = cell
		}
		for i := 1; i < len(path); i++ {
			if path[i] == nil || !touch(region{From: path[i-1], To: path[i-1]}, region{From: path[i], To: path[i]}) {
				t.Fatalf("in %v the curve goes from %v to %v", strides, path[i-1], path[i])
			}
			if i%(1<<len(strides)) != 0 && !slices.EqualFunc(path[i-1], path[i], func(a, b int64) bool { return a/2 == b/2 }) {
				t.Fatalf("in %v the curve leaves a cube between %v and %v", strides, path[i-1], path[i])
			}
		}
	}
}

// The paper's example for its splitting methods is 200 GB of even data on six nodes: two of 50 and four of 25.
func TestEvenDataOnSixNodes(t *testing.T) {
	halves, even := []float64{18, 18, 18, 18, 36, 36}, slices.Repeat([]float64{24}, 6)
	for name, want := range map[string][]float64{"kdtree": halves, "quadtree": halves, "hilbert": halves, "uniform-range": even, "round-robin": even} {
		for _, rows := range []int64{0, 1} {
			p := fullGrid(12, 12)
			p.Chunks, p.By = slices.Repeat([]Chunk{{Width: 1, Rows: rows}}, 144), catalog.Width
			if name == "hilbert" && rows == 0 {
				continue // with no rows to go by it halves the curve, part of which is outside this grid
			}
			p = rebalanced(t, rulerOf(name), p, nodes(6))
			if got := slices.Sorted(slices.Values(loads(p, p.Owners))); !slices.Equal(got, want) {
				t.Errorf("%s with %d rows a chunk: got %v, want %v", name, rows, got, want)
			}
		}
	}
}

func TestKDTreeCutsAtMediansInTurn(t *testing.T) {
	p := fullGrid(4, 4)
	p.Chunks[0].Rows, p.Chunks[1].Rows = 20, 20
	p = rebalanced(t, rulerOf("kdtree"), p, digits("1"))
	p = rebalanced(t, rulerOf("kdtree"), p, digits("123"))
	if want := digits("1333" + "2222" + "2222" + "2222"); !slices.Equal(p.Owners, want) {
		t.Errorf("the map is %v, want %v", p.Owners, want)
	}
}

func TestAppendFillsOneNodeAfterAnother(t *testing.T) {
	p := rebalanced(t, rulerOf("append"), fullGrid(100), nodes(3))
	got := p.Grid.PlaceCells(p.Owners, make([]schema.Cell, 250), p.Nodes)
	if want := []int{100, 200, 250}; !slices.Equal(edges(got), want) || got[0] != "n01" || got[249] != "n00" {
		t.Errorf("the new chunks go to %v", got)
	}
}

func TestDeviation(t *testing.T) {
	if got := Deviation([]float64{2, 4, 4, 4, 5, 5, 7, 9}); math.Abs(got-0.4) > 1e-12 {
		t.Errorf("got %v, want 2/5", got)
	}
}

func TestNeighborsShareAFaceAndHaveRows(t *testing.T) {
	p := fullGrid(2, 3)
	p.Chunks[4].Rows = 0
	if got, want := Neighbors(p.Grid.Cells, p.Chunks), [][2]int{{0, 3}, {0, 1}, {1, 2}, {2, 5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
