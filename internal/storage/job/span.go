package job

import (
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// span is the chunks of a table that a job works on.
type span struct {
	table.Stored
	// nodes has one replica at most.
	nodes []string
	// has is nil if the span has all the chunks of its nodes.
	has func(chunk int) bool
}

// spanOf returns the whole of a table.
func spanOf(s *catalog.Snapshot, def *schema.TableDef) span {
	g := s.Groups[def.Group]
	nodes := g.Nodes()
	if g.Chunking == schema.Replicated {
		nodes = nodes[:1]
	}
	return span{Stored: table.Stored{Def: def, Group: g}, nodes: nodes}
}

type placedClaim struct {
	fence.Claim
	node string
}

func (s span) claimOn(name string) fence.Claim {
	chunks := slices.DeleteFunc(s.Group.ChunksOn(name), func(chunk int) bool { return s.has != nil && !s.has(chunk) })
	return fence.Claim{Def: s.Def, Chunks: chunks, Epoch: s.Group.Epoch}
}

// claims leaves out the nodes that have no chunk.
func (s span) claims() (claims []placedClaim) {
	for _, name := range s.nodes {
		if claim := s.claimOn(name); len(claim.Chunks) > 0 {
			claims = append(claims, placedClaim{claim, name})
		}
	}
	return claims
}

// follower reads the change log of a span whose chunks are logging, from one moment to the next.
type follower struct {
	span
	// positions says, by node, which commits have been seen.
	positions map[string]fence.Position
}

// start has the follower go on from a moment.
func (f *follower) start(m *moment) error {
	f.positions = map[string]fence.Position{}
	for _, name := range f.nodes {
		s, _ := m.On(name) // a moment has all its nodes
		position, err := fence.ReadPosition(m.ctx, snapshotRunner{s})
		if err != nil {
			return err
		}
		f.positions[name] = position
	}
	return nil
}

// advance returns the keys that were written up to a later moment, and which of them are distinct. It may return errCopyAgain.
func (f *follower) advance(m *moment) (keys layout.Rows, distinct []int32, err error) {
	claims := f.claims()
	logs, ends := make([]changelog.Changes, len(claims)), make([]fence.Position, len(claims))
	var reading errgroup.Group
	for i, claim := range claims {
		s, _ := m.On(claim.node)
		reading.Go(func() (err error) {
			logs[i], ends[i], err = changelog.Since(m.ctx, snapshotRunner{s}, claim.Claim, f.positions[claim.node])
			return err
		})
	}
	if err := reading.Wait(); err != nil {
		return keys, nil, err
	}
	ordinals := layout.KeyOf(f.Def)
	keys.Cols = make([]*types.Vector, len(f.Def.Columns))
	for _, i := range ordinals {
		keys.Cols[i] = types.NewVector(f.Def.Columns[i].Type)
	}
	for i, log := range logs {
		if log.AnyKey {
			return keys, nil, errCopyAgain
		}
		f.positions[claims[i].node], keys.Count = ends[i], keys.Count+log.Keys.Count
		for k := 0; k < len(ordinals) && log.Keys.Count > 0; k++ {
			keys.Cols[ordinals[k]].Append(log.Keys.Cols[ordinals[k]])
		}
	}
	return keys, table.Distinct(f.Def, ordinals, keys, types.Sequence(keys.Count)), nil
}
