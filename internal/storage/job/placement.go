package job

import (
	"context"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// DefaultChunks is the number of chunks of a hashed table that asks for none.
const DefaultChunks = 64

// Place returns the group for a new table: one that has the Chunking, Key and
// Bounds of want, or else a new one, which it adds to the change. chunks matters for ByHash alone.
// A whole table always gets a group of its own, so that it can move on its own, and so does a grid.
func Place(s *catalog.Snapshot, change *catalog.Change, want schema.Group, chunks int) (*schema.Group, error) {
	switch want.Chunking {
	case schema.ByHash:
	case schema.ByRange:
		chunks = len(want.Bounds)
	default:
		chunks = 1
	}
	nodes, err := nodesForChunks(s)
	if err != nil {
		return nil, err
	}
	load := map[string]int{}
	if want.Grid != nil {
		g := newGrid(change.NewID(), &want, schema.Rule{Nodes: nodes})
		change.Put(g)
		return g, nil
	}
	groups := change.Groups(s)
	for _, id := range slices.Sorted(maps.Keys(groups)) {
		g := groups[id]
		if g.Chunking == want.Chunking && g.Chunking != schema.Whole && len(g.InOrder()) == chunks &&
			slices.EqualFunc(g.Key, want.Key, schema.SameKeyType) && slices.EqualFunc(g.Bounds, want.Bounds, slices.Equal) {
			return g, nil
		}
		if g.Chunking == schema.Whole {
			load[g.Owners[0]]++
		}
	}

	g := &schema.Group{ID: change.NewID(), Chunking: want.Chunking, Key: want.Key, Bounds: want.Bounds, Epoch: 1}
	switch g.Chunking {
	case schema.Replicated:
		g.Replicas = nodes
	case schema.Whole:
		g.Owners = []string{slices.MinFunc(nodes, func(a, b string) int { return load[a] - load[b] })}
	default:
		// Each node gets a run of neighboring chunks.
		for chunk := range chunks {
			g.Owners = append(g.Owners, nodes[chunk*min(len(nodes), chunks)/chunks])
		}
	}
	change.Put(g)
	return g, nil
}

// nodesForChunks returns, in order, the nodes that can be given new chunks. There is at least one.
func nodesForChunks(s *catalog.Snapshot) ([]string, error) {
	nodes := slices.DeleteFunc(s.ReadyNodes(), func(name string) bool { return s.Nodes[name].Draining })
	if len(nodes) == 0 {
		return nil, sqlerr.Unknown.New("The cluster has no node to store a table on; add one with headgate node add")
	}
	return nodes, nil
}

// unusedGroups returns those that no table needs, nor any job but one that is ending, which may be nil.
// It returns none while a key is ignored, since that may be a table.
func unusedGroups(s *catalog.Snapshot, ending *catalog.SchemaJob) []*schema.Group {
	if len(s.Ignored) > 0 {
		return nil
	}
	unused := maps.Clone(s.Groups)
	for _, def := range s.Parts() {
		delete(unused, def.Group)
	}
	for _, m := range s.Moves {
		delete(unused, m.Group)
	}
	for _, job := range s.SchemaJobs {
		for _, def := range job.Parts() {
			if job != ending {
				delete(unused, def.Group)
			}
		}
	}
	return slices.Collect(maps.Values(unused))
}

// DropUnusedGroups removes the groups whose last table went while a key was
// ignored, or was deleted by hand. It returns a current snapshot.
func (r *Runner) DropUnusedGroups(ctx context.Context) (*catalog.Snapshot, error) {
	return r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if now.Restore != nil { // its tables may be yet to be loaded
			return nil
		}
		unused := unusedGroups(now, nil)
		for _, g := range unused[:min(len(unused), dropBatch)] {
			change.Delete(g)
		}
		return nil
	})
}
