package mysql

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// xidFormat tells Headgate's xids from those of other programs. It spells "HG".
	xidFormat = 0x4847
	// maxBranchBytes is the longest qualifier of an xid.
	maxBranchBytes = 64
	// handoverGrace is how long a closed connection gets to let go of its
	// prepared transaction. MariaDB offers the xid to others before InnoDB has
	// done so, and an XA COMMIT in between would succeed and commit nothing.
	handoverGrace = 250 * time.Millisecond
)

func qualifier(database string) string {
	if len(database) <= maxBranchBytes {
		return database
	}
	return digest(database)
}

// xid names a branch of an XA transaction.
func (d *dialect) xid(id string) string { return "'" + id + "'" + d.xidTail }

// ownerLock names a lock that is held from before XA PREPARE until the branch has been committed or its connection
// has closed. See handoverGrace.
func (d *dialect) ownerLock(id string) string { return d.lockName("xa " + id) }

// lockName returns, as SQL, a name for GET_LOCK that no other database of the server has.
func (d *dialect) lockName(purpose string) string {
	return "'headgate " + digest(d.database+"\x00"+purpose) + "'"
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:16])
}

// BeginRepeatable leaves the snapshot to the first plain read, as InnoDB does for any client. If that
// comes first the snapshot is taken at once, since a rollback to a savepoint from before InnoDB's first use would end it.
func (w *writer) BeginRepeatable(plainRead bool) {
	w.xid, w.locksGaps = "", true
	begin := "START TRANSACTION"
	if plainRead {
		begin = w.dialect.BeginSnapshot()
	}
	w.Defer("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", begin)
}

func (w *writer) Begin(id string) {
	w.locksGaps = false
	if id == "" {
		w.xid = ""
		w.Defer("START TRANSACTION")
		return
	}
	w.id, w.xid = id, w.dialect.xid(id)
	w.Defer("XA START " + w.xid)
}

func (w *writer) Prepare(ctx context.Context) error {
	w.owner = w.dialect.ownerLock(w.id)
	w.Defer("DO GET_LOCK("+w.owner+", 0)", "XA END "+w.xid, "XA PREPARE "+w.xid)
	return w.Flush(ctx)
}

func (w *writer) Commit(ctx context.Context, prepared bool) error {
	switch {
	case prepared:
		w.Defer("XA COMMIT "+w.xid, "DO RELEASE_LOCK("+w.owner+")")
	case w.xid != "":
		w.Defer("XA END "+w.xid, "XA COMMIT "+w.xid+" ONE PHASE")
	default:
		w.Defer("COMMIT")
	}
	return w.Flush(ctx)
}

func (w *writer) Rollback(ctx context.Context) error {
	if w.xid != "" {
		w.Defer("XA END "+w.xid, "XA ROLLBACK "+w.xid)
	} else {
		w.Defer("ROLLBACK")
	}
	return w.Flush(ctx)
}

func (w *writer) Prepared(ctx context.Context) ([]string, error) {
	rows, err := sqlbackend.Fetch(ctx, w, "XA RECOVER")
	var ids []string
	for _, row := range rows {
		format, both := row[0], row[3]
		length, _ := strconv.Atoi(row[1]) // the server gives only a number
		if format == strconv.Itoa(xidFormat) && length <= len(both) && both[length:] == w.dialect.qualifier {
			ids = append(ids, both[:length])
		}
	}
	return ids, err
}

func (w *writer) Resolve(ctx context.Context, id string, commit bool) error {
	if ids, err := w.Prepared(ctx); err != nil || !slices.Contains(ids, id) {
		return err
	}
	free, err := sqlbackend.FetchRow(ctx, w, "SELECT IS_FREE_LOCK("+w.dialect.ownerLock(id)+")")
	if err != nil {
		return err
	}
	if free[0] != "1" {
		return sqlbackend.ErrStillOpen
	}
	select {
	case <-time.After(handoverGrace):
	case <-ctx.Done():
		return ctx.Err()
	}

	verb := "XA ROLLBACK "
	if commit {
		verb = "XA COMMIT "
	}
	switch err := sqlbackend.Exec(ctx, w, verb+w.dialect.xid(id)); errorNumber(err) {
	case errXARolledBack:
		return nil // how the server forgets a branch that changed nothing
	case errXAUnknown:
		// The server says this too of a branch that another connection has.
		if ids, err := w.Prepared(ctx); err != nil || !slices.Contains(ids, id) {
			return err
		}
		return fmt.Errorf("%w: another connection has the transaction", sdk.ErrLocked)
	default:
		return err
	}
}
