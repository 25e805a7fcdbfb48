package catalog

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// lostIDs is more than a cluster hands out between two backups. Those of groups and accounts leave no trace on the nodes.
const lostIDs = 1_000_000

// Restore says that the catalog is from a backup, and may be behind the nodes.
// The elected gateway removes it once it has reconciled the two.
type Restore struct {
	// Loading is set while the backup's keys are still being put.
	Loading bool `json:"loading,omitempty"`
	// WaitsFor says what keeps the gateway from finishing.
	WaitsFor string `json:"waits_for"`
}

// Path makes it a Record.
func (*Restore) Path() string { return "restore" }

func (r *Restore) addTo(s *Snapshot) error {
	s.Restore = r
	return nil
}

// Reconciled returns an error for the client while the catalog has a Restore.
// Nothing may then be read, written, made or cleaned up on its word.
func (s *Snapshot) Reconciled() error {
	const cause = "The catalog was restored from a backup, and is not yet reconciled with the nodes"
	switch {
	case s.Restore == nil:
		return nil
	case s.Restore.Loading:
		return sqlerr.ReadOnly.New("%s: the backup is not yet loaded whole", cause)
	case s.Restore.WaitsFor == "":
		return sqlerr.ReadOnly.New(cause)
	default:
		return sqlerr.ReadOnly.New("%s: %s", cause, s.Restore.WaitsFor)
	}
}

// MarkRestored gives the catalog a Restore, unless it has one.
func (c *Catalog) MarkRestored(ctx context.Context) error {
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		if s.cluster == nil {
			return errors.New("this etcd has no cluster")
		}
		if s.Restore == nil {
			change.Put(&Restore{})
		}
		return nil
	})
	return err
}

// HasGiven reports whether an ID is no later than the last that the catalog knows.
func (s *Snapshot) HasGiven(id int64) bool { return id <= s.lastID }

// HasIgnoredIDs reports whether the key with the last ID cannot be read.
func (s *Snapshot) HasIgnoredIDs() bool { return s.Ignored[catalogPrefix+new(idCounter).Path()] != nil }

// OutdatedStorage returns the storage IDs of the tables that are Outdated.
func (s *Snapshot) OutdatedStorage() (ids []int64) {
	for _, e := range s.entries {
		if def, ok := e.record.(*schema.TableDef); ok && def.Outdated != "" {
			for _, part := range schema.Parts(def) {
				ids = append(ids, part.Storage)
			}
		}
	}
	return ids
}

// SkipLostIDs returns an ID above all that may have been given since the backup, of which the nodes show highest.
func (c *Change) SkipLostIDs(highest int64) int64 {
	c.lastID, c.reconciles = max(c.lastID, highest)+lostIDs, true
	c.Put(&idCounter{})
	return c.lastID
}

// Stray is a physical table that a restored catalog does not define. It is never
// part of a snapshot: as an ignored key it shows in the status, and keeps chunks from moving away from it.
type Stray struct {
	Storage int64    `json:"storage"`
	Nodes   []string `json:"nodes"`
}

// Path makes it a Record.
func (t *Stray) Path() string { return schema.Path("strays", strconv.FormatInt(t.Storage, 10)) }

func (t *Stray) addTo(*Snapshot) error {
	return fmt.Errorf("the table hg_t%d on %s is newer than the backup that the catalog was restored from", t.Storage, strings.Join(t.Nodes, ", "))
}

// SetAside stores a record that snapshots will ignore, which Update refuses to: a Stray, or a table that is Outdated.
func (c *Catalog) SetAside(ctx context.Context, r Record) error {
	value, err := encode(r)
	if err != nil {
		return err
	}
	restoring := clientv3.Compare(clientv3.CreateRevision(catalogPrefix+new(Restore).Path()), ">", 0)
	reply, err := c.transact(ctx, []clientv3.Cmp{restoring}, clientv3.OpPut(catalogPrefix+r.Path(), value))
	if err == nil && !reply.Succeeded {
		return errors.New("the restore is over")
	}
	return err
}
