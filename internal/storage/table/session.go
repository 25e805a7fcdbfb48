package table

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
)

// staleTimeout is how long a statement waits for the catalog and the nodes to
// agree when no schema job or move explains why they do not.
const staleTimeout = 10 * time.Second

// Session is one client's transaction, or its lack of one. It serves one
// goroutine at a time, and its errors are ready for the client.
type Session struct {
	// Isolation is the level of the open transaction, or else of a lone statement.
	Isolation schema.Isolation
	// LockWait, unless zero, is how long a statement waits for a lock.
	LockWait time.Duration

	set *Set
	// tx is nil outside a transaction.
	tx *txn.Transaction
	// view is nil unless the transaction is at REPEATABLE READ or, outside one, HoldView has been called.
	view       *readView
	savepoints []savepoint
	// key and shardKey are room for ReadKey.
	key, shardKey []*types.Vector
}

type savepoint struct {
	name string
	mark txn.Mark
}

// NewSession returns a session outside any transaction. Rollback ends it.
func (s *Set) NewSession() *Session { return &Session{set: s} }

// InTransaction reports whether statements are waiting for Commit. An error
// that ends a transaction, such as 1213, makes it false.
func (s *Session) InTransaction() bool { return s.tx != nil }

// Begin starts a transaction, unless one is open. It touches no node.
func (s *Session) Begin(isolation schema.Isolation, readOnly bool) {
	if s.tx != nil {
		return
	}
	s.ReleaseView()
	s.Isolation = isolation
	s.set.activity.begin()
	s.tx = s.set.transactions.Begin(txn.Options{ReadOnly: readOnly, Repeatable: s.Isolation >= schema.RepeatableRead})
	if s.Isolation >= schema.RepeatableRead {
		s.view = &readView{lasting: true}
	}
}

// OpenView fixes the moment that a transaction at REPEATABLE READ sees of the managed tables, as its first read would.
func (s *Session) OpenView(ctx context.Context) (err error) {
	if s.view.nodes, err = s.set.openAll(ctx); err != nil {
		return err
	}
	s.view.fixed = true
	for _, name := range s.view.nodes.Nodes() {
		snapshot, _ := s.view.nodes.On(name) // it is among those that have one
		if _, err := snapshot.All(ctx, fence.ReadOwner().Fragment); err != nil {
			return err
		}
	}
	return nil
}

// HoldView has lone statements read as of one moment, that of the first of them, until
// ReleaseView, a write, or the start or end of a transaction. No transaction may be open.
func (s *Session) HoldView() {
	s.ReleaseView()
	s.view = &readView{lasting: true}
}

// ReleaseView undoes HoldView. It leaves a transaction's view alone.
func (s *Session) ReleaseView() {
	if s.tx == nil {
		s.Rollback()
	}
}

// Commit ends the transaction, if there is one, whether or not it succeeds.
func (s *Session) Commit(ctx context.Context) error {
	defer s.Rollback()
	if s.tx == nil {
		return nil
	}
	if s.view != nil {
		s.view.close()
	}
	return s.set.commit(ctx, s.tx)
}

// Rollback ends the transaction, if there is one.
func (s *Session) Rollback() {
	if s.tx != nil {
		s.tx.End()
		s.set.activity.end()
	}
	if s.view != nil {
		s.view.close()
	}
	s.tx, s.view, s.savepoints = nil, nil, nil
}

// Savepoint names the present state of the transaction. Outside one it does nothing.
func (s *Session) Savepoint(name string) {
	if s.tx != nil {
		s.savepoints = slices.DeleteFunc(s.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) })
		s.savepoints = append(s.savepoints, savepoint{name, s.tx.Mark()})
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
	if err := s.tx.RollbackTo(ctx, s.savepoints[i].mark); err != nil {
		s.Rollback()
		return txn.RolledBack(err)
	}
	return nil
}

// Release forgets a savepoint and those after it.
func (s *Session) Release(name string) error {
	i, err := s.findSavepoint(name)
	if err == nil {
		s.tx.Release(s.savepoints[i].mark)
		s.savepoints = s.savepoints[:i]
	}
	return err
}
