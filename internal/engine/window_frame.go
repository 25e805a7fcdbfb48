package engine

import (
	"context"
	"sort"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// edge is one end of a span. Its value is also what turns the place of a row into that end.
type edge int32

const (
	fromEdge edge = 0
	toEdge   edge = 1
)

func (s span) at(e edge) int32 {
	if e == fromEdge {
		return s.from
	}
	return s.to
}

// frames returns the frame of every place. An empty one has from == to.
func (s *slab) frames(ctx context.Context, f plan.WindowFunc) ([]span, error) {
	starts, err := s.bounds(ctx, f.Start, fromEdge)
	if err != nil {
		return nil, err
	}
	ends, err := s.bounds(ctx, f.End, toEdge)
	if err != nil {
		return nil, err
	}
	frames := make([]span, len(s.rows))
	for i := range frames {
		frames[i] = span{starts[i], max(starts[i], ends[i])}
	}
	return frames, nil
}

func (s *slab) bounds(ctx context.Context, bound plan.Bound, e edge) ([]int32, error) {
	if bound.Kind == plan.ByValue {
		return s.boundsByValue(ctx, bound, e)
	}
	places := make([]int32, len(s.rows))
	for i, p := range s.partitions {
		switch bound.Kind {
		case plan.Unbounded:
			places[i] = p.at(e)
		case plan.ByPeers:
			places[i] = s.peers[i].at(e)
		default:
			places[i] = int32(min(max(int64(i)+int64(e)+bound.Offset, int64(p.from)), int64(p.to)))
		}
	}
	return places, nil
}

// boundsByValue searches for each bound anew, because limits need not rise
// with keys: a month after January 30 at noon is later than a month after January 31 at dawn.
func (s *slab) boundsByValue(ctx context.Context, bound plan.Bound, e edge) ([]int32, error) {
	values, err := s.eval(ctx, bound.Key, bound.Limit)
	if err != nil {
		return nil, err
	}
	keys := []*types.Vector{toKeys(new(types.Vector), values[0], bound.Key.Type())}
	limits := []*types.Vector{toKeys(new(types.Vector), values[1], bound.Limit.Type())}
	order := s.order[len(s.node.Partition):][:1]
	places := make([]int32, len(s.rows))
	for i, p := range s.partitions {
		switch {
		case s.peers[i].from < int32(i):
			places[i] = places[i-1]
		case keys[0].IsNull(i):
			places[i] = s.peers[i].at(e)
		case limits[0].IsNull(i) && bound.Offset < 0:
			places[i] = p.from
			if keys[0].IsNull(int(p.from)) {
				places[i] = s.peers[p.from].to
			}
		case limits[0].IsNull(i):
			places[i] = p.to
			if keys[0].IsNull(int(p.to - 1)) {
				places[i] = s.peers[p.to-1].from
			}
		default:
			places[i] = p.from + int32(sort.Search(int(p.to-p.from), func(k int) bool {
				return order.compare(keys, int(p.from)+k, limits, i) >= int(e)
			}))
		}
	}
	return places, nil
}
