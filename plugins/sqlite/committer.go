package sqlite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/panics"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

// bulkBytes is the size of record from which a commit gets a large page cache.
const bulkBytes = 256 << 10

// committer applies a process's commits on a connection of its own. Those that
// arrive while it is busy share its next SQLite transaction, and so one sync.
type committer struct {
	dialect *dialect
	file    os.FileInfo
	// writer is nil until it is needed, and after a failure.
	writer *writer

	mu      sync.Mutex
	queue   []*commit
	running bool
}

type commit struct {
	record *redo.Record
	// marked says that the record's token is stored with its writes.
	marked bool
	done   chan error
}

// commit returns once a record is applied and synced. It cannot be canceled, since the caller must hold its locks until then.
func (c *committer) commit(record *redo.Record, marked bool) error {
	request := &commit{record: record, marked: marked, done: make(chan error, 1)}
	c.mu.Lock()
	c.queue = append(c.queue, request)
	first := !c.running
	c.running = true
	c.mu.Unlock()
	if first {
		c.run()
	}
	return <-request.done
}

// run applies one group, and leaves the next to another goroutine.
func (c *committer) run() {
	err := c.contain(c.begin)
	c.mu.Lock()
	group := c.queue
	c.queue = nil
	c.mu.Unlock()

	results := make([]error, len(group))
	if err == nil {
		err = c.contain(func() error {
			c.apply(group, results)
			return nil
		})
	}
	if err != nil {
		results = slices.Repeat([]error{err}, len(group))
	}
	// Once the last has been answered, the committer may be closed.
	c.mu.Lock()
	c.running = len(c.queue) > 0
	if c.running {
		go c.run()
	}
	c.mu.Unlock()
	for i, request := range group {
		request.done <- results[i]
	}
}

// contain turns a panic into an error, and lets go of the file. Every later commit would otherwise wait for ever.
func (c *committer) contain(work func() error) error {
	err := sqlbackend.Contain(work)
	if panics.In(err) {
		c.close()
	}
	return err
}

// begin takes the file's write lock. Other commits are waited for however long they take.
func (c *committer) begin() (err error) {
	ctx := context.Background()
	if c.writer == nil {
		if c.writer, err = sqlbackend.Connect(ctx, c.dialect.connectWriter); err != nil {
			return err
		}
		if !os.SameFile(c.writer.file, c.file) {
			c.close()
			return fmt.Errorf("%w: the file has been replaced", sdk.ErrUnreachable)
		}
	}
	leave, err := c.dialect.gate.enter(ctx, c.writer.folder)
	if err != nil {
		return err
	}
	return c.writer.beginFile(ctx, leave, time.Now().Add(sqlbackend.LockWait))
}

// apply follows begin. If one of a group is refused, each is tried alone.
func (c *committer) apply(group []*commit, results []error) {
	ctx, w := context.Background(), c.writer
	if slices.ContainsFunc(group, func(request *commit) bool { return request.record.Size() >= bulkBytes }) {
		w.enlargeCache()
	}
	var err error
	for _, request := range group {
		if err = w.replay(ctx, request.record); err == nil && request.marked {
			err = w.mark(ctx, request.record.Token)
		}
		if err != nil {
			break
		}
	}
	alone := err != nil && len(group) > 1
	if err == nil {
		err = w.commitFile(ctx)
	}
	if err != nil {
		c.close()
	}
	for i := range group {
		if !alone {
			results[i] = err
		} else if results[i] = c.begin(); results[i] == nil {
			c.apply(group[i:i+1], results[i:i+1])
		}
	}
}

func (c *committer) close() {
	if c.writer != nil {
		_ = c.writer.Close() // it has nothing left to save
		c.writer = nil
	}
}

func (w *writer) replay(ctx context.Context, record *redo.Record) error {
	return w.Drive(ctx, func(ctx context.Context) error {
		return record.Replay(ctx, func(sql string) (redo.Statement, error) { return w.statements.Prepare(sql) })
	})
}

const (
	markerTable  = "headgate_redo"
	createMarker = "CREATE TABLE IF NOT EXISTS " + markerTable + " (token BLOB NOT NULL)"
	// sweepTokens is how many tokens are stored between two sweeps.
	sweepTokens = 256
)

// mark stores a token. It always changes a page, so that a commit after it syncs the log.
func (w *writer) mark(ctx context.Context, token redo.Token) error {
	const insert = "INSERT INTO " + markerTable + " VALUES (?)"
	store := func(context.Context) error { return w.exec(insert, row{token[:]}) }
	err := w.Drive(ctx, store)
	if errors.Is(err, sdk.ErrNoTable) {
		w.fileSession.Defer(createMarker)
		err = w.Drive(ctx, store)
	}
	rowID := w.statements.LastRowID()
	if err != nil || rowID%sweepTokens != 0 {
		return err
	}
	needed, err := w.folder.Tokens()
	if err != nil {
		return err
	}
	kept := make([]string, len(needed))
	for i, t := range needed {
		kept[i] = fmt.Sprintf("X'%x'", t)
	}
	return sqlbackend.Exec(ctx, w, fmt.Sprintf("DELETE FROM %s WHERE rowid < %d AND token NOT IN (%s)", markerTable, rowID, strings.Join(kept, ", ")))
}

// marked reports whether the transaction of a record has been applied.
func (w *writer) marked(ctx context.Context, token redo.Token) (bool, error) {
	rows, err := sqlbackend.Fetch(ctx, w, fmt.Sprintf("SELECT 1 FROM %s WHERE token = X'%x'", markerTable, token))
	if errors.Is(err, sdk.ErrNoTable) {
		return false, nil
	}
	return len(rows) > 0, err
}
