package keyspace

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
)

// sampleSize puts a quantile within about 0.3% of the rows of its true place.
const sampleSize = 100_000

// Sample is the extremes of a column's values and a uniform sample of them, without NULLs.
type Sample struct {
	t           types.Type
	least, most types.Value
	seen        int64
	kept        []types.Value
	random      *rand.Rand
}

// NewSample returns an empty sample of values of a type.
func NewSample(t types.Type) *Sample { return &Sample{t: t, random: rand.New(rand.NewPCG(1, 1))} }

// Add takes in a value.
func (s *Sample) Add(v types.Value) {
	if v.Null {
		return
	}
	if s.seen == 0 || v.Compare(s.least, s.t) < 0 {
		s.least = v
	}
	if s.seen == 0 || v.Compare(s.most, s.t) > 0 {
		s.most = v
	}
	s.seen++
	if len(s.kept) < sampleSize {
		s.kept = append(s.kept, v)
	} else if slot := s.random.Int64N(s.seen); slot < sampleSize {
		s.kept[slot] = v
	}
}

// Empty reports whether there has been no value.
func (s *Sample) Empty() bool { return s.seen == 0 }

// ByWidth returns the values at which some parts of the way from the least value to the greatest end.
func (s *Sample) ByWidth(parts []float64) ([]types.Value, error) {
	if !hasWidth(s.t) {
		return nil, errors.New("a range of strings has no width; balance by rows, bytes or load")
	}
	least, most := position(s.least, s.t), position(s.most, s.t)
	values := make([]types.Value, len(parts))
	for i, part := range parts {
		values[i] = s.most
		if x := least*(1-part) + most*part; x < most {
			values[i] = past(x, s.t)
		}
	}
	return values, nil
}

// ByRows returns the values that have some parts of the rows before them.
func (s *Sample) ByRows(parts []float64) []types.Value {
	slices.SortFunc(s.kept, func(a, b types.Value) int { return a.Compare(b, s.t) })
	values := make([]types.Value, len(parts))
	for i, part := range parts {
		values[i] = s.kept[min(int(part*float64(len(s.kept))+0.5), len(s.kept)-1)]
	}
	return values
}

// Bounds turns rising values into bounds for a group, and returns which of them
// it used. A value is left out if it would end a chunk that can hold nothing. The
// last gives way to the group's own last bound, so that the tables accept the keys that they did.
func Bounds(g *schema.Group, values []types.Value) (bounds [][]string, used []int, err error) {
	t, final := g.Key[0], g.Bounds[len(g.Bounds)-1]
	limit, previous := types.NullValue, types.NullValue
	if len(final) > 0 {
		if limit, err = schema.ParseBound(final[0], t); err != nil {
			return nil, nil, err
		}
	}
	for i, v := range values[:len(values)-1] {
		// The order that counts is that of the values as they will be read back.
		text := schema.FormatBound(v, t)
		if v, err = schema.ParseBound(text, t); err != nil {
			return nil, nil, err
		}
		if previous.Compare(v, t) < 0 && (limit.Null || v.Compare(limit, t) < 0) {
			bounds, used, previous = append(bounds, []string{text}), append(used, i), v
		}
	}
	return append(bounds, final), append(used, len(values)-1), nil
}
