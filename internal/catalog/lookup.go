package catalog

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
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
	_, system := SystemName(database)
	switch unreadable := s.Unreadable(Name{Database: database}); {
	case database == "":
		return sqlerr.NoDatabase.New("No database selected")
	case unreadable != nil:
		return unreadable
	case system:
		return SystemReadOnly(database)
	case IsReserved(database):
		return sqlerr.Unsupported("the database " + database)
	default:
		return sqlerr.UnknownDatabase.New("Unknown database '%s'", database)
	}
}

// Connect starts an attached database's plugin and has it connect, if it has not yet.
func (c *Catalog) Connect(ctx context.Context, database string) error {
	db, _, err := c.attachment(c.Snapshot(), database)
	if err != nil {
		return err
	}
	_, err = db.plugin.Tables(ctx) // capabilities may be known without reaching the database
	return db.clientError(ctx, err)
}

// NamesIn returns the names of a managed database's tables and views, in no order.
func (s *Snapshot) NamesIn(database string) []Name {
	names := slices.AppendSeq(slices.Collect(maps.Keys(s.Tables)), maps.Keys(s.Views))
	return slices.DeleteFunc(names, func(name Name) bool { return name.Database != database })
}

// Tables lists a database's tables and views in the order of their names.
func (c *Catalog) Tables(ctx context.Context, database string) (tables []sdk.TableName, err error) {
	s := c.Snapshot()
	if s.Attachments[database] == nil {
		s = c.Fresh(ctx)
	}
	if s.Databases[database] != nil {
		for _, name := range s.NamesIn(database) {
			tables = append(tables, sdk.TableName{Name: name.Table, View: s.Views[name] != nil})
		}
	} else {
		db, _, err := c.attachment(s, database)
		if err != nil {
			return nil, err
		}
		if tables, err = db.plugin.Tables(ctx); err != nil {
			return nil, db.clientError(ctx, err)
		}
	}
	slices.SortFunc(tables, func(a, b sdk.TableName) int { return strings.Compare(a.Name, b.Name) })
	return tables, nil
}

// Table describes an attached table as it is now: only its statistics come from a cache.
func (c *Catalog) Table(ctx context.Context, database, name string) (*Table, error) {
	db, a, err := c.attachment(c.Snapshot(), database)
	if err != nil {
		return nil, err
	}
	t, err := db.table(ctx, name)
	if err == nil {
		t.Writable, t.TimeToLive = a.Writable, a.TimeToLive(name)
	}
	return t, err
}
