package transactions

import (
	"cmp"
	"database/sql"
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

// placement is a cluster on which scripts run. Sessions are dealt to its gateways in turn.
type placement struct {
	name     string
	gateways int
	nodes    []servers.Kind
	// always takes it into every sample.
	always bool
}

var placements = []placement{
	{"mixed, two gateways", 2, []servers.Kind{mysql84, postgres, sqlite}, true},
	{"sqlite", 1, []servers.Kind{sqlite, sqlite}, true},
	{"mysql", 1, []servers.Kind{mysql84, mysql84}, false},
	{"mariadb", 1, []servers.Kind{mariaDB, mariaDB}, false},
	{"postgres", 1, []servers.Kind{postgres, postgres}, false},
	{"mixed", 1, []servers.Kind{mariaDB, servers.KindNewPostgres, sqlite}, false},
	{"one node", 1, []servers.Kind{postgres}, false},
	{"sqlite, two gateways", 2, []servers.Kind{sqlite, sqlite}, false},
}

// TestScripts plays each script on MySQL, and then wants the same outcomes of Headgate.
func TestScripts(t *testing.T) {
	scripts := readScripts(t)
	known := map[string]bool{}
	for i, p := range placements {
		if !p.always && !sample.Takes(t, i, 6) {
			continue
		}
		t.Run(p.name, func(t *testing.T) {
			servers.MySQL(t)
			cluster := startCluster(t, p.gateways, newNodes(t, p.nodes...)...)
			admin := cluster.Gateways[0].Connect(t, "")
			mustExec(t, admin, "create database probe", "create table probe.t (id int primary key)")
			for n, sc := range scripts {
				t.Run(sc.name, func(t *testing.T) {
					if !known[sc.name] {
						playOnMySQL(t, sc)
						known[sc.name] = true
					}
					play(t, newHeadgate(t, cluster, admin, fmt.Sprint("script", n), sc), sc.forHeadgate(), func(st *step, got outcome) {
						if !st.accepts(got.text) {
							t.Errorf("%v\n got: %s (%v)\nwant: %s", st, got.text, got.err, cmp.Or(st.instead, st.outcome))
						}
					})
				})
			}
		})
	}
}

// engineAttribute chooses a table's chunks, and InnoDB refuses it.
var engineAttribute = regexp.MustCompile(` engine_attribute = '.*'$`)

// playOnMySQL fills in the outcomes of the script's steps.
func playOnMySQL(t *testing.T, sc script) {
	const syntaxError, unknownColumn = 1064, 1054
	// The subtest's end closes the sessions, and drops the database.
	passed := t.Run("on MySQL", func(t *testing.T) {
		db := servers.MySQL(t).NewDatabase(t)
		for _, statement := range sc.setup {
			db.Exec(t, engineAttribute.ReplaceAllString(statement, ""))
		}
		play(t, reference{db.DB}, sc, func(st *step, got outcome) {
			t.Logf("%v => %s", st, got.text)
			if n := errorNumber(got.err); got.err != nil && (n == 0 || n == syntaxError || n == unknownColumn) {
				t.Errorf("%v\n%v", st, got.err)
			}
			if st.instead != "" && st.instead == got.text {
				t.Errorf("%v\nis said to differ, yet MySQL gives the stated outcome", st)
			}
			st.outcome = got.text
		})
	})
	if !passed {
		t.FailNow()
	}
}

// reference is MySQL, which says what waits.
type reference struct{ db *sql.DB }

func (r reference) pool(int) *sql.DB { return r.db }

func (reference) waits(t *testing.T, s *session) bool {
	const query = `select count(*) from performance_schema.threads where processlist_id = ? and (
		thread_id in (select requesting_thread_id from performance_schema.data_lock_waits) or
		thread_id in (select owner_thread_id from performance_schema.metadata_locks where lock_status = 'PENDING'))`
	for ctx := bounded(t); !s.finished(); time.Sleep(time.Millisecond) {
		var waiting bool
		must(t, servers.MySQL(t).Admin.QueryRowContext(ctx, query, s.id).Scan(&waiting))
		if waiting {
			return true
		}
	}
	return false
}

// headgate is a database of a cluster, with a pool for each gateway.
type headgate struct{ pools []*sql.DB }

func newHeadgate(t *testing.T, cluster *gateways.Cluster, admin *sql.DB, database string, sc script) headgate {
	mustExec(t, admin, "create database "+database)
	var h headgate
	for _, g := range cluster.Gateways {
		h.pools = append(h.pools, g.Connect(t, database))
	}
	mustExec(t, h.pools[0], sc.setup...)
	return h
}

func (h headgate) pool(session int) *sql.DB { return h.pools[session%len(h.pools)] }

// waits cannot ask, so it gives the statement time to reach its lock. It measures that time in
// other statements, which take the same way to every node and so slow down with the machine.
// A statement that is wrongly taken to wait is still found out, when it finishes too early.
func (h headgate) waits(t *testing.T, s *session) bool {
	const pause, probes = 100 * time.Millisecond, 4
	time.Sleep(pause)
	if s.finished() {
		return false
	}
	for range probes {
		for _, db := range h.pools {
			mustExec(t, db, "delete from probe.t")
		}
	}
	return true
}
