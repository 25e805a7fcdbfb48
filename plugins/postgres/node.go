package postgres

import (
	"context"
	"errors"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

var nodeTypes = map[sdk.Kind]string{sdk.BigInt: "int8", sdk.Double: "float8", sdk.VarChar: "bytea", sdk.Text: "bytea"}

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
