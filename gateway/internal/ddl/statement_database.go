package ddl

import (
	"cmp"
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func (st *Statement) createDatabase(ctx context.Context, create *sqlparser.CreateDatabase) error {
	name := create.DBName.String()
	if schema.IsReserved(name) {
		return sqlerr.WrongDatabaseName.New("Incorrect database name '%s': it is reserved", name)
	}
	db, err := Database(schema.Database{Name: name}, create.CreateOptions)
	if err != nil {
		return err
	}
	_, err = st.Catalog.Update(ctx, func(s *catalog.Snapshot, change *catalog.Change) error {
		switch old := s.Databases[name]; {
		case old != nil && old.Dropping:
			return sqlerr.Unknown.New("Can't create database '%s' until it has been dropped from every node", name)
		case old != nil || s.Attachments[name] != nil:
			return sqlerr.DatabaseExists.New("Can't create database '%s'; database exists", name)
		}
		change.Put(db)
		return s.Unreadable(schema.Name{Database: name})
	})
	st.Affected = 1
	return st.excuse(err, sqlerr.DatabaseExists, create.IfNotExists)
}

func (st *Statement) alterDatabase(ctx context.Context, alter *sqlparser.AlterDatabase) error {
	if alter.UpdateDataDirectory {
		return sqlerr.Unsupported("UPGRADE DATA DIRECTORY NAME")
	}
	_, err := st.Catalog.Update(ctx, func(s *catalog.Snapshot, change *catalog.Change) error {
		db, err := managedDatabase(s, cmp.Or(alter.DBName.String(), st.Binding.Database))
		if err != nil {
			return err
		}
		if db, err = Database(*db, alter.AlterOptions); err == nil {
			change.Put(db)
		}
		return err
	})
	st.Affected = 1
	return err
}

func (st *Statement) dropDatabase(ctx context.Context, drop *sqlparser.DropDatabase) error {
	name := drop.DBName.String()
	s, err := st.Catalog.Sync(ctx)
	if err != nil {
		return err
	}
	if s.Databases[name] == nil {
		missing := sqlerr.NoDatabaseToDrop.New("Can't drop database '%s'; database doesn't exist", name)
		return st.excuse(cmp.Or(checkReachable(s, schema.Name{Database: name}), missing), sqlerr.NoDatabaseToDrop, drop.IfExists)
	}
	st.Affected = uint64(len(s.NamesIn(name)))
	check := func(now *catalog.Snapshot) error { return st.checkDroppable(now, now.NamesIn(name)) }
	if err := st.Store.Jobs.DropDatabase(ctx, name, check); err != nil {
		return err
	}
	st.Dropped = name
	return nil
}
