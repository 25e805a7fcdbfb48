package placement

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/schema"
)

// These schemes deal out a grid's chunks one by one, wherever their cells are.

// roundRobin gives chunk i to node i modulo their number.
type roundRobin struct{}

func (roundRobin) revise(p Problem) schema.Rule { return schema.Rule{Nodes: p.Nodes} }

func (roundRobin) chooser(g Grid, owners []string) func(schema.Cell) string {
	chunk := len(owners) - 1
	return func(schema.Cell) string {
		chunk++
		return g.Rule.Nodes[chunk%len(g.Rule.Nodes)]
	}
}

// inTurn is balanced on a grid. Nothing is known of a new chunk's weight, so the nodes take turns.
type inTurn struct {
	balanced
	roundRobin
}

// ring is consistent hashing: a chunk goes to the node with the next token after its cell's hash.
type ring struct{}

// tokensPerNode leaves the nodes' parts of the ring about 6% apart.
const tokensPerNode = 256

func (ring) revise(p Problem) schema.Rule { return schema.Rule{Nodes: p.Nodes} }

func (ring) chooser(g Grid, _ []string) func(schema.Cell) string {
	type token struct {
		at   uint64
		node string
	}
	var tokens []token
	for _, node := range g.Rule.Nodes {
		for i := range tokensPerNode {
			tokens = append(tokens, token{xxh3.HashString(node + "/" + strconv.Itoa(i)), node})
		}
	}
	slices.SortFunc(tokens, func(a, b token) int { return cmp.Compare(a.at, b.at) })
	return func(cell schema.Cell) string {
		i, _ := slices.BinarySearchFunc(tokens, hashOf(cell), func(t token, at uint64) int { return cmp.Compare(t.at, at) })
		return tokens[i%len(tokens)].node
	}
}

func hashOf(cell schema.Cell) uint64 {
	var data []byte
	for _, stride := range cell {
		data = binary.BigEndian.AppendUint64(data, uint64(stride))
	}
	return xxh3.Hash(data)
}

// appending fills one node after another, and moves only the chunks of a node that leaves.
// A node is full at the number of chunks that the fullest had at the last rebalance.
// Once all are, each is filled by as many again.
type appending struct{}

// leastQuota is the quota of a grid that has few chunks yet.
const leastQuota = 64

func (appending) revise(p Problem) schema.Rule {
	rule := schema.Rule{Nodes: p.Nodes, Quota: leastQuota}
	for _, chunks := range countChunks(p.Owners) {
		rule.Quota = max(rule.Quota, chunks)
	}
	return rule
}

func (appending) chooser(g Grid, owners []string) func(schema.Cell) string {
	chunks, quota := countChunks(owners), max(g.Rule.Quota, 1)
	return func(schema.Cell) string {
		node := slices.MinFunc(g.Rule.Nodes, func(a, b string) int { return chunks[a]/quota - chunks[b]/quota })
		chunks[node]++
		return node
	}
}

func (a appending) Place(p Problem) ([]string, error) {
	choose, owners := a.chooser(*p.Grid, p.Owners), slices.Clone(p.Owners)
	for chunk, owner := range owners {
		if !slices.Contains(p.Nodes, owner) {
			owners[chunk] = choose(p.Grid.Cells[chunk])
		}
	}
	return owners, nil
}

func countChunks(owners []string) map[string]int {
	chunks := map[string]int{}
	for _, owner := range owners {
		chunks[owner]++
	}
	return chunks
}
