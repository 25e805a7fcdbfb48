package sqlbackend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// LockWait is how long a step waits for a lock, until an sdk.LockTimeout says otherwise.
	LockWait = 50 * time.Second
	// BriefLockWait is how long a step with NoWait does.
	BriefLockWait = 2 * time.Millisecond
)

// ErrStillOpen is the error of Resolve for a transaction whose session has not let go of it.
var ErrStillOpen = fmt.Errorf("%w: the transaction is still open", sdk.ErrLocked)

// Writing is a Dialect that can change a database.
type Writing interface {
	Dialect

	// ConnectWriter is Connect for a session that can write.
	ConnectWriter(ctx context.Context) (WriteSession, error)
	// BeginSnapshot returns the statement that makes a session from Connect read one moment.
	BeginSnapshot() string
	// LockingClause ends a SELECT that locks its rows.
	LockingClause(noWait bool) string
	// DeleteFrom starts a DELETE of a table under an alias.
	DeleteFrom(t *Table, alias string) string
	// Stored turns a value of the column's class into what SET gives the column.
	Stored(c *Column, value Term) string
}

// Storing is a Writing that can store managed tables. Its ConnectWriter returns a NodeSession.
type Storing interface {
	Writing

	// CheckNode is that of sdk.Node.
	CheckNode(ctx context.Context) error
	// CreateTable returns the statement for a node's table and its primary index.
	CreateTable(t *sdk.Table) string
	CreateIndex(t *sdk.Table, x sdk.Index) string
	DropIndex(table, index string) string
	DropTable(table string) string
}

// WriteSession is a Session that can write, in one transaction at a time. Each
// of its statements sees what was committed when the statement began.
type WriteSession interface {
	Session

	// Begin starts a transaction, whose ID may be empty, without a round trip.
	Begin(id string)
	// Locking runs a step that takes locks. If noWait is set and the result is
	// sdk.ErrLocked, the step has been undone.
	Locking(ctx context.Context, noWait bool, step func() error) error
	// These run inside Locking, and are given at least one row.
	Insert(ctx context.Context, t *Table, rows Batch) (sdk.Result, error)
	Update(ctx context.Context, t *Table, key, set Batch) (matched int64, err error)
	Delete(ctx context.Context, t *Table, key Batch) (matched int64, err error)
	// If one of these fails the session is closed, which must roll the
	// transaction back unless it is prepared. Rollback is never asked to do that.
	Commit(ctx context.Context, prepared bool) error
	Rollback(ctx context.Context) error
}

// LockWaiter is the WriteSession of a dialect that declares sdk.CanSetTimeout.
type LockWaiter interface {
	// SetLockWait comes before each step that takes locks, and says how long that may wait for one. It makes no round trip.
	SetLockWait(wait time.Duration)
}

// StepUndoer is the WriteSession of a dialect that declares sdk.CanUndoStep. Its database undoes a statement that fails, and
// lets a savepoint replace one of the same name. Its link is a Tracker. A write of several statements runs inside Undoably.
type StepUndoer interface {
	// UndoesSteps is false if the server is set to roll a whole transaction back on an error that is not sdk.ErrAborted.
	UndoesSteps() bool
}

// Undoably runs a write of several statements for a StepUndoer, and takes them all back if one fails.
func Undoably(ctx context.Context, s Session, write func() error) error {
	s.Defer(stepSavepoint)
	err := write()
	if err == nil || ctx.Err() != nil || errors.Is(err, sdk.ErrUnreachable) || errors.Is(err, sdk.ErrAborted) {
		return err
	}
	return cmp.Or(restore(ctx, s, "ROLLBACK TO "+stepSavepoint), err)
}

// SnapshotRenewer is a Writing whose snapshots may stay open for a moment after their use, and so end without a round trip.
type SnapshotRenewer interface {
	// RenewSnapshot returns what takes the place of BeginSnapshot in a session whose last snapshot is still open.
	RenewSnapshot() []string
}

// Repeater is a WriteSession that honors sdk.CanRepeat with the database's own isolation level.
type Repeater interface {
	// BeginRepeatable is called in place of Begin, for sdk.TxOptions.Repeatable. plainRead says that the first step is one.
	BeginRepeatable(plainRead bool)
}

// NodeSession is the WriteSession of a Storing.
type NodeSession interface {
	WriteSession

	// Prepare fails as Commit does.
	Prepare(ctx context.Context) error

	// The rest are called outside a transaction.

	// Altering runs change while no other session of any process runs one for the table. It should
	// wait at most TableWait for the table's lock, since others queue behind it: after sdk.ErrLocked it is called again.
	Altering(ctx context.Context, table string, change func() error) error
	// SecondaryIndexes names the indexes of a node's table, or returns sdk.ErrNoTable.
	SecondaryIndexes(ctx context.Context, table string) ([]string, error)
	// Prepared and Resolve are those of sdk.Node.
	Prepared(ctx context.Context) ([]string, error)
	Resolve(ctx context.Context, id string, commit bool) error
}

// UnderSavepoint runs a step that may end in sdk.ErrLocked, and then undoes it.
// Any other error is left to the transaction's own savepoints.
func UnderSavepoint(ctx context.Context, s Session, step func() error) error {
	const name = "SAVEPOINT attempt"
	s.Defer(name)
	err := step()
	if errors.Is(err, sdk.ErrLocked) {
		if failure := restore(ctx, s, "ROLLBACK TO "+name); failure != nil {
			return failure
		}
	} else if err != nil {
		return err
	}
	s.Defer("RELEASE " + name)
	return err
}
