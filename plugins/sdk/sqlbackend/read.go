package sqlbackend

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// RowLocker is a WriteSession whose locking clause alone can miss a row.
type RowLocker interface {
	// LockRows runs before a locking read, which it gets without and with that clause.
	LockRows(ctx context.Context, plain, locking string) error
}

// LockingReader is a WriteSession that runs locking reads in its own way, without Locking, RowLocker and
// Writing.LockingClause. That of a dialect which declares sdk.CanShare or sdk.CanSkipLocked must be one.
type LockingReader interface {
	// ReadLocking leaves the transaction able to go on if the read has NoWait and the result is sdk.ErrLocked.
	ReadLocking(ctx context.Context, r *LockingRead) error
}

// LockingRead is an sdk.Read with Lock, ready to run.
type LockingRead struct {
	*sdk.Read
	// Plain is its SELECT without a locking clause.
	Plain string
	// ByKey says that it names a whole primary key, and so has one row at most.
	ByKey bool
	// Run ends Plain with a clause, and gives the rows to the gateway. It may be called again if there were none.
	Run func(clause string) (rows int64, err error)
}

func (t *transaction) compileRead(read *sdk.Read, w *sdk.Writer, describe describer) (action, error) {
	s, err := render(read.Fragment, t.backend.writing, describe)
	if err != nil {
		return nil, err
	}
	byKey := read.Lock && readsByKey(read.Fragment, describe)
	return func(ctx context.Context, r *sdk.Result) error {
		run := func(clause string) (int64, error) {
			whole := *s
			whole.tail += clause
			err := whole.query(ctx, t.session, nil, func(values []driver.Value) error {
				r.Rows++
				return s.write(values, w)
			})
			return r.Rows, err
		}
		if read.Lock {
			return t.readLocking(ctx, &LockingRead{Read: read, Plain: s.text(), ByKey: byKey, Run: run})
		}
		var err error
		if r.Rows, err = t.readSplit(ctx, s, read.Fragment, w); errors.Is(err, errUnsplit) {
			_, err = run("")
		}
		return err
	}, nil
}

// readShort reports the writes that are queued before the read as soon as that gives a row.
func (p *pipeline) readShort(ctx context.Context, read *sdk.Read, short shortRead) (err error) {
	var w *sdk.Writer
	var rows int64
	write := func(values []driver.Value) error {
		if w == nil {
			if err := p.settle(ctx, nil); err != nil {
				return err
			}
			w, p.spent = p.out.Writer(), true
		}
		rows++
		return short.statement.write(values, w)
	}
	session := p.session.(TemplateSession)
	if read.Lock {
		plain := Statement{Template: short.plain, Arguments: short.arguments}
		err = p.readLocking(ctx, &LockingRead{
			Read: read, Plain: string(plain.AppendSQL(make([]byte, 0, 512), p.backend.templater)), ByKey: short.plain.ByKey,
			Run: func(clause string) (int64, error) {
				err := session.QueryTemplate(ctx, short.endingIn(clause), short.arguments, write)
				return rows, err
			},
		})
	} else {
		err = session.QueryTemplate(ctx, short.plain, short.arguments, write)
	}
	if p.doomed != nil {
		return err
	}
	if err := p.settle(ctx, err); err != nil {
		return err
	}
	return p.report(sdk.Result{Rows: rows})
}

func (t *transaction) readLocking(ctx context.Context, r *LockingRead) error {
	if reader, ok := t.writer.(LockingReader); ok {
		return reader.ReadLocking(ctx, r)
	}
	clause := t.backend.writing.LockingClause(r.NoWait)
	return t.writer.Locking(ctx, r.NoWait, func() error {
		if locker, ok := t.writer.(RowLocker); ok {
			if err := locker.LockRows(ctx, r.Plain, r.Plain+clause); err != nil {
				return err
			}
		}
		_, err := r.Run(clause)
		return err
	})
}

// readsByKey reports whether a fragment's conditions fix each column of its one table's primary key.
func readsByKey(f *sdk.Fragment, describe describer) bool {
	ref, ok := f.From.(*sdk.TableRef)
	if !ok {
		return false
	}
	t, err := describe(ref.Name)
	return err == nil && t.keyIsFixed(ref.ID, f.Where)
}

// keyIsFixed reports whether conditions fix each column of the primary key, in one use of the table.
// Another unique index would not do, since it may have been dropped since the table was described.
func (t *Table) keyIsFixed(id int, conditions []sdk.Expr) bool {
	return slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool {
		return x.Primary && x.Unique && !slices.ContainsFunc(x.Columns, func(column string) bool { return !fixes(conditions, id, column) })
	})
}

// fixes reports whether one of the conditions lets a column have only one value.
func fixes(conditions []sdk.Expr, id int, column string) bool {
	return slices.ContainsFunc(conditions, func(condition sdk.Expr) bool {
		c, ok := condition.(*sdk.Call)
		switch {
		case !ok:
			return false
		case c.Op == sdk.OpAnd:
			return fixes(c.Args, id, column)
		case c.Op != sdk.OpEq && c.Op != sdk.OpIn, len(c.Args) != 2:
			return false
		}
		ref, isColumn := c.Args[0].(*sdk.ColumnRef)
		value, isLiteral := c.Args[1].(*sdk.Literal)
		return isColumn && isLiteral && ref.Table == id && ref.Name == column && ref.Type.Collation == value.Type.Collation
	})
}
