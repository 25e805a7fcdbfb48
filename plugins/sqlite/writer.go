package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// writeSettings leave the journal mode alone, which is the file's own. Writers
// do their own waiting, since SQLite's sleeps grow to a tenth of a second.
const writeSettings = `PRAGMA busy_timeout = 0; PRAGMA synchronous = FULL; PRAGMA fullfsync = on;
	PRAGMA foreign_keys = on; PRAGMA journal_size_limit = 67108864`

// These bound the statements that a writer keeps compiled.
const (
	maxStatements     = 128
	maxStatementBytes = 32 << 10
)

// writer is a session that can write.
type writer struct {
	fileSession
	dialect    *dialect
	link       *link
	args       []driver.NamedValue
	folder     folder
	statements map[string]preparedStatement
	// statementBytes is the length of their texts.
	statementBytes int
	// node is nil until the session first stages a step.
	node *node
	// overlays has the session's temporary tables, by the name of the node's.
	overlays map[string]*storedTable

	// id is that of the transaction.
	id       string
	lockWait time.Duration
	// staged is nil unless the transaction has tried to lock a node's table.
	staged *stagedTx
	// leave is nil unless the transaction has the write lock.
	leave func()
	// savepoints are the statements that wait for it to.
	savepoints []string
	// marks are the same savepoints for what is staged.
	marks []mark
	// bulk says that the page cache has been enlarged.
	bulk bool
}

// preparedStatement is what the plugin uses of the driver's statement.
type preparedStatement interface {
	driver.StmtExecContext
	driver.StmtQueryContext
	Close() error
}

func (d *dialect) ConnectWriter(ctx context.Context) (sqlbackend.WriteSession, error) {
	w, err := d.connectWriter(ctx)
	if err != nil {
		return nil, err
	}
	return w, nil
}

func (d *dialect) connectWriter(ctx context.Context) (*writer, error) {
	s, l, err := d.connect(ctx, "rw", waitForWriters, touchFile, writeSettings)
	if err != nil {
		return nil, err
	}
	s.access.shareLog()
	f, err := folderOf(d.path, s.file.Mode())
	if err != nil {
		_ = s.Close()
		return nil, err
	}
	return &writer{fileSession: s, dialect: d, link: l, folder: f, statements: map[string]preparedStatement{}, overlays: map[string]*storedTable{}}, nil
}

func (*dialect) BeginSnapshot() string { return "BEGIN" }

// LockingClause is empty, because SQLite itself locks only the whole file.
func (*dialect) LockingClause(bool) string { return "" }

func (*dialect) DeleteFrom(t *sqlbackend.Table, alias string) string {
	return "DELETE FROM " + t.Source + " AS " + alias
}

func (w *writer) Begin(id string) { w.id, w.savepoints, w.marks = id, nil, nil }

func (w *writer) SetLockWait(wait time.Duration) { w.lockWait = wait }

// Defer is given only statements on savepoints.
func (w *writer) Defer(statements ...string) {
	if w.leave == nil {
		w.savepoints = append(w.savepoints, statements...)
		return
	}
	w.fileSession.Defer(statements...)
}

// Query waits for other programs. SQLite reports that they are in the way before any row.
func (w *writer) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	return poll(ctx, time.Now().Add(sqlbackend.LockWait), func() error { return w.fileSession.Query(ctx, statement, row) })
}

// errEnough stops a query without an error.
var errEnough = errors.New("enough rows")

// query and exec run a statement that stays compiled. They must be called inside Drive, which does the
// interrupting, for which the driver would start a goroutine each time. row must run no other statement.
func (w *writer) query(ctx context.Context, sql string, args []driver.Value, row func([]driver.Value) error) error {
	var rows driver.Rows
	// A reader is kept out only while another connection recovers the log.
	err := poll(ctx, time.Now().Add(sqlbackend.LockWait), func() error {
		statement, err := w.prepare(sql)
		if err == nil {
			rows, err = statement.QueryContext(context.Background(), w.bind(args))
		}
		return w.link.Classify(err)
	})
	if err != nil {
		return err
	}
	values := make([]driver.Value, len(rows.Columns()))
	for err == nil {
		if err = rows.Next(values); err == nil {
			err = row(values)
		}
	}
	if closing := rows.Close(); errors.Is(err, io.EOF) || errors.Is(err, errEnough) {
		return closing
	}
	return err
}

func (w *writer) exec(sql string, args []driver.Value) (changed int64, _ error) {
	statement, err := w.prepare(sql)
	if err != nil {
		return 0, err
	}
	return sqlparts.Matched(statement.ExecContext(context.Background(), w.bind(args)))
}

func (w *writer) bind(args []driver.Value) []driver.NamedValue {
	w.args = w.args[:0]
	for i, v := range args {
		w.args = append(w.args, driver.NamedValue{Ordinal: i + 1, Value: v})
	}
	return w.args
}

// prepare returns a statement that is good until the next call.
func (w *writer) prepare(sql string) (preparedStatement, error) {
	if s := w.statements[sql]; s != nil {
		return s, nil
	}
	if len(w.statements) == maxStatements || w.statementBytes > maxStatementBytes {
		w.closeStatements()
	}
	s, err := w.link.Prepare(sql)
	if err != nil {
		return nil, err
	}
	w.statements[sql] = s.(preparedStatement)
	w.statementBytes += len(sql)
	return w.statements[sql], nil
}

func (w *writer) closeStatements() {
	for _, s := range w.statements {
		_ = s.Close() // it can only repeat the statement's last error
	}
	clear(w.statements)
	w.statementBytes = 0
}

// Close rolls back, and leaves a published record for Resolve.
func (w *writer) Close() error {
	w.endStaging()
	if w.node != nil {
		defer w.dialect.leaveNode(w.node)
	}
	w.closeStatements()
	w.bulk = false
	defer w.unlock()
	return w.fileSession.Close()
}
