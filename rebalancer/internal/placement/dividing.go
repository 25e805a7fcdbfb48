package placement

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/internal/schema"
)

// dividing gives each node some regions of a space. A node that comes takes about half
// of the heaviest node's, and one that goes leaves its own to its neighbors. Nothing else moves.
type dividing struct {
	space func(Grid) space
	// split divides a node's regions, which have some points, in two. If the points are
	// separable, each part gets some. A part is empty only if the regions are a single spot.
	split func([]region, []point) (kept, given []region)
}

func (d dividing) chooser(g Grid, _ []string) func(schema.Cell) string {
	return d.space(g).chooser(g.Rule.Regions)
}

// division is a rule in the making.
type division struct {
	dividing
	scattered bool
	points    []point
	byNode    map[string]nodeRegions
}

// nodeRegions is the regions of a node, and the points in them.
type nodeRegions struct {
	regions []region
	points  []point
	weight  float64
}

func (d dividing) revise(p Problem) schema.Rule {
	s := d.space(*p.Grid)
	v := division{dividing: d, scattered: s.scattered, points: s.points(p), byNode: map[string]nodeRegions{}}
	known := p.Grid.Rule.Regions
	if !s.isCoveredBy(known, p.Grid.Cells) {
		return schema.Rule{Nodes: p.Nodes, Regions: s.name(p, v.afresh(s.whole, len(p.Nodes)))}
	}
	var left []string
	for _, r := range known {
		if v.byNode[r.Node].regions == nil && !slices.Contains(p.Nodes, r.Node) {
			left = append(left, r.Node)
		}
		v.give(r.Node, r)
	}
	for _, node := range left {
		if i := slices.IndexFunc(p.Nodes, func(node string) bool { return v.byNode[node].regions == nil }); i >= 0 {
			v.give(p.Nodes[i], v.take(node)...)
		}
	}
	v.bequeath(left, p.Nodes)
	for _, node := range p.Nodes {
		v.provideFor(node, p.Nodes)
	}

	rule := schema.Rule{Nodes: p.Nodes}
	for _, node := range p.Nodes {
		for _, r := range v.byNode[node].regions {
			r.Node = node
			rule.Regions = append(rule.Regions, r)
		}
	}
	return rule
}

func (s space) isCoveredBy(regions []region, cells []schema.Cell) bool {
	return len(regions) > 0 && !slices.ContainsFunc(regions, func(r region) bool { return len(r.From) != len(s.whole.From) }) &&
		!slices.ContainsFunc(cells, func(cell schema.Cell) bool { return find(regions, s.pointOf(cell)) < 0 })
}

// afresh divides a whole space on paper, as if the nodes came one by one.
func (v division) afresh(whole region, nodes int) (byNode [][]region) {
	names := make([]string, nodes)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	v.give(names[0], whole)
	for _, name := range names[1:] {
		v.provideFor(name, names)
	}
	for _, name := range names {
		byNode = append(byNode, v.byNode[name].regions)
	}
	return byNode
}

func (v division) give(node string, regions ...region) {
	s := v.byNode[node]
	s.regions, s.points = slices.Concat(s.regions, regions), slices.Concat(s.points, within(regions, v.points))
	s.weight = weightOf(s.points)
	v.byNode[node] = s
}

func (v division) take(node string) []region {
	defer delete(v.byNode, node)
	return v.byNode[node].regions
}

// provideFor splits the heaviest node for one that has no rows. If no node's rows
// can be separated, one that has no region either gets half of the largest.
func (v division) provideFor(node string, nodes []string) {
	if len(v.byNode[node].points) > 0 {
		return
	}
	donors := slices.DeleteFunc(slices.Clone(nodes), func(name string) bool { return !separable(v.byNode[name].points) })
	size := func(name string) float64 { return v.byNode[name].weight }
	if len(donors) == 0 {
		if v.byNode[node].regions != nil {
			return
		}
		donors, size = nodes, func(name string) float64 { return volume(v.byNode[name].regions...) }
	}
	donor := slices.MaxFunc(donors, func(a, b string) int { return cmp.Compare(size(a), size(b)) })
	v.bequeath([]string{node}, slices.DeleteFunc(slices.Clone(nodes), func(name string) bool { return name == node }))
	points := v.byNode[donor].points
	kept, given := v.split(v.take(donor), points)
	v.give(donor, kept...)
	v.give(node, given...)
}

// bequeath halves the regions of some nodes, and hands each piece to the lightest heir that it touches.
func (v division) bequeath(nodes, heirs []string) {
	var pieces []region
	for _, node := range nodes {
		if s := v.byNode[node]; separable(s.points) {
			kept, given := v.split(v.take(node), s.points)
			pieces = slices.Concat(pieces, kept, given)
		} else {
			pieces = append(pieces, v.take(node)...)
		}
	}
	for len(pieces) > 0 {
		piece, heir, least := 0, heirs[0], math.Inf(1)
		for i, r := range pieces {
			for _, name := range heirs {
				s := v.byNode[name]
				if s.weight < least && (v.scattered || slices.ContainsFunc(s.regions, func(own region) bool { return touch(own, r) })) {
					piece, heir, least = i, name, s.weight
				}
			}
		}
		v.give(heir, pieces[piece])
		pieces = slices.Delete(pieces, piece, piece+1)
	}
}
