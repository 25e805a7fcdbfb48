package session

import (
	"cmp"
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/sqlparse"
)

// authorize checks the rights on what a statement defines or describes, before anything
// is looked up. The rights on tables that it reads or writes are checked as the binder meets them.
func (st *statement) authorize(ctx context.Context, tree sqlparser.Statement) (err error) {
	need := func(p catalog.Privileges, names ...sqlparser.TableName) {
		for _, name := range names {
			err = cmp.Or(err, st.require(st.qualify(name), p))
		}
	}
	switch tree := tree.(type) {
	case *sqlparser.CreateDatabase:
		return st.require(st.wholeDatabase(tree.DBName), catalog.MayCreate)
	case *sqlparser.AlterDatabase:
		return st.require(st.wholeDatabase(tree.DBName), catalog.MayAlter)
	case *sqlparser.DropDatabase:
		return st.require(st.wholeDatabase(tree.DBName), catalog.MayDrop)
	case *sqlparser.CreateTable:
		if need(catalog.MayCreate, tree.Table); tree.Select != nil {
			need(catalog.MayInsert, tree.Table)
		}
		if tree.OptLike != nil {
			need(catalog.MaySelect, tree.OptLike.LikeTable)
		}
	case *sqlparser.AlterTable:
		return st.authorizeAlter(tree)
	case *sqlparser.RenameTable:
		for _, pair := range tree.TablePairs {
			err = cmp.Or(err, st.authorizeRename(pair.FromTable, pair.ToTable))
		}
	case *sqlparser.TruncateTable:
		need(catalog.MayDrop, tree.Table)
	case *sqlparser.DropTable:
		need(catalog.MayDrop, tree.FromTables...)
	case *sqlparser.DropView:
		need(catalog.MayDrop, tree.FromTables...)
	case *sqlparser.CreateView:
		if need(catalog.MayCreateView, tree.ViewName); tree.IsReplace {
			need(catalog.MayDrop, tree.ViewName)
		}
	case *sqlparser.AlterView:
		need(catalog.MayCreateView|catalog.MayDrop, tree.ViewName)
	case *sqlparse.Analyze:
		need(catalog.MaySelect|catalog.MayInsert, tree.Tables...)
	case *sqlparse.CheckTable: // MySQL takes any right, but the report here has values of rows
		need(catalog.MaySelect, tree.Tables...)
	case *sqlparser.Load:
		return st.requireVisible(st.wholeDatabase(loadQualifier(st.source.sql)))
	case *sqlparser.ExplainTab:
		return st.requireVisible(st.qualify(tree.Table))
	case *sqlparser.Show:
		return st.authorizeShow(ctx, tree.Internal)
	}
	return err
}

func (st *statement) wholeDatabase(name sqlparser.IdentifierCS) catalog.Name {
	return catalog.Name{Database: st.databaseOr(name)}
}

func (st *statement) authorizeAlter(alter *sqlparser.AlterTable) error {
	wanted := catalog.MayAlter
	for kind := range tokens(st.source.sql) {
		if kind != sqlparser.ALTER { // CREATE INDEX and DROP INDEX have the same tree
			wanted = catalog.MayIndex
		}
		break
	}
	if p := alter.PartitionSpec; p != nil && (p.Action == sqlparser.DropAction || p.Action == sqlparser.TruncateAction) {
		wanted |= catalog.MayDrop
	}
	err := st.require(st.qualify(alter.Table), wanted)
	for _, option := range alter.AlterOptions {
		if rename, ok := option.(*sqlparser.RenameTableName); ok {
			err = cmp.Or(err, st.authorizeRename(alter.Table, rename.Table))
		}
	}
	return err
}

// authorizeRename asks for SELECT beyond what MySQL does: the rows could be read under the new name.
func (st *statement) authorizeRename(from, to sqlparser.TableName) error {
	return cmp.Or(
		st.require(st.qualify(from), catalog.MaySelect|catalog.MayAlter|catalog.MayDrop),
		st.require(st.qualify(to), catalog.MayCreate|catalog.MayInsert))
}

func (st *statement) authorizeShow(ctx context.Context, show sqlparser.ShowInternal) error {
	switch show := show.(type) {
	case *sqlparser.ShowBasic:
		name := st.qualify(show.Tbl)
		if show.DbName.NotEmpty() {
			name.Database = show.DbName.String()
		}
		listsDatabase := show.Command == sqlparser.Table || show.Command == sqlparser.TableStatus || show.Command == sqlparser.Trigger
		if listsDatabase || name.Table != "" || show.DbName.NotEmpty() {
			return st.requireVisible(name)
		}
	case *sqlparser.ShowCreate:
		if show.Command == sqlparser.CreateDb {
			return st.requireVisible(st.wholeDatabase(show.Op.Name))
		}
		name := st.qualify(show.Op)
		if err := st.requireVisible(name); err != nil {
			return err
		}
		if err := st.require(name, catalog.MaySelect|catalog.MayShowView); err != nil && st.catalog.Fresh(ctx).Views[name] != nil {
			return err
		}
	}
	return nil
}
