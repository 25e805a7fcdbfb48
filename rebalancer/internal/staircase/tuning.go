package staircase

import (
	"math"

	"github.com/headgate-db/headgate/internal/catalog"
)

// sampleErrors is algorithm 1. For s = 1, 2... it returns the mean error of taking the growth
// over the last s cycles for that of the next. It stops at the first s that the sizes are too few to try.
func sampleErrors(sizes []float64, maxSamples int) (means []float64) {
	last := len(sizes) - 1
	for s := 1; s <= maxSamples && s < last; s++ {
		var sum float64
		for i := s; i < last; i++ {
			sum += math.Abs(sizes[i+1] - sizes[i] - (sizes[i]-sizes[i-s])/float64(s))
		}
		means = append(means, sum/float64(last-s))
	}
	return means
}

// cheapestHorizon returns the shortest of the horizons 1 to lookahead that cost least, and the costs of all.
//
// Summed by parts, equation 9 is a constant plus t(l_m + μ)N_m: only the final
// number of nodes depends on the horizon. Equal costs are therefore common, and
// comparing those numbers keeps rounding from choosing among them.
func cheapestHorizon(now catalog.Step, lookahead int, rates catalog.Rates) (horizon int, costs []catalog.HorizonCost) {
	horizon = 1
	for p := 1; p <= lookahead; p++ {
		costs = append(costs, cost(now, p, lookahead, rates))
		if costs[p-1].Nodes < costs[horizon-1].Nodes {
			horizon = p
		}
	}
	return horizon, costs
}

// cost simulates the next cycles at a constant rate of growth.
func cost(now catalog.Step, horizon, lookahead int, rates catalog.Rates) catalog.HorizonCost {
	const hour = 3600
	c := catalog.HorizonCost{Nodes: now.Nodes}
	growth := max(now.Growth, 0)
	for i := 1; i <= lookahead; i++ {
		size, before := now.Size+growth*float64(i), float64(c.Nodes) // equation 5
		if size > before*now.Capacity {
			c.Steps, c.Nodes = c.Steps+1, roundUp((size+growth*float64(horizon))/now.Capacity)
		}
		n := float64(c.Nodes)
		insert := growth/n/rates.WriteBytesPerSecond + growth*(n-1)/n/rates.MoveBytesPerSecond // equation 6
		rebalance := size / n * (n - before) / rates.MoveBytesPerSecond                        // equation 7
		var query float64
		if now.Size > 0 {
			query = rates.QuerySeconds * size / now.Size * float64(now.Nodes) / n // equation 8
		}
		c.NodeHours += n * (insert + rebalance + query) / hour // equation 9
	}
	return c
}
