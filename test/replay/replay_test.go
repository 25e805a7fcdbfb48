package replay

import (
	"database/sql"
	"flag"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

var logErrors = flag.Bool("errors", false, "log each statement that only one server refuses")

// Less than this share of the statements compared may give other rows.
const differencesAllowed = 0.003

func TestReplay(t *testing.T) {
	if !sample.Long() {
		t.Skip("LEFT OUT: go-mysql-server's suite, which make test-long runs")
	}
	dir := download(t)
	suites, fixtures := readSuites(t, dir), readFixtures(t, dir)
	gateway, reference := startServers(t)
	r := replay{differences: readList(t, "testdata/differences.txt"), refusals: readList(t, "testdata/refusals.txt")}
	ran := 0
	for _, suite := range suites {
		t.Run(suite.name, func(t *testing.T) {
			ran++
			for _, script := range suite.scripts {
				s := open(t, gateway, reference)
				s.prepare(setupFor(script, fixtures))
				r.run(s, suite.name, script)
				s.close()
			}
		})
	}
	t.Logf("MySQL accepted %d statements. Of the %d that met the same state on the gateway, %d gave other rows, %d got 1235 and %d another error.",
		r.accepted, r.compared, r.different, r.unsupported, r.refused)
	t.Logf("The gateway accepted %d statements that MySQL refused.", r.lenient)
	if ran < len(suites) { // -run has chosen some
		return
	}
	if float64(r.different) >= differencesAllowed*float64(r.compared) {
		t.Errorf("%d of %d statements gave other rows", r.different, r.compared)
	}
	r.differences.checkAllMet(t)
	r.refusals.checkAllMet(t)
}

func startServers(t *testing.T) (gateway, reference *sql.DB) {
	t.Setenv("TZ", "UTC")
	server := servers.Dedicated(t, servers.KindMySQL,
		"--default-time-zone=SYSTEM", "--information-schema-stats-expiry=0", "--max-execution-time=10000",
		"--event-scheduler=off", "--secure-file-priv=NULL", "--performance-schema=off")
	config := mysql.NewConfig()
	config.User, config.Passwd, config.Net, config.Addr = servers.User, server.Password, "tcp", server.Addr
	pool := func(config *mysql.Config) *sql.DB {
		config.Collation, config.MultiStatements = "utf8mb4_0900_ai_ci", false
		db := gateways.Pool(t, config)
		db.SetMaxIdleConns(0)
		return db
	}
	return pool(gateways.Start(t, gateways.Options{}).Config("")), pool(config)
}

// exceptions has the IDs of the statements that may depart from MySQL in some way, and whether each has done so.
type exceptions map[string]bool

// excuses reports whether a statement that has departed is listed.
func (e exceptions) excuses(id string) bool {
	_, listed := e[id]
	if listed {
		e[id] = true
	}
	return listed
}

func (e exceptions) checkAllMet(t *testing.T) {
	for _, id := range slices.Sorted(maps.Keys(e)) {
		if !e[id] {
			t.Errorf("%s is listed, but no longer differs", id)
		}
	}
}

// readList reads lines of a statement's ID and a reason.
func readList(t *testing.T, path string) exceptions {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	listed := exceptions{}
	for line := range strings.Lines(string(text)) {
		switch words := strings.Fields(line); {
		case len(words) == 0 || words[0] == "#":
		case len(words) == 1:
			t.Fatalf("%s: %s has no reason", path, words[0])
		default:
			listed[words[0]] = false
		}
	}
	return listed
}

// replay judges and counts the answers.
type replay struct {
	differences, refusals exceptions

	accepted, compared, different, unsupported, refused, lenient int
}

// run runs a script. Once the servers' states have parted, it checks only how the gateway refuses.
func (r *replay) run(s session, suite string, script script) {
	parted := false
	for _, statement := range script {
		if harmful.MatchString(statement) {
			continue
		}
		id := statementID(suite, statement)
		want, got := s.askBoth(statement)
		if want.Err == nil {
			r.accepted++
		}
		if want.Err == nil && got.Err != nil && setsMode.MatchString(statement) {
			r.countRefusal(s.t, id, statement, got.Err)
			return // the rest is in a dialect that the gateway has refused
		}
		if got.Err != nil && isFault(got.Err, want.Err == nil, parted) {
			s.t.Errorf("%s: %.2000s\n\tgot  %v", id, oneLine(statement), got.Err)
		}
		if parted {
			continue
		}
		if oneRefuses := (want.Err == nil) != (got.Err == nil); oneRefuses && *logErrors {
			s.t.Logf("%s: %.2000s\n\tgateway %.200s\n\tMySQL   %.200s", id, oneLine(statement), got.Text(), want.Text())
		}
		switch {
		case want.Err != nil && got.Err != nil:
		case want.Err != nil:
			r.lenient++
		case got.Err != nil:
			r.countRefusal(s.t, id, statement, got.Err)
		case random.MatchString(statement) || aboutServer.MatchString(statement):
		default:
			r.countRows(s.t, id, statement, s.diff(statement, want, got))
		}
		parted = !isRead(statement) && ((want.Err == nil) != (got.Err == nil) || want.Err == nil && random.MatchString(statement))
	}
}

// isFault reports whether an error is one that the gateway must not give.
func isFault(err *mysql.MySQLError, valid, parted bool) bool {
	switch err.Number {
	case sqlerr.Unknown.Number:
		return true
	case sqlerr.Syntax.Number:
		return valid
	case sqlerr.UnknownFunction.Number: // or a savepoint, or a stored function that only MySQL has made
		return valid && !parted
	default:
		return false
	}
}

func (r *replay) countRefusal(t *testing.T, id, statement string, err *mysql.MySQLError) {
	r.compared++
	if err.Number == sqlerr.NotSupported.Number {
		r.unsupported++
		return
	}
	r.refused++
	if !r.refusals.excuses(id) {
		t.Errorf("%s: %.2000s\n\tgot  %v\n\twant an answer or error 1235", id, oneLine(statement), err)
	}
}

func (r *replay) countRows(t *testing.T, id, statement, diff string) {
	r.compared++
	if diff == "" {
		return
	}
	r.different++
	if !r.differences.excuses(id) {
		t.Errorf("%s: %.2000s\n\t%.3000s", id, oneLine(statement), diff)
	}
}
