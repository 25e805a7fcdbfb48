package backends

import (
	"context"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The names of databases are case-sensitive, and the errors of these lookups are ready for the client.

// Connect starts an attached database's plugin and has it connect, if it has not yet.
func (p *Set) Connect(ctx context.Context, database string) error {
	db, _, err := p.attachment(p.catalog.Snapshot(), database)
	if err != nil {
		return err
	}
	_, err = db.plugin.Tables(ctx) // capabilities may be known without reaching the database
	return db.clientError(ctx, err)
}

// Tables lists a database's tables and views in the order of their names.
func (p *Set) Tables(ctx context.Context, database string) (tables []sdk.TableName, err error) {
	s := p.catalog.Snapshot()
	if s.Attachments[database] == nil {
		s = p.catalog.Fresh(ctx)
	}
	if s.Databases[database] != nil {
		for _, name := range s.NamesIn(database) {
			tables = append(tables, sdk.TableName{Name: name.Table, View: s.Views[name] != nil})
		}
	} else {
		db, _, err := p.attachment(s, database)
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
func (p *Set) Table(ctx context.Context, database, name string) (*schema.Table, error) {
	db, a, err := p.attachment(p.catalog.Snapshot(), database)
	if err != nil {
		return nil, err
	}
	t, err := db.table(ctx, name)
	if err == nil {
		t.Writable, t.TimeToLive = a.Writable, a.TimeToLive(name)
	}
	return t, err
}
