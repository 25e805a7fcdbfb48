package show

import (
	"context"
	"fmt"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

func (st *Statement) showCreate(ctx context.Context, show *sqlparser.ShowCreate) error {
	if show.Command == sqlparser.CreateDb {
		return st.showCreateDatabase(ctx, show.Op.Name.String())
	}
	if show.Command != sqlparser.CreateTbl && show.Command != sqlparser.CreateV {
		return sqlparse.Unsupported(st.SQL)
	}
	switch t, err := st.Table(ctx, st.Qualify(show.Op)); {
	case err != nil:
		return err
	case t.View != nil:
		return st.showCreateView(ctx, t.View)
	case show.Command == sqlparser.CreateV:
		return ddl.WrongObject(st.Qualify(show.Op), "VIEW")
	default:
		return st.showCreateTable(ctx, t)
	}
}

func (st *Statement) showCreateTable(ctx context.Context, t *schema.Table) error {
	nextID, err := st.NextID(ctx, t.Def)
	if err != nil {
		return err
	}
	create, err := ddl.CreateTable(ddl.Describe(t), nextID, st.Binding.Zone)
	if err != nil {
		return err
	}
	l := newListing(nameColumn("Table"), textColumn("Create Table"))
	l.add(text(t.Name), text(create))
	return l.send(st.Rows)
}

func (st *Statement) showCreateView(ctx context.Context, view *schema.View) error {
	// The definition is shown whatever keeps the view from being read.
	if _, err := st.ViewColumns(ctx, view.Name); err != nil && sqlerr.CodeOf(err) == sqlerr.InvalidView {
		st.Binding.Warnings.Add(sqlerr.Warning{Code: sqlerr.InvalidView, Message: fmt.Sprintf("View '%s' references invalid table(s) or column(s) or function(s) "+
			"or definer/invoker of view lack rights to use them", view.Name)})
	}
	collation, err := types.LookupCollation(view.Collation)
	if err != nil {
		return err
	}
	create, err := ddl.CreateView(view, st.Binding.Database)
	if err != nil {
		return err
	}
	l := newListing(nameColumn("View"), textColumn("Create View"), textColumn("character_set_client"), textColumn("collation_connection"))
	l.add(text(view.Table), text(create), text(collation.Charset()), text(collation.Name()))
	return l.send(st.Rows)
}

func (st *Statement) showCreateDatabase(ctx context.Context, name string) error {
	s := st.Catalog.Fresh(ctx)
	db := s.Databases[name]
	if system, ok := schema.SystemName(name); ok {
		if _, err := systables.FindDatabase(st.Catalog, name, st.Viewer.Admin); err != nil {
			return err
		}
		db = &schema.Database{Name: system, Collation: systables.Collation(s, system).Name()}
	} else if s.Attachments[name] != nil {
		db = &schema.Database{Name: name, Collation: types.DefaultCollation.Name()}
	} else if db == nil {
		return s.Missing(name)
	}
	ifNotExists := false // the tree has no place for it
	for kind := range sqlparse.Tokens(st.SQL) {
		ifNotExists = ifNotExists || kind == sqlparser.EXISTS
	}
	create, err := ddl.CreateDatabase(db, ifNotExists)
	if err != nil {
		return err
	}
	l := newListing(nameColumn("Database"), textColumn("Create Database"))
	l.add(text(name), text(create))
	return l.send(st.Rows)
}
