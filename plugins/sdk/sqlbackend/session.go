package sqlbackend

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/plugins/internal/panics"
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

// Tracker is a Link that knows how far a script came.
type Tracker interface {
	// Completed counts the statements of the last script that are known to have succeeded.
	Completed() int
}

// NewSession returns a Session that reads a connection's rows as the driver gives
// them, without the copies that database/sql makes.
func NewSession(l Link) Session { return newSession(l) }

type session struct {
	Link
	// templates is nil unless the link is a TemplateLink.
	templates *preparedSet
	deferred  []Statement
	values    []driver.Value

	// ctx is that of all the driver's calls. interrupt ends it, and returns once the statement has been stopped.
	ctx       context.Context
	interrupt func()
	// abandoned is the error of the function that was given a row, if that has stopped a statement.
	abandoned error
	// broken, once set, is the error of every statement.
	broken error
}

func newSession(l Link) *session {
	ctx, cancel := context.WithCancel(context.Background())
	return &session{Link: l, ctx: ctx, interrupt: sync.OnceFunc(func() {
		cancel()
		// The session is closed whatever comes of it.
		_ = Contain(func() error {
			l.Interrupt()
			return nil
		})
	})}
}

func (s *session) Alive() bool { return s.broken == nil && s.Link.Alive() }

func (s *session) Defer(statements ...string) {
	for _, text := range statements {
		s.deferred = append(s.deferred, Statement{Text: text})
	}
}

func (s *session) dropDeferred() {
	clear(s.deferred)
	s.deferred = s.deferred[:0]
}

func (s *session) hasTemplates() bool { return slices.ContainsFunc(s.deferred, isTemplate) }

// script empties the queue into a text that ends with more statements, and counts those that were deferred.
func (s *session) script(more ...string) (script string, deferred int) {
	statements := make([]string, len(s.deferred), len(s.deferred)+len(more))
	for i := range s.deferred {
		statements[i] = s.deferred[i].Text
	}
	s.dropDeferred()
	return s.Script(append(statements, more...)), len(statements)
}

func (s *session) Flush(ctx context.Context) error {
	if len(s.deferred) == 0 {
		return nil
	}
	if s.hasTemplates() {
		return s.send(ctx, nil)
	}
	_, err := s.exec(ctx)
	return err
}

func (s *session) Write(ctx context.Context, statement string) (driver.Result, error) {
	if s.hasTemplates() {
		s.Defer(statement)
		return driver.ResultNoRows, s.send(ctx, nil)
	}
	return s.exec(ctx, statement)
}

func (s *session) exec(ctx context.Context, more ...string) (result driver.Result, err error) {
	script, deferred := s.script(more...)
	err = s.guard(ctx, deferred, func() error {
		result, err = s.ExecContext(s.ctx, script, nil)
		return err
	})
	return result, err
}

func (s *session) Drive(ctx context.Context, calls func(context.Context) error) error {
	if err := s.Flush(ctx); err != nil {
		return err
	}
	return s.guard(ctx, 0, func() error { return calls(s.ctx) })
}

func (s *session) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	if s.hasTemplates() {
		s.Defer(statement)
		return s.send(ctx, row)
	}
	script, deferred := s.script(statement)
	return s.guard(ctx, deferred, func() error {
		rows, err := s.QueryContext(s.ctx, script, nil)
		if err == nil {
			_, err = s.read(rows, len(rows.Columns()), row)
		}
		return err
	})
}

// read gives each row to a function, closes the rows and returns their number.
func (s *session) read(rows driver.Rows, columns int, row func([]driver.Value) error) (int, error) {
	count, err := s.readResult(rows, columns, row)
	return count, s.closeRows(rows, err)
}

// readResult is read for the present result, and leaves the rows open.
func (s *session) readResult(rows driver.Rows, columns int, row func([]driver.Value) error) (count int, err error) {
	s.values = slices.Grow(s.values[:0], columns)[:columns]
	defer clear(s.values)
	for err = rows.Next(s.values); err == nil; err = rows.Next(s.values) {
		count++
		if err = Contain(func() error { return row(s.values) }); err != nil {
			s.abandoned = err
			return count, err
		}
	}
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is a broken connection
		return count, nil
	}
	return count, err
}

// closeRows returns the error with which reading has ended, or else its own.
func (s *session) closeRows(rows driver.Rows, err error) error {
	// Drivers read to the end of a result in order to close it.
	if s.abandoned != nil || s.ctx.Err() != nil {
		s.interrupt()
	}
	return cmp.Or(err, rows.Close())
}

// guard interrupts calls of the driver when ctx ends. They run a script that begins with some deferred statements.
func (s *session) guard(ctx context.Context, deferred int, calls func() error) error {
	if s.broken != nil {
		return s.broken
	}
	if err := ctx.Err(); err != nil {
		s.broken = errInterrupted // its deferred statements may be lost
		return err
	}
	disarm := context.AfterFunc(ctx, s.interrupt)
	err := Contain(calls)
	if panics.In(err) {
		s.abandoned = err
	}
	if !disarm() || s.abandoned != nil {
		s.interrupt()
		s.broken = errInterrupted
		return cmp.Or(context.Cause(ctx), s.abandoned)
	}
	if err == nil {
		return nil
	}
	err = s.Classify(err)
	// Among them may be the start of the transaction, without which each later statement would commit.
	if tracker, ok := s.Link.(Tracker); ok && tracker.Completed() < deferred {
		s.breakOff(err)
	}
	return err
}

// breakOff makes the session useless, after an error that leaves its transaction in doubt.
func (s *session) breakOff(cause error) {
	if errors.Is(cause, sdk.ErrUnreachable) {
		s.broken = cause
	} else {
		s.broken = fmt.Errorf("%w: %s", sdk.ErrAborted, cause.Error())
	}
}

// Mark returns err as an instance of one of the SDK's errors.
func Mark(kind, err error) error {
	if errors.Is(err, kind) {
		return err
	}
	return fmt.Errorf("%w: %w", kind, err)
}
