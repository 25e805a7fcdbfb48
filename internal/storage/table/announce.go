package table

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// AnnouncementOf returns what the nodes of a group may not have been told, if anything.
func AnnouncementOf(s *catalog.Snapshot, group int64) (a fence.Announcement, ok bool) {
	if a.Group = s.Groups[group]; a.Group == nil || a.Group.Announced() == a.Group.Chunks() {
		return a, false
	}
	tables := s.TablesOf(group)
	for _, job := range s.SchemaJobs {
		tables = append(tables, job.After...)
	}
	i := slices.IndexFunc(tables, func(def *schema.TableDef) bool { return def.Group == group })
	if i < 0 {
		return a, false
	}
	a.Def = tables[i]
	return a, true
}

// AnnounceCells is the elected gateway's part.
func (s *Set) AnnounceCells(ctx context.Context) (done bool) {
	snapshot, done := s.catalog.Snapshot(), true
	if snapshot.Elected() != s.catalog.GatewayID() || snapshot.Restore != nil {
		return true
	}
	for id := range snapshot.Groups {
		if a, ok := AnnouncementOf(snapshot, id); ok {
			done = s.Announce(ctx, a) == nil && done
		}
	}
	return done
}

// tell uses a transaction for each node, and so holds no slot while it waits for another.
func (s *Set) tell(ctx context.Context, a fence.Announcement) error {
	var telling errgroup.Group
	for _, name := range a.Group.Nodes() {
		telling.Go(func() error {
			if err := s.nodes.Verify(ctx, name); err != nil {
				return err
			}
			return node.Named(name).ClientError(ctx, s.slots.Change(ctx, name, func(tx *node.Tx) error { return a.Tell(ctx, tx) }))
		})
	}
	return telling.Wait()
}

// Announce tells the nodes, and then notes that in the catalog.
func (s *Set) Announce(ctx context.Context, a fence.Announcement) error {
	crashpoint.Reach("grid/announcing")
	if err := s.tell(ctx, a); err != nil {
		return err
	}
	crashpoint.Reach("grid/announced")
	_, err := s.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if g := now.Groups[a.Group.ID]; g != nil && g.Announced() < a.Group.Chunks() {
			change.Put(g.WithGrid(func(grid *schema.Grid) { grid.Announced = a.Group.Chunks() }))
		}
		return nil
	})
	return err
}
