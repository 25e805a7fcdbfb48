package sqlite

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
)

var errMixed = errors.New("one transaction cannot write both a node's tables and others of its file")

// stagedTx is a transaction on a node's tables. Between steps it holds nothing of
// SQLite's: it has locks on keys, and a set of writes that its commit applies.
type stagedTx struct {
	w      *writer
	owner  *locks.Owner
	writes writeSet
	// tables has those that it has locked, whose definitions therefore stay as they are.
	tables map[string]*lockedTable
	// claims has the keys that it locked in order to give them to rows. As in InnoDB,
	// these locks alone are released when the writes are undone.
	claims []locks.Key

	// wait is how long the present step waits for a lock.
	wait time.Duration
	// batched says that the step's lookups share a read transaction. reading says that
	// this is open, and readAt at which version of the locks it began.
	batched, reading bool
	readAt           uint64

	// inDoubt says that it may have a record, and applied that it may have changed the file.
	inDoubt, applied bool
}

type lockedTable struct {
	*storedTable
	// number counts from 1.
	number  uint16
	written bool
	// overlaid is how many of the transaction's changes its overlay reflects.
	overlaid int
}

// mark is a savepoint.
type mark struct{ level, changes, logBytes, claims int }

func (w *writer) Stages(t *sqlbackend.Table) bool {
	if t == nil {
		return w.staged != nil && len(w.staged.writes.changes) > 0
	}
	return isStored(t)
}

// staging returns the session's staged transaction, which it may have to begin.
func (w *writer) staging() (*stagedTx, error) {
	if w.staged != nil {
		return w.staged, nil
	}
	if w.leave != nil {
		return nil, errMixed
	}
	if w.repeatable {
		return nil, errors.New("a node's tables cannot be locked or written in a repeatable transaction")
	}
	if err := w.joinNode(); err != nil {
		return nil, err
	}
	w.staged = &stagedTx{w: w, owner: w.node.locks.NewOwner(), writes: writeSet{log: w.folder.NewLog()}, tables: map[string]*lockedTable{}}
	for i := range w.marks {
		w.marks[i] = w.staged.mark(w.marks[i].level)
	}
	return w.staged, nil
}

// endStaging gives up the locks before the record, so that Resolve finds them ready to be released.
func (w *writer) endStaging() {
	tx := w.staged
	if tx == nil {
		return
	}
	if tx.inDoubt {
		tx.owner.Leave()
	} else {
		tx.owner.Release(tx.applied)
	}
	tx.writes.log.Close()
	tx.clearOverlays()
	w.staged = nil
}

func (w *writer) Stage(ctx context.Context, step sdk.Step, out *sdk.Writer) (result sdk.Result, _ error) {
	tx, err := w.staging()
	if err != nil {
		return result, err
	}
	tx.wait = w.lockWait
	if noWait(step) {
		tx.wait = 0
	}
	before := tx.mark(0)
	err = w.Drive(ctx, func(ctx context.Context) (err error) {
		result.Rows, err = tx.perform(ctx, step, out)
		tx.batched = false
		if ending := tx.endReading(); ending != nil {
			return aborted(ending)
		}
		return err
	})
	if tx.wait == 0 && errors.Is(err, sdk.ErrLocked) {
		if failure := tx.rollBack(ctx, before); failure != nil {
			return result, failure
		}
	}
	return result, err
}

// aborted is for a failure after which the session's state is unknown. It hides the identity of the cause.
func aborted(cause error) error { return fmt.Errorf("%w: %s", sdk.ErrAborted, cause.Error()) }

func noWait(step sdk.Step) bool {
	switch s := step.(type) {
	case *sdk.Read:
		return s.NoWait
	case *sdk.Insert:
		return s.NoWait
	case *sdk.Update:
		return s.NoWait
	case *sdk.Delete:
		return s.NoWait
	default:
		return false
	}
}

func (tx *stagedTx) perform(ctx context.Context, step sdk.Step, out *sdk.Writer) (rows int64, _ error) {
	switch s := step.(type) {
	case *sdk.Read:
		if s.Lock {
			return tx.readLocking(ctx, s, out)
		}
		return tx.read(ctx, s.Fragment, out)
	case *sdk.Insert:
		return tx.insert(ctx, s)
	case *sdk.Update:
		return tx.writeByKey(ctx, s.Table, s.Key, &s.Set)
	case *sdk.Delete:
		return tx.writeByKey(ctx, s.Table, s.Key, nil)
	case *sdk.Modify:
		return tx.modify(ctx, s)
	default:
		return 0, fmt.Errorf("cannot perform a %T", step)
	}
}

func (tx *stagedTx) mark(level int) mark {
	return mark{level: level, changes: len(tx.writes.changes), logBytes: tx.writes.log.Size(), claims: len(tx.claims)}
}

func (w *writer) Savepoint(level int) {
	m := mark{level: level}
	if w.staged != nil {
		m = w.staged.mark(level)
	}
	w.marks = append(slices.DeleteFunc(w.marks, func(m mark) bool { return m.level >= level }), m)
}

func (w *writer) RollbackTo(ctx context.Context, level int) error {
	w.marks = slices.DeleteFunc(w.marks, func(m mark) bool { return m.level > level })
	if w.staged == nil {
		return nil
	}
	return w.staged.rollBack(ctx, w.marks[len(w.marks)-1])
}

func (tx *stagedTx) rollBack(ctx context.Context, m mark) error {
	err := tx.w.Drive(ctx, func(ctx context.Context) error { return tx.rewindOverlays(ctx, m.changes) })
	if err != nil {
		return aborted(err)
	}
	tx.writes.truncate(m)
	tx.owner.Weaken(locks.None, tx.claims[m.claims:]...)
	tx.claims = tx.claims[:m.claims]
	return nil
}

// tryLock returns sdk.ErrLocked where lock would wait.
func (tx *stagedTx) tryLock(ctx context.Context, key locks.Key, mode locks.Mode) (had locks.Mode, _ error) {
	had, err := tx.owner.Lock(ctx, key, mode, 0)
	return had, classifyLock(err)
}

// lock returns the mode that the transaction had before.
func (tx *stagedTx) lock(ctx context.Context, key locks.Key, mode locks.Mode) (had locks.Mode, _ error) {
	had, err := tx.tryLock(ctx, key, mode)
	if tx.wait == 0 || !errors.Is(err, sdk.ErrLocked) {
		return had, err
	}
	if err := tx.endReading(); err != nil {
		return had, err
	}
	tx.owner.Weight = uint64(len(tx.writes.changes))
	had, err = tx.owner.Lock(ctx, key, mode, tx.wait)
	return had, classifyLock(err)
}

var (
	errRowLocked = sqlbackend.Mark(sdk.ErrLocked, locks.ErrBusy)
	errDeadlock  = sqlbackend.Mark(sdk.ErrAborted, locks.ErrDeadlock)
)

func classifyLock(err error) error {
	switch {
	case errors.Is(err, locks.ErrBusy):
		return errRowLocked
	case errors.Is(err, locks.ErrDeadlock):
		return errDeadlock
	default:
		return err
	}
}

func (tx *stagedTx) lockTable(ctx context.Context, name string, mode locks.Mode) error {
	if len(tx.tables) == 0 {
		if _, err := tx.lock(ctx, nodeKey, locks.Shared); err != nil {
			return err
		}
	}
	_, err := tx.lock(ctx, tableKey(name), mode)
	return err
}

// table keeps a table's definition from changing, and returns it.
func (tx *stagedTx) table(ctx context.Context, name string) (*lockedTable, error) {
	if t := tx.tables[name]; t != nil {
		return t, nil
	}
	if len(tx.tables) == math.MaxUint16 {
		return nil, fmt.Errorf("a transaction cannot lock more than %d tables", math.MaxUint16)
	}
	if err := tx.lockTable(ctx, name, locks.Shared); err != nil {
		return nil, err
	}
	described, err := tx.w.describeStored(ctx, name)
	if err != nil {
		tx.owner.Weaken(locks.None, tableKey(name))
		return nil, err
	}
	t := &lockedTable{storedTable: described, number: uint16(len(tx.tables) + 1)}
	tx.tables[name] = t
	return t, nil
}

// lookUp returns the committed row that a statement finds, or nil. It sees all that was committed under the locks now held.
func (tx *stagedTx) lookUp(ctx context.Context, sql string, like row) (found row, _ error) {
	if version := tx.w.node.locks.Version(); tx.batched && (!tx.reading || version != tx.readAt) {
		if err := tx.endReading(); err != nil {
			return nil, err
		}
		if err := tx.w.exec("BEGIN", nil); err != nil {
			return nil, err
		}
		tx.reading, tx.readAt = true, version
	}
	err := tx.w.query(ctx, sql, like, func(values row) error {
		found = slices.Clone(values)
		return errEnough
	})
	return found, err
}

func (tx *stagedTx) endReading() error {
	if !tx.reading {
		return nil
	}
	tx.reading = false
	return tx.w.exec("COMMIT", nil)
}
