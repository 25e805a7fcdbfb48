package table

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
)

// Statement is one run of a statement.
type Statement struct {
	set *Set
	// ctx is the whole statement's. A step on the transaction's connection runs
	// under it, and not under that of a scan, which ends when a LIMIT is met.
	ctx       context.Context
	tx        *txn.Transaction
	snapshot  *catalog.Snapshot
	nodes     *managedBackend
	isolation schema.Isolation
	lockWait  time.Duration
	// target is the managed table that the statement writes, or nil.
	target  *schema.TableDef
	writing bool
	// lastWrite is that of SetLastWrite, until the write.
	lastWrite bool
	view      *readView
	// staleView says that a fence has failed in the view.
	staleView atomic.Bool
	// expected is nil unless Expect has been called.
	expected []expected
	final    bool
	// repeated says that an earlier transaction of the statement has failed.
	repeated bool
	// named has the managed tables that the statement has looked up, and fenced says that nodes check them.
	named  []*schema.TableDef
	fenced atomic.Bool
	// unfenced says that it has locked rows for which confirmLocks is due.
	unfenced atomic.Bool
	reads    statementReads
	// described has the attached tables that the statement has asked their databases about.
	described map[schema.Name]description
	// assumed is nil unless a cached plan's versions of attached tables have been taken on trust, as only a first run does.
	assumed *assumption
	// run counts the calls of work within one transaction, and phantoms the earlier transactions that a new row has ended.
	run, phantoms int
}

// Final says that the client has seen part of a result, so that the statement cannot be run again.
func (st *Statement) Final() { st.final = true }

// ForWriting says, before any table is looked up, that the statement writes. As in InnoDB, it then reads the latest rows.
func (st *Statement) ForWriting() {
	st.view, st.writing = new(readView), true
	if !st.tx.Lone { // its commit would let an old definition pass
		st.snapshot = st.set.catalog.Recent(st.ctx)
	}
}

// SetLastWrite says whether nothing that can fail follows the next call of a Writer. Some nodes then need no savepoint for it.
func (st *Statement) SetLastWrite(last bool) { st.lastWrite = last }

// Run runs a statement so that it applies whole or not at all, and commits it
// if no transaction is open. It calls work again, which must then bind and plan
// anew, if the catalog or a cached plan turns out to be stale or, outside a transaction, to get out of a deadlock.
func (s *Session) Run(ctx context.Context, work func(*Statement) error) error {
	started, phantoms := time.Now(), 0
	lastProgress, lastNews := started, started
	for repeated := false; ; repeated = true {
		st := &Statement{
			set: s.set, ctx: ctx, isolation: s.Isolation, lockWait: s.LockWait, phantoms: phantoms, repeated: repeated,
			tx: s.tx, snapshot: s.set.catalog.Snapshot(), view: cmp.Or(s.view, new(readView)),
		}
		explicit := s.tx != nil
		var err error
		if explicit {
			err = s.runInTransaction(st, work)
		} else {
			err = st.runAlone(work)
		}
		if st.writing {
			s.ReleaseView()
		}
		if st.mayHaveAssumedWrongly(err) && (!explicit || s.tx != nil) {
			continue
		}
		stale, conflict := errors.Is(err, node.ErrStale), errors.Is(err, node.ErrDeadlock)
		if errors.Is(err, txn.ErrPhantom) {
			conflict, phantoms = time.Since(started) < node.LockWait, phantoms+1
		}
		if !stale && (explicit || !conflict) || explicit && s.tx == nil {
			return err
		}
		progressed := !stale
		if stale && !st.final {
			var failure error
			if progressed, failure = st.learn(); failure != nil {
				return failure
			}
		}
		if progressed {
			lastNews = time.Now()
		}
		// A transaction that holds locks cannot wait for a job, which may be waiting for it, but for a switch, which is not.
		if st.final || explicit && !progressed && s.tx.HoldsLocks() && (!st.meetsSwitch() || time.Since(lastNews) > staleTimeout) {
			s.Rollback()
			return err
		}
		if progressed || st.snapshot.HasJobs() {
			lastProgress = time.Now()
		} else if time.Since(lastProgress) > staleTimeout {
			return sqlerr.LockTimeout.New("The control rows of a node disagree with the catalog, and no job is changing either")
		}
		if err := wait.Sleep(ctx, wait.Backoff(started)); err != nil {
			return err
		}
	}
}

// learn follows a run that was stale, and reports whether the next one will know more.
func (st *Statement) learn() (progressed bool, err error) {
	before := st.snapshot
	progressed = st.catchUp(st.ctx) == nil && st.snapshot.Revision != before.Revision
	if st.staleView.Load() && st.view.fixed {
		return true, st.locateTables()
	}
	return progressed, nil
}

func (st *Statement) runAlone(work func(*Statement) error) error {
	st.tx = st.set.transactions.Begin(txn.Options{Lone: true})
	st.tx.LockWait = cmp.Or(st.lockWait, st.tx.LockWait)
	defer st.tx.End()
	// The client of a lone statement that only locked cannot have relied on the locks.
	if err := st.perform(work); err != nil || !st.tx.HasWrites() {
		return err
	}
	return st.set.commit(st.ctx, st.tx)
}

func (s *Session) runInTransaction(st *Statement, work func(*Statement) error) error {
	// A panic in work must not leave half a statement to be committed.
	finished := false
	defer func() {
		if !finished {
			s.Rollback()
		}
	}()
	s.tx.LockWait = cmp.Or(s.LockWait, s.tx.LockWait)
	s.tx.BeginStatement()
	err := s.tx.FollowGrids()
	if err == nil {
		err = st.Attempt(func() error { return st.perform(work) })
	}
	if err == nil && s.view != nil {
		s.view.noteUse(st.named...)
	}
	// The key may be one that the transaction had found free, and whose gap InnoDB would have locked.
	if sqlerr.CodeOf(err) == sqlerr.DuplicateEntry && s.tx.Failure() == nil {
		err = cmp.Or(s.tx.CheckRanges(st.ctx), err)
	}
	if finished = true; s.tx.Failure() != nil {
		s.Rollback()
		return txn.RolledBack(err)
	}
	return err
}

// Attempt runs part of a statement, and undoes that part if it fails.
func (st *Statement) Attempt(work func() error) error {
	m := st.tx.Mark()
	defer st.tx.Release(m)
	err := work()
	if err != nil && st.tx.Failure() == nil {
		_ = st.tx.RollbackTo(context.WithoutCancel(st.ctx), m) // if it fails, so does the transaction
	}
	if failure := st.tx.Failure(); failure != nil {
		return failure
	}
	return err
}

// leaveView closes the statement's own view. The transaction's is taken again if it has proved stale before anyone saw it.
func (st *Statement) leaveView() {
	if v := st.view; v.lasting && v.nodes != nil && v.nodes.TakeRefusal() {
		st.staleView.Store(true)
	}
	switch v := st.view; {
	case !v.lasting:
		v.close()
	case st.staleView.Load() && !v.fixed && !st.final:
		v.closeNodes()
	default:
		v.fixed = v.nodes != nil
	}
}
