package backends

import (
	"context"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/catalog"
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
	t, _, err := p.Describe(ctx, database, name)
	return t, err
}

// Basis is all that the description of an attached table was made from. Equal ones that have a Version give equal descriptions.
type Basis struct {
	sdk.TableVersion
	db           *attached
	attachment   *catalog.Attachment
	statistics   *sdk.Statistics
	capabilities *sdk.Capabilities
}

// Name returns that of the table.
func (b Basis) Name() schema.Name { return schema.Name{Database: b.db.name, Table: b.Table} }

// Describe is Table with the basis of its result.
func (p *Set) Describe(ctx context.Context, database, name string) (*schema.Table, Basis, error) {
	db, a, err := p.attachment(p.catalog.Snapshot(), database)
	if err != nil {
		return nil, Basis{}, err
	}
	t, basis, err := db.table(ctx, name)
	if err != nil {
		return nil, Basis{}, err
	}
	t.Writable, t.TimeToLive, basis.attachment = a.Writable, a.TimeToLive(name), a
	return t, basis, nil
}

// Holds reports whether all of a basis is as it was but perhaps the version, which only the database knows.
func (p *Set) Holds(ctx context.Context, b Basis) bool {
	db, a, err := p.attachment(p.catalog.Snapshot(), b.db.name)
	if err != nil || db != b.db || a != b.attachment || db.statistics.get(ctx, b.Table) != b.statistics {
		return false
	}
	capabilities, err := db.plugin.Capabilities(ctx)
	return err == nil && capabilities == b.capabilities
}

// Query runs a fragment in the table's database, as host.Backend.Query does.
func (b Basis) Query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error {
	return b.db.clientError(ctx, b.db.plugin.Query(ctx, f, use))
}
