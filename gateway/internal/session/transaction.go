package session

import (
	"context"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
)

// transact runs work that reads or writes tables, so that it applies whole or
// not at all. The work may be run again, and then starts with the same diagnostics.
func (st *statement) transact(ctx context.Context, work func(*storage.Statement) error) error {
	warned, insertID := st.diagnostics.Count(), st.newInsertID.Load()
	st.transaction.Isolation, st.transaction.LockWait = st.isolation, st.settings.LockWaitTimeout
	return st.transaction.Run(ctx, func(tables *storage.Statement) error {
		st.diagnostics.Truncate(warned)
		st.newInsertID.Store(insertID)
		return work(tables)
	})
}

// enter starts the transaction of a statement that uses tables, unless one is
// open. Under autocommit that transaction is the statement itself.
func (st *statement) enter(tree sqlparser.Statement) {
	entered := st.entered
	st.entered = true
	switch {
	case entered, st.InTransaction():
	case st.settings.Autocommit && st.next == (nextTransaction{}):
		st.takeCharacteristics() // this spares most statements the search
	case !namesTable(tree):
	case st.settings.Autocommit:
		st.takeCharacteristics()
	default:
		st.takeCharacteristics()
		st.transaction.Begin(st.isolation, st.readOnly)
	}
}

func namesTable(tree sqlparser.Statement) bool {
	found := false
	sqlparser.Rewrite(tree, func(c *sqlparser.Cursor) bool {
		if table, ok := c.Node().(*sqlparser.AliasedTableExpr); ok {
			name, ok := table.Expr.(sqlparser.TableName)
			found = found || ok && (name.Qualifier.NotEmpty() || !strings.EqualFold(name.Name.String(), "dual"))
		}
		return !found
	}, nil)
	return found
}

// checkWritable refuses a write in a transaction that is read-only.
func (st *statement) checkWritable() error {
	if st.readOnly {
		return sqlerr.ReadOnlyTransaction.New("Cannot execute statement in a READ ONLY transaction.")
	}
	return nil
}

// commitImplicitly ends the open transaction, even if the statement then fails. The statement is a transaction by itself.
func (st *statement) commitImplicitly(ctx context.Context) error {
	if err := st.transaction.Commit(ctx); err != nil {
		return err
	}
	st.takeCharacteristics()
	return nil
}

func (st *statement) commitBeforeDDL(ctx context.Context) error {
	if err := st.commitImplicitly(ctx); err != nil {
		return err
	}
	return st.checkWritable()
}

func (st *statement) begin(ctx context.Context, begin *sqlparser.Begin) error {
	readOnly, readWrite := slices.Contains(begin.TxAccessModes, sqlparser.ReadOnly), slices.Contains(begin.TxAccessModes, sqlparser.ReadWrite)
	if readOnly && readWrite {
		return sqlerr.Syntax.New("You have an error in your SQL syntax; a transaction is either READ ONLY or READ WRITE")
	}
	if !st.InTransaction() { // as in MySQL, a BEGIN that ends a transaction goes on with its characteristics
		st.takeCharacteristics()
	}
	if err := st.transaction.Commit(ctx); err != nil {
		return err
	}
	st.tablesLocked = false
	st.readOnly = readOnly || st.readOnly && !readWrite
	st.transaction.Begin(st.isolation, st.readOnly)
	switch {
	case !slices.Contains(begin.TxAccessModes, sqlparser.WithConsistentSnapshot):
	case st.isolation == schema.RepeatableRead:
		return st.transaction.OpenView(ctx)
	default:
		st.warn(sqlerr.SnapshotIgnored, "InnoDB: WITH CONSISTENT SNAPSHOT was ignored because this phrase can only be used with REPEATABLE READ isolation level.")
	}
	return nil
}

func (st *statement) savepoint(name string) {
	if !st.InTransaction() && !st.settings.Autocommit {
		st.takeCharacteristics()
		st.transaction.Begin(st.isolation, st.readOnly)
	}
	st.transaction.Savepoint(name)
}
