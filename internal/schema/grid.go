package schema

import (
	"errors"
	"slices"
)

// MaxDimensions is the most columns that a grid has.
const MaxDimensions = 8

// Grid cuts each column of a shard key into strides. A cell becomes a chunk
// when a row is first written to it, and keeps its number for good.
// A grid's group has one table, and new storage for that takes a new group.
type Grid struct {
	// Dimensions is parallel to Group.Key.
	Dimensions []Dimension `json:"dimensions"`
	// Cells is parallel to Group.Owners. It starts with the cell at the origin.
	Cells []Cell `json:"cells"`
	// Announced counts the leading chunks of which every node of the group is known to have been told.
	Announced int  `json:"announced"`
	Rule      Rule `json:"rule"`
}

// Dimension is how one column is cut. From and To are written like Group.Bounds.
type Dimension struct {
	// Stride is a number, or for a date or a time a count and a unit, as in "6 hour".
	Stride string `json:"stride"`
	// From is where stride 0 begins. Without it that is 0, or the start of 1970.
	From string `json:"from,omitempty"`
	// To, if there is one, makes the dimension bounded: its first and last strides take all that lies beyond them.
	To string `json:"to,omitempty"`
}

// Cell has the number of a stride for each dimension.
type Cell []int64

// Rule says where a grid's new chunks go. It is what the last rebalance left for its method to go on from.
type Rule struct {
	// Method is empty until the first rebalance.
	Method string `json:"method,omitempty"`
	// Nodes are those that take new chunks. They have the table even if they have no chunk of it.
	Nodes   []string `json:"nodes"`
	Regions []Region `json:"regions,omitempty"`
	// Quota is the number of chunks at which a node is full, for the method that fills one after another.
	Quota int `json:"quota,omitempty"`
}

// Region is a node's box in the space that a method sees the cells in. Both corners are within it.
type Region struct {
	Node string  `json:"node"`
	From []int64 `json:"from"`
	To   []int64 `json:"to"`
	// Cuts counts those that made the box.
	Cuts int `json:"cuts,omitempty"`
}

// Equal reports whether two rules are the same.
func (r Rule) Equal(other Rule) bool {
	return r.Method == other.Method && r.Quota == other.Quota && slices.Equal(r.Nodes, other.Nodes) &&
		slices.EqualFunc(r.Regions, other.Regions, func(a, b Region) bool {
			return a.Node == b.Node && a.Cuts == b.Cuts && slices.Equal(a.From, b.From) && slices.Equal(a.To, b.To)
		})
}

// Announced returns the number of leading chunks that are sure to have their control rows.
func (g *Group) Announced() int {
	if g.Grid != nil {
		return g.Grid.Announced
	}
	return g.Chunks()
}

// WithGrid returns a copy of a grid's group, changed by edit. The two share their lists.
func (g *Group) WithGrid(edit func(*Grid)) *Group {
	changed, grid := *g, *g.Grid
	edit(&grid)
	changed.Grid = &grid
	return &changed
}

// Axes returns the dimensions of a snapshot's group, ready for use, or nil if it is no grid.
func (g *Group) Axes() []Axis {
	if g.Grid == nil {
		return nil
	}
	axes, _ := g.readAxes() // checkGrid has read them
	return axes
}

func (g *Group) readAxes() (axes []Axis, err error) {
	axes = make([]Axis, len(g.Key))
	for k, d := range g.Grid.Dimensions {
		if axes[k], err = NewAxis(d, g.Key[k]); err != nil {
			return nil, err
		}
	}
	return axes, nil
}

func (g *Group) checkGrid() error {
	grid := g.Grid
	switch {
	case len(grid.Dimensions) != len(g.Key) || len(g.Key) > MaxDimensions ||
		slices.ContainsFunc(grid.Cells, func(c Cell) bool { return len(c) != len(g.Key) }):
		return errors.New("its grid and each of the cells need a dimension for each column of the key")
	case len(grid.Cells) != len(g.Owners) || grid.Announced < 1 || grid.Announced > len(g.Owners):
		return errors.New("its grid needs a cell for each owner, and to have announced some of them")
	case slices.ContainsFunc(grid.Rule.Regions, func(r Region) bool { return len(r.From) != len(r.To) }):
		return errors.New("the corners of a region differ in their dimensions")
	}
	_, err := g.readAxes()
	return err
}
