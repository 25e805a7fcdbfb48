package ddl

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Inspector finds the latest definitions for one statement.
type Inspector struct {
	Catalog *catalog.Catalog
	Store   *storage.Store
	Binding binder.Session
}

// Qualify returns the full name of a table that the statement names.
func (in *Inspector) Qualify(name sqlparser.TableName) schema.Name {
	return sqlparse.Qualify(name, in.Binding.Database)
}

// Table returns the latest description of a table or a view. It cannot be read through.
func (in *Inspector) Table(ctx context.Context, name schema.Name) (t *schema.Table, err error) {
	if t, err = in.Binding.SystemTable(name.Database, name.Table); t != nil || err != nil {
		return t, err
	}
	err = in.inspect(ctx, name.Database, func(tables *storage.Statement) error {
		t, err = tables.Table(ctx, name.Database, name.Table)
		return err
	})
	return t, err
}

// inspect looks at the definitions in a database, outside the session's transaction. Since it reads
// no row, no node would tell it of a change through another gateway, so it asks etcd first.
func (in *Inspector) inspect(ctx context.Context, database string, look func(*storage.Statement) error) error {
	if in.Catalog.Snapshot().Attachments[database] == nil {
		in.Catalog.Fresh(ctx)
	}
	return in.Store.Tables.NewSession().Run(ctx, look)
}

// ViewColumns describes the columns of a view.
func (in *Inspector) ViewColumns(ctx context.Context, view schema.Name) ([]schema.ColumnDef, error) {
	columns, err := in.selectedColumns(ctx, view.Database, &sqlparser.Select{
		SelectExprs: &sqlparser.SelectExprs{Exprs: []sqlparser.SelectExpr{&sqlparser.StarExpr{}}},
		From:        []sqlparser.TableExpr{&sqlparser.AliasedTableExpr{Expr: sqlparser.NewTableNameWithQualifier(view.Table, view.Database)}},
	})
	return viewColumns(columns), err
}

// selectedColumns describes the result of the query in CREATE TABLE ... AS SELECT.
func (in *Inspector) selectedColumns(ctx context.Context, database string, query sqlparser.TableStatement) (selected []Selected, err error) {
	err = in.inspect(ctx, database, func(reads *storage.Statement) error {
		q, err := binder.Bind(ctx, query, reads, in.Binding)
		if err != nil {
			return err
		}
		selected = make([]Selected, len(q.Columns))
		tables := map[schema.Name]*schema.TableDef{}
		for i, out := range q.Columns {
			selected[i] = Selected{Name: out.Name, Type: out.Column.T, ZeroFill: out.Column.ZeroFill, Merged: out.Merged, Subquery: out.Subquery}
			if out.Base != nil {
				out = *out.Base
			}
			if _, system := schema.SystemName(out.Database); system || out.Database == "" {
				continue
			}
			origin := schema.Name{Database: out.Database, Table: out.OriginalTable}
			if tables[origin] == nil {
				t, err := reads.Table(ctx, origin.Database, origin.Table)
				if err != nil {
					return err
				}
				tables[origin] = Describe(t)
			}
			columns := tables[origin].Columns
			if k := slices.IndexFunc(columns, func(c schema.ColumnDef) bool { return c.Name == out.OriginalName }); k >= 0 {
				selected[i].Origin = &columns[k]
			}
		}
		return nil
	})
	return selected, err
}

// NextID returns the AUTO_INCREMENT value that a table would give next, or zero if it has no such column.
func (in *Inspector) NextID(ctx context.Context, def *schema.TableDef) (uint64, error) {
	if def == nil || !hasAutoIncrement(def) {
		return 0, nil
	}
	return in.Store.Tables.Sequences.UnusedID(ctx, def)
}
