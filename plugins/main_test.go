// Package plugins_test runs the built-in plugins as the gateway does, against real databases.
package plugins_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/builtin"
	"github.com/headgate-db/headgate/plugins/files"
	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/mysql"
	"github.com/headgate-db/headgate/plugins/postgres"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sdktest"
	"github.com/headgate-db/headgate/plugins/sqlite"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) {
	sdktest.Serve(openByScheme)
	harness.InProcess = builtin.InProcess()
	servers.Main(m)
}

var openers = map[string]sdk.Opener{
	"mysql": mysql.Open, "postgres": postgres.Open, "postgresql": postgres.Open,
	"sqlite": sqlite.Open, "files": files.Open, "flawed": openFlawed, "guest": openAsGuest,
}

func openByScheme(ctx context.Context, url string) (sdk.Backend, error) {
	scheme, _, _ := strings.Cut(url, ":")
	return openers[scheme](ctx, url)
}

var (
	mysqlKinds    = []servers.Kind{servers.KindMySQL, servers.KindMariaDB}
	postgresKinds = []servers.Kind{servers.KindPostgres, servers.KindNewPostgres}
	serverKinds   = slices.Concat(mysqlKinds, postgresKinds)
	allKinds      = append(slices.Clone(serverKinds), servers.KindSQLite)
)

// perKind has a value for each kind of database. MariaDB takes MySQL's, and the new PostgreSQL the system's, unless it has its own.
type perKind[T any] map[servers.Kind]T

func (p perKind[T]) of(kind servers.Kind) T {
	if v, ok := p[kind]; ok {
		return v
	}
	return p[servers.Kind(kind.Scheme())]
}

func speaksMySQL(kind servers.Kind) bool { return slices.Contains(mysqlKinds, kind) }

// fixture is a database and its backend.
type fixture struct {
	*servers.Database
	*harness.Fixture
}

func newFixture(t *testing.T, kind servers.Kind, setup ...string) *fixture {
	t.Helper()
	db := servers.NewDatabase(t, kind)
	db.Exec(t, setup...)
	return attach(t, db, db.URL)
}

func attach(t *testing.T, db *servers.Database, url string) *fixture {
	t.Helper()
	return &fixture{Database: db, Fixture: harness.New(t, url)}
}

// newNode returns a node whose accounts 1 and 2 have 10 and 20.
func newNode(t *testing.T, kind servers.Kind) *fixture {
	t.Helper()
	f := newFixture(t, kind)
	f.Furnish()
	return f
}

func onNodes(t *testing.T, test func(*testing.T, *fixture)) {
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) { test(t, newNode(t, kind)) })
}

func forKinds(t *testing.T, kinds []servers.Kind, test func(*testing.T, servers.Kind)) {
	for _, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) { test(t, kind) })
	}
}

// forSampledKinds is forKinds for a costly test. Of a plugin's two servers, a run takes one.
func forSampledKinds(t *testing.T, kinds []servers.Kind, test func(*testing.T, servers.Kind)) {
	forKinds(t, slices.DeleteFunc(slices.Clone(kinds), func(kind servers.Kind) bool {
		return kind != servers.KindSQLite && !sample.Takes(t, 1+slices.Index(serverKinds, kind), 2)
	}), test)
}

func drain(stream host.Stream, fragment *sdk.Fragment) ([]string, error) {
	rows, err := harness.Collect(stream, fragment, -1)
	return harness.Lines(rows), err
}

// series returns a table of the integers 1 to n, in a column named seq.
func series(kind servers.Kind, n int) string {
	return fmt.Sprintf(perKind[string]{
		servers.KindMySQL:    "(select cast(n as signed) as seq from json_table(concat('[0', repeat(',0', %d - 1), ']'), '$[*]' columns (n for ordinality)) j) s",
		servers.KindMariaDB:  "(select cast(seq as signed) as seq from seq_1_to_%d) s",
		servers.KindPostgres: "generate_series(1::int8, %d) s(seq)",
		servers.KindSQLite:   "(with recursive s(seq) as (select 1 union all select seq + 1 from s where seq < %d) select seq from s)",
	}.of(kind), n)
}
