package placement

import (
	"fmt"
	"math"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
)

// Deviation returns the standard deviation of the nodes' weights over their mean.
func Deviation(weights []float64) float64 {
	var mean, variance float64
	for _, w := range weights {
		mean += w / float64(len(weights))
	}
	for _, w := range weights {
		variance += (w - mean) * (w - mean) / float64(len(weights))
	}
	if mean == 0 {
		return 0
	}
	return math.Sqrt(variance) / mean
}

// Neighbors returns the pairs of chunks that have rows and whose cells share a face.
func Neighbors(cells []schema.Cell, chunks []Chunk) (pairs [][2]int) {
	chunkOf := map[string]int{}
	for chunk, cell := range cells {
		if chunks[chunk].Rows > 0 {
			chunkOf[fmt.Sprint(cell)] = chunk
		}
	}
	for chunk, cell := range cells {
		for k := range cell {
			next := slices.Clone(cell)
			next[k]++
			if other, ok := chunkOf[fmt.Sprint(next)]; ok && chunks[chunk].Rows > 0 {
				pairs = append(pairs, [2]int{chunk, other})
			}
		}
	}
	return pairs
}
