package differential

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

// queryTimeout turns a hang into a failure that names the query.
const queryTimeout = time.Minute

// referenceSession keeps MySQL's planning of wide joins short, and turns off its semijoins,
// which lose the condition of an EXISTS in the ON clause of an outer join.
const referenceSession = "set optimizer_search_depth = 4, optimizer_switch = 'semijoin=off'"

const noPlanCache = "headgate_plan_cache = off"

// setting is a state of the gateway's session that must change no answer.
type setting struct {
	statement string
	pushdown  bool
}

var settings = []setting{
	{"set headgate_pushdown = on", true},
	{"set headgate_pushdown = off", false},
}

// spilling leaves the engine all the work and room for about one row. What it
// does then depends on no backend, so only a fixture's first placement has it.
var spilling = setting{"set headgate_pushdown = off, headgate_memory_limit = 256", false}

// bigSettings make every query big, so that it uses the cache and the gateway's workers.
var bigSettings = []string{
	"headgate_cache = on",
	"headgate_cache = off",
	"headgate_cache = on, headgate_memory_limit = 256",
	"headgate_cache = off, headgate_pushdown = off, headgate_memory_limit = 256",
	"headgate_cache = on, headgate_scheduling = gateway",
	"headgate_cache = on, headgate_scheduling = single",
}

func withWorkers(opts gateways.Options, workers int) gateways.Options {
	opts.Args = append(opts.Args, "--local-workers", fmt.Sprint(workers))
	return opts
}

// harness is a gateway in front of a fixture.
type harness struct {
	*fixture
	gateway *gateways.Gateway
}

func newHarness(t *testing.T, f *fixture) *harness {
	t.Helper()
	return &harness{f, gateways.Start(t, withWorkers(gateways.Options{Attach: f.attach}, 3))}
}

// run checks a script on each placement. Each query is a subtest named for its
// line, and a SET lasts for the rest of the script. A sample has one placement
// for each query, and all for one whose plans are checked.
func (h *harness) run(t *testing.T, script []statement) {
	t.Helper()
	sessions := make([]*session, len(h.placements))
	for i, p := range h.placements {
		sessions[i] = h.connect(t, p)
	}
	sessions[0].add(t, h.gateway, spilling)
	for i, s := range script {
		if s.changesSession() {
			for _, session := range sessions {
				session.exec(t, s.sql)
			}
			continue
		}
		t.Run(fmt.Sprint(s.line), func(t *testing.T) {
			var report report
			for place, session := range sessions {
				if len(s.plans) > 0 || sample.Takes(t, i+place, len(sessions)) {
					session.check(t, s, &report, i/len(sessions)+place)
				}
			}
			if len(report) > 0 {
				t.Errorf("%s\n%s", s.sql, report)
			}
		})
	}
}

// session holds a connection to the reference and one to the gateway for each
// setting, all on one placement.
type session struct {
	placement
	stored    map[string]bool
	reference *sql.Conn
	settings  []setting
	// uncached has the same settings as gateway, and no plan cache.
	gateway, uncached map[setting]*sql.Conn
	// big is parallel to bigSettings.
	big []*sql.Conn
}

func (h *harness) connect(t *testing.T, p placement) *session {
	t.Helper()
	twin, err := servers.MySQL(t).OpenDatabase(cmp.Or(p.twin, p.database))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = twin.DB.Close() })
	s := &session{placement: p, stored: h.stored, gateway: map[setting]*sql.Conn{}, uncached: map[setting]*sql.Conn{}}
	s.reference = pin(t, twin.DB, referenceSession)
	for _, setting := range settings {
		s.add(t, h.gateway, setting)
	}
	pool := h.gateway.Connect(t, p.database)
	for _, setting := range bigSettings {
		s.big = append(s.big, pin(t, pool, "set headgate_small_query_rows = 0, "+setting))
	}
	return s
}

func (s *session) add(t *testing.T, gateway *gateways.Gateway, setting setting) {
	t.Helper()
	pool := gateway.Connect(t, s.database)
	s.settings = append(s.settings, setting)
	s.gateway[setting], s.uncached[setting] = pin(t, pool, setting.statement), pin(t, pool, setting.statement+", "+noPlanCache)
}

// pin takes one connection from a pool and prepares its session.
func pin(t *testing.T, db *sql.DB, statement string) *sql.Conn {
	t.Helper()
	conn, err := db.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	exec(t, conn, statement)
	return conn
}

func exec(t *testing.T, conn *sql.Conn, statement string) {
	t.Helper()
	if _, err := conn.ExecContext(t.Context(), statement); err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}

func (s *session) exec(t *testing.T, statement string) {
	t.Helper()
	exec(t, s.reference, statement)
	for _, conn := range slices.Concat(s.big, slices.Collect(maps.Values(s.gateway)), slices.Collect(maps.Values(s.uncached))) {
		exec(t, conn, statement)
	}
}

func (s *session) ask(t *testing.T, conn *sql.Conn, query string) answers.Answer {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), queryTimeout)
	defer cancel()
	a, err := answers.Ask(ctx, conn, qualify(query, s.homes))
	if err != nil {
		t.Fatalf("%s\non %s: no answer: %v", query, s.name, err)
	}
	if s.caseless {
		for _, row := range a.Rows {
			for i := range row {
				row[i].String = strings.ToLower(row[i].String)
			}
		}
	}
	return a
}

func (s *session) check(t *testing.T, stmt statement, report *report, turn int) {
	t.Helper()
	diff := s.expect(t, stmt)
	for i, conn := range s.big {
		if sample.Takes(t, i+turn, len(s.big)) {
			report.add(fmt.Sprintf("%s [big, %s]", s.name, bigSettings[i]), diff(s.ask(t, conn, stmt.sql)))
		}
	}
	for i, setting := range s.settings {
		where := fmt.Sprintf("%s [%s]", s.name, strings.TrimPrefix(setting.statement, "set "))
		if sample.Takes(t, i+turn, 2) {
			report.add(where, diff(s.ask(t, s.gateway[setting], stmt.sql)))
		}
		if sample.Takes(t, i+turn+1, 2) {
			report.add(where+" with no plan cache", diff(s.ask(t, s.uncached[setting], stmt.sql)))
		}
		for _, plan := range stmt.plans {
			if slices.Contains(plan.placements, s.name) {
				explain := s.ask(t, s.gateway[setting], "explain "+stmt.sql)
				report.add(where, plan.diff(explain, setting))
			}
		}
	}
}

// diff holds EXPLAIN to the check. With pushdown off nothing may match, which
// also shows that the pattern tells the two plans apart.
func (c planCheck) diff(explain answers.Answer, setting setting) string {
	if explain.Err != nil {
		return "EXPLAIN: " + explain.Err.Error()
	}
	plan := strings.Join(each(explain.Rows, answers.Row.String), "\n\t")
	if want := c.present && setting.pushdown; c.pattern.MatchString(plan) != want {
		return fmt.Sprintf("want a match of %s to be %v in\n\t%s", c.pattern, want, plan)
	}
	return ""
}

// report lists the faults of one query, each with the places that show it.
type report []fault

type fault struct {
	diff   string
	places []string
}

func (r *report) add(where, diff string) {
	if diff == "" {
		return
	}
	at := slices.IndexFunc(*r, func(f fault) bool { return f.diff == diff })
	if at < 0 {
		at, *r = len(*r), append(*r, fault{diff: diff})
	}
	(*r)[at].places = append((*r)[at].places, where)
}

func (r report) String() string {
	return strings.Join(each(r, func(f fault) string {
		return "on " + strings.Join(f.places, ", ") + ":\n\t" + f.diff
	}), "\n")
}
