package sqlbackend

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

var errInterrupted = fmt.Errorf("%w: a statement had to be stopped, and its connection closed", sdk.ErrAborted)

// Session is one connection to a database. It serves one goroutine at a time.
type Session interface {
	// Query runs a statement and gives each row to a function, which must not
	// keep the values. If that fails, or ctx ends, the statement is stopped in
	// the database and the session is of no further use.
	Query(ctx context.Context, statement string, row func([]driver.Value) error) error
	// Write is Query for a statement that gives no rows.
	Write(ctx context.Context, statement string) (driver.Result, error)
	// Defer queues statements that give no rows. They go out in front of the next
	// one, in its round trip, and if one fails so does that.
	Defer(statements ...string)
	// Flush runs the deferred statements.
	Flush(ctx context.Context) error
	// Drive flushes, and then runs calls of the driver as Query runs a statement.
	Drive(ctx context.Context, calls func(context.Context) error) error
	// Alive reports, without a round trip, whether the idle session seems usable.
	Alive() bool
	Close() error
}

// Link is a driver's connection with what a Session needs and drivers lack.
type Link interface {
	driver.QueryerContext
	driver.ExecerContext
	// Script returns the text that runs statements in order, until one fails.
	Script(statements []string) string
	// Interrupt is called from another goroutine after the statement's context
	// has ended. It stops the statement in the database and makes reading fail.
	Interrupt()
	// Classify makes a driver's error match the SDK's error of the same meaning, if there is one.
	Classify(err error) error
	Alive() bool
	Close() error
}

// NewSession returns a Session that reads a connection's rows as the driver gives
// them, without the copies that database/sql makes.
func NewSession(l Link) Session { return &session{Link: l} }

type session struct {
	Link
	deferred    []string
	interrupted bool
}

func (s *session) Alive() bool { return !s.interrupted && s.Link.Alive() }

func (s *session) Defer(statements ...string) { s.deferred = append(s.deferred, statements...) }

// script empties the queue into a text that ends with more statements.
func (s *session) script(more ...string) string {
	statements := slices.Concat(s.deferred, more)
	s.deferred = nil
	return s.Script(statements)
}

func (s *session) Flush(ctx context.Context) error {
	if len(s.deferred) == 0 {
		return nil
	}
	_, err := s.exec(ctx, s.script())
	return err
}

func (s *session) Write(ctx context.Context, statement string) (driver.Result, error) {
	return s.exec(ctx, s.script(statement))
}

func (s *session) exec(ctx context.Context, script string) (result driver.Result, err error) {
	err = s.guard(ctx, func(ctx context.Context, _ func(error)) error {
		result, err = s.ExecContext(ctx, script, nil)
		return err
	})
	return result, err
}

func (s *session) Drive(ctx context.Context, calls func(context.Context) error) error {
	if err := s.Flush(ctx); err != nil {
		return err
	}
	return s.guard(ctx, func(ctx context.Context, _ func(error)) error { return calls(ctx) })
}

func (s *session) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	script := s.script(statement)
	return s.guard(ctx, func(ctx context.Context, abandon func(error)) error {
		rows, err := s.QueryContext(ctx, script, nil)
		if err != nil {
			return err
		}
		values := make([]driver.Value, len(rows.Columns()))
		for err = rows.Next(values); err == nil; err = rows.Next(values) {
			if err = row(values); err != nil {
				abandon(err)
				break
			}
		}
		// Drivers read to the end of a result in order to close it.
		if ctx.Err() != nil {
			abandon(nil)
		}
		if closing := rows.Close(); err == io.EOF { //nolint:errorlint // a wrapped EOF is a broken connection
			return closing
		}
		return err
	})
}

// guard interrupts calls of the driver when ctx ends, or when they abandon their
// statement, which returns once it has been interrupted.
func (s *session) guard(ctx context.Context, calls func(ctx context.Context, abandon func(cause error)) error) error {
	if s.interrupted {
		return errInterrupted
	}
	if err := ctx.Err(); err != nil {
		s.interrupted = true // its deferred statements may be lost
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	interrupted := make(chan struct{})
	disarm := context.AfterFunc(ctx, func() {
		s.Interrupt()
		close(interrupted)
	})

	err := calls(ctx, func(cause error) {
		cancel(cause)
		<-interrupted
	})
	if ctx.Err() != nil || !disarm() {
		<-interrupted
		s.interrupted = true
		return context.Cause(ctx)
	}
	if err != nil {
		return s.Classify(err)
	}
	return nil
}

// Mark returns err as an instance of one of the SDK's errors.
func Mark(kind, err error) error {
	if errors.Is(err, kind) {
		return err
	}
	return fmt.Errorf("%w: %w", kind, err)
}
