package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/compiled"
)

// writeSettings leave the journal mode alone, which is the file's own. Writers
// do their own waiting, since SQLite's sleeps grow to a tenth of a second.
const writeSettings = `PRAGMA busy_timeout = 0; PRAGMA synchronous = FULL; PRAGMA fullfsync = on;
	PRAGMA foreign_keys = on; PRAGMA journal_size_limit = 67108864`

// writer is a session that can write.
type writer struct {
	fileSession
	dialect    *dialect
	link       *link
	statements *compiled.Cache
	folder     folder
	// node is nil until the session first stages a step.
	node *node
	// overlays has the session's temporary tables, by the name of the node's.
	overlays map[string]*overlay

	// id is that of the transaction.
	id       string
	lockWait time.Duration
	// staged is nil unless the transaction has tried to lock a node's table.
	staged *stagedTx
	// repeatable says that SQLite's transaction has begun without the write lock.
	repeatable bool
	// leave is nil unless the transaction has the write lock.
	leave func()
	// savepoints are the statements that wait for it to.
	savepoints []string
	// marks are the same savepoints for what is staged.
	marks []mark
	// bulk says that the page cache has been enlarged.
	bulk bool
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
	return &writer{fileSession: s, dialect: d, link: l, folder: f, statements: compiled.NewCache(l.handle), overlays: map[string]*overlay{}}, nil
}

func (*dialect) BeginSnapshot() string { return "BEGIN" }

// LockingClause is empty, because SQLite itself locks only the whole file.
func (*dialect) LockingClause(bool) string { return "" }

func (*dialect) DeleteFrom(t *sqlbackend.Table, alias string) string {
	return "DELETE FROM " + t.Source + " AS " + alias
}

func (w *writer) Begin(id string) { w.id, w.savepoints, w.marks = id, nil, nil }

// BeginRepeatable leaves the snapshot to the first statement that reads the file.
func (w *writer) BeginRepeatable(bool) {
	w.Begin("")
	w.fileSession.Defer("BEGIN")
	w.repeatable = true
}

func (w *writer) SetLockWait(wait time.Duration) { w.lockWait = wait }

// Defer is given only statements on savepoints.
func (w *writer) Defer(statements ...string) {
	if w.leave != nil {
		w.fileSession.Defer(statements...)
	} else if w.staged == nil {
		w.savepoints = append(w.savepoints, statements...)
	}
}

// Query waits for other programs. SQLite reports that they are in the way before any row.
func (w *writer) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	return poll(ctx, time.Now().Add(sqlbackend.LockWait), func() error { return w.fileSession.Query(ctx, statement, row) })
}

func (w *writer) QueryTemplate(ctx context.Context, t *sqlbackend.Template, arguments []driver.Value, row func([]driver.Value) error) error {
	return poll(ctx, time.Now().Add(sqlbackend.LockWait), func() error { return w.fileSession.QueryTemplate(ctx, t, arguments, row) })
}

// Alive has an idle session replaced once it has gathered too many overlays.
func (w *writer) Alive() bool {
	return (w.staged != nil || len(w.overlays) <= maxOverlays) && w.fileSession.Alive()
}

// errEnough stops a query without an error.
var errEnough = errors.New("enough rows")

// query and exec run a statement that stays compiled. Only inside Drive can it be interrupted. visit must run no other.
func (w *writer) query(ctx context.Context, sql string, args row, visit func(row) error) error {
	attempt := func() error {
		statement, err := w.statements.Prepare(sql)
		if err != nil {
			return err
		}
		statement.Bind(args)
		if err := statement.Query(visit); !errors.Is(err, errEnough) {
			return err
		}
		return nil
	}
	// A reader is kept out only while another connection recovers the log, and before any row.
	if err := attempt(); !isBusy(err) {
		return err
	}
	return poll(ctx, time.Now().Add(sqlbackend.LockWait), func() error { return w.link.Classify(attempt()) })
}

func (w *writer) exec(sql string, args row) error {
	statement, err := w.statements.Prepare(sql)
	if err == nil {
		statement.Bind(args)
		_, err = statement.Exec()
	}
	return err
}

// Close rolls back, and leaves a published record for Resolve.
func (w *writer) Close() error {
	w.endStaging()
	if w.node != nil {
		defer w.dialect.leaveNode(w.node)
	}
	for _, o := range w.overlays {
		o.forget()
	}
	w.statements.Close()
	w.bulk = false
	defer w.unlock()
	return w.fileSession.Close()
}
