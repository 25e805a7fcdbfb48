package accounts

import (
	"cmp"
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/sqlparse"
)

// Authorize checks the rights on what a statement defines or describes, before anything
// is looked up. The rights on tables that it reads or writes are checked as the binder meets them.
func (st *Statement) Authorize(ctx context.Context, tree sqlparser.Statement) (err error) {
	need := func(p schema.Privileges, names ...sqlparser.TableName) {
		for _, name := range names {
			err = cmp.Or(err, st.Require(sqlparse.Qualify(name, st.Database), p))
		}
	}
	switch tree := tree.(type) {
	case *sqlparser.CreateDatabase:
		return st.Require(st.wholeDatabase(tree.DBName), schema.MayCreate)
	case *sqlparser.AlterDatabase:
		return st.Require(st.wholeDatabase(tree.DBName), schema.MayAlter)
	case *sqlparser.DropDatabase:
		return st.Require(st.wholeDatabase(tree.DBName), schema.MayDrop)
	case *sqlparser.CreateTable:
		need(schema.MayCreate, tree.Table)
		if tree.Select != nil {
			need(schema.MayInsert, tree.Table)
		}
		if tree.OptLike != nil {
			need(schema.MaySelect, tree.OptLike.LikeTable)
		}
	case *sqlparser.AlterTable:
		return st.authorizeAlter(tree)
	case *sqlparser.RenameTable:
		for _, pair := range tree.TablePairs {
			err = cmp.Or(err, st.authorizeRename(pair.FromTable, pair.ToTable))
		}
	case *sqlparser.TruncateTable:
		need(schema.MayDrop, tree.Table)
	case *sqlparser.DropTable:
		need(schema.MayDrop, tree.FromTables...)
	case *sqlparser.DropView:
		need(schema.MayDrop, tree.FromTables...)
	case *sqlparser.CreateView:
		need(schema.MayCreateView, tree.ViewName)
		if tree.IsReplace {
			need(schema.MayDrop, tree.ViewName)
		}
	case *sqlparser.AlterView:
		need(schema.MayCreateView|schema.MayDrop, tree.ViewName)
	case *sqlparse.Analyze:
		need(schema.MaySelect|schema.MayInsert, tree.Tables...)
	case *sqlparse.CheckTable: // MySQL takes any right, but the report here has values of rows
		need(schema.MaySelect, tree.Tables...)
	case *sqlparser.Load:
		return st.RequireVisible(st.wholeDatabase(sqlparse.LoadQualifier(st.SQL)))
	case *sqlparser.ExplainTab:
		return st.RequireVisible(sqlparse.Qualify(tree.Table, st.Database))
	case *sqlparser.Show:
		return st.authorizeShow(ctx, tree.Internal)
	}
	return err
}

func (st *Statement) wholeDatabase(name sqlparser.IdentifierCS) schema.Name {
	return schema.Name{Database: cmp.Or(name.String(), st.Database)}
}

func (st *Statement) authorizeAlter(alter *sqlparser.AlterTable) error {
	wanted := schema.MayAlter
	for kind := range sqlparse.Tokens(st.SQL) {
		if kind != sqlparser.ALTER { // CREATE INDEX and DROP INDEX have the same tree
			wanted = schema.MayIndex
		}
		break
	}
	if p := alter.PartitionSpec; p != nil && (p.Action == sqlparser.DropAction || p.Action == sqlparser.TruncateAction) {
		wanted |= schema.MayDrop
	}
	err := st.Require(sqlparse.Qualify(alter.Table, st.Database), wanted)
	for _, option := range alter.AlterOptions {
		if rename, ok := option.(*sqlparser.RenameTableName); ok {
			err = cmp.Or(err, st.authorizeRename(alter.Table, rename.Table))
		}
	}
	return err
}

// authorizeRename asks for SELECT beyond what MySQL does: the rows could be read under the new name.
func (st *Statement) authorizeRename(from, to sqlparser.TableName) error {
	return cmp.Or(
		st.Require(sqlparse.Qualify(from, st.Database), schema.MaySelect|schema.MayAlter|schema.MayDrop),
		st.Require(sqlparse.Qualify(to, st.Database), schema.MayCreate|schema.MayInsert))
}

func (st *Statement) authorizeShow(ctx context.Context, show sqlparser.ShowInternal) error {
	switch show := show.(type) {
	case *sqlparser.ShowBasic:
		name := sqlparse.Qualify(show.Tbl, st.Database)
		if show.DbName.NotEmpty() {
			name.Database = show.DbName.String()
		}
		listsDatabase := show.Command == sqlparser.Table || show.Command == sqlparser.TableStatus || show.Command == sqlparser.Trigger
		if listsDatabase || name.Table != "" || show.DbName.NotEmpty() {
			return st.RequireVisible(name)
		}
	case *sqlparser.ShowCreate:
		if show.Command == sqlparser.CreateDb {
			return st.RequireVisible(st.wholeDatabase(show.Op.Name))
		}
		name := sqlparse.Qualify(show.Op, st.Database)
		if err := st.RequireVisible(name); err != nil {
			return err
		}
		if err := st.Require(name, schema.MaySelect|schema.MayShowView); err != nil && st.Catalog.Fresh(ctx).Views[name] != nil {
			return err
		}
	}
	return nil
}
