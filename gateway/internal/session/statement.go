package session

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

// statement is one run of a statement.
type statement struct {
	*Session
	source     *Prepared
	parameters []sqltypes.Value
	rows       Rows
	now        time.Time
	explained  bool
	// entered says that enter has been called.
	entered bool
	// tree is nil until the text has been parsed.
	tree sqlparser.Statement
	// borrowed says that the tree is a cached plan's.
	borrowed bool
	// isCached says that the statement is one for the plan cache.
	isCached bool
	cached   cached
	// globals is nil until the statement has read a global variable.
	globals *sysvar.Settings

	diagnostics diagnostics
	skipped     omissions
	// affected, insertID and info go into the Outcome.
	affected, insertID uint64
	info               string
	// newInsertID, unless nil, is LAST_INSERT_ID() after the statement. Any goroutine of a query may set it.
	newInsertID atomic.Pointer[uint64]
}

func (st *statement) run(ctx context.Context, tree sqlparser.Statement) error {
	switch tree := tree.(type) {
	case sqlparser.TableStatement:
		st.enter(tree)
		return st.query(ctx, tree)
	case *sqlparser.Insert, *sqlparser.Update, *sqlparser.Delete:
		st.enter(tree)
		return st.write(ctx, tree)
	case *sqlparser.ExplainStmt:
		st.enter(tree)
		st.explained, st.isCached = true, false
		return st.explain(ctx, tree)
	case *sqlparser.ExplainTab:
		return st.show().Describe(ctx, tree)
	case *sqlparser.Show:
		return st.show().Show(ctx, tree)
	case *sqlparser.Set:
		return st.set(ctx, tree)
	case *sqlparse.AccountStatement:
		return st.administer(ctx, tree)
	case *sqlparser.Use:
		return st.Use(ctx, tree.DBName.String())
	case *sqlparser.Kill:
		if err := st.registry.kill(tree, st.rights.Account); err != nil {
			return err
		}
		return ctx.Err() // it may have been its own target
	case *sqlparser.Begin:
		return st.begin(ctx, tree)
	case *sqlparser.Commit:
		st.next = nextTransaction{}
		return st.transaction.Commit(ctx)
	case *sqlparser.Rollback:
		st.next = nextTransaction{}
		st.transaction.Rollback()
	case *sqlparser.Savepoint:
		st.savepoint(tree.Name.String())
	case *sqlparser.SRollback:
		return st.transaction.RollbackTo(ctx, tree.Name.String())
	case *sqlparser.Release:
		return st.transaction.Release(tree.Name.String())
	case sqlparser.DDLStatement, sqlparser.DBDDLStatement:
		return st.define(ctx, tree)
	case *sqlparse.Analyze:
		if err := st.commitBeforeDDL(ctx); err != nil {
			return err
		}
		return st.maintenance().Analyze(ctx, tree.Tables)
	case *sqlparse.CheckTable:
		if err := st.commitImplicitly(ctx); err != nil {
			return err
		}
		return st.maintenance().Check(ctx, tree.Tables)
	case *sqlparser.LockTables:
		return st.lockTables(ctx, tree)
	case *sqlparser.UnlockTables:
		return st.unlockTables(ctx)
	case *sqlparser.Flush:
		return st.flush(ctx, tree)
	case *sqlparser.CommentOnly:
	case *sqlparser.Load:
		return st.refuseLoad()
	default:
		return sqlparse.Unsupported(st.source.sql)
	}
	return nil
}

// refuseLoad returns the error for LOAD DATA, which no database takes.
func (st *statement) refuseLoad() error {
	database := cmp.Or(sqlparse.LoadQualifier(st.source.sql).String(), st.source.database)
	if err := st.catalog.Check(database); err != nil {
		return err
	}
	if a := st.catalog.Snapshot().Attachments[database]; a != nil && !a.Writable {
		return ddl.AttachedReadOnly(database)
	}
	return sqlerr.Unsupported("LOAD DATA")
}
