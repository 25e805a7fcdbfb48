package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Snapshot is the cluster's metadata at one revision of etcd. It is immutable.
type Snapshot struct {
	Revision int64
	// Cluster identifies the cluster. It is empty until the first gateway has started.
	Cluster     string
	Databases   map[string]*schema.Database
	Tables      map[schema.Name]*schema.TableDef
	Views       map[schema.Name]*schema.View
	Groups      map[int64]*schema.Group
	Attachments map[string]*Attachment
	Nodes       map[string]*Node
	// Gateways has the gateways that hold a lease, by ID.
	Gateways map[string]*Gateway
	// Workers has the worker processes that hold a lease, by ID. A gateway's own worker is not among them.
	Workers    map[string]*Worker
	Holders    Holders
	SchemaJobs map[int64]*SchemaJob
	Moves      map[int64]*Move
	Rebalances map[string]*Rebalance
	Accounts   map[schema.AccountName]*Account
	// Variables has the values of the system variables that have been set globally, by name.
	Variables map[string]string
	// Restore is nil unless the catalog awaits reconciling.
	Restore *Restore
	// Ignored says, by key, what is wrong with each value that is left out of the above.
	Ignored map[string]error

	entries map[string]entry // by path
	// references has the foreign keys of Tables, by the name of their parent.
	references map[schema.Name][]schema.Reference
	cluster    *cluster
	lastID     int64
}

func newSnapshot(revision int64, entries map[string]entry) *Snapshot {
	s := &Snapshot{
		Revision: revision, entries: entries, Ignored: map[string]error{}, Workers: map[string]*Worker{},
		Databases: map[string]*schema.Database{}, Tables: map[schema.Name]*schema.TableDef{}, Views: map[schema.Name]*schema.View{}, Groups: map[int64]*schema.Group{},
		Attachments: map[string]*Attachment{}, Nodes: map[string]*Node{}, Gateways: map[string]*Gateway{}, SchemaJobs: map[int64]*SchemaJob{},
		Moves: map[int64]*Move{}, Rebalances: map[string]*Rebalance{}, Accounts: map[schema.AccountName]*Account{},
		Variables: map[string]string{}, references: map[schema.Name][]schema.Reference{},
	}
	for _, path := range slices.SortedFunc(maps.Keys(entries), func(a, b string) int { return cmp.Compare(entries[a].kind, entries[b].kind) }) {
		e := entries[path]
		if e.err == nil {
			e.err = recordKinds[e.kind].add(e.record, s)
		}
		if e.err != nil {
			s.Ignored[catalogPrefix+path] = e.err
		}
	}
	s.indexReferences()
	return s
}

// Unreadable returns an error for the client if a database, or its table or
// view of the name, exists in etcd and is ignored. Table may be empty.
func (s *Snapshot) Unreadable(n schema.Name) error {
	for _, r := range []Record{&schema.Database{Name: n.Database}, &Attachment{Name: n.Database}, &schema.TableDef{Name: n}, &schema.View{Name: n}} {
		if key := catalogPrefix + r.Path(); s.Ignored[key] != nil {
			return sqlerr.Unknown.New("The catalog's key %s cannot be used: %v", key, s.Ignored[key])
		}
	}
	return nil
}

// whyAbsent explains why the snapshot lacks a record that something refers to.
func (s *Snapshot) whyAbsent(r Record) error {
	key := catalogPrefix + r.Path()
	if err := s.Ignored[key]; err != nil {
		return fmt.Errorf("the key %s cannot be used: %w", key, err)
	}
	return fmt.Errorf("the key %s is missing", key)
}

// Parts returns all the tables with their index tables, in no order.
func (s *Snapshot) Parts() []*schema.TableDef {
	return schema.Parts(slices.Collect(maps.Values(s.Tables))...)
}

// TablesOf returns the tables of a group, index tables too, in the order of their storage IDs.
func (s *Snapshot) TablesOf(group int64) []*schema.TableDef {
	var tables []*schema.TableDef
	for _, t := range s.Tables {
		if t.Group == group {
			tables = append(tables, t)
		}
		for i, index := range t.Indexes {
			if index.Global != nil && index.Global.Group == group {
				tables = append(tables, t.IndexTable(i))
			}
		}
	}
	slices.SortFunc(tables, func(a, b *schema.TableDef) int { return cmp.Compare(a.Storage, b.Storage) })
	return tables
}

// HasJobs reports whether a schema change or a move is under way.
func (s *Snapshot) HasJobs() bool { return len(s.SchemaJobs)+len(s.Moves) > 0 }
