package transactions

import (
	"context"
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// patience turns a hang into a failure. It is less than the 50 s after which a wait for a lock ends by itself.
const patience = 40 * time.Second

const (
	mysql84  = servers.KindMySQL
	mariaDB  = servers.KindMariaDB
	postgres = servers.KindPostgres
	sqlite   = servers.KindSQLite
)

// startCluster gives a lone gateway its embedded etcd, as a user would.
func startCluster(t *testing.T, gatewayCount int, nodes ...*servers.Database) *gateways.Cluster {
	t.Helper()
	if gatewayCount > 1 {
		return gateways.StartCluster(t, gatewayCount, nodes...)
	}
	return &gateways.Cluster{Nodes: nodes, Gateways: []*gateways.Gateway{gateways.Start(t, gateways.Options{Nodes: nodes})}}
}

func newNodes(t *testing.T, kinds ...servers.Kind) []*servers.Database {
	t.Helper()
	nodes := make([]*servers.Database, len(kinds))
	for i, kind := range kinds {
		nodes[i] = servers.NewDatabase(t, kind)
	}
	return nodes
}

func bounded(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// execer is a pool, a connection or a transaction.
type execer interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

func execAll(ctx context.Context, e execer, statements ...string) error {
	for _, statement := range statements {
		if _, err := e.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

func mustExec(t *testing.T, e execer, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := e.ExecContext(bounded(t), statement); err != nil {
			t.Fatalf("%.200s: %v", statement, err)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// errorNumber returns 0 for anything but an error that the server sent.
func errorNumber(err error) uint16 {
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return refusal.Number
	}
	return 0
}
