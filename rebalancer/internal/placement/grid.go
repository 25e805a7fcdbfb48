package placement

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
)

// The methods for grids are those of Duggan and Stonebraker, "Incremental
// Elasticity for Array Databases". A grid gains chunks between rebalances, so
// each method leaves a rule by which they are placed, and goes on from that the next time.

// Grid is what is known of a grid besides its chunks' sizes.
type Grid struct {
	// Strides has the number of each dimension's strides, and zero for one that is unbounded.
	Strides []int64
	// Cells is parallel to the chunks.
	Cells []schema.Cell
	Rule  schema.Rule
}

// GridOf returns a group's grid, or nil if it has none.
func GridOf(g *schema.Group) *Grid {
	if g.Grid == nil {
		return nil
	}
	grid := &Grid{Strides: make([]int64, len(g.Key)), Cells: g.Grid.Cells, Rule: g.Grid.Rule}
	for k, axis := range g.Axes() {
		if axis.Bounded() {
			grid.Strides[k] = axis.Last + 1
		}
	}
	return grid
}

// Space returns the dimensions that methods cut: the bounded ones, if there are any.
// A cut across one that grows, as time does, would send all new chunks to one side.
func (g Grid) Space() (dimensions []int) {
	allUnbounded := slices.Max(g.Strides) == 0
	for k, strides := range g.Strides {
		if strides > 0 || allUnbounded {
			dimensions = append(dimensions, k)
		}
	}
	return dimensions
}

// Ruler is a Method for grids.
type Ruler interface {
	Method
	// Rule returns the rule that goes with the map that Place returns.
	Rule(Problem) schema.Rule
}

// scheme is what tells one Ruler from another.
type scheme interface {
	// revise returns a rule for the problem's nodes, of which none is spare. The grid's own rule is empty unless this scheme made it.
	revise(Problem) schema.Rule
	// chooser returns a function that gives the node of each further chunk of a map, one after another.
	// It may return a name that is not among the rule's nodes.
	chooser(g Grid, owners []string) func(schema.Cell) string
}

// ruler makes a Ruler of a scheme. The map is what the rule would make of the chunks, unless the scheme is a Method itself.
type ruler struct {
	name string
	scheme
}

var rulers = []ruler{
	{Default, inTurn{}},
	{"hash", dividing{hashSpace, splitAtBit}},
	{"consistent-hash", ring{}},
	{"append", appending{}},
	{"hilbert", dividing{hilbertSpace, splitAtMedian}},
	{"quadtree", dividing{cellSpace, splitQuarters}},
	{"kdtree", dividing{cellSpace, splitAtMedian}},
	{"uniform-range", uniform{}},
	{"round-robin", roundRobin{}},
}

func (r ruler) Rule(p Problem) schema.Rule {
	g := *p.Grid
	if g.Rule.Method != r.name {
		g.Rule = schema.Rule{}
	}
	p.Grid, p.Nodes, p.Spare = &g, p.Nodes[:len(p.Nodes)-p.Spare], 0
	rule := r.revise(p)
	rule.Method = r.name
	return rule
}

func (r ruler) Place(p Problem) ([]string, error) {
	g := *p.Grid
	g.Rule = r.Rule(p)
	if method, ok := r.scheme.(Method); ok {
		p.Grid, p.Nodes, p.Spare = &g, g.Rule.Nodes, 0
		return method.Place(p)
	}
	choose, owners := r.chooser(g, nil), make([]string, len(g.Cells))
	for chunk, cell := range g.Cells {
		owners[chunk] = choose(cell)
	}
	return owners, nil
}

// PlaceCells returns the nodes of the chunks that a grid with some owners gains.
// Where its rule has a node that is not among those given, they take turns.
func (g Grid) PlaceCells(owners []string, cells []schema.Cell, nodes []string) []string {
	method := cmp.Or(g.Rule.Method, Default)
	r := rulers[max(slices.IndexFunc(rulers, func(r ruler) bool { return r.name == method }), 0)]
	g.Rule.Nodes = nodes
	choose, chosen := r.chooser(g, owners), make([]string, len(cells))
	for i, cell := range cells {
		chosen[i] = choose(cell)
		if !slices.Contains(nodes, chosen[i]) {
			chosen[i] = nodes[(len(owners)+i)%len(nodes)]
		}
	}
	return chosen
}
