package session

import (
	"context"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

func (st *statement) show(ctx context.Context, show *sqlparser.Show) error {
	switch show := show.Internal.(type) {
	case *sqlparser.ShowBasic:
		return st.showBasic(ctx, show)
	case *sqlparser.ShowCreate:
		return st.showCreate(ctx, show)
	}
	return st.unsupported()
}

func (st *statement) describe(ctx context.Context, describe *sqlparser.ExplainTab) error {
	show := &sqlparser.ShowBasic{Command: sqlparser.Column, Tbl: describe.Table}
	if pattern := describe.Wild; pattern != "" {
		if unquoted, err := sqltypes.DecodeStringSQL(pattern); err == nil { // it may also be a bare name
			pattern = unquoted
		}
		show.Filter = &sqlparser.ShowFilter{Like: pattern}
	}
	return st.showBasic(ctx, show)
}

func (st *statement) showBasic(ctx context.Context, show *sqlparser.ShowBasic) error {
	if query, ok := showQueries[show.Command]; ok {
		return st.showByQuery(ctx, show, query)
	}
	l, err := st.list(ctx, show)
	if err != nil {
		return err
	}
	if err := st.filter(ctx, l, show.Filter); err != nil {
		return err
	}
	if f := show.Filter; f != nil && f.Filter == nil && (show.Command == sqlparser.Database || show.Command == sqlparser.Table) {
		l.columns[0].Name += " (" + f.Like + ")"
	}
	return l.send(st.rows)
}

func (st *statement) list(ctx context.Context, show *sqlparser.ShowBasic) (*listing, error) {
	switch show.Command {
	case sqlparser.Database:
		l := newListing(nameColumn("Database"))
		for _, name := range st.viewer().Databases() {
			l.add(text(name))
		}
		return l, nil
	case sqlparser.Table:
		return st.listTables(ctx, st.databaseOr(show.DbName), show.Full)
	case sqlparser.Column, sqlparser.Index:
		name := show.Tbl
		if show.DbName.NotEmpty() {
			name.Qualifier = show.DbName
		}
		t, err := st.table(ctx, name)
		if err != nil {
			return nil, err
		}
		if show.Command == sqlparser.Index {
			return listIndexes(t), nil
		}
		return st.listColumns(ctx, t, show.Full)
	case sqlparser.VariableSession:
		return listVariables(st.shownSettings()), nil
	case sqlparser.VariableGlobal:
		return listVariables(sysvar.Defaults()), nil
	case sqlparser.Privilege:
		return listPrivileges(), nil
	case sqlparser.StatusSession, sqlparser.StatusGlobal:
		return st.listStatus(), nil
	case sqlparser.Warnings, sqlparser.Errors:
		return st.listConditions(ctx, show)
	}
	return nil, st.unsupported()
}

// table returns the latest description of a table or a view. It cannot be read through.
func (st *statement) table(ctx context.Context, name sqlparser.TableName) (t *schema.Table, err error) {
	if t, err = st.systemTable(st.databaseOr(name.Qualifier), name.Name.String()); t != nil || err != nil {
		return t, err
	}
	err = st.inspect(ctx, st.databaseOr(name.Qualifier), func(tables *storage.Statement) error {
		t, err = tables.Table(ctx, st.databaseOr(name.Qualifier), name.Name.String())
		return err
	})
	return t, err
}

// inspect looks at the definitions in a database, outside the session's transaction. Since it reads
// no row, no node would tell it of a change through another gateway, so it asks etcd first.
func (st *statement) inspect(ctx context.Context, database string, look func(*storage.Statement) error) error {
	if st.catalog.Snapshot().Attachments[database] == nil {
		st.catalog.Fresh(ctx)
	}
	return st.store.Tables.NewSession().Run(ctx, look)
}

func (st *statement) listTables(ctx context.Context, database string, full bool) (*listing, error) {
	tables, err := st.viewer().Tables(ctx, database)
	if err != nil {
		return nil, err
	}
	l := newListing(nameColumn("Tables_in_" + database))
	if full {
		l.columns = append(l.columns, textColumn("Table_type"))
	}
	for _, t := range tables {
		row := []types.Value{text(t.Name), text(systables.TableType(database, t.View))}
		l.add(row[:len(l.columns)]...)
	}
	return l, nil
}

func listVariables(settings sysvar.Settings) *listing {
	l := newListing(textColumn("Variable_name"), textColumn("Value"))
	for _, name := range sysvar.Names() {
		l.add(text(name), text(settings.Show(name)))
	}
	return l
}
