package catalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Change collects the writes of an Update. The last one to a record counts.
type Change struct {
	lastID int64
	writes map[string]Record // by path; nil deletes
	// reconciles lets the change take IDs from a catalog that has a Restore.
	reconciles bool
}

// Put creates or replaces a record, which must not be changed afterwards.
func (c *Change) Put(r Record) { c.writes[r.Path()] = r }

// Delete removes the record with r's name.
func (c *Change) Delete(r Record) { c.writes[r.Path()] = nil }

// Groups returns the groups of a snapshot as the change would leave them.
func (c *Change) Groups(s *Snapshot) map[int64]*schema.Group {
	groups := maps.Clone(s.Groups)
	for _, r := range c.writes {
		if g, ok := r.(*schema.Group); ok {
			groups[g.ID] = g
		}
	}
	return groups
}

// NewID returns a number above all that the cluster has used.
func (c *Change) NewID() int64 {
	c.lastID++
	return c.lastID
}

// Update changes the catalog atomically. plan sees a current snapshot, and is
// run again if anything else changes the catalog before its writes are stored.
// The snapshot returned has them. A change that would leave an unsound record is refused.
func (c *Catalog) Update(ctx context.Context, plan func(*Snapshot, *Change) error) (*Snapshot, error) {
	for attempt := 1; ; attempt++ {
		s, err := c.Sync(ctx)
		if err != nil {
			return nil, err
		}
		change := &Change{lastID: s.lastID, writes: map[string]Record{}}
		if err := plan(s, change); err != nil || len(change.writes) == 0 {
			return s, err
		}
		if err := s.Reconciled(); err != nil && change.lastID != s.lastID && !change.reconciles {
			return s, err
		}
		change.Put(&idCounter{Last: change.lastID})
		ops, err := change.operations(s)
		if err != nil {
			return nil, err
		}
		reply, err := c.transact(ctx, change.conditions(s), ops...)
		if err != nil {
			return nil, sqlerr.CodeOf(err).New("%v; the change may or may not have been made", err)
		}
		if reply.Succeeded {
			return c.catchUp(ctx, reply.Header.Revision)
		}
		time.Sleep(rand.N(time.Duration(min(attempt, 20)) * time.Millisecond))
	}
}

// conditions hold if the snapshot is still current. etcd cannot compare a range
// for deletions: an Update's show in the idCounter, but one made by hand shows
// only in its own key, which is checked where the change would bring it back.
func (c *Change) conditions(s *Snapshot) []clientv3.Cmp {
	conds := []clientv3.Cmp{s.unchanged()}
	for path, record := range c.writes {
		if e, stored := s.entries[path]; stored && record != nil {
			conds = append(conds, clientv3.Compare(clientv3.ModRevision(catalogPrefix+path), "=", e.revision))
		}
	}
	return conds
}

func (c *Change) operations(s *Snapshot) ([]clientv3.Op, error) {
	entries := maps.Clone(s.entries)
	var ops []clientv3.Op
	for path, record := range c.writes {
		if newer, ok := errors.AsType[newerError](entries[path].err); ok {
			return nil, fmt.Errorf("the key %s cannot be changed: %w", catalogPrefix+path, newer)
		}
		if record == nil {
			delete(entries, path)
			ops = append(ops, clientv3.OpDelete(catalogPrefix+path))
			continue
		}
		value, err := encode(record)
		if err != nil {
			return nil, err
		}
		entries[path] = decodeEntry(path, []byte(value), 0)
		ops = append(ops, clientv3.OpPut(catalogPrefix+path, value))
	}
	for key, err := range newSnapshot(0, entries).Ignored {
		if _, written := c.writes[key[len(catalogPrefix):]]; written {
			return nil, err
		}
		if s.Ignored[key] == nil {
			return nil, fmt.Errorf("the change would spoil the key %s: %w", key, err)
		}
	}
	return ops, nil
}

// catchUp gives the watch a moment to bring a revision, which is cheaper than reading everything.
func (c *Catalog) catchUp(ctx context.Context, revision int64) (*Snapshot, error) {
	patience := time.After(100 * time.Millisecond)
	for {
		changed := c.Changed()
		if s := c.Snapshot(); s.Revision >= revision {
			return s, nil
		}
		select {
		case <-changed:
		case <-patience:
			return c.Sync(ctx)
		}
	}
}
