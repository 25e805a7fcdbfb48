package placement

import "github.com/headgate-db/headgate/internal/schema"

// uniform is the method "uniform-range". It halves the grid across each dimension in turn, down to
// single cells, and gives each node an equal run of those in the tree's order, whatever they hold.
type uniform struct{}

func (uniform) chooser(g Grid, _ []string) func(schema.Cell) string {
	return cellSpace(g).chooser(g.Rule.Regions)
}

func (uniform) revise(p Problem) schema.Rule {
	s := cellSpace(*p.Grid)
	frame := closed(s.whole, s.points(p))
	shares := make([][]region, len(p.Nodes))
	shareAt := func(cells float64) int { return min(int(cells*float64(len(shares))/volume(frame)), len(shares)-1) }
	// box is the part of r that is within the frame, and before counts the cells that precede it.
	var descend func(r, box region, before float64)
	descend = func(r, box region, before float64) {
		share, k := shareAt(before), nextLong(box, box.Cuts)
		if k < 0 || share == shareAt(before+volume(box)-1) {
			shares[share] = append(shares[share], r)
			return
		}
		lower, upper := cut([]region{r, box}, k, middle(box, k))
		descend(lower[0], lower[1], before)
		descend(upper[0], upper[1], before+volume(lower[1]))
	}
	descend(s.whole, frame, 0)
	return schema.Rule{Nodes: p.Nodes, Regions: s.name(p, shares)}
}
