package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// upsertBinder binds ON DUPLICATE KEY UPDATE, where a name may mean the stored
// row, the new one under its alias, or a table of the SELECT.
type upsertBinder struct {
	*insertBinder
	alias, selected scope
	// carriedNames are the names that found columns of selected, parallel to Carried.
	carriedNames []sqlparser.SelectExpr
}

// bindOnDuplicate returns the source, which may be nil, extended by the columns that the clause reads of it.
func (b *insertBinder) bindOnDuplicate(stmt *sqlparser.Insert, source sqlparser.TableStatement) (sqlparser.TableStatement, error) {
	for _, col := range b.Row {
		b.insert.Proposed = append(b.insert.Proposed, b.query.NewColumn("values("+col.Name+")", col.T))
	}
	u := &upsertBinder{insertBinder: b}
	if err := u.declareAlias(stmt.RowAlias); err != nil {
		return nil, err
	}
	sel, plain := source.(*sqlparser.Select)
	plain = plain && sel.GroupBy == nil && !sel.Distinct
	if plain {
		around, err := surroundings{}.with(sel.With)
		if err != nil {
			return nil, err
		}
		from, err := b.newBlock(around).bindFrom(sel.From)
		if err != nil {
			return nil, err
		}
		u.selected = from.scope
	}
	b.scalar.Resolve = u.resolve
	changes, err := b.bindChanges(sqlparser.UpdateExprs(stmt.OnDup), func(a Assignment) error { return b.detachSubqueries(a.Value) })
	b.insert.OnDuplicate = &changes
	if err != nil || len(u.carriedNames) == 0 {
		return source, err
	}
	extended := *sel // the tree may be bound again
	extended.SelectExprs = &sqlparser.SelectExprs{Exprs: slices.Concat(sel.GetColumns(), u.carriedNames)}
	return &extended, nil
}

func (u *upsertBinder) declareAlias(alias *sqlparser.RowAlias) error {
	if alias == nil {
		return nil
	}
	if alias.TableName.String() == u.Table.Name {
		return sqlerr.DuplicateAlias.New("Not unique table/alias: '%s'", u.Table.Name)
	}
	var row relation
	for _, i := range u.insert.Ordinals {
		row.outputs = append(row.outputs, plan.Output{Column: u.insert.Proposed[i], Name: u.Table.Columns[i].Name})
	}
	table, err := row.asTable(alias.TableName.String(), alias.Columns)
	u.alias = table.scope
	return err
}

func (u *upsertBinder) resolve(e sqlparser.Expr) (plan.Expr, error) {
	switch e := e.(type) {
	case *sqlparser.ValuesFuncExpr:
		i, err := u.ordinal(e.Name)
		if err != nil {
			return nil, err
		}
		if w := u.session.Warnings; w != nil {
			w.Addf(sqlerr.Deprecated, "'VALUES function' is deprecated in MySQL. Please use an alias (INSERT INTO ... VALUES (...) AS alias) "+
				"and replace VALUES(col) in the ON DUPLICATE KEY UPDATE clause with alias.col instead")
		}
		return asSessionSees(u.insert.Proposed[i]), nil
	case *sqlparser.ColName:
		if _, err := u.own.beside(u.alias).beside(u.selected).find(e, inSelect); err != nil {
			return nil, err
		}
		if out, _ := u.alias.find(e, inSelect); out != nil {
			return asSessionSees(out.Column), nil
		}
		if out, _ := u.selected.find(e, inSelect); out != nil {
			u.carriedNames = append(u.carriedNames, &sqlparser.AliasedExpr{Expr: e})
			u.insert.Carried = append(u.insert.Carried, u.query.NewColumn(out.Name, out.Column.T.WithNullable(true)))
			return u.insert.Carried[len(u.insert.Carried)-1], nil
		}
	}
	return u.writeBlock.resolve(e)
}

func asSessionSees(stored *plan.Column) plan.Expr {
	if stored.T.Kind == sdk.Timestamp {
		return inSessionZone(stored)
	}
	return stored
}
