package binder

import (
	"cmp"
	"slices"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

// tableLocks has the lock that each table of a block's FROM is read with, if any.
type tableLocks map[*sqlparser.AliasedTableExpr]*schema.Lock

// resolveLocks applies a block's locking clauses. As in MySQL, they do not reach into derived tables, CTEs or subqueries.
func (b *binder) resolveLocks(sel *sqlparser.Select) (tableLocks, error) {
	clauses := sqlparse.LockingClauses(sel)
	if lock := b.viewLocks[sel]; lock != nil {
		clauses = []sqlparse.LockingClause{{Lock: *lock}}
	}
	if len(clauses) == 0 {
		return nil, nil
	}
	var tables []*sqlparser.AliasedTableExpr
	if !isDual(sel.From) {
		tables = appendTables(nil, sel.From...)
	}
	locks := tableLocks{}
	for _, c := range clauses {
		if c.Of.Table == "" {
			for _, t := range tables {
				if isDerived(t) {
					continue
				}
				if locks[t] != nil {
					return nil, sqlerr.LockedTwice.New("Table %s appears in multiple locking clauses.", b.aliasOf(t).Table)
				}
				locks[t] = &c.Lock
			}
			continue
		}
		shown := sqlescape.EscapeID(c.Of.Table)
		if c.Of.Database != "" {
			shown = sqlescape.EscapeID(c.Of.Database) + "." + shown
		}
		i := slices.IndexFunc(tables, func(t *sqlparser.AliasedTableExpr) bool {
			alias := b.aliasOf(t)
			return alias.Table == c.Of.Table && (c.Of.Database == "" || alias.Database == c.Of.Database)
		})
		switch {
		case i < 0:
			return nil, sqlerr.UnresolvedLockedTable.New("Unresolved table name %s in locking clause.", shown)
		case locks[tables[i]] != nil, isDerived(tables[i]): // MySQL has no better error for the latter
			return nil, sqlerr.LockedTwice.New("Table %s appears in multiple locking clauses.", shown)
		}
		locks[tables[i]] = &c.Lock
	}
	return locks, nil
}

func appendTables(tables []*sqlparser.AliasedTableExpr, from ...sqlparser.TableExpr) []*sqlparser.AliasedTableExpr {
	for _, e := range from {
		switch e := e.(type) {
		case *sqlparser.ParenTableExpr:
			tables = appendTables(tables, e.Exprs...)
		case *sqlparser.JoinTableExpr:
			tables = appendTables(tables, e.LeftExpr, e.RightExpr)
		case *sqlparser.AliasedTableExpr:
			tables = append(tables, e)
		}
	}
	return tables
}

func isDerived(t *sqlparser.AliasedTableExpr) bool {
	_, derived := t.Expr.(*sqlparser.DerivedTable)
	return derived
}

// aliasOf returns the name by which a block knows one of its tables.
func (b *binder) aliasOf(t *sqlparser.AliasedTableExpr) (alias schema.Name) {
	if name, ok := t.Expr.(sqlparser.TableName); ok {
		alias = sqlparse.Qualify(name, b.session.Database)
	}
	alias.Table = cmp.Or(t.As.String(), alias.Table)
	return alias
}

// passLockToView has the tables of a view's query read with the view's own lock, if MySQL would pass it on.
func (b *binder) passLockToView(query sqlparser.TableStatement, lock *schema.Lock) {
	sel, ok := query.(*sqlparser.Select)
	if !ok || lock == nil || sel.GroupBy != nil || sel.Having != nil || sel.Distinct || sel.Limit != nil || hasWindow(sel) {
		return
	}
	if b.viewLocks == nil {
		b.viewLocks = map[*sqlparser.Select]*schema.Lock{}
	}
	b.viewLocks[sel] = lock
}

func hasWindow(sel *sqlparser.Select) (found bool) {
	sqlparser.Rewrite(sel, func(c *sqlparser.Cursor) bool {
		call, ok := c.Node().(sqlparser.WindowFunc)
		found = found || ok && call.GetOverClause() != nil
		inner, nested := c.Node().(*sqlparser.Select)
		return !nested || inner == sel
	}, nil)
	return found
}

// locking returns a table in the form whose scans take a lock.
func (b *binder) locking(table *schema.Table, lock schema.Lock) (*schema.Table, error) {
	locker, ok := b.catalog.(Locker)
	if !ok {
		return nil, sqlerr.Unsupported("a locking read here")
	}
	return locker.Locking(table, lock)
}
