package session

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

// lockTables serves the LOCK TABLES of dump tools, and takes no lock. They ask for
// read locks to see all tables as of one moment, which a read view gives them. The dump itself,
// known by having turned off foreign_key_checks, asks for write locks, but only for speed.
// Any other client that asks for one wants exclusion, and must be told that there is none.
func (st *statement) lockTables(ctx context.Context, lock *sqlparser.LockTables) error {
	writes := slices.ContainsFunc(lock.Tables, func(t *sqlparser.TableAndLockType) bool {
		return t.Lock != sqlparser.Read && t.Lock != sqlparser.ReadLocal
	})
	if writes && (st.settings.ForeignKeyChecks || len(lock.Tables) != 1) {
		return sqlerr.Unsupported("LOCK TABLES ... WRITE")
	}
	st.tablesLocked = true
	st.warn(sqlerr.NotSupported, "LOCK TABLES took no lock; it is accepted only so that dump tools work")
	if writes {
		return st.transaction.Commit(ctx)
	}
	return st.holdView(ctx)
}

func (st *statement) holdView(ctx context.Context) error {
	if err := st.transaction.Commit(ctx); err != nil {
		return err
	}
	st.transaction.HoldView()
	return nil
}

// flush serves FLUSH TABLES, which finds nothing to flush.
func (st *statement) flush(ctx context.Context, flush *sqlparser.Flush) error {
	if len(flush.FlushOptions) > 0 || flush.ForExport {
		return sqlparse.Unsupported(st.source.sql)
	}
	if flush.WithLock {
		st.warn(sqlerr.NotSupported, "WITH READ LOCK took no lock; it is accepted only so that dump tools work")
		return st.holdView(ctx)
	}
	return st.transaction.Commit(ctx)
}

// unlockTables commits if it follows LOCK TABLES, as MySQL's does.
func (st *statement) unlockTables(ctx context.Context) error {
	if !st.tablesLocked {
		st.transaction.ReleaseView()
		return nil
	}
	st.tablesLocked = false
	return st.transaction.Commit(ctx)
}
