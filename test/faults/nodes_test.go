package faults

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/servers"
)

// preparedOn asks a node itself for its prepared transactions. XA RECOVER lists
// those of the whole server, so the node must have that to itself.
func preparedOn(ctx context.Context, node *servers.Database) ([]string, error) {
	query := "xa recover"
	switch node.Kind {
	case servers.KindSQLite:
		return filepath.Glob(strings.TrimPrefix(node.URL, "sqlite:") + "-headgate/*.redo")
	case servers.KindPostgres:
		query = "select gid from pg_prepared_xacts where database = current_database()"
	}
	a, err := answers.Fetch(ctx, node.DB, query)
	var prepared []string
	for _, row := range a.Rows {
		prepared = append(prepared, row.String())
	}
	return prepared, err
}

// tablesOn counts the physical tables that hold managed rows on a node.
func tablesOn(t *testing.T, node *servers.Database) int {
	t.Helper()
	return len(fetch(t, node.DB, map[string]string{
		"mysql":    "show tables like 'hg_t%'",
		"postgres": "select tablename from pg_tables where tablename like 'hg_t%'",
		"sqlite":   "select name from sqlite_schema where type = 'table' and name like 'hg_t%'",
	}[node.Kind.Scheme()]).Rows)
}
