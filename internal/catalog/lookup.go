package catalog

import (
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// The names of databases are case-sensitive, and the errors of these lookups are ready for the client.

// Databases returns the names of the databases, managed and attached, in order.
func (c *Catalog) Databases() []string {
	s := c.Fresh(c.ctx)
	return slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(s.Databases)), maps.Keys(s.Attachments))))
}

func (s *Snapshot) has(database string) bool {
	return s.Databases[database] != nil || s.Attachments[database] != nil
}

// Check returns an error unless the database exists. It may be down.
func (c *Catalog) Check(database string) error {
	if c.Recent(c.ctx).has(database) {
		return nil
	}
	if s := c.Fresh(c.ctx); !s.has(database) {
		return s.Missing(database)
	}
	return nil
}

// Missing returns the error for a database that the snapshot lacks.
func (s *Snapshot) Missing(database string) error {
	_, system := schema.SystemName(database)
	switch unreadable := s.Unreadable(schema.Name{Database: database}); {
	case database == "":
		return sqlerr.NoDatabase.New("No database selected")
	case unreadable != nil:
		return unreadable
	case system:
		return schema.SystemReadOnly(database)
	case schema.IsReserved(database):
		return sqlerr.Unsupported("the database " + database)
	default:
		return sqlerr.UnknownDatabase.New("Unknown database '%s'", database)
	}
}

// NamesIn returns the names of a managed database's tables and views, in no order.
func (s *Snapshot) NamesIn(database string) []schema.Name {
	names := slices.AppendSeq(slices.Collect(maps.Keys(s.Tables)), maps.Keys(s.Views))
	return slices.DeleteFunc(names, func(name schema.Name) bool { return name.Database != database })
}
