package systables

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// parallelLookups bounds the databases, and then the tables, that a scan asks about at once.
const parallelLookups = 8

// relation is a table or a view of any kind of database.
type relation struct {
	schema.Name
	isView, isSystem bool
	// managed and group are set for a managed table, and view for a view of the cluster.
	managed *schema.TableDef
	group   *schema.Group
	view    *schema.View
}

func (r relation) schema() types.Value { return text(r.Database) }

func (r relation) name() types.Value { return text(r.Table) }

// about returns the rows that rowsOf makes of each relation that the scan admits.
func about[R any](rowsOf func(context.Context, *scan, relation) ([]R, error)) func(context.Context, *scan) ([]R, error) {
	return func(ctx context.Context, s *scan) ([]R, error) {
		databases := slices.DeleteFunc(s.Databases(), func(name string) bool { return !s.admits(databaseColumns, name) })
		relations, err := gather(ctx, databases, func(ctx context.Context, database string) ([]relation, error) {
			relations, err := s.relations(ctx, database)
			return relations, s.excuse(ctx, err, s.onlyAbout(databaseColumns) != "")
		})
		if err != nil {
			return nil, err
		}
		return gather(ctx, relations, func(ctx context.Context, r relation) ([]R, error) {
			rows, err := rowsOf(ctx, s, r)
			switch sqlerr.CodeOf(err) {
			case sqlerr.NoSuchTable: // dropped since it was listed
				return nil, nil
			case sqlerr.BackendUnreachable:
				return nil, s.excuse(ctx, err, s.onlyAbout(databaseColumns) != "")
			}
			return rows, s.excuse(ctx, err, false)
		})
	}
}

// excuse turns an error into a warning, so that one broken view or database
// does not hide the others. It keeps the error of what the query asked for by name.
func (s *scan) excuse(ctx context.Context, err error, askedFor bool) error {
	if err == nil || askedFor || ctx.Err() != nil {
		return err
	}
	s.Skipped(err)
	return nil
}

// gather joins what each item gives, in the order of the items.
func gather[T, R any](ctx context.Context, items []T, find func(context.Context, T) ([]R, error)) ([]R, error) {
	found := make([][]R, len(items))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelLookups)
	for i, item := range items {
		group.Go(func() (err error) {
			found[i], err = find(ctx, item)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(found...), nil
}

func (s *scan) relations(ctx context.Context, database string) ([]relation, error) {
	names, err := s.Tables(ctx, database)
	if err != nil {
		return nil, err
	}
	snapshot := s.Catalog.Snapshot()
	var relations []relation
	for _, t := range names {
		if s.admits(tableColumns, t.Name) {
			r := relationIn(snapshot, schema.Name{Database: database, Table: t.Name})
			r.isView = t.View
			relations = append(relations, r)
		}
	}
	return relations, nil
}

func relationIn(snapshot *catalog.Snapshot, name schema.Name) relation {
	r := relation{Name: name, isSystem: definitions[name.Database] != nil, managed: snapshot.Tables[name], view: snapshot.Views[name]}
	if r.managed != nil {
		r.group = snapshot.Groups[r.managed.Group]
	}
	return r
}

// open describes a relation with its statistics, which for a managed table come from its nodes.
func (s *scan) open(ctx context.Context, r relation) (t *schema.Table, err error) {
	if r.isSystem {
		return s.Table(r.Database, r.Table)
	}
	err = s.Store.Tables.NewSession().Run(ctx, func(tables *storage.Statement) error {
		t, err = tables.Table(ctx, r.Database, r.Table)
		return err
	})
	return t, err
}

// define returns the definition in which to look for keys. A view has none.
func (s *scan) define(ctx context.Context, r relation) (*schema.TableDef, error) {
	switch {
	case r.managed != nil:
		return r.managed, nil
	case r.isView || r.isSystem:
		return &schema.TableDef{Name: r.Name}, nil
	}
	t, err := s.open(ctx, r)
	if err != nil {
		return nil, err
	}
	return ddl.Describe(t), nil
}
