package binder

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

// DefineView checks a view's query by binding it, and returns the view with
// each * replaced by the columns that it stands for now. It changes the tree.
func DefineView(ctx context.Context, name schema.Name, names sqlparser.Columns, query sqlparser.TableStatement, cat Catalog, s Session) (*schema.View, error) {
	if readsVariable(query) {
		return nil, sqlerr.ViewHasVariable.New("View's SELECT contains a variable or parameter")
	}
	sqlparse.DropLockingClauses(query)
	view := &schema.View{Name: name, DefaultDatabase: s.Database, Collation: s.Collation.Name()}
	b := newBinder(ctx, cat, s)
	b.views, b.stars = []*schema.View{view}, map[*sqlparser.StarExpr][]*item{}
	rel, err := b.bindQuery(query, surroundings{}, asDerivedTable)
	if b.tables[tableName{name.Database, name.Table}] != nil {
		return nil, sqlerr.NoSuchTable.New("Table '%s' doesn't exist within its own definition", name)
	}
	if err != nil {
		return nil, err
	}
	for i := range rel.outputs {
		out := &rel.outputs[i]
		if out.Name == "" || strings.HasSuffix(out.Name, " ") || utf8.RuneCountInString(out.Name) > sqlparse.MaxColumnName {
			out.Name = "Name_exp_" + strconv.Itoa(i+1)
		}
	}
	table, err := rel.asTable(name.Table, names)
	if err != nil {
		return nil, err
	}
	for _, c := range table.bare {
		view.Columns = append(view.Columns, c.Name)
	}
	if err := b.freezeStars(query); err != nil {
		return nil, err
	}
	view.Query, err = sqlparse.QueryText(query)
	return view, err
}

func readsVariable(query sqlparser.TableStatement) (found bool) {
	sqlparser.Rewrite(query, func(c *sqlparser.Cursor) bool {
		switch c.Node().(type) {
		case *sqlparser.Variable, *sqlparser.Argument:
			found = true
		}
		return true
	}, nil)
	return found
}

// freezeStars spells out the stars that were expanded in binding a query.
func (b *binder) freezeStars(query sqlparser.TableStatement) (err error) {
	sqlparser.Rewrite(query, func(c *sqlparser.Cursor) bool {
		sel, ok := c.Node().(*sqlparser.Select)
		if !ok {
			return true
		}
		var list []sqlparser.SelectExpr
		for _, entry := range sel.GetColumns() {
			star, _ := entry.(*sqlparser.StarExpr)
			items := b.stars[star]
			if items == nil {
				list = append(list, entry)
			}
			for _, it := range items {
				if it.Name == "" {
					err = sqlerr.WrongColumnName.New("Incorrect column name ''")
				}
				table := sqlparser.NewTableName(it.Table)
				// The database is left out where it can be, so that a dump restores under another name.
				if star.TableName.Qualifier.NotEmpty() || slices.ContainsFunc(items, func(other *item) bool { return other.Table == it.Table && other.Database != it.Database }) {
					table.Qualifier = sqlparser.NewIdentifierCS(it.Database)
				}
				list = append(list, &sqlparser.AliasedExpr{Expr: sqlparser.NewColNameWithQualifier(it.Name, table)})
			}
		}
		sel.SetSelectExprs(list...)
		return true
	}, nil)
	return err
}
