package postgres

import (
	"context"
	"slices"
	"strings"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	gidPrefix = "headgate:"
	// mustBeLive fails in an aborted transaction, where COMMIT and PREPARE
	// TRANSACTION would roll back and report success.
	mustBeLive = "SELECT"
)

// gidSuffix qualifies this schema's gids, which are the whole server's.
func (d *dialect) gidSuffix() string { return ":" + d.database + ":" + d.schema }

func (d *dialect) gid(id string) string { return pq.QuoteLiteral(gidPrefix + id + d.gidSuffix()) }

// advisory calls a function on the advisory lock that stands for a text, given as SQL.
func advisory(function, text string) string {
	return "SELECT pg_catalog." + function + "(pg_catalog.hashtextextended(" + text + ", 0))"
}

func (w *writer) Begin(id string) {
	w.id, w.ownWait = id, false
	w.Defer("BEGIN")
}

// BeginRepeatable starts a transaction whose first statement takes the snapshot, and which may then be idle as long as the client is.
func (w *writer) BeginRepeatable(bool) {
	w.id, w.ownWait = "", false
	w.Defer("BEGIN ISOLATION LEVEL REPEATABLE READ", "SET LOCAL idle_in_transaction_session_timeout = 0")
}

// Prepare takes a lock of the session's, by which Resolve knows that the transaction is still open.
func (w *writer) Prepare(ctx context.Context) error {
	gid := w.dialect.gid(w.id)
	w.Defer(advisory("pg_advisory_lock", gid), "PREPARE TRANSACTION "+gid) // the first is a mustBeLive too
	return w.Flush(ctx)
}

func (w *writer) Commit(ctx context.Context, prepared bool) error {
	if !prepared {
		w.Defer(mustBeLive)
		_, err := w.Write(ctx, "COMMIT") // which checks deferred constraints
		return err
	}
	gid := w.dialect.gid(w.id)
	if err := sqlbackend.Exec(ctx, w, "COMMIT PREPARED "+gid); err != nil {
		return err
	}
	_ = sqlbackend.Exec(ctx, w, advisory("pg_advisory_unlock", gid)) // it fails only with the session, and so frees the lock
	return nil
}

func (w *writer) Rollback(ctx context.Context) error { return sqlbackend.Exec(ctx, w, "ROLLBACK") }

func (w *writer) Prepared(ctx context.Context) ([]string, error) {
	rows, err := sqlbackend.Fetch(ctx, w, "SELECT gid FROM pg_catalog.pg_prepared_xacts WHERE database = current_database() ORDER BY prepared")
	var ids []string
	for _, row := range rows {
		rest, ours := strings.CutPrefix(row[0], gidPrefix)
		if id, here := strings.CutSuffix(rest, w.dialect.gidSuffix()); ours && here {
			ids = append(ids, id)
		}
	}
	return ids, err
}

func (w *writer) Resolve(ctx context.Context, id string, commit bool) error {
	if ids, err := w.Prepared(ctx); err != nil || !slices.Contains(ids, id) {
		return err
	}
	gid := w.dialect.gid(id)
	free, err := sqlbackend.FetchRow(ctx, w, advisory("pg_try_advisory_xact_lock_shared", gid))
	if err != nil {
		return err
	}
	if free[0] != "true" {
		return sqlbackend.ErrStillOpen
	}
	verb := "ROLLBACK PREPARED "
	if commit {
		verb = "COMMIT PREPARED "
	}
	switch err := sqlbackend.Exec(ctx, w, verb+gid); errorCode(err) {
	case codeUndefinedObject:
		return nil // another has just resolved it
	case codeBusy:
		return sqlbackend.ErrStillOpen // another is at it
	default:
		return err
	}
}
