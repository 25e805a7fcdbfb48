package sdk

import (
	"context"
	"errors"
	"time"
)

// Transactor is a Backend that can be written.
type Transactor interface {
	// Begin starts a transaction. When ctx ends, whatever step is running stops
	// and Close follows.
	Begin(ctx context.Context, opts TxOptions) (Tx, error)
}

// TxOptions describe a transaction.
type TxOptions struct {
	// Snapshot makes it read-only, with all its reads seeing one moment, which
	// lies within the first of them. Otherwise each step sees what was committed
	// when the step began, and the transaction's own writes.
	Snapshot bool
	// Repeatable, without Snapshot, has plain reads see one moment and the transaction's own writes.
	// A write over a later commit either succeeds or gives ErrAborted. It needs CanRepeat, and has no ID.
	Repeatable bool
	// ID is set if the transaction may be prepared, which only a Node is asked
	// to do. It is at most 48 letters, digits and hyphens. The same ID may be in
	// use on other nodes of the same server.
	ID string
}

// Tx is a transaction. It serves one goroutine at a time, and neither changes a step nor keeps any part of one.
type Tx interface {
	// Do performs a step. w is nil unless the step is a *Read. After an error
	// the transaction can go on, but only by first rolling back to a savepoint.
	// ErrAborted and ErrUnreachable end it, as does a failed Prepare or Commit.
	Do(ctx context.Context, step Step, w *Writer) (Result, error)
	// Close rolls the transaction back, unless it has been committed or prepared. Its locks are free when it returns.
	Close() error
}

// Connector is a Tx that can get ready for its first step, so that the step is quick.
type Connector interface {
	// Connect takes the transaction's connection. It runs nothing, and does not start a snapshot.
	Connect(ctx context.Context) error
}

// Pipeliner is a Tx that saves round trips by seeing the steps of a request together.
type Pipeliner interface {
	// DoAll is Do for each step in order, up to the first that fails, whose error it returns. No later step may take effect.
	DoAll(ctx context.Context, steps []Step, out Replies) error
}

// Replies takes the results of a request's steps, in their order.
type Replies interface {
	// Writer returns that of the present step, which is a *Read.
	Writer() *Writer
	// Done ends the present step, which has succeeded. DoAll must return its error.
	Done(Result) error
}

// Errors of a step that keep their identity, under errors.Is, across the protocol.
var (
	// ErrDuplicate says that a write would break a unique index.
	ErrDuplicate = errors.New("duplicate key")
	// ErrConstraint says that the database refused a value for another reason of its own.
	ErrConstraint = errors.New("constraint violated")
	// ErrLocked says that a step gave up waiting for a lock. If it had NoWait it
	// has changed nothing, and the transaction can go straight on.
	ErrLocked = errors.New("lock not available")
	// ErrNoMatch says that a Modify with Required has found no row. The transaction can go straight on.
	ErrNoMatch = errors.New("no row matches")
	// ErrAborted says that the database ended the transaction, to break a deadlock
	// or because a table changed under its snapshot. It may succeed if run again.
	ErrAborted = errors.New("transaction aborted")
)

// Result is the outcome of a step.
type Result struct {
	// Rows counts the rows that a write matched, whether or not it changed them.
	Rows int64
	// InsertID is the first value that the database generated for an
	// auto-increment column in an Insert, or zero.
	InsertID uint64
}

// Step is a *Read, *Insert, *Update, *Delete, *Modify, *LockTimeout,
// *Savepoint, *RollbackTo, *Prepare or *Commit.
//
// A step that takes locks waits up to 50 seconds for each, or as long as the last
// LockTimeout says. With NoWait it waits for a few milliseconds at most.
type Step interface{ isStep() }

// Read runs a fragment.
type Read struct {
	Fragment *Fragment
	// Lock keeps other writers from the rows until the transaction ends, taking
	// them in the fragment's order, and returns their latest versions. The
	// fragment then has one table and no groups. With NoWait, ErrLocked may
	// come after some rows, and as in MySQL the read may still wait for a change
	// to the table's definition.
	Lock   bool
	NoWait bool
	// Shared, with Lock, takes locks that others may share. It needs CanShare.
	Shared bool
	// SkipLocked, with Lock, leaves out the rows that it would have to wait for, so
	// NoWait adds nothing to it. A Limit counts the rows returned. It needs CanSkipLocked.
	SkipLocked bool
}

// Insert adds rows. Columns that Rows lacks take the database's defaults.
type Insert struct {
	Table  string
	Rows   Rows
	NoWait bool
}

// Update changes rows, each found by a unique key. Row i of Key names the row
// that gets the values in row i of Set.
type Update struct {
	Table    string
	Key, Set Rows
	NoWait   bool
}

// Delete removes rows, each found by a unique key.
type Delete struct {
	Table  string
	Key    Rows
	NoWait bool
}

// Modify changes or removes all rows for which every condition is true. Its
// expressions name the table by the ID 0.
type Modify struct {
	Table string
	Where []Expr
	// Set is empty to remove the rows. An assignment reads no column that another one sets.
	Set []Assignment
	// NoWait and Required need CanGuard. Required makes it fail with ErrNoMatch if no row meets the conditions.
	NoWait, Required bool
}

// Assignment gives a column a new value.
type Assignment struct {
	Column string
	Value  Expr
}

// LockTimeout sets how long the transaction's later steps wait for a row's lock before
// they fail with ErrLocked. RollbackTo does not undo it. It needs CanSetTimeout.
type LockTimeout struct {
	// Wait is positive. A database may round it up to whole seconds.
	Wait time.Duration
}

// Savepoint marks the present state. Levels count from 1 and nest: a savepoint
// replaces those of its own level and above.
type Savepoint struct{ Level int }

// RollbackTo undoes everything since a savepoint, which remains.
type RollbackTo struct{ Level int }

// Prepare makes the transaction able to commit whatever crashes afterwards.
// From then on it keeps its locks until Commit or Node.Resolve ends it.
type Prepare struct{}

// Commit ends the transaction, prepared or not, and returns once it is durable.
type Commit struct{}

func (*Read) isStep()        {}
func (*Insert) isStep()      {}
func (*Update) isStep()      {}
func (*Delete) isStep()      {}
func (*Modify) isStep()      {}
func (*LockTimeout) isStep() {}
func (*Savepoint) isStep()   {}
func (*RollbackTo) isStep()  {}
func (*Prepare) isStep()     {}
func (*Commit) isStep()      {}

// Rows is a number of rows, column by column. A key has no NULL.
type Rows struct {
	Count   int
	Columns []Values
}

// Values is one column of Rows.
type Values struct {
	Name string
	Type Type
	// Null is nil if no value is NULL.
	Null []bool
	// One of these has an entry for every row, NULL or not: Ints for ClassInt,
	// Floats for ClassFloat, and for every other class Text, in the form of
	// Literal.Text though without its restrictions. A TIMESTAMP is in UTC, and nil is empty.
	Ints   []int64
	Floats []float64
	Text   [][]byte
}
