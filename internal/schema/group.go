package schema

import (
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Chunking is a way to cut a table's key space into chunks.
type Chunking string

// The chunkings.
const (
	// ByHash cuts the range of a hash of the shard key into equal parts.
	ByHash Chunking = "hash"
	// ByRange cuts the shard key's values at Group.Bounds.
	ByRange Chunking = "range"
	// ByGrid cuts each column of the shard key into strides, as Group.Grid says.
	ByGrid Chunking = "grid"
	// Whole is one chunk, on one node.
	Whole Chunking = "whole"
	// Replicated is one chunk, on every node of Group.Replicas.
	Replicated Chunking = "replicated"
)

// Group is a chunking and its partition map. Rows of the group's tables that
// have equal shard keys are on the same node.
type Group struct {
	ID       int64    `json:"id"`
	Chunking Chunking `json:"chunking"`
	// Key has the types of the shard key. A table's own may differ in all but
	// class, collation and a decimal's scale.
	Key []types.Type `json:"key,omitempty"`
	// Bounds has, for each range of ByRange, the least key that is past it.
	// Values are written as MySQL prints them, binary strings in hexadecimal. A
	// bound with fewer values than Key goes on with MAXVALUE. NULL is the smallest value.
	Bounds [][]string `json:"bounds,omitempty"`
	// Numbers has the chunk of each of Bounds, or is nil if that is its position.
	// Rows store their chunk, so it must stay while other ranges come and go.
	Numbers []int `json:"numbers,omitempty"`
	// Grid is set for ByGrid.
	Grid *Grid `json:"grid,omitempty"`

	// Epoch rises with every change to Owners or Replicas.
	Epoch int64 `json:"epoch"`
	// Owners names the node of each chunk. It is empty for Replicated, and has "" for a number that Numbers lacks.
	Owners []string `json:"owners,omitempty"`
	// Replicas names the nodes of Replicated, in order.
	Replicas []string `json:"replicas,omitempty"`
}

// Chunks returns the number of chunks, counting the numbers that are not in use.
func (g *Group) Chunks() int { return max(len(g.Owners), 1) }

// InOrder returns the chunks that are in use, those of ByRange in the order of their keys. The caller must not change it.
func (g *Group) InOrder() []int {
	if g.Numbers != nil {
		return g.Numbers
	}
	chunks := make([]int, g.Chunks())
	for i := range chunks {
		chunks[i] = i
	}
	return chunks
}

// Lacks reports whether a chunk's number is not in use.
func (g *Group) Lacks(chunk int) bool {
	return chunk >= g.Chunks() || g.Numbers != nil && g.Owners[chunk] == ""
}

// Nodes returns, in order, the nodes that have the group's tables. Only a grid has them where it has no chunk.
func (g *Group) Nodes() []string {
	nodes := slices.Concat(g.Owners, g.Replicas)
	if g.Grid != nil {
		nodes = append(nodes, g.Grid.Rule.Nodes...)
	}
	slices.Sort(nodes)
	return slices.DeleteFunc(slices.Compact(nodes), func(node string) bool { return node == "" })
}

// ChunksOn returns the chunks that a node holds.
func (g *Group) ChunksOn(node string) []int {
	if slices.Contains(g.Replicas, node) {
		return []int{0}
	}
	var chunks []int
	for chunk, owner := range g.Owners {
		if owner == node {
			chunks = append(chunks, chunk)
		}
	}
	return chunks
}

// Check returns an error unless the group's fields fit its chunking.
func (g *Group) Check() error {
	keyed := g.Chunking == ByHash || g.Chunking == ByRange || g.Chunking == ByGrid
	sound := map[Chunking]bool{
		ByHash:     len(g.Owners) > 0,
		ByRange:    len(g.Bounds) > 0 && g.ownsEachRange(),
		ByGrid:     len(g.Owners) > 0,
		Whole:      len(g.Owners) == 1,
		Replicated: len(g.Owners) == 0 && len(g.Replicas) > 0 && slices.IsSorted(g.Replicas),
	}[g.Chunking]
	if !sound || keyed != (len(g.Key) > 0) || (g.Chunking == ByGrid) != (g.Grid != nil) || g.Chunking != Replicated && len(g.Replicas) > 0 ||
		g.Chunking != ByRange && g.Numbers != nil || slices.ContainsFunc(g.Bounds, func(bound []string) bool { return len(bound) > len(g.Key) }) {
		return fmt.Errorf("its key, bounds, grid, owners and replicas do not fit the chunking %q", g.Chunking)
	}
	if g.Grid != nil {
		return g.checkGrid()
	}
	return nil
}

// ownsEachRange reports whether the chunks that have an owner are those of the ranges, each of one.
func (g *Group) ownsEachRange() bool {
	var owned []int
	for chunk, owner := range g.Owners {
		if owner != "" {
			owned = append(owned, chunk)
		}
	}
	return len(owned) == len(g.Bounds) && slices.Equal(owned, slices.Sorted(slices.Values(g.InOrder())))
}

// SameKeyType reports whether equal values of two types are in the same chunk.
func SameKeyType(a, b types.Type) bool {
	return a.Class() == b.Class() && a.Collation == b.Collation && (a.Kind != sdk.Decimal || a.Scale == b.Scale)
}
