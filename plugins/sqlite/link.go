package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"os"
	"reflect"
	"strings"
	"syscall"

	sqlite3 "modernc.org/sqlite/lib"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	waitForWriters = "PRAGMA busy_timeout = 4000"
	// touchFile is the least that makes SQLite read the file and, in a transaction, take its snapshot.
	touchFile = "SELECT 1 FROM sqlite_schema LIMIT 1"
)

// conn is what the plugin uses of the driver's connection.
type conn interface {
	driver.Conn
	driver.QueryerContext
	driver.ExecerContext
}

// link is a connection to the file that a path named when it was opened.
type link struct {
	conn
	dialect *dialect
	// prepared must be closed before the connection, which would otherwise keep its file open.
	prepared map[*preparedQuery]bool
	file     os.FileInfo
	// handle is the connection's sqlite3*.
	handle uintptr
	access *access
}

// fileSession lets the catalog see which file a session reads.
type fileSession struct {
	sqlbackend.TemplateSession
	file   os.FileInfo
	access *access
}

// Sound looks at the file all the same, since no statement would fail on one that has been replaced.
func (s fileSession) Sound() bool { return s.Alive() }

func (s fileSession) inode() uint64 { return s.file.Sys().(*syscall.Stat_t).Ino }

func (d *dialect) Connect(ctx context.Context) (sqlbackend.Session, error) {
	s, _, err := d.connect(ctx, "ro", waitForWriters, "PRAGMA query_only = on", touchFile)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (d *dialect) open(mode string) (driver.Conn, error) {
	return extendedDriver().Open((&url.URL{Scheme: "file", Path: d.path, RawQuery: "mode=" + mode}).String())
}

func (d *dialect) connect(ctx context.Context, mode string, settings ...string) (s fileSession, _ *link, err error) {
	if s.file, err = os.Stat(d.path); err != nil {
		return s, nil, err
	}
	if !s.file.Mode().IsRegular() {
		return s, nil, fmt.Errorf("%s is not a file", d.path)
	}
	if s.access, err = gainAccess(ctx, d.path, s.file, mode == "ro"); err != nil {
		return s, nil, fmt.Errorf("opening %s: %w", d.path, err)
	}
	if s.access.withoutLog {
		mode += "&immutable=1"
	}
	c, err := d.open(mode)
	if err != nil {
		s.access.release()
		return s, nil, fmt.Errorf("opening %s: %w", d.path, err)
	}
	// The driver heeds a context only up to the first row, and has no call to interrupt the search for a later one.
	handle := reflect.ValueOf(c).Elem().FieldByName("db")
	if handle.Kind() != reflect.Uintptr {
		_ = c.Close()
		s.access.release()
		return s, nil, errors.New("this version of the SQLite driver cannot be interrupted")
	}
	l := &link{conn: c.(conn), dialect: d, prepared: map[*preparedQuery]bool{}, file: s.file, handle: uintptr(handle.Uint()), access: s.access}
	s.TemplateSession = sqlbackend.NewTemplateSession(l)
	if err := sqlbackend.Exec(ctx, s, settings...); err != nil {
		_ = s.Close()
		return s, nil, fmt.Errorf("opening %s: %w", d.path, err)
	}
	return s, l, nil
}

func (*link) Script(statements []string) string { return strings.Join(statements, "; ") }

// Alive is false once the file has been removed or another has been moved over it, or its access is out of date.
func (l *link) Alive() bool {
	now, err := os.Stat(l.dialect.path)
	return err == nil && os.SameFile(now, l.file) && l.access.current(now)
}

func (l *link) Close() error {
	defer l.access.release()
	for p := range l.prepared {
		_ = p.statement.Close()
	}
	return l.conn.Close()
}

// Interrupt only sets a flag, so it needs no thread-local storage.
func (l *link) Interrupt() { sqlite3.Xsqlite3_interrupt(nil, l.handle) }

// codedError is one of SQLite's own, from the driver or from a compiled statement.
type codedError interface {
	error
	Code() int
}

func isBusy(err error) bool {
	e, ok := errors.AsType[codedError](err)
	return ok && e.Code()&primaryCode == sqlite3.SQLITE_BUSY
}

// Classify goes by the text, which is all that SQLite keeps of a function's error.
func (*link) Classify(err error) error {
	e, ok := errors.AsType[codedError](err)
	switch {
	case !ok:
		return err
	case e.Code() == sqlite3.SQLITE_NOTADB:
		return sqlbackend.Mark(sdk.ErrUnreachable, err)
	case e.Code() == sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY, e.Code() == sqlite3.SQLITE_CONSTRAINT_UNIQUE, e.Code() == sqlite3.SQLITE_CONSTRAINT_ROWID:
		return sqlbackend.Mark(sdk.ErrDuplicate, err)
	case e.Code()&primaryCode == sqlite3.SQLITE_CONSTRAINT, e.Code() == sqlite3.SQLITE_MISMATCH, strings.HasPrefix(e.Error(), logicError+storeError):
		return sqlbackend.Mark(sdk.ErrConstraint, err)
	case e.Code() == sqlite3.SQLITE_BUSY_SNAPSHOT:
		return fmt.Errorf("%w: the file has changed since the transaction first read it", sdk.ErrAborted)
	case isBusy(err):
		return sqlbackend.Mark(sdk.ErrLocked, err)
	case strings.HasPrefix(e.Error(), logicError+errOverflow.Error()):
		return sdk.ErrOutOfRange
	case strings.HasPrefix(e.Error(), logicError+"no such table"):
		return sqlbackend.Mark(sdk.ErrNoTable, err)
	default:
		return err
	}
}

const (
	logicError = "SQL logic error: "
	// primaryCode masks the detail of an extended result code.
	primaryCode = 0xff
)
