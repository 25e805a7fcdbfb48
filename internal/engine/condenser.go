package engine

import (
	"github.com/headgate-db/headgate/internal/simd"
	"github.com/headgate-db/headgate/internal/types"
)

// condenser finds rows of a batch whose values are plainly the same, without
// hashing or collating, so that only one of each kind need be looked up. Rows
// of different kinds may still be equal.
type condenser struct {
	// firsts has the first row of each kind, and kinds a position in firsts for each row.
	firsts, kinds []int32
	byCode        []int32
	// idle counts down the batches that are let through after a vain attempt.
	idle int
}

// condense reports whether it has left markedly fewer kinds than rows.
func (c *condenser) condense(values []*types.Vector, rows int) bool {
	const fewestRows, idleBatches = 64, 15
	c.idle = max(c.idle-1, 0)
	if c.idle > 0 || rows < fewestRows {
		return false
	}
	for _, v := range values {
		if v.MayHaveNulls() || v.Layout != types.Ints && v.Layout != types.Dict {
			return false
		}
	}
	c.kinds = extend(c.kinds[:0], rows)
	if c.byCodes(values) || c.byRuns(values) {
		return true
	}
	c.idle = idleBatches + 1
	return false
}

// byCodes serves values that have few combinations between them.
func (c *condenser) byCodes(values []*types.Vector) bool {
	kinds, combinations := c.kinds, 1
	for _, v := range values {
		low, high := int64(0), int64(len(v.Offsets)-2)
		if v.Layout == types.Ints {
			low, high = simd.Bounds(v.Ints)
		}
		if uint64(high-low) >= uint64(len(kinds)/2/combinations) {
			clear(kinds)
			return false
		}
		if v.Layout == types.Ints {
			addCodes(kinds, v.Ints, low, int32(combinations))
		} else {
			addCodes(kinds, v.Codes, 0, int32(combinations))
		}
		combinations *= int(high-low) + 1
	}
	byCode, firsts := extend(c.byCode[:0], combinations), c.firsts[:0]
	for row, code := range kinds {
		if byCode[code] == 0 {
			firsts = append(firsts, int32(row))
			byCode[code] = int32(len(firsts))
		}
		kinds[row] = byCode[code] - 1
	}
	c.byCode, c.firsts = byCode, firsts
	return true
}

func addCodes[T int32 | int64](codes []int32, values []T, low T, weight int32) {
	for i, x := range values[:len(codes)] {
		codes[i] += int32(x-low) * weight
	}
}

// byRuns serves rows that come in the order of their keys.
func (c *condenser) byRuns(values []*types.Vector) bool {
	kinds := c.kinds
	for _, v := range values {
		if v.Layout == types.Ints {
			markChanges(kinds, v.Ints)
		} else {
			markChanges(kinds, v.Codes)
		}
	}
	firsts, runs := types.Resize(c.firsts, len(kinds)+1), int32(0)
	kinds[0] = 1
	for row, changed := range kinds {
		firsts[runs] = int32(row)
		runs += changed
		kinds[row] = runs - 1
	}
	c.firsts = firsts[:runs]
	return 4*int(runs) <= 3*len(kinds)
}

func markChanges[T int32 | int64](changed []int32, values []T) {
	previous := values[0]
	for i, x := range values[:len(changed)] {
		var differs int32
		if x != previous {
			differs = 1
		}
		changed[i] |= differs
		previous = x
	}
}

// spread returns the group of each row, given that of each kind. It is valid until the next batch.
func (c *condenser) spread(groups []int32) []int32 {
	kinds := c.kinds
	for row, kind := range kinds {
		kinds[row] = groups[kind]
	}
	return kinds
}
