package ddl

import (
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// putView serves CREATE VIEW and, with mustExist, ALTER VIEW.
func (st *Statement) putView(ctx context.Context, create *sqlparser.CreateView, mustExist bool) error {
	if create.CheckOption != "" {
		return sqlerr.Unsupported("WITH CHECK OPTION")
	}
	name := st.Qualify(create.ViewName)
	check := func(s *catalog.Snapshot) error {
		_, err := managedDatabase(s, name.Database)
		switch {
		case err != nil, create.IsReplace && s.Views[name] != nil:
			return err
		case create.IsReplace && s.Tables[name] != nil:
			return WrongObject(name, "VIEW")
		case mustExist:
			return errNoSuchTable(name)
		default:
			return checkFree(s, name)
		}
	}
	if err := check(st.Catalog.Fresh(ctx)); err != nil {
		return err
	}
	var view *schema.View
	err := st.inspect(ctx, name.Database, func(reads *storage.Statement) (err error) {
		view, err = binder.DefineView(ctx, name, create.Columns, sqlparser.Clone(create.Select), reads, st.Binding)
		return err
	})
	if err != nil {
		return err
	}
	// A job that is creating a table of this name will find the view when it commits, and fail.
	_, err = st.Catalog.Update(ctx, func(s *catalog.Snapshot, change *catalog.Change) error {
		change.Put(view)
		return check(s)
	})
	return err
}

func (st *Statement) dropViews(ctx context.Context, drop *sqlparser.DropView) error {
	s, err := st.Catalog.Sync(ctx)
	if err != nil {
		return err
	}
	for _, written := range drop.FromTables {
		if name := st.Qualify(written); s.Tables[name] != nil && !drop.IfExists {
			return WrongObject(name, "VIEW")
		}
	}
	names, err := st.namesToDrop(s, drop.FromTables, drop.IfExists, func(name schema.Name) bool { return s.Views[name] != nil })
	if err != nil {
		return err
	}
	return st.Store.Jobs.DropViews(ctx, names)
}

func (st *Statement) renameViews(ctx context.Context, pairs []*sqlparser.RenameTablePair) error {
	_, err := st.Catalog.Update(ctx, func(s *catalog.Snapshot, change *catalog.Change) error {
		moves, err := st.resolveMoves(s, pairs)
		for _, m := range moves {
			if s.Views[m.from] == nil {
				return errMixedRename
			}
			if m.from.Database != m.to.Database {
				return sqlerr.ViewChangesDatabase.New("Changing schema from '%s' to '%s' is not allowed.", m.from.Database, m.to.Database)
			}
			change.Delete(s.Views[m.from])
		}
		for _, m := range moves {
			renamed := *s.Views[m.from]
			renamed.Name = m.to
			change.Put(&renamed)
		}
		return err
	})
	return err
}
