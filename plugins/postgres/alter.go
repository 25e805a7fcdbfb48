package postgres

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// turnInterval is how often a session asks for its turn to change a table.
	turnInterval = 20 * time.Millisecond
	// smallTable is the size in bytes up to which an index is built under the table's lock, in a few milliseconds.
	// A concurrent build waits for every older snapshot in the database, whatever that reads.
	smallTable = 256 << 10

	codeTooManyColumns = "54011"
)

// indexNamesQuery gives at least one row if the table exists.
const indexNamesQuery = `SELECT x.relname FROM pg_catalog.pg_class t
	JOIN pg_catalog.pg_namespace n ON n.oid = t.relnamespace
	LEFT JOIN pg_catalog.pg_index i ON i.indrelid = t.oid AND NOT i.indisprimary AND i.indisvalid = %t
	LEFT JOIN pg_catalog.pg_class x ON x.oid = i.indexrelid
	WHERE n.nspname = %s AND t.relname = %s`

// Altering opens no transaction, since a concurrent build cannot run in one. It polls for its turn:
// a statement that waited would have a snapshot, for which the build of the session before it would wait in turn.
func (w *writer) Altering(ctx context.Context, table string, change func() error) error {
	name := pq.QuoteLiteral(w.dialect.qualify(table))
	for {
		row, err := sqlbackend.FetchRow(ctx, w, advisory("pg_try_advisory_lock", name))
		if err != nil {
			return err
		}
		if row[0] == "true" {
			break
		}
		select {
		case <-time.After(turnInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	err := sqlbackend.Exec(ctx, w, "SET "+lockTimeout(sqlbackend.TableWait))
	if err == nil {
		err = change()
	}
	if errorCode(err) == codeCanceled && ctx.Err() == nil || errors.Is(err, sdk.ErrAborted) {
		// A timeout that comes just as the lock does is reported as a cancellation, and a deadlock's victim has nothing to undo.
		err = fmt.Errorf("%w: %s", sdk.ErrLocked, err.Error())
	}
	return errors.Join(err, sqlbackend.Exec(ctx, w, "SET "+lockTimeout(sqlbackend.LockWait), advisory("pg_advisory_unlock", name)))
}

func (w *writer) Alter(ctx context.Context, a *sqlbackend.Alteration) error {
	d := w.dialect
	if len(a.Columns) > 0 {
		err := sqlbackend.Exec(ctx, w, d.addColumns(a))
		if a.MayRefuse && errorCode(err) == codeTooManyColumns {
			return sqlbackend.Mark(sdk.ErrNeedsCopy, err)
		} else if err != nil {
			return err
		}
	}
	small, err := sqlbackend.FetchRow(ctx, w, fmt.Sprintf("SELECT pg_relation_size(%s) <= %d", pq.QuoteLiteral(d.qualify(a.Table.Name)), smallTable))
	if err != nil {
		return err
	}
	if small[0] == "true" {
		return sqlbackend.Exec(ctx, w, a.Statements(d)...)
	}
	// No reader or writer queues behind the waits of these statements.
	if err := sqlbackend.Exec(ctx, w, "SET lock_timeout = 0"); err != nil {
		return err
	}
	for _, statement := range a.Statements(d) {
		if err := sqlbackend.Exec(ctx, w, strings.Replace(statement, "INDEX", "INDEX CONCURRENTLY", 1)); err != nil {
			return errors.Join(err, w.dropInvalid(ctx, a.Table.Name))
		}
	}
	return nil
}

// dropInvalid follows a failure, since an invalid index costs every write and may even refuse one. If the session has ended, the next change does it.
func (w *writer) dropInvalid(ctx context.Context, table string) error {
	names, err := w.InvalidIndexes(ctx, table)
	for i := 0; i < len(names) && err == nil; i++ {
		err = sqlbackend.Exec(ctx, w, "DROP INDEX CONCURRENTLY "+w.dialect.qualify(names[i]))
	}
	return err
}

func (d *dialect) addColumns(a *sqlbackend.Alteration) string {
	clauses := make([]string, len(a.Columns))
	for i, c := range a.Columns {
		clauses[i] = "ADD COLUMN " + d.QuoteName(c.Name) + " " + nodeTypes[c.Type.Kind]
		if !c.Type.Nullable {
			clauses[i] += " NOT NULL"
		}
		if c.Fill != nil {
			clauses[i] += " DEFAULT " + d.Literal(&sdk.Literal{Text: *c.Fill, Type: c.Type})
		}
	}
	return "ALTER TABLE " + d.qualify(a.Table.Name) + " " + strings.Join(clauses, ", ")
}

func (w *writer) SecondaryIndexes(ctx context.Context, table string) ([]string, error) {
	return w.indexes(ctx, table, true)
}

func (w *writer) InvalidIndexes(ctx context.Context, table string) ([]string, error) {
	return w.indexes(ctx, table, false)
}

func (w *writer) indexes(ctx context.Context, table string, valid bool) ([]string, error) {
	rows, err := sqlbackend.Fetch(ctx, w, fmt.Sprintf(indexNamesQuery, valid, pq.QuoteLiteral(w.dialect.schema), pq.QuoteLiteral(table)))
	if err == nil && len(rows) == 0 {
		return nil, sdk.ErrNoTable
	}
	var names []string
	for _, row := range rows {
		if row[0] != "" {
			names = append(names, row[0])
		}
	}
	return names, err
}
