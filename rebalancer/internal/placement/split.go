package placement

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// splitAtMedian cuts where the weight is most evenly divided, across each
// dimension in turn. That makes a k-d tree, and on a curve two stretches of it.
func splitAtMedian(regions []region, points []point) (kept, given []region) {
	box := hull(regions)
	for turn := range box.From {
		k := (box.Cuts + turn) % len(box.From)
		if last, ok := median(points, k); ok {
			return cut(regions, k, last)
		}
	}
	if k := nextLong(box, box.Cuts); k >= 0 {
		return cut(regions, k, middle(box, k))
	}
	return regions, nil
}

// nextLong returns the first dimension, from one on and around, in which a box can be cut, or -1.
func nextLong(box region, from int) int {
	for turn := range box.From {
		if k := (from + turn) % len(box.From); box.From[k] < box.To[k] {
			return k
		}
	}
	return -1
}

// median returns the coordinate of dimension k up to which the points have nearest to half their weight, but not all.
func median(points []point, k int) (last int64, ok bool) {
	points = slices.SortedFunc(slices.Values(points), func(a, b point) int { return cmp.Compare(a.at[k], b.at[k]) })
	excess, best := -weightOf(points)/2, math.Inf(1)
	for i := range len(points) - 1 {
		here, next := points[i].at[k], points[i+1].at[k]
		excess += points[i].weight
		if here < next && math.Abs(excess) < best {
			last, ok, best = here+(next-1-here)/2, true, math.Abs(excess)
		}
	}
	return last, ok
}

// splitAtBit is extendible hashing: it divides buckets by the first bit in which their points differ.
func splitAtBit(regions []region, points []point) (kept, given []region) {
	box := hull(regions)
	least, most := box.From[0], box.To[0]
	if separable(points) {
		byHash := func(a, b point) int { return cmp.Compare(a.at[0], b.at[0]) }
		least, most = slices.MinFunc(points, byHash).at[0], slices.MaxFunc(points, byHash).at[0]
	}
	if least == most {
		return regions, nil
	}
	return cut(regions, 0, least|(1<<(bits.Len64(uint64(least^most))-1)-1))
}

// splitQuarters is the incremental quadtree. It quarters a node's region if one has all its
// points, and gives away the region, or the two side by side, that come nearest to half its weight.
func splitQuarters(regions []region, points []point) (kept, given []region) {
	size := func(r region) float64 { return volume(r) }
	if separable(points) {
		size = func(r region) float64 { return weightOf(within([]region{r}, points)) }
		for i := find(regions, points[0].at); len(within(regions[i:i+1], points)) == len(points); i = find(regions, points[0].at) {
			regions = slices.Concat(regions[:i], quarter(regions[i], closed(regions[i], points)), regions[i+1:])
		}
	} else if len(regions) == 1 {
		regions = quarter(regions[0], regions[0])
	}

	sizes, total := make([]float64, len(regions)), 0.0
	for i, r := range regions {
		sizes[i] = size(r)
		total += sizes[i]
	}
	first, second, best := -1, -1, total/2
	for i := range regions {
		for j := i; j < len(regions); j++ {
			part := sizes[i]
			if j != i {
				part += sizes[j]
			}
			if off := math.Abs(part - total/2); off < best && (j == i || touch(regions[i], regions[j])) {
				first, second, best = i, j, off
			}
		}
	}
	for i, r := range regions {
		if i == first || i == second {
			given = append(given, r)
		} else {
			kept = append(kept, r)
		}
	}
	return kept, given
}

// quarter cuts a region through the middle of a box, across the two dimensions in which that is longest.
func quarter(r, box region) []region {
	dimensions := make([]int, len(box.From))
	for k := range dimensions {
		dimensions[k] = k
	}
	slices.SortStableFunc(dimensions, func(a, b int) int { return cmp.Compare(box.To[b]-box.From[b], box.To[a]-box.From[a]) })
	quarters := []region{r}
	for _, k := range dimensions[:min(len(dimensions), 2)] {
		lower, upper := cut(quarters, k, middle(box, k))
		quarters = slices.Concat(lower, upper)
	}
	return quarters
}
