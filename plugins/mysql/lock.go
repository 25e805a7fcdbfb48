package mysql

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// usualWait is in seconds, as the server's timeouts are.
	usualWait = int(sqlbackend.LockWait / time.Second)
	// longestWait is the most that MariaDB's innodb_lock_wait_timeout takes. MySQL's takes more.
	longestWait = 100_000_000 * time.Second

	leastMariaDBSkipLocked = 100600
	leastMySQLSkipLocked   = 80001
)

// lockWaits sets the seconds to wait for the locks of rows, and for those of tables.
func lockWaits(rows, tables int) string {
	return fmt.Sprintf("innodb_lock_wait_timeout = %d, lock_wait_timeout = %d", rows, tables)
}

// withoutWaiting begins a statement on MariaDB.
var withoutWaiting = "SET STATEMENT " + lockWaits(0, 0) + " FOR "

func (d *dialect) lockFeatures() sdk.LockFeatures {
	features := sdk.CanShare | sdk.CanSetTimeout | sdk.CanRepeat
	if d.mariaDB && d.version >= leastMariaDBSkipLocked || !d.mariaDB && d.version >= leastMySQLSkipLocked {
		features |= sdk.CanSkipLocked
	}
	return features
}

func (d *dialect) LockingClause(noWait bool) string { return d.readClause(&sdk.Read{NoWait: noWait}) }

func (d *dialect) readClause(r *sdk.Read) string {
	var option string
	if r.SkipLocked {
		option = " SKIP LOCKED"
	} else if r.NoWait {
		option = " NOWAIT"
	}
	switch {
	case !r.Shared:
		return " FOR UPDATE" + option
	case d.mariaDB || option == "": // MariaDB has no other spelling, and MySQL allows this one no option
		return " LOCK IN SHARE MODE" + option
	default:
		return " FOR SHARE" + option
	}
}

// ReadLocking needs no savepoint: a read that gives up on a lock has changed nothing, and leaves the transaction open.
func (w *writer) ReadLocking(_ context.Context, r *sqlbackend.LockingRead) error {
	_, err := r.Run(w.dialect.readClause(r.Read))
	return err
}

// SetLockWait leaves the wait for tables as it is, since a commit may need that one.
func (w *writer) SetLockWait(wait time.Duration) {
	seconds := int((min(wait, longestWait) + time.Second - 1) / time.Second)
	if seconds != w.rowWait {
		w.rowWait = seconds
		w.Defer("SET innodb_lock_wait_timeout = " + strconv.Itoa(seconds))
	}
}

// Locking leaves it to each kind of write on MariaDB not to wait. It cannot make MySQL wait for
// less than a second. There a write first locks its rows with NOWAIT, and waits only if it loses a race.
func (w *writer) Locking(ctx context.Context, noWait bool, step func() error) error {
	w.noWait, w.probing = noWait, noWait && !w.dialect.mariaDB
	defer func() { w.noWait, w.probing = false, false }()
	if w.probing {
		return w.waitingFor(ctx, 1, step)
	}
	return step()
}

func (w *writer) waitingFor(ctx context.Context, seconds int, write func() error) error {
	w.Defer("SET " + lockWaits(seconds, seconds))
	defer w.Defer("SET " + lockWaits(w.rowWait, usualWait))
	if w.undoes {
		return write()
	}
	return sqlbackend.UnderSavepoint(ctx, w, write)
}

// writeRows gives write what each of its statements must begin with. One row takes one, which is undone if it fails.
func (w *writer) writeRows(ctx context.Context, rows int, write func(prefix string) error) error {
	mustNotWait := w.noWait && !w.probing
	several := func() error { return sqlbackend.Undoably(ctx, w, func() error { return write("") }) }
	switch {
	case rows == 1 && mustNotWait:
		return write(withoutWaiting)
	case rows == 1:
		return write("")
	case mustNotWait:
		return w.waitingFor(ctx, 0, several)
	default:
		return several()
	}
}
