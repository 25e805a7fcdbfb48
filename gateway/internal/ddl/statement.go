package ddl

import (
	"cmp"
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

// Statement is one run of a statement of DDL.
type Statement struct {
	Inspector
	// DML serves to copy rows and to evaluate defaults.
	DML dml.Env
	// AnyIndex is that of Env.
	AnyIndex bool
	// SQL is the statement's text.
	SQL    string
	Client job.Client

	// Affected and Info are set by Run, for the client.
	Affected uint64
	Info     string
	// Dropped is the database that Run has dropped, if any.
	Dropped string
}

// Run runs the statement. The session's transaction has ended.
func (st *Statement) Run(ctx context.Context, tree sqlparser.Statement) error {
	switch tree := tree.(type) {
	case *sqlparser.CreateDatabase:
		return st.createDatabase(ctx, tree)
	case *sqlparser.AlterDatabase:
		return st.alterDatabase(ctx, tree)
	case *sqlparser.DropDatabase:
		return st.dropDatabase(ctx, tree)
	case *sqlparser.CreateTable:
		return st.createTable(ctx, tree)
	case *sqlparser.AlterTable:
		if changesPartitions(tree) {
			return st.alterPartitions(ctx, tree)
		}
		return st.alterTable(ctx, tree)
	case *sqlparser.TruncateTable:
		return st.truncateTable(ctx, tree)
	case *sqlparser.DropTable:
		return st.dropTables(ctx, tree)
	case *sqlparser.RenameTable:
		return st.rename(ctx, tree.TablePairs)
	case *sqlparser.CreateView:
		return st.putView(ctx, tree, false)
	case *sqlparser.AlterView:
		return st.putView(ctx, &sqlparser.CreateView{
			ViewName: tree.ViewName, Columns: tree.Columns, Select: tree.Select, CheckOption: tree.CheckOption, IsReplace: true,
		}, true)
	case *sqlparser.DropView:
		return st.dropViews(ctx, tree)
	default:
		return sqlparse.Unsupported(st.SQL)
	}
}

// managedDatabase returns a database in which things can be defined.
func managedDatabase(s *catalog.Snapshot, name string) (*schema.Database, error) {
	db := s.Databases[name]
	switch {
	case db != nil && !db.Dropping:
		return db, nil
	case s.Attachments[name] == nil:
		return nil, s.Missing(name)
	case s.Attachments[name].Writable:
		return nil, sqlerr.ReadOnly.New("Database '%s' is attached, and its schema is read-only to Headgate", name)
	default:
		return nil, AttachedReadOnly(name)
	}
}

// checkReachable returns an error for a name of which it cannot be said that no managed table or view has it.
func checkReachable(s *catalog.Snapshot, name schema.Name) error {
	if _, err := managedDatabase(s, name.Database); err != nil && sqlerr.CodeOf(err) != sqlerr.UnknownDatabase {
		return err
	}
	return s.Unreadable(name)
}

// checkFree returns an error unless a new table or view can take a name.
func checkFree(s *catalog.Snapshot, name schema.Name) error {
	_, err := managedDatabase(s, name.Database)
	if err == nil && (s.Tables[name] != nil || s.Views[name] != nil) {
		return errTableExists(name)
	}
	return cmp.Or(err, s.Unreadable(name), CheckTableName(name.Table))
}

// baseTable returns the managed table that a statement is to change.
func baseTable(s *catalog.Snapshot, name schema.Name) (*schema.TableDef, error) {
	switch {
	case s.Tables[name] != nil:
		return s.Tables[name], nil
	case s.Views[name] != nil:
		return nil, WrongObject(name, "BASE TABLE")
	default:
		return nil, cmp.Or(checkReachable(s, name), errNoSuchTable(name))
	}
}

// AttachedReadOnly returns the error for a change to a database that is attached read-only.
func AttachedReadOnly(database string) error {
	return sqlerr.ReadOnly.New("Database '%s' is attached read-only, so Headgate cannot execute this statement", database)
}

func errTableExists(name schema.Name) error {
	return sqlerr.TableExists.New("Table '%s' already exists", name.Table)
}

func errNoSuchTable(name schema.Name) error {
	return sqlerr.NoSuchTable.New("Table '%s' doesn't exist", name)
}

// NamedTwice returns the error for a list that has a table twice.
func NamedTwice(name schema.Name) error {
	return sqlerr.DuplicateAlias.New("Not unique table/alias: '%s'", name.Table)
}

// WrongObject returns the error for a table that is named where a view is wanted, or the reverse.
func WrongObject(name schema.Name, wanted string) error {
	return sqlerr.WrongObject.New("'%s' is not %s", name, wanted)
}

// excuse turns an error with a code into a note, if IF EXISTS or IF NOT EXISTS allows it.
func (st *Statement) excuse(err error, code sqlerr.Code, allowed bool) error {
	if allowed && sqlerr.CodeOf(err) == code {
		st.Binding.Warnings.Add(sqlerr.Warning{Note: true, Code: code, Message: err.Error()})
		return nil
	}
	return err
}

// draftEnv returns the surroundings of a definition that is drafted on a snapshot.
func (st *Statement) draftEnv(s *catalog.Snapshot) Env {
	env := Env{Session: st.Binding, Strict: st.DML.Mode.Strict, ForeignKeyChecks: st.DML.ForeignKeyChecks, AnyIndex: st.AnyIndex, Catalog: s}
	env.Assign = func(e sqlparser.Expr, column schema.ColumnDef) (types.Value, error) {
		return dml.Constant(st.DML, e, column)
	}
	env.Parent = func(name schema.Name) (*schema.TableDef, error) { return st.parent(s, name) }
	return env
}

// place gives a draft its group, unless it keeps the one it has.
func place(s *catalog.Snapshot, change *catalog.Change, draft *Draft) error {
	if draft.Chunking == nil {
		return nil
	}
	group, err := job.Place(s, change, draft.Chunking.Group, cmp.Or(draft.Chunking.Chunks, job.DefaultChunks))
	if err == nil {
		draft.Def.Group = group.ID
	}
	return err
}
