package mysql

import (
	"context"
	sqldriver "database/sql/driver"
	"errors"
	"io"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// SHOW CREATE TABLE costs more than a lookup does. But each time that MySQL runs a prepared statement it checks, under the
// table's lock, that the definition is the one it was prepared for, and otherwise parses it again in the session's present
// sql_mode. So a statement that parses only in another mode fails once its table has changed. It is pinned to the definition.
// MariaDB keeps a statement's mode, and cannot pin.

const (
	// pinHead is a syntax error without ANSI_QUOTES, which changes nothing else that the plugin writes.
	pinHead     = `WITH "pinned" AS (SELECT 1) `
	pinningMode = "SET sql_mode = '" + sqlMode + ",ANSI_QUOTES'"
	usualMode   = "SET sql_mode = '" + sqlMode + "'"

	// pinAfter is how often a session runs a template before it pins it, and pinAgainAfter how often after that has failed.
	pinAfter, pinAgainAfter = 3, 32
	maxPins                 = 64
)

// pinSupport is what is known of whether a server can pin.
type pinSupport int32

const (
	pinsUntried pinSupport = iota
	pinsWork
	pinsFail
)

// readerSession is one of those that cannot write.
type readerSession struct {
	sqlbackend.TemplateSession
	connection *connection
	pins       map[*sqlbackend.Template]*pin
}

type pin struct {
	// statement is nil until so many more runs have passed.
	statement statement
	wait      int
}

func (s *readerSession) QueryPinned(ctx context.Context, q sqlbackend.PinnedQuery, row func([]sqldriver.Value) error) (done bool, err error) {
	if d := s.connection.dialect; d.mariaDB || pinSupport(d.pins.Load()) == pinsFail {
		return false, nil
	}
	p := s.pinOf(q.Template)
	if p.statement == nil {
		p.wait--
		if p.wait >= 0 {
			return false, nil
		}
		p.wait = pinAgainAfter
		if err := s.pin(ctx, p, q); err != nil || p.statement == nil {
			return false, err
		}
	}
	err = s.execute(ctx, p.statement, q.Template.AppendValues(nil, q.Arguments), row)
	// The server also parses again when it has merely reloaded a definition, as after ANALYZE TABLE.
	if errorNumber(err) == errSyntax {
		return false, p.drop()
	}
	return true, err
}

func (s *readerSession) pinOf(t *sqlbackend.Template) *pin {
	if s.pins[t] == nil {
		for other, p := range s.pins {
			if len(s.pins) < maxPins {
				break
			}
			_ = p.drop() // the next statement finds a broken connection
			delete(s.pins, other)
		}
		s.pins[t] = &pin{wait: pinAfter}
	}
	return s.pins[t]
}

func (p *pin) drop() error {
	pinned := p.statement
	if pinned == nil {
		return nil
	}
	p.statement = nil
	return pinned.Close()
}

// pin reads the version after it has prepared the statement. Any later run that succeeds proves that the table has not changed in between.
func (s *readerSession) pin(ctx context.Context, p *pin, q sqlbackend.PinnedQuery) (err error) {
	if able, err := s.canPin(ctx); !able {
		return err
	}
	if p.statement, err = s.preparePinned(ctx, q.Template.Positional(), q.Template.AppendValues(nil, q.Arguments)); p.statement == nil {
		return err
	}
	version, err := s.connection.dialect.Version(ctx, s, q.Table)
	if err != nil || version != q.Version {
		return errors.Join(err, p.drop())
	}
	return nil
}

// canPin tries it out, since all depends on it. An argument of a new type has a statement parsed again, as a change of its table does.
func (s *readerSession) canPin(ctx context.Context) (bool, error) {
	known := &s.connection.dialect.pins
	if pinSupport(known.Load()) == pinsWork {
		return true, nil
	}
	trial, err := s.preparePinned(ctx, "SELECT ? + 1", []sqldriver.Value{int64(1)})
	if trial == nil {
		return false, err
	}
	defer trial.Close()
	switch err := s.execute(ctx, trial, []sqldriver.Value{0.5}, ignoreRow); {
	case errorNumber(err) == errSyntax:
		known.Store(int32(pinsWork))
		return true, nil
	case err == nil:
		known.Store(int32(pinsFail))
		return false, nil
	default:
		return false, err
	}
}

// preparePinned returns nil if the server prepares nothing. It runs the statement once, since that may have it parsed again for the types of its arguments.
func (s *readerSession) preparePinned(ctx context.Context, sql string, arguments []sqldriver.Value) (pinned statement, _ error) {
	s.Defer(pinningMode)
	defer s.Defer(usualMode)
	err := s.Drive(ctx, func(ctx context.Context) (err error) {
		pinned, err = s.connection.prepare(ctx, pinHead+sql)
		return err
	})
	if err != nil || pinned == nil {
		return nil, err
	}
	if err := s.execute(ctx, pinned, arguments, ignoreRow); err != nil {
		return nil, errors.Join(err, pinned.Close())
	}
	return pinned, nil
}

func ignoreRow([]sqldriver.Value) error { return nil }

// execute reads the whole result, even after an error of row.
func (s *readerSession) execute(ctx context.Context, prepared statement, arguments []sqldriver.Value, row func([]sqldriver.Value) error) error {
	var refused error
	err := s.Drive(ctx, func(context.Context) error {
		rows, err := prepared.Query(arguments)
		if err != nil {
			return err
		}
		values := make([]sqldriver.Value, len(rows.Columns()))
		for err = rows.Next(values); err == nil && refused == nil; err = rows.Next(values) {
			refused = row(values)
		}
		if closing := rows.Close(); err == nil || err == io.EOF { //nolint:errorlint // a wrapped EOF is a broken connection
			return closing
		}
		return err
	})
	return errors.Join(err, refused)
}
