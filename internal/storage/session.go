package storage

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// staleTimeout is how long a statement waits for the catalog and the nodes to
// agree when no schema job or move explains why they do not.
const staleTimeout = 10 * time.Second

// Session is one client's transaction, or its lack of one. It serves one
// goroutine at a time, and its errors are ready for the client.
type Session struct {
	store *Store
	// tx is nil outside a transaction.
	tx         *transaction
	savepoints []savepoint
}

type savepoint struct {
	name string
	mark mark
}

// NewSession returns a session outside any transaction. Rollback ends it.
func (s *Store) NewSession() *Session { return &Session{store: s} }

// InTransaction reports whether statements are waiting for Commit. An error
// that ends a transaction, such as 1213, makes it false.
func (s *Session) InTransaction() bool { return s.tx != nil }

// Begin starts a transaction, unless one is open. It touches no node.
func (s *Session) Begin(readOnly bool) {
	if s.tx == nil {
		s.tx = s.store.newTransaction(time.Now())
		s.tx.readOnly = readOnly
	}
}

// Commit ends the transaction, if there is one, whether or not it succeeds.
func (s *Session) Commit(ctx context.Context) error {
	if s.tx == nil {
		return nil
	}
	defer s.Rollback()
	// A lone statement needs no such check: its client cannot have relied on the locks.
	if err := s.tx.confirmLocks(ctx); err != nil {
		return err
	}
	return s.tx.commit(ctx)
}

// Rollback ends the transaction, if there is one.
func (s *Session) Rollback() {
	if s.tx != nil {
		s.tx.end()
	}
	s.tx, s.savepoints = nil, nil
}

// Savepoint names the present state of the transaction. Outside one it does nothing.
func (s *Session) Savepoint(name string) {
	if s.tx != nil {
		s.savepoints = slices.DeleteFunc(s.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) })
		s.savepoints = append(s.savepoints, savepoint{name, s.tx.mark()})
	}
}

func (s *Session) findSavepoint(name string) (int, error) {
	i := slices.IndexFunc(s.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) })
	if i < 0 {
		return i, sqlerr.UnknownSavepoint.New("SAVEPOINT %s does not exist", name)
	}
	return i, nil
}

// RollbackTo undoes all since a savepoint, which remains.
func (s *Session) RollbackTo(ctx context.Context, name string) error {
	i, err := s.findSavepoint(name)
	if err != nil {
		return err
	}
	s.savepoints = s.savepoints[:i+1]
	if err := s.tx.rollbackTo(ctx, s.savepoints[i].mark); err != nil {
		s.Rollback()
		return rolledBack(err)
	}
	return nil
}

// Release forgets a savepoint and those after it.
func (s *Session) Release(name string) error {
	i, err := s.findSavepoint(name)
	if err == nil {
		s.tx.release(s.savepoints[i].mark)
		s.savepoints = s.savepoints[:i]
	}
	return err
}

// Statement is one run of a statement.
type Statement struct {
	store *Store
	// ctx is the whole statement's. A step on the transaction's connection runs
	// under it, and not under that of a scan, which ends when a LIMIT is met.
	ctx      context.Context
	tx       *transaction
	snapshot *catalog.Snapshot
	nodes    *managedBackend
	final    bool
	// named has the managed tables that the statement has looked up, and fenced says that nodes check them.
	named  []*catalog.TableDef
	fenced atomic.Bool
}

// Final says that the client has seen part of a result, so that the statement cannot be run again.
func (st *Statement) Final() { st.final = true }

// Run runs a statement so that it applies whole or not at all, and commits it
// if no transaction is open. It calls work again, which must then bind and plan
// anew, if the catalog turns out to be stale or, outside a transaction, to get out of a deadlock.
func (s *Session) Run(ctx context.Context, work func(*Statement) error) error {
	started, lastProgress := time.Now(), time.Now()
	for {
		st := &Statement{store: s.store, ctx: ctx, tx: s.tx, snapshot: s.store.catalog.Snapshot()}
		explicit := s.tx != nil
		var err error
		if explicit {
			err = s.runInTransaction(st, work)
		} else {
			// Keeping its age makes a statement the survivor of some deadlock in the end.
			err = st.runAlone(started, work)
		}
		stale := errors.Is(err, errStale)
		if !stale && (explicit || !errors.Is(err, errDeadlock)) || explicit && s.tx == nil {
			return err
		}

		progressed := !stale
		if before := st.snapshot; stale && st.catchUp(ctx) == nil {
			progressed = st.snapshot.Revision != before.Revision
		}
		// A transaction that holds locks cannot wait for a job, which may be waiting for it.
		if st.final || explicit && !progressed && s.tx.holdsLocks() {
			s.Rollback()
			return err
		}
		if progressed || len(st.snapshot.SchemaJobs)+len(st.snapshot.Moves) > 0 {
			lastProgress = time.Now()
		} else if time.Since(lastProgress) > staleTimeout {
			return sqlerr.LockTimeout.New("The control rows of a node disagree with the catalog, and no job is changing either")
		}
		if err := sleep(ctx, pauseSince(started)); err != nil {
			return err
		}
	}
}

func (st *Statement) runAlone(started time.Time, work func(*Statement) error) error {
	st.tx = st.store.newTransaction(started)
	defer st.tx.end()
	if err := st.perform(work); err != nil {
		return err
	}
	return st.tx.commit(st.ctx)
}

func (s *Session) runInTransaction(st *Statement, work func(*Statement) error) error {
	// A panic in work must not leave half a statement to be committed.
	finished := false
	defer func() {
		if !finished {
			s.Rollback()
		}
	}()
	err := st.Attempt(func() error { return st.perform(work) })
	if finished = true; s.tx.failure() != nil {
		s.Rollback()
		return rolledBack(err)
	}
	return err
}

// Attempt runs part of a statement, and undoes that part if it fails.
func (st *Statement) Attempt(work func() error) error {
	m := st.tx.mark()
	defer st.tx.release(m)
	err := work()
	if err != nil && st.tx.failure() == nil {
		_ = st.tx.rollbackTo(context.WithoutCancel(st.ctx), m) // if it fails, so does the transaction
	}
	if failure := st.tx.failure(); failure != nil {
		return failure
	}
	return err
}
