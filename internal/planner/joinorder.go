package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

const (
	// maxExhaustive is the most vertices for which every order is costed.
	maxExhaustive = 10
	// transferCost is what fetching a row from a backend costs, where probing a hash table costs 1.
	transferCost = 8
	// buildCost is what putting a row in a hash table costs.
	buildCost = 2
)

// orderJoins picks the cheapest order for each tree of joins, and estimates every node.
func (p *planner) orderJoins(n plan.Node) plan.Node {
	if _, ok := reorderable(n); !ok {
		return p.estimate(plan.MapInputs(n, p.orderJoins))
	}
	s := newSearch(p.newJoinGraph(n))
	if len(s.vertices) <= maxExhaustive {
		return s.assemble(s.exhaustive())
	}
	return s.assemble(s.greedy())
}

// candidate is one way to join a set of vertices.
type candidate struct {
	set         vertexSet
	left, right *candidate
	rows        float64
	// work is the cost so far, without that of fetching the result.
	work float64
	// fetched is true if a backend holds the result, and backend is set if that one can also join it.
	fetched bool
	backend schema.Backend
}

func (c *candidate) transfer() float64 {
	if c.fetched {
		return c.rows
	}
	return 0
}

func (c *candidate) cost() float64 { return c.work + transferCost*c.transfer() }

type search struct {
	*joinGraph
	// classOwners has the vertices of each class.
	classOwners []vertexSet
	// sizes gives each set one estimate, however it is joined.
	sizes map[vertexSet]float64
}

func newSearch(g *joinGraph) *search {
	s := &search{joinGraph: g, sizes: map[vertexSet]float64{}}
	for _, class := range g.classes {
		_, owners := g.members(class, ^vertexSet(0))
		s.classOwners = append(s.classOwners, owners)
	}
	return s
}

func (s *search) leaf(i int) *candidate {
	n := s.vertices[i].node
	c := &candidate{set: 1 << i, rows: rowsOf(n)}
	for joinable := true; ; n = *plan.Inputs(n)[0] {
		switch n := n.(type) {
		case *plan.Filter, *plan.Project:
		case *plan.Aggregate:
			joinable = false
		case *plan.Scan:
			c.fetched = !s.choices[n].pull
			if c.fetched && joinable && s.opts.Pushdown && !n.Table.IsScannedAlone() {
				c.backend = n.Table.Backend
			}
			return c
		default:
			return c
		}
	}
}

// attached returns the join that c belongs to if it is a lone right side, or nil.
func (s *search) attached(c *candidate) *plan.Join {
	if c.left != nil {
		return nil
	}
	return s.vertices[c.set.first()].join
}

func (s *search) canJoin(left, right *candidate) bool {
	return s.attached(left) == nil && (s.attached(right) == nil || s.vertices[right.set.first()].requires.within(left.set))
}

func (s *search) hashable(left, right vertexSet) bool {
	return slices.ContainsFunc(s.classOwners, func(owners vertexSet) bool { return owners&left != 0 && owners&right != 0 }) ||
		slices.ContainsFunc(s.edges, func(e [2]vertexSet) bool {
			return e[0].within(left) && e[1].within(right) || e[0].within(right) && e[1].within(left)
		})
}

func (s *search) size(left, right *candidate) float64 {
	rows, known := s.sizes[left.set|right.set]
	if known {
		return rows
	}
	conds := s.between(left.set, right.set)
	if join := s.attached(right); join != nil {
		rows = max(s.joinRows(join.Kind, left.rows, right.rows, join.On)*s.selectivity(conds), 1)
	} else {
		rows = s.joinRows(plan.InnerJoin, left.rows, right.rows, conds)
	}
	s.sizes[left.set|right.set] = rows
	return rows
}

func (s *search) join(left, right *candidate) candidate {
	c := candidate{set: left.set | right.set, left: left, right: right, rows: s.size(left, right)}
	c.work = left.work + right.work + c.rows
	kind := plan.InnerJoin
	if join := s.attached(right); join != nil {
		kind = join.Kind
	}
	hashable := s.hashable(left.set, right.set)
	if hashable && kind != plan.MarkJoin && left.backend != nil && left.backend == right.backend && !expands(c.rows, left.rows, right.rows) {
		c.work += left.rows + right.rows
		c.fetched, c.backend = true, left.backend
		return c
	}
	build, probe := right, left
	if left.rows < right.rows {
		build, probe = left, right
	}
	fetched := probe.transfer()
	switch {
	case !hashable:
		c.work += left.rows * right.rows
	case s.opts.Pushdown && build.rows <= maxKeys && dropsUnmatchedProbes(kind, build == left):
		fetched = min(fetched, c.rows+build.rows)
	}
	c.work += transferCost*(build.transfer()+fetched) + buildCost*build.rows + probe.rows
	return c
}

// exhaustive finds the cheapest bushy tree by dynamic programming over subsets.
func (s *search) exhaustive() *candidate {
	best := make([]*candidate, 1<<len(s.vertices))
	for i := range s.vertices {
		best[1<<i] = s.leaf(i)
	}
	for set := range vertexSet(len(best)) {
		for part := (set - 1) & set; part > 0; part = (part - 1) & set {
			left, right := best[set&^part], best[part]
			if left == nil || right == nil || !s.canJoin(left, right) {
				continue
			}
			if c := s.join(left, right); best[set] == nil {
				best[set] = new(c)
			} else if c.cost() < best[set].cost() {
				*best[set] = c
			}
		}
	}
	return best[len(best)-1]
}

// greedy repeatedly makes the join with the smallest result, and a cross
// product only when there is no other.
func (s *search) greedy() *candidate {
	parts := make([]*candidate, len(s.vertices))
	for i := range parts {
		parts[i] = s.leaf(i)
	}
	for len(parts) > 1 {
		best := s.smallestJoin(parts, true)
		if best == nil {
			best = s.smallestJoin(parts, false)
		}
		parts = append(slices.DeleteFunc(parts, func(c *candidate) bool { return c.set.within(best.set) }), best)
	}
	return parts[0]
}

func (s *search) smallestJoin(parts []*candidate, connected bool) *candidate {
	var best *candidate
	for i, left := range parts {
		for j, right := range parts {
			inner := s.attached(right) == nil
			if i == j || inner && j < i || !s.canJoin(left, right) || connected && inner && !s.hashable(left.set, right.set) {
				continue
			}
			if best == nil || s.size(left, right) < best.rows {
				best = new(s.join(left, right))
			}
		}
	}
	return best
}

func (s *search) assemble(c *candidate) plan.Node {
	if c.left == nil {
		return s.vertices[c.set.first()].node
	}
	conds := s.between(c.left.set, c.right.set)
	join := s.attached(c.right)
	if join == nil {
		join, conds = &plan.Join{Kind: plan.InnerJoin, On: conds}, nil
	}
	join.Left, join.Right = s.assemble(c.left), s.assemble(c.right)
	n := plan.Filtered(s.estimate(join), conds)
	n.Info().Rows = c.rows
	return n
}
