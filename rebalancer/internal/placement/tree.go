package placement

import (
	"fmt"
	"math/bits"
	"slices"
)

// tree gives each node one vertex of a binary tree whose leaves are the chunks.
// It splits and merges vertices on paper and assigns nodes only at the end, so no chunk moves twice.
type tree struct{}

// extendible is the method "hash". A hashed chunk's number is the leading bits
// of its keys' hashes, so the buckets of extendible hashing are the tree's vertices.
type extendible struct{}

func (extendible) Place(p Problem) ([]string, error) {
	if n := len(p.Chunks); bits.OnesCount(uint(n)) != 1 {
		return nil, fmt.Errorf("the method hash needs a power of two of chunks, and there are %d; use the method tree, or change their number with --chunks", n)
	}
	return tree{}.Place(p)
}

// vertex is the chunks from lo up to hi. The left child of an odd number has the odd one.
type vertex struct{ lo, hi int }

func (v vertex) children() (left, right vertex) {
	middle := (v.lo + v.hi + 1) / 2
	return vertex{v.lo, middle}, vertex{middle, v.hi}
}

// under reports whether v is a vertex of the tree below root.
func (v vertex) under(root vertex) bool {
	for root != v && root.hi-root.lo > 1 {
		left, right := root.children()
		root = right
		if v.lo < left.hi {
			root = left
		}
	}
	return root == v
}

// cover is a list of vertices that has each chunk once, in order.
type cover struct {
	Problem
	sums     []float64
	vertices []vertex
}

func (tree) Place(p Problem) ([]string, error) {
	c := cover{Problem: p, sums: p.cumulative()}
	c.readMap()
	for len(c.vertices) < p.holders() {
		c.split()
	}
	for len(c.vertices) > p.holders() {
		c.merge()
	}
	var rangeOf []int
	for r, v := range c.vertices {
		rangeOf = append(rangeOf, slices.Repeat([]int{r}, v.hi-v.lo)...)
	}
	return p.assign(rangeOf), nil
}

func (c *cover) root() vertex { return vertex{0, len(c.Chunks)} }

func (c *cover) weight(v vertex) float64 { return c.sums[v.hi] - c.sums[v.lo] }

// readMap starts from the present map if each node has one vertex in it. Any
// other map says nothing about the tree, and the cover grows anew from the root.
func (c *cover) readMap() {
	seen := map[string]bool{}
	for _, v := range runs(c.Owners) {
		if seen[c.Owners[v.lo]] || !v.under(c.root()) {
			c.vertices = []vertex{c.root()}
			return
		}
		seen[c.Owners[v.lo]], c.vertices = true, append(c.vertices, v)
	}
}

// split replaces the heaviest vertex that has children, the leftmost of equals.
func (c *cover) split() {
	best := -1
	for i, v := range c.vertices {
		if v.hi-v.lo > 1 && (best < 0 || c.weight(v) > c.weight(c.vertices[best])) {
			best = i
		}
	}
	left, right := c.vertices[best].children()
	c.vertices = slices.Replace(c.vertices, best, best+1, left, right)
}

// merge replaces the lightest pair of siblings. Of equals it takes one whose
// rows must move anyway, and then the rightmost.
func (c *cover) merge() {
	best, bestLeaves := -1, false
	parentAt := func(i int) vertex { return vertex{c.vertices[i].lo, c.vertices[i+1].hi} }
	for i := range len(c.vertices) - 1 {
		parent := parentAt(i)
		if !parent.under(c.root()) {
			continue
		}
		leaves := !slices.Contains(c.Nodes, c.Owners[parent.lo]) || !slices.Contains(c.Nodes, c.Owners[parent.hi-1])
		if best < 0 || c.weight(parent) < c.weight(parentAt(best)) || c.weight(parent) == c.weight(parentAt(best)) && (leaves || !bestLeaves) {
			best, bestLeaves = i, leaves
		}
	}
	c.vertices = slices.Replace(c.vertices, best, best+2, parentAt(best))
}

// runs returns the longest stretches of chunks that have one owner.
func runs(owners []string) []vertex {
	var all []vertex
	for i, owner := range owners {
		if i == 0 || owner != owners[i-1] {
			all = append(all, vertex{lo: i})
		}
		all[len(all)-1].hi = i + 1
	}
	return all
}
