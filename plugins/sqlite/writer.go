package sqlite

import (
	"context"
	"database/sql/driver"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// writeSettings leave the journal mode alone, which is the file's own. Writers
// do their own waiting, since SQLite's sleeps grow to a tenth of a second.
const writeSettings = `PRAGMA busy_timeout = 0; PRAGMA synchronous = FULL; PRAGMA fullfsync = on;
	PRAGMA foreign_keys = on; PRAGMA journal_size_limit = 67108864`

// maxStatements bounds the statements that a writer keeps compiled.
const maxStatements = 64

// writer is a session that can write.
type writer struct {
	fileSession
	dialect    *dialect
	conn       driver.Conn
	folder     folder
	statements map[string]preparedStatement

	// id is that of the transaction.
	id string
	// leave is nil unless the transaction has the write lock.
	leave func()
	// savepoints are the statements that wait for it to.
	savepoints []string
	// redo is nil unless it also has an ID.
	redo *recorder
	// bulk says that the page cache has been enlarged.
	bulk bool
}

// preparedStatement is what the plugin uses of the driver's statement.
type preparedStatement interface {
	driver.StmtExecContext
	Close() error
}

func (d *dialect) ConnectWriter(ctx context.Context) (sqlbackend.WriteSession, error) {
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
	return &writer{fileSession: s, dialect: d, conn: l.conn, folder: f, statements: map[string]preparedStatement{}}, nil
}

func (*dialect) BeginSnapshot() string { return "BEGIN" }

// LockingClause is empty, because the lock is on the whole file.
func (*dialect) LockingClause(bool) string { return "" }

func (*dialect) DeleteFrom(t *sqlbackend.Table, alias string) string {
	return "DELETE FROM " + t.Source + " AS " + alias
}

func (w *writer) Begin(id string) { w.id, w.savepoints = id, nil }

// Defer is given only statements on savepoints. The record has those like any
// other, so a replay undoes what the transaction undid.
func (w *writer) Defer(statements ...string) {
	if w.leave == nil {
		w.savepoints = append(w.savepoints, statements...)
		return
	}
	w.fileSession.Defer(statements...)
	for _, sql := range statements {
		w.redo.statement(sql)
		w.redo.run(nil)
		w.redo.keep()
	}
}

// Query waits for other programs. SQLite reports that they are in the way before any row.
func (w *writer) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	return poll(ctx, time.Now().Add(sqlbackend.LockWait), func() error { return w.fileSession.Query(ctx, statement, row) })
}

func (w *writer) Write(ctx context.Context, statement string) (driver.Result, error) {
	result, err := w.fileSession.Write(ctx, statement)
	changed, err := sqlparts.Matched(result, err)
	if err != nil {
		return nil, err
	}
	w.redo.statement(statement)
	w.redo.run(nil)
	w.redo.changed(changed)
	w.redo.keep()
	return result, nil
}

// prepare returns a statement that is good until the next call.
func (w *writer) prepare(sql string) (preparedStatement, error) {
	if s := w.statements[sql]; s != nil {
		return s, nil
	}
	if len(w.statements) == maxStatements {
		w.closeStatements()
	}
	s, err := w.conn.Prepare(sql)
	if err != nil {
		return nil, err
	}
	w.statements[sql] = s.(preparedStatement)
	return w.statements[sql], nil
}

func (w *writer) closeStatements() {
	for _, s := range w.statements {
		_ = s.Close() // it can only repeat the statement's last error
	}
	clear(w.statements)
}

// Close rolls back, and leaves a published record for Resolve.
func (w *writer) Close() error {
	w.closeStatements()
	w.bulk = false
	defer w.unlock()
	return w.fileSession.Close()
}
