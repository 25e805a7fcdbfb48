package postgres

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

var nodeTypes = map[sdk.Kind]string{sdk.BigInt: "int8", sdk.Double: "float8", sdk.VarChar: "bytea", sdk.Text: "bytea"}

// secondaryIndexesQuery gives at least one row if the table exists.
const secondaryIndexesQuery = `SELECT x.relname FROM pg_catalog.pg_class t
	JOIN pg_catalog.pg_namespace n ON n.oid = t.relnamespace
	LEFT JOIN pg_catalog.pg_index i ON i.indrelid = t.oid AND NOT i.indisprimary
	LEFT JOIN pg_catalog.pg_class x ON x.oid = i.indexrelid
	WHERE n.nspname = %s AND t.relname = %s`

func (d *dialect) CheckNode(ctx context.Context) error {
	s, err := sqlbackend.Connect(ctx, d.ConnectWriter)
	if err != nil {
		return err
	}
	defer s.Close()

	schema := pq.QuoteLiteral(d.schema)
	var problems []error
	for _, check := range []struct{ condition, advice string }{
		{"current_setting('max_prepared_transactions')::int > 0",
			"max_prepared_transactions is 0: raise it to max_connections (ALTER SYSTEM SET max_prepared_transactions = 100) and restart the server"},
		{"current_setting('transaction_read_only') = 'off'",
			"the database is read-only: name the primary, or turn default_transaction_read_only off"},
		{"has_schema_privilege(" + schema + ", 'USAGE') AND has_schema_privilege(" + schema + ", 'CREATE')",
			"grant the role USAGE and CREATE on the schema " + d.QuoteName(d.schema)},
	} {
		row, err := sqlbackend.FetchRow(ctx, s, "SELECT "+check.condition)
		if err != nil {
			return err
		}
		if row[0] != "true" {
			problems = append(problems, errors.New(check.advice))
		}
	}
	return errors.Join(problems...)
}

func (d *dialect) qualify(name string) string { return d.QuoteName(d.schema) + "." + d.QuoteName(name) }

func (d *dialect) CreateTable(t *sdk.Table) string {
	return "CREATE TABLE " + d.qualify(t.Name) + sqlparts.TableElements(d, t, func(c sdk.Column) string { return nodeTypes[c.Type.Kind] })
}

func (d *dialect) CreateIndex(t *sdk.Table, x sdk.Index) string {
	return sqlparts.IndexStatement(d, d.qualify(t.Name), x, d.QuoteName)
}

func (d *dialect) DropIndex(_, index string) string { return "DROP INDEX " + d.qualify(index) }

func (d *dialect) DropTable(table string) string { return "DROP TABLE IF EXISTS " + d.qualify(table) }

// Altering waits for its turn without a limit, since building an index takes as long as it takes.
func (w *writer) Altering(ctx context.Context, table string, change func() error) error {
	const tableWait = 500 * time.Millisecond
	w.Defer("BEGIN", "SET LOCAL lock_timeout = 0",
		advisory("pg_advisory_xact_lock", pq.QuoteLiteral(w.dialect.qualify(table))), "SET LOCAL "+lockTimeout(tableWait))
	if err := w.Flush(ctx); err != nil {
		return err
	}
	if err := change(); err != nil {
		return errors.Join(err, w.Rollback(ctx))
	}
	return w.Commit(ctx, false)
}

func (w *writer) SecondaryIndexes(ctx context.Context, table string) ([]string, error) {
	rows, err := sqlbackend.Fetch(ctx, w, fmt.Sprintf(secondaryIndexesQuery, pq.QuoteLiteral(w.dialect.schema), pq.QuoteLiteral(table)))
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
