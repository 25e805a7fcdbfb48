package sqlbackend

import (
	"context"
	"database/sql/driver"
	"errors"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Stager is a WriteSession that locks rows, and keeps writes until they are
// committed, in place of a database that cannot.
type Stager interface {
	// Stages reports whether Stage is to perform a step. t is the table that it locks, or nil for a plain read.
	Stages(t *Table) bool
	// Stage performs a step on rows. If that has NoWait and the result is sdk.ErrLocked, it has been undone.
	Stage(ctx context.Context, step sdk.Step, w *sdk.Writer) (sdk.Result, error)
	// Savepoint and RollbackTo follow the statements that do the same in the database.
	// A failure of RollbackTo ends the transaction.
	Savepoint(level int)
	RollbackTo(ctx context.Context, level int) error
}

// stagerOf returns the session if it is to stage a step, and otherwise nil.
func (t *transaction) stagerOf(ctx context.Context, step sdk.Step) (Stager, error) {
	stager, ok := t.writer.(Stager)
	if !ok {
		return nil, nil
	}
	var table *Table
	if locking, _ := locks(step); locking {
		name, err := lockedTable(step)
		if err != nil {
			return nil, err
		}
		known := t.backend.cached(name)
		if known == nil {
			if known, err = t.backend.learn(ctx, t.session, name); err != nil {
				return nil, err
			}
		}
		table = known.Table
	}
	if !stager.Stages(table) {
		return nil, nil
	}
	return stager, nil
}

func lockedTable(step sdk.Step) (string, error) {
	switch s := step.(type) {
	case *sdk.Insert:
		return s.Table, nil
	case *sdk.Update:
		return s.Table, nil
	case *sdk.Delete:
		return s.Table, nil
	case *sdk.Modify:
		return s.Table, nil
	case *sdk.Read:
		if ref, ok := s.Fragment.From.(*sdk.TableRef); ok && !s.Fragment.Grouped {
			return ref.Name, nil
		}
	}
	return "", errors.New("a locking read has one table and no groups")
}

// Query is a fragment's SELECT, for a Stager to run.
type Query struct{ statement *statement }

// NewQuery renders a fragment. The values of more end each row, in the form in which expressions compute with them.
func NewQuery(f *sdk.Fragment, more []sdk.Expr, d Dialect, describe func(table string) (*Table, error)) (Query, error) {
	s, err := newRenderer(d, describe).statement(f, more)
	return Query{s}, err
}

// SQL returns the statement.
func (q Query) SQL() string { return q.statement.text() }

// Write gives the fragment's part of a row to the gateway.
func (q Query) Write(row []driver.Value, w *sdk.Writer) error { return q.statement.write(row, w) }

// NewBatch matches rows to a table.
func NewBatch(t *Table, rows sdk.Rows) (Batch, error) { return newBatch(t, rows) }

// Target returns the column that an assignment sets.
func (t *Table) Target(a sdk.Assignment) (*Column, error) {
	return t.target(a.Column, a.Value.ResultType())
}
