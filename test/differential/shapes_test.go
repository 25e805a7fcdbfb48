package differential

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/protocol"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

// TestShapes runs each statement again and again with other values, as text and prepared, so that cached plans serve it.
func TestShapes(t *testing.T) {
	t.Parallel()
	nodeKinds, runs := []servers.Kind{servers.KindMySQL, servers.KindSQLite}, 12
	if sample.Long() {
		nodeKinds, runs = append(nodeKinds, servers.KindPostgres), 60
	}
	runs = sample.Number(t, "HEADGATE_RUNS", runs)
	for k, kind := range nodeKinds {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			cluster := gateways.StartCluster(t, 2, servers.NewDatabase(t, kind), servers.NewDatabase(t, kind))
			for _, path := range glob(t, "testdata/shapes/*.test") {
				for i, sc := range readShapes(t, path) {
					if !sample.Takes(t, i+k, len(nodeKinds)) {
						continue
					}
					t.Run(strings.TrimSuffix(filepath.Base(path), ".test")+"/"+sc.name, func(t *testing.T) {
						r := newRerun(t, cluster, sc)
						if len(sc.changes) > 0 {
							r.acrossChanges()
						} else {
							r.acrossValues(runs)
						}
					})
				}
			}
		})
	}
}

// rerun is three sessions that get the same statements, each in a database of its own.
type rerun struct {
	*shapeScript
	t                           *testing.T
	random                      *rand.Rand
	reference, uncached, cached *endpoint
	// state is what the sessions were last told, beside the shapes.
	state string
}

type endpoint struct {
	*protocol.Conn
	// other is a second session, which for Headgate is on a second gateway.
	other    *protocol.Conn
	database string
	prepared map[string]*protocol.Statement
	// dialect restates a statement of the script.
	dialect func(string) string
}

func newRerun(t *testing.T, cluster *gateways.Cluster, sc *shapeScript) *rerun {
	r := &rerun{shapeScript: sc, t: t, random: rand.New(rand.NewPCG(uint64(sample.Seed(t)), uint64(crc32.ChecksumIEEE([]byte(sc.name)))))}
	var flags uint64
	if strings.HasSuffix(sc.name, "found rows") {
		flags = mysql.CapabilityClientFoundRows
	}
	open := func(addr, otherAddr, user, password, suffix string, dialect func(string) string) *endpoint {
		params := mysql.ConnParams{Uname: user, Pass: password, Flags: flags}
		e := &endpoint{
			Conn: protocol.Dial(t, addr, params), other: protocol.Dial(t, otherAddr, params),
			database: fmt.Sprintf("shapes_%x_%s", crc32.ChecksumIEEE([]byte(t.Name())), suffix), prepared: map[string]*protocol.Statement{}, dialect: dialect,
		}
		e.Must("create database "+e.database, "use "+e.database, "set time_zone = '+00:00'")
		e.other.Must("use " + e.database)
		for _, statement := range slices.Concat(sc.setup, sc.rows) {
			e.Must(e.restate(statement))
		}
		return e
	}
	server, g, same := servers.MySQL(t), cluster.Gateways, func(s string) string { return s }
	r.reference = open(server.Addr, server.Addr, servers.User, server.Password, "r", forMySQL)
	r.uncached = open(g[0].Addr, g[1].Addr, "root", g[0].Password, "u", same)
	r.cached = open(g[0].Addr, g[1].Addr, "root", g[0].Password, "c", same)
	r.uncached.Must("set " + noPlanCache)
	return r
}

func (e *endpoint) restate(statement string) string {
	return e.dialect(strings.ReplaceAll(statement, "$db", e.database))
}

func (r *rerun) all(statements ...string) {
	for _, e := range []*endpoint{r.reference, r.uncached, r.cached} {
		for _, statement := range statements {
			if elsewhere, ok := strings.CutPrefix(statement, "elsewhere "); ok {
				e.other.Must(e.restate(elsewhere))
			} else {
				e.Must(e.restate(statement))
			}
		}
	}
}

func (r *rerun) refill() {
	for _, table := range r.tables {
		r.all("delete from " + table)
	}
	r.all(r.rows...)
}

var isolationLevels = []string{"repeatable read", "read committed", "serializable", "read uncommitted"}

// acrossValues has the last third of a shape's runs in a transaction.
func (r *rerun) acrossValues(runs int) {
	answered := 0
	for i, s := range r.shapes {
		r.state = "autocommit"
		for run := range runs {
			if run == runs*2/3 {
				r.state = "set transaction isolation level " + isolationLevels[i%len(isolationLevels)]
				r.all(r.state, "begin")
			}
			if got := r.check(r.fill(r.t, s, r.random), run%2 == 1); len(got.Rows) > 0 || got.Affected > 0 {
				answered++
			}
		}
		r.all("commit")
		if s.writes() {
			r.compareTables(instance{shape: s, sql: "commit"}, true)
			r.refill()
		}
	}
	if answered < runs*len(r.shapes)/10 {
		r.t.Errorf("only %d runs gave or changed rows, which is too few to show anything", answered)
	}
}

// acrossChanges runs every shape before the first change and after each.
func (r *rerun) acrossChanges() {
	for i := -1; i < len(r.changes); i++ {
		if i >= 0 {
			r.state = r.changes[i]
			r.all(strings.Split(r.state, "; ")...)
			if strings.HasPrefix(r.state, "set ") { // MySQL keeps some settings, and the types of variables, from the time of preparing
				r.reference.closeStatements()
			}
		}
		for _, s := range r.shapes {
			for run := range 2 {
				r.check(r.fill(r.t, s, r.random), run == 1)
			}
		}
	}
}

// outcome is a reply with its warnings.
type outcome struct {
	protocol.Reply
	// codes has their levels and numbers, and messages their text and that of an error.
	codes, messages string
}

var deprecations = []string{"1287", "3720"}

func (e *endpoint) run(in instance, prepared bool) (o outcome) {
	if prepared {
		if e.prepared[in.preparedSQL] == nil {
			e.prepared[in.preparedSQL], o.Reply = e.Prepare(in.preparedSQL)
		}
		if s := e.prepared[in.preparedSQL]; s != nil {
			o.Reply = s.Execute(in.parameters()...)
		}
	} else {
		o.Reply = e.Query(in.sql)
	}
	const badValue = 1292 // it names whichever row comes first
	if o.Err != nil && o.Err.Number != badValue {
		o.messages = o.Err.Message
	}
	if o.Warnings > 0 {
		warnings := e.Query("show warnings").Rows
		o.messages = fmt.Sprint(slices.Sorted(slices.Values(each(warnings, answers.Row.String)))) // nodes answer in any order
		// MySQL warns of old syntax when it prepares, and Headgate of only some.
		warnings = slices.DeleteFunc(warnings, func(w answers.Row) bool { return slices.Contains(deprecations, w[1].String) })
		o.codes = strings.Join(each(warnings, func(w answers.Row) string { return w[:2].String() }), ", ")
	}
	o.messages = strings.ReplaceAll(o.messages, e.database, "$db")
	return o
}

func (e *endpoint) closeStatements() {
	for _, s := range e.prepared {
		if s != nil {
			s.Close()
		}
	}
	clear(e.prepared)
}

func (o outcome) summary() string {
	return fmt.Sprintf("affected %d, insert ID %d, %q", o.Affected, o.InsertID, o.Info)
}

func differ(got, want string) string {
	if got == want {
		return ""
	}
	return fmt.Sprintf("got %.300s, want %.300s", got, want)
}

// check holds a run to the uncached one in all things, and to MySQL's as far as a stranger allows.
func (r *rerun) check(in instance, prepared bool) outcome {
	want, uncached, got := r.reference.run(in, prepared), r.uncached.run(in, prepared), r.cached.run(in, prepared)
	if prepared {
		in.sql = fmt.Sprintf("%s with %.60s", in.preparedSQL, in.values)
	}
	if prepared && in.strange { // MySQL would convert later values to the stranger's type
		r.reference.closeStatements()
	}
	exact := answers.Comparison{Ordered: true, Stored: func(string) bool { return true }}
	r.report(in, "with no plan cache", cmp.Or(exact.Diff(uncached.Answer, got.Answer), differ(got.summary(), uncached.summary()), differ(got.messages, uncached.messages)))

	// MySQL gives a parameter the type of its context where it can, and Headgate that of its value.
	// Whether a stranger is an error, and how often it is warned of, depends on MySQL's plan.
	likeMySQL := !in.strange || !prepared && want.Err == nil && got.Err == nil
	loose := answers.Comparison{Ordered: isOrdered(in.preparedSQL), Stored: func(string) bool { return false }}
	diff := cmp.Or(loose.Diff(want.Answer, got.Answer), differ(fmt.Sprint(got.Affected), fmt.Sprint(want.Affected)))
	if !in.strange {
		diff = cmp.Or(diff, differ(got.summary(), want.summary()), differ(got.codes, want.codes))
	}
	if likeMySQL {
		r.report(in, "MySQL", diff)
	}
	if in.writes() {
		r.compareTables(in, likeMySQL)
	}
	return got
}

// compareTables starts afresh if the rows have come to differ.
func (r *rerun) compareTables(in instance, likeMySQL bool) {
	for _, table := range r.tables {
		query := "select * from " + table
		got := r.cached.Query(query).Rows
		fromUncached := answers.Comparison{}.DiffRows(r.uncached.Query(query).Rows, got)
		fromMySQL := answers.Comparison{}.DiffRows(r.reference.Query(query).Rows, got)
		r.report(in, table+" with no plan cache", fromUncached)
		if likeMySQL {
			r.report(in, table+" in MySQL", fromMySQL)
		}
		if fromUncached != "" || fromMySQL != "" {
			r.refill()
		}
	}
}

func (r *rerun) report(in instance, beside, diff string) {
	if diff != "" {
		r.t.Errorf("%s (%s): %.300s\nafter %s, beside %s: %.600s", in.place, r.name, in.sql, r.state, beside, diff)
	}
}
