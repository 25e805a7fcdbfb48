package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

// expandView binds a view as a derived table that sees nothing of the statement around it.
func (b *binder) expandView(view *schema.View, alias string, lock *schema.Lock) (source, error) {
	if slices.ContainsFunc(b.views, func(outer *schema.View) bool { return outer.Name == view.Name }) {
		return source{}, sqlerr.ViewRecursion.New("`%s`.`%s` contains view recursion", view.Database, view.Table)
	}
	if b.session.Explained && b.authorize(view.Name, schema.MayShowView) != nil {
		return source{}, sqlerr.ViewNotExplained.New("EXPLAIN/SHOW can not be issued; lacking privileges for underlying table")
	}
	stmt, err := sqlparse.Parse(view.Query)
	if err != nil {
		return source{}, invalidView(view, err)
	}
	query, ok := stmt.(sqlparser.TableStatement)
	if !ok {
		return source{}, invalidView(view, sqlerr.Syntax.New("it is not a query"))
	}
	sqlparse.DropLockingClauses(query)
	b.passLockToView(query, lock)
	views, session := b.views, b.session
	defer func() { b.views, b.session = views, session }()
	b.views, b.session.Database = append(b.views, view), view.DefaultDatabase
	if b.session.Collation, err = types.LookupCollation(view.Collation); err != nil {
		return source{}, err
	}

	rel, err := b.bindQuery(query, surroundings{}, asDerivedTable)
	if err != nil {
		return source{}, invalidView(view, err)
	}
	var names sqlparser.Columns
	for _, name := range view.Columns {
		names = append(names, sqlparser.NewIdentifierCI(name))
	}
	table, err := rel.asTable(alias, names)
	if err != nil {
		return source{}, invalidView(view, err)
	}
	for i := range table.qualified {
		c := &table.qualified[i]
		c.Database, c.OriginalTable, c.OriginalName = view.Database, view.Table, c.Name
	}
	return table, nil
}

// invalidView rewords an error that means that the view's tables have changed under it, or may not be read.
func invalidView(view *schema.View, err error) error {
	switch sqlerr.CodeOf(err) {
	case sqlerr.TableDenied: // naming the table would give away part of the definition
		return sqlerr.InvalidView.New("View '%s' references table(s) that the invoker of the view lacks rights to use", view.Name)
	case sqlerr.NoSuchTable, sqlerr.UnknownDatabase, sqlerr.UnknownColumn, sqlerr.AmbiguousColumn, sqlerr.ColumnListLength, sqlerr.Syntax:
		return sqlerr.InvalidView.New("View '%s' references invalid table(s) or column(s): %v", view.Name, err)
	}
	return err
}
