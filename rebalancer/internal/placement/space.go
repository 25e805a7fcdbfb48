package placement

import (
	"math/bits"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
)

// region is a box in a space. Its corners are never changed, since copies share them.
type region = schema.Region

// space is where a scheme sees a grid's cells.
type space struct {
	whole   region
	pointOf func(schema.Cell) []int64
	// scattered says that neighbors in the space are none in the grid.
	scattered bool
}

// lineBits is the length of a position in a space of one dimension, which any reader of JSON keeps exact.
const lineBits = 52

func line(length int) region { return region{From: []int64{0}, To: []int64{1<<length - 1}} }

// hashSpace has each cell at its hash.
func hashSpace(Grid) space {
	return space{line(lineBits), func(cell schema.Cell) []int64 { return []int64{int64(hashOf(cell) >> (64 - lineBits))} }, true}
}

// cellSpace is the grid itself, without the dimensions that are not cut.
func cellSpace(g Grid) space {
	dimensions := g.Space()
	s := space{pointOf: func(cell schema.Cell) []int64 {
		at := make([]int64, len(dimensions))
		for i, k := range dimensions {
			at[i] = cell[k]
		}
		return at
	}}
	for _, k := range dimensions {
		first, last := int64(0), g.Strides[k]-1
		if g.Strides[k] == 0 {
			first, last = -schema.MaxStride, schema.MaxStride
		}
		s.whole.From, s.whole.To = append(s.whole.From, first), append(s.whole.To, last)
	}
	return s
}

// hilbertSpace has each cell at its place on the Hilbert curve through the least cube that holds cellSpace.
// Where that cube is too large for a position, the cells wrap around a smaller one.
func hilbertSpace(g Grid) space {
	cells := cellSpace(g)
	n := len(cells.whole.From)
	order, offset := min(bits.Len64(uint64(slices.Max(cells.whole.To))), lineBits/n), int64(0)
	if cells.whole.From[0] < 0 {
		offset = 1 << (order - 1)
	}
	return space{whole: line(order * n), pointOf: func(cell schema.Cell) []int64 {
		at := cells.pointOf(cell)
		for k := range at {
			at[k] = (at[k] + offset) & (1<<order - 1)
		}
		return []int64{hilbertPosition(at, order)}
	}}
}

// hilbertPosition returns how far a point is along the curve through a cube with sides of 2^order, and overwrites the point.
// The method is that of Skilling, "Programming the Hilbert curve".
func hilbertPosition(x []int64, order int) (position int64) {
	// Each level reflects or turns the levels below it.
	for level := order - 1; level > 0; level-- {
		lower := int64(1)<<level - 1
		for k := range x {
			if x[k]>>level&1 == 1 {
				x[0] ^= lower
			} else {
				differing := (x[0] ^ x[k]) & lower
				x[0] ^= differing
				x[k] ^= differing
			}
		}
	}
	// What is left, read level by level, is the position's Gray code.
	for level := order - 1; level >= 0; level-- {
		for _, coordinate := range x {
			position = position<<1 | (position^coordinate>>level)&1
		}
	}
	return position
}

// chooser gives a cell the node of its region, or "" if a rule that was written by hand has none.
func (s space) chooser(regions []region) func(schema.Cell) string {
	return func(cell schema.Cell) string {
		if i := find(regions, s.pointOf(cell)); i >= 0 {
			return regions[i].Node
		}
		return ""
	}
}

// find returns the region that has a point, or -1.
func find(regions []region, at []int64) int {
	return slices.IndexFunc(regions, func(r region) bool {
		inside := len(r.From) == len(at)
		for k := 0; inside && k < len(at); k++ {
			inside = r.From[k] <= at[k] && at[k] <= r.To[k]
		}
		return inside
	})
}

// cut divides regions between a coordinate of dimension k and the next.
func cut(regions []region, k int, last int64) (lower, upper []region) {
	for _, r := range regions {
		r.Cuts++
		if below := r; r.From[k] <= last {
			below.To = slices.Clone(r.To)
			below.To[k] = min(r.To[k], last)
			lower = append(lower, below)
		}
		if above := r; r.To[k] > last {
			above.From = slices.Clone(r.From)
			above.From[k] = max(r.From[k], last+1)
			upper = append(upper, above)
		}
	}
	return lower, upper
}

// touch reports whether two regions that do not overlap share part of a face.
func touch(a, b region) bool {
	apart := int64(0)
	for k := range a.From {
		apart += max(a.From[k]-b.To[k], b.From[k]-a.To[k], 0)
	}
	return apart == 1
}

// hull returns the least box around some regions.
func hull(regions []region) region {
	h := region{From: slices.Clone(regions[0].From), To: slices.Clone(regions[0].To)}
	for _, r := range regions {
		h.Cuts = max(h.Cuts, r.Cuts)
		for k := range r.From {
			h.From[k], h.To[k] = min(h.From[k], r.From[k]), max(h.To[k], r.To[k])
		}
	}
	return h
}

func volume(regions ...region) (sum float64) {
	for _, r := range regions {
		product := 1.0
		for k := range r.From {
			product *= float64(r.To[k] - r.From[k] + 1)
		}
		sum += product
	}
	return sum
}

// middle returns the last coordinate of the lower half of a box in dimension k.
func middle(r region, k int) int64 { return r.From[k] + (r.To[k]-r.From[k])/2 }

// point is a chunk that has rows.
type point struct {
	at     []int64
	weight float64
}

func (s space) points(p Problem) (points []point) {
	for chunk, c := range p.Chunks {
		if c.Rows > 0 {
			points = append(points, point{s.pointOf(p.Grid.Cells[chunk]), c.Weight(p.By)})
		}
	}
	return points
}

func within(regions []region, points []point) []point {
	return slices.DeleteFunc(slices.Clone(points), func(p point) bool { return find(regions, p.at) < 0 })
}

func weightOf(points []point) (sum float64) {
	for _, p := range points {
		sum += p.weight
	}
	return sum
}

// separable reports whether some points are not all in one place.
func separable(points []point) bool {
	return slices.ContainsFunc(points, func(p point) bool { return !slices.Equal(p.at, points[0].at) })
}

// closed returns a box whose unbounded sides are drawn in to the points, if there are any.
func closed(r region, points []point) region {
	if len(points) == 0 {
		return r
	}
	spots := make([]region, len(points))
	for i, p := range points {
		spots[i] = region{From: p.at, To: p.at}
	}
	box := hull(spots)
	for k := range r.From {
		if r.From[k] > -schema.MaxStride {
			box.From[k] = r.From[k]
		}
		if r.To[k] < schema.MaxStride {
			box.To[k] = r.To[k]
		}
	}
	box.Cuts = r.Cuts
	return box
}

// name gives each share of a space a node of its own, so that the most rows stay where they are.
func (s space) name(p Problem, shares [][]region) (regions []region) {
	var shareOf []int
	for share, own := range shares {
		regions, shareOf = append(regions, own...), append(shareOf, slices.Repeat([]int{share}, len(own))...)
	}
	rangeOf := make([]int, len(p.Chunks))
	for chunk, cell := range p.Grid.Cells {
		rangeOf[chunk] = shareOf[max(find(regions, s.pointOf(cell)), 0)]
	}
	nodes := p.nodesOf(rangeOf, len(shares))
	for i := range regions {
		regions[i].Node = nodes[shareOf[i]]
	}
	return regions
}
