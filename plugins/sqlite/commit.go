package sqlite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

// SQLite cannot prepare a transaction, so a redo record stands in. Three rules
// make it exact, wherever the process is killed:
//
//   - A record appears, whole, while its transaction holds its locks, and those
//     last for as long as the record. So a replay finds the rows as the transaction did.
//   - The transaction, or its replay, stores the record's token in markerTable.
//     So a record that outlives its commit is known, and is not applied again.
//   - A token is kept until its record's removal is durable. So that removal needs no sync of its own.

// resolvePause is how often a Resolve that waits looks whether it is still needed.
const resolvePause = 50 * time.Millisecond

// Prepare does nothing for a transaction that has neither written nor locked.
func (w *writer) Prepare(context.Context) error {
	tx := w.staged
	switch {
	case w.leave != nil:
		return errors.New("only a transaction on a node's tables can be prepared")
	case tx == nil:
		return nil
	case w.folder.Has(w.id):
		return fmt.Errorf("transaction %s is prepared already", w.id)
	}
	if err := w.node.settle(); err != nil {
		return err
	}
	held, err := tx.owner.Prepare(w.id)
	if err != nil {
		return err
	}
	tx.inDoubt = true
	if err := tx.writes.log.Publish(w.id, held); err != nil {
		return fmt.Errorf("writing the redo record: %w", err)
	}
	return nil
}

// settle commits nothing, if a process may have died in the middle of a commit. Until the
// next commit has overwritten or synced what that left in the write-ahead log, another
// crash could bring it back or lose it, and so change the rows on which a record relies.
func (n *node) settle() error {
	deaths := n.locks.Deaths()
	if n.settled.Load() == deaths+1 {
		return nil
	}
	err := n.committer.commit(&redo.Record{}, true)
	if err == nil {
		n.settled.Store(deaths + 1)
	}
	return err
}

func (w *writer) Commit(ctx context.Context, prepared bool) error {
	if w.leave != nil || w.repeatable {
		return w.commitFile(ctx)
	}
	tx := w.staged
	if tx == nil {
		return nil
	}
	if len(tx.writes.changes) > 0 {
		record, err := tx.writes.log.Record()
		if err != nil {
			return err
		}
		defer record.Close()
		tx.applied = true
		if err := w.node.committer.commit(record, prepared); err != nil {
			return err
		}
	}
	if prepared {
		_ = os.Remove(w.folder.PathOf(w.id)) // or else Resolve does
		tx.inDoubt = false
	}
	w.endStaging()
	return nil
}

func (w *writer) Rollback(ctx context.Context) error {
	w.endStaging()
	if w.leave == nil && !w.repeatable {
		return nil
	}
	return w.rollBackFile(ctx)
}

func (w *writer) Prepared(context.Context) ([]string, error) { return w.folder.List() }

func (w *writer) Resolve(ctx context.Context, id string, commit bool) error {
	path := w.folder.PathOf(id)
	file, err := osfile.OpenLocked(path, 0, syscall.LOCK_SH|syscall.LOCK_NB)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil
	case errors.Is(err, syscall.EWOULDBLOCK):
		return sqlbackend.ErrStillOpen
	case err != nil:
		return err
	}
	defer file.Close()
	if err := w.joinNode(); err != nil {
		return err
	}

	// The file's lock keeps resolvers apart. Another may be first, and a large commit then hold the lock for long.
	patience, cancel := context.WithTimeoutCause(ctx, sqlbackend.LockWait, errBusy)
	defer cancel()
	w.Begin("")
	for w.leave == nil {
		if gone, err := osfile.Replaced(file); gone || err != nil {
			return err
		}
		if err := w.lockWithin(patience, resolvePause); err != nil && (patience.Err() != nil || !errors.Is(err, sdk.ErrLocked)) {
			return err
		}
	}
	if gone, err := osfile.Replaced(file); gone || err != nil {
		return errors.Join(err, w.rollBackFile(ctx))
	}
	if err := w.finish(ctx, file, commit); err != nil {
		// The session is closed, and must not be kept for the identity of the cause.
		return fmt.Errorf("resolving %s: %s", path, err.Error())
	}
	w.unlock()
	return w.node.locks.Resolved(id)
}

// finish ends SQLite's transaction and removes a record, but stays inside the gate.
func (w *writer) finish(ctx context.Context, file *os.File, commit bool) error {
	end := "ROLLBACK"
	if commit {
		if err := w.applyOnce(ctx, file); err != nil {
			return err
		}
		end = "COMMIT"
	}
	if err := sqlbackend.Exec(ctx, w, end); err != nil {
		return err
	}
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	return osfile.SyncFolder(w.folder.Path)
}

// applyOnce applies a record, unless that has been done. It marks the file in either
// case, because the process that did it may have died before it synced the log.
func (w *writer) applyOnce(ctx context.Context, file *os.File) error {
	record, err := redo.Read(file)
	if err != nil {
		return err
	}
	defer record.Close()
	// Its author may have died between naming the record and syncing the name.
	if err := osfile.SyncFolder(w.folder.Path); err != nil {
		return err
	}
	applied, err := w.marked(ctx, record.Token)
	if err == nil && !applied {
		w.enlargeCache()
		err = w.replay(ctx, record)
	}
	if err != nil {
		return err
	}
	return w.mark(ctx, record.Token)
}
