package sqlite

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/compiled"
)

// pollPause is the time between looks at another program's lock, which cannot be waited for.
const pollPause = time.Millisecond

var errBusy = fmt.Errorf("%w: another transaction is writing to the file", sdk.ErrLocked)

// Locking takes the file's one write lock for a step on an attached table, and with it begins the transaction.
// Until then each statement is a transaction of its own and sees the latest, unless the transaction is repeatable.
func (w *writer) Locking(ctx context.Context, noWait bool, step func() error) error {
	if w.leave != nil {
		return step()
	}
	if w.staged != nil {
		return errMixed
	}
	limit := w.lockWait
	if noWait {
		limit = sqlbackend.BriefLockWait
	}
	lock := w.lockWithin
	if w.statements.State() == compiled.Reading {
		lock = w.lockSnapshot
	}
	if err := lock(ctx, limit); err != nil {
		return err
	}
	w.Defer(w.savepoints...)
	return step()
}

// lockSnapshot is lockWithin for a transaction that has read. SQLite refuses it once another has committed.
func (w *writer) lockSnapshot(ctx context.Context, limit time.Duration) error {
	mode, err := sqlbackend.FetchRow(ctx, w, "PRAGMA journal_mode")
	if err != nil {
		return err
	}
	if mode[0] == "wal" {
		return w.lockWithin(ctx, limit)
	}
	// Without a write-ahead log, whoever has the lock cannot commit until this transaction has ended.
	if err = w.lockWithin(ctx, 0); errors.Is(err, sdk.ErrLocked) {
		return aborted(err)
	}
	return err
}

// lockWithin passes the gate and takes SQLite's write lock.
func (w *writer) lockWithin(ctx context.Context, limit time.Duration) error {
	deadline := time.Now().Add(limit)
	patience, cancel := context.WithDeadlineCause(ctx, deadline, errBusy)
	defer cancel()
	leave, err := w.dialect.gate.enter(patience, w.folder)
	if err != nil {
		return err
	}
	return w.beginFile(ctx, leave, deadline)
}

// beginFile takes SQLite's write lock for one who is inside the gate, and leaves that if it cannot.
func (w *writer) beginFile(ctx context.Context, leave func(), deadline time.Time) error {
	// Within a transaction the statement takes the lock, and then fails to begin another.
	if err := w.execBy(ctx, deadline, "BEGIN IMMEDIATE"); err != nil && (ctx.Err() != nil || w.statements.State() != compiled.Writing) {
		leave()
		return err
	}
	w.leave = leave
	return nil
}

// execBy runs a statement once no other program is in its way.
func (w *writer) execBy(ctx context.Context, deadline time.Time, sql string) error {
	if err := w.Flush(ctx); err != nil {
		return err
	}
	return poll(ctx, deadline, func() error {
		return w.Drive(ctx, func(context.Context) error { return w.exec(sql, nil) })
	})
}

// commitFile waits, in a file without a write-ahead log, for the readers to finish.
func (w *writer) commitFile(ctx context.Context) error {
	if err := w.execBy(ctx, time.Now().Add(sqlbackend.LockWait), "COMMIT"); err != nil {
		return err
	}
	w.unlock()
	return nil
}

func (w *writer) rollBackFile(ctx context.Context) error {
	if err := sqlbackend.Exec(ctx, w.fileSession, "ROLLBACK"); err != nil {
		return err
	}
	w.unlock()
	return nil
}

// unlock follows the end of SQLite's transaction.
func (w *writer) unlock() {
	if w.leave != nil {
		w.leave()
		w.leave = nil
	}
	w.repeatable = false
	if w.bulk {
		_ = sqlbackend.Exec(context.Background(), w.fileSession, usualCache) // a session that fails here is not kept
		w.bulk = false
	}
}

// poll repeats an attempt for as long as it gives sdk.ErrLocked, up to a deadline.
func poll(ctx context.Context, deadline time.Time, attempt func() error) error {
	for {
		if err := attempt(); !errors.Is(err, sdk.ErrLocked) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-time.After(pollPause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
