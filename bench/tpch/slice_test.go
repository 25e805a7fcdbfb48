package tpch

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// fixture is the slice's files, and MySQL's answers for them.
type fixture struct {
	*Suite
	rows  string
	wants []answers.Answer
}

func TestSliceAnswersAsOnMySQL(t *testing.T) {
	suite, err := ReadSuite()
	if err != nil {
		t.Fatal(err)
	}
	// The servers read the files themselves, and PostgreSQL may be another user, who cannot reach t.TempDir.
	rows, err := os.MkdirTemp("", "headgate-tpch-rows-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(rows) })
	if err := os.Chmod(rows, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := suite.Slice().Write(rows); err != nil {
		t.Fatal(err)
	}
	f := fixture{Suite: suite, rows: rows}
	reference := f.load(t, servers.KindMySQL)
	// MySQL runs a correlated subquery once for each row.
	reference.Exec(t, "create index by_part on lineitem (l_partkey)", "create index by_customer on orders (o_custkey)")
	for _, q := range suite.Queries {
		want := fetch(t, reference.DB, q.Text)
		if len(want.Rows) == 0 || !want.Rows[0][0].Valid {
			t.Fatalf("the slice has no rows for %s", q.Name)
		}
		f.wants = append(f.wants, want)
	}
	t.Run("attached", f.testAttached)
	t.Run("managed", f.testManaged)
}

func (f fixture) testAttached(t *testing.T) {
	g := gateways.Start(t, gateways.Options{Attach: map[string]string{
		MariaDB: f.load(t, servers.KindMariaDB).URL, Postgres: f.load(t, servers.KindPostgres).URL,
	}})
	for _, layout := range Layouts {
		t.Run("lineitem on "+layout.Lineitem, func(t *testing.T) { f.check(t, g.Connect(t, ""), layout) })
	}
	t.Run("spilling", func(t *testing.T) {
		conn := connect(t, g, "headgate_pushdown = off, headgate_memory_limit = 65536")
		f.wantInPlan(t, conn, Layouts[0], map[string]bool{" spilled=": true})
		f.check(t, conn, Layouts[0])
	})
}

// testManaged has the workers join one cluster, so that they also answer from columns that were handed over.
func (f fixture) testManaged(t *testing.T) {
	g := gateways.Start(t, gateways.Options{Nodes: gateways.MixedNodes(t)[:2]})
	if err := systems.LoadManaged(t.Context(), g, f.Slice().Tables, f.rows); err != nil {
		t.Fatal(err)
	}
	layout, admin, started := Layout{systems.Database, systems.Database}, g.Connect(t, ""), 0
	for turn, workers := range []int{0, 1, 3} {
		for ; started < workers; started++ {
			g.CLI().StartWorker(t)
		}
		const active = "select count(*) from headgate.workers where state = 'active'"
		for deadline := time.Now().Add(time.Minute); fetch(t, admin, active).Text() != fmt.Sprint(workers); time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("the gateway does not have %d workers", workers)
			}
		}
		for i, c := range []struct {
			name, settings  string
			cached, spilled bool
		}{
			{"cached", "headgate_cache = on", true, false},
			{"uncached", "headgate_cache = off", false, false},
			{"spilling", "headgate_memory_limit = 65536", true, true},
		} {
			if !sample.Takes(t, i+turn, 3) {
				continue
			}
			t.Run(fmt.Sprintf("%d workers, %s", workers, c.name), func(t *testing.T) {
				conn := connect(t, g, "headgate_small_query_rows = 0, "+c.settings)
				f.check(t, conn, layout)
				f.wantInPlan(t, conn, layout, map[string]bool{"Cached scan": c.cached, " spilled=": c.spilled, "Exchange ": workers > 0})
			})
		}
	}
}

func (f fixture) load(t *testing.T, kind servers.Kind) *servers.Database {
	t.Helper()
	db := servers.NewDatabase(t, kind)
	if err := systems.LoadPlain(t.Context(), db, f.Slice().Tables, f.rows); err != nil {
		t.Fatal(err)
	}
	return db
}

func (f fixture) check(t *testing.T, db answers.Querier, layout Layout) {
	t.Helper()
	schema := strings.Join(f.schema, "")
	comparison := answers.Comparison{
		Ordered: true,
		Stored:  func(name string) bool { return strings.Contains(schema, " "+name+" ") },
	}
	for i, q := range f.Queries {
		t.Run(q.Name, func(t *testing.T) {
			if diff := comparison.Diff(f.wants[i], fetch(t, db, layout.SQL(q))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

// wantInPlan shows by Q9 that the settings have their effect.
func (f fixture) wantInPlan(t *testing.T, db answers.Querier, layout Layout, wants map[string]bool) {
	t.Helper()
	plan := fetch(t, db, "explain analyze "+layout.SQL(f.Queries[8])).Text()
	for text, want := range wants {
		if strings.Contains(plan, text) != want {
			t.Errorf("%q in Q9's plan: want %v\n%s", text, want, strings.ReplaceAll(plan, "; ", "\n"))
		}
	}
}

func connect(t *testing.T, g *gateways.Gateway, settings string) answers.Querier {
	t.Helper()
	conn, err := g.Connect(t, "").Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	if _, err := conn.ExecContext(t.Context(), "set "+settings); err != nil {
		t.Fatal(err)
	}
	return conn
}

func fetch(t *testing.T, db answers.Querier, query string) answers.Answer {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	a, err := answers.Fetch(ctx, db, query)
	if err != nil {
		t.Fatal(err)
	}
	return a
}
