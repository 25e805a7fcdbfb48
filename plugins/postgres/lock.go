package postgres

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const lockFeatures = sdk.CanShare | sdk.CanSkipLocked | sdk.CanSetTimeout | sdk.CanRepeat

var errRowLocked = fmt.Errorf("%w: another transaction has locked the row", sdk.ErrLocked)

// lockTimeout spells a wait that is too long for the setting as 0, which is no limit.
func lockTimeout(wait time.Duration) string {
	milliseconds := max(wait.Milliseconds(), 1)
	if milliseconds > math.MaxInt32 {
		milliseconds = 0
	}
	return fmt.Sprintf("lock_timeout = %d", milliseconds)
}

// SetLockWait repeats the setting for each step, since a rollback to a savepoint may have undone it.
func (w *writer) SetLockWait(wait time.Duration) {
	w.lockWait, w.ownWait = wait, w.ownWait || wait != sqlbackend.LockWait
	if w.ownWait {
		w.Defer("SET LOCAL " + lockTimeout(wait))
	}
}

// Locking relies on a rollback to a savepoint to undo SET LOCAL too.
func (w *writer) Locking(ctx context.Context, noWait bool, step func() error) error {
	if !noWait {
		return step()
	}
	return sqlbackend.UnderSavepoint(ctx, w, func() error {
		w.Defer("SET LOCAL " + lockTimeout(sqlbackend.BriefLockWait))
		err := step()
		switch {
		case err == nil:
			w.Defer("SET LOCAL " + lockTimeout(w.lockWait))
		case errorCode(err) == codeCanceled:
			// A timeout that comes just as the lock does is reported as a cancellation.
			return sqlbackend.Mark(sdk.ErrLocked, err)
		}
		return err
	})
}

func (*dialect) LockingClause(noWait bool) string { return lockingClause(false, noWait, false) }

func lockingClause(shared, noWait, skipLocked bool) string {
	clause := " FOR UPDATE"
	if shared {
		clause = " FOR SHARE"
	}
	if skipLocked {
		clause += " SKIP LOCKED"
	} else if noWait {
		clause += " NOWAIT"
	}
	return clause
}

// ReadLocking makes up for a gap in the locking clauses. They pass over a row that was deleted while they
// waited, and do not see one that the same transaction inserted in its place, so a key that never was absent would seem so.
func (w *writer) ReadLocking(ctx context.Context, r *sqlbackend.LockingRead) error {
	clause := lockingClause(r.Shared, r.NoWait, r.SkipLocked)
	switch {
	case r.SkipLocked: // to which such a row was simply locked
		_, err := r.Run(clause)
		return err
	case r.ByKey:
		return w.readOneRow(ctx, r)
	}
	return w.Locking(ctx, r.NoWait, func() error {
		if err := w.lockAll(ctx, r.Plain, clause); err != nil {
			return err
		}
		_, err := r.Run(clause)
		return err
	})
}

// readOneRow takes one statement if it gets its row. For NoWait it skips a locked row and then
// looks whether there is one, because NOWAIT's error would abort a transaction that has no savepoint.
func (w *writer) readOneRow(ctx context.Context, r *sqlbackend.LockingRead) error {
	for {
		if rows, err := r.Run(lockingClause(r.Shared, false, r.NoWait)); err != nil || rows > 0 {
			return err
		}
		if exists, err := sqlbackend.FetchRow(ctx, w, "SELECT EXISTS ("+r.Plain+")"); err != nil || exists[0] != "true" {
			return err
		}
		if r.NoWait {
			return errRowLocked
		}
	}
}

// lockAll locks until one snapshot loses no row.
func (w *writer) lockAll(ctx context.Context, plain, clause string) error {
	query := "SELECT (SELECT count(*) FROM (" + plain + clause + ") AS locked) = (SELECT count(*) FROM (" + plain + ") AS seen)"
	for {
		if row, err := sqlbackend.FetchRow(ctx, w, query); err != nil || row[0] == "true" {
			return err
		}
	}
}
