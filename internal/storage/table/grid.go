package table

import (
	"context"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
)

// announcePatience is how long a writer waits for its new chunks to be announced before it sees to that itself.
const announcePatience = time.Second

// Placer returns a node for each of the cells that a grid is about to gain, by
// its rule. nodes, which is not empty, has those that may be chosen.
type Placer func(g *schema.Group, cells []schema.Cell, nodes []string) []string

// Takers returns the nodes that a grid's new chunks may go to.
func Takers(s *catalog.Snapshot, g *schema.Group) []string {
	nodes := slices.DeleteFunc(slices.Clone(g.Grid.Rule.Nodes), func(name string) bool { return s.Nodes[name] == nil || s.Nodes[name].Draining })
	if len(nodes) == 0 {
		return g.Nodes()
	}
	return nodes
}

// addCells makes chunks of the cells that the first rows of a shard key's
// vectors are in, and has the writer go by the map that results. They stay if the transaction is rolled back.
func (w *managedWriter) addCells(key []*types.Vector, rows int) error {
	set, id := w.st.set, w.def.Group
	added := false
	plan := func(now *catalog.Snapshot, change *catalog.Change) error {
		g := now.Groups[id]
		if g == nil {
			return node.ErrStale
		}
		chunker, err := set.shapes.chunker(g)
		if err != nil {
			return err
		}
		cells := chunker.NewCells(key, rows)
		switch added = len(cells) > 0; {
		case !added:
			return nil
		case isBeingAltered(now, id):
			return node.ErrStale
		case g.Chunks()+len(cells) > catalog.MaxChunks:
			return sqlerr.TooManyPartitions.New("The grid of table '%s' has %d cells and these rows need %d more, but the most is %d; "+
				"give it longer strides, or drop its empty cells with ALTER TABLE ... FORCE", w.def.Name, g.Chunks(), len(cells), catalog.MaxChunks)
		}
		grown := g.WithGrid(func(grid *schema.Grid) { grid.Cells = slices.Concat(grid.Cells, cells) })
		grown.Epoch, grown.Owners = g.Epoch+1, slices.Concat(g.Owners, set.place(g, cells, Takers(now, g)))
		change.Put(grown)
		return nil
	}
	snapshot, err := set.catalog.Update(w.st.ctx, plan)
	if err != nil {
		return err
	}
	table := *w.table
	if table.Group = snapshot.Groups[id]; table.Group == nil {
		return node.ErrStale
	}
	if added {
		crashpoint.Reach("grid/added")
	}
	set.awaitAnnounced(w.st.ctx, table.Group) // or else the commit has to tell the nodes
	w.table = &table
	w.chunker, err = set.shapes.chunker(table.Group)
	return err
}

// isBeingAltered reports whether a schema job keeps a grid from gaining cells. One that copies it restricts them as they come.
func isBeingAltered(s *catalog.Snapshot, group int64) bool {
	for _, job := range s.SchemaJobs {
		holds := func(def *schema.TableDef) bool {
			return def.Group == group && def.Storage != job.Copies && (!job.AllowsCells || s.Successor(def) == nil)
		}
		if slices.ContainsFunc(job.Before, holds) {
			return true
		}
	}
	return false
}

func (s *Set) awaitAnnounced(ctx context.Context, g *schema.Group) {
	ctx, cancel := context.WithTimeout(ctx, announcePatience)
	defer cancel()
	for ctx.Err() == nil {
		changed := s.catalog.Changed()
		if now := s.catalog.Snapshot().Groups[g.ID]; now == nil || now.Announced() >= g.Chunks() {
			return
		}
		wait.ForChange(ctx, changed, announcePatience)
	}
}
