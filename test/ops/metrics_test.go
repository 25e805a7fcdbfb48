package ops

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// awaitMetrics waits until a scrape has all the samples, and returns it.
func awaitMetrics(t *testing.T, url string, samples ...string) (scrape string) {
	t.Helper()
	var missing []string
	if !eventually(func() bool {
		_, scrape = get(t, url+"/metrics")
		missing = slices.DeleteFunc(slices.Clone(samples), func(s string) bool { return strings.Contains(scrape, "\nheadgate_"+s+"\n") })
		return len(missing) == 0
	}) {
		t.Fatalf("the metrics lack %q:\n%s", missing, regexp.MustCompile(`(?m)^(#|go_|process_|.*_bucket).*\n`).ReplaceAllString(scrape, ""))
	}
	return scrape
}

// checkMetrics holds a scrape to Prometheus's conventions and to the manual.
func checkMetrics(t *testing.T, scrape string) {
	t.Helper()
	if problems, err := promlint.New(strings.NewReader(scrape)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("promlint: %v %v", problems, err)
	}
	manual := readFile(t, "docs/operations.md")
	for _, match := range regexp.MustCompile(`# TYPE (headgate_\w+)`).FindAllStringSubmatch(scrape, -1) {
		if !regexp.MustCompile("`" + match[1] + "[`{]").MatchString(manual) {
			t.Errorf("the manual lacks %s", match[1])
		}
	}
}

func TestMetricsCountStatements(t *testing.T) {
	t.Parallel()
	g, url := serve(t, gateways.Options{})
	db := g.Connect(t, "")
	run(t, db, "create database d", "create table d.t (id int primary key, v int) partition by key (id) partitions 6",
		"insert into d.t values (1, 0), (2, 0), (3, 0)", "update d.t set v = 1 where id > 1", "select * from d.t")
	ask(t, db, "insert into d.t values (4, 0), (1, 0)")
	ask(t, db, "not a statement")
	var id int
	must(t, db.QueryRowContext(t.Context(), "select id from d.t where id = ?", 1).Scan(&id)) // prepared, and counted once

	checkMetrics(t, awaitMetrics(t, url,
		`statement_duration_seconds_count{kind="ddl"} 2`, `statement_duration_seconds_count{kind="insert"} 2`,
		`statement_duration_seconds_count{kind="update"} 1`, `statement_duration_seconds_count{kind="delete"} 0`,
		`statement_duration_seconds_count{kind="select"} 2`, `statement_duration_seconds_count{kind="other"} 1`,
		`statement_errors_total{code="1062"} 1`, `statement_errors_total{code="1064"} 1`,
		"rows_sent_total 4", "connections 1", "tables 1", `node_chunks{name="local-1"} 3`,
		"rows_affected_total 6")) // MySQL counts one for CREATE DATABASE
}

func TestOutagesShowInMetricsAndLeaveTheGatewayReady(t *testing.T) {
	t.Parallel()
	etcd, postgres := gateways.StartEtcd(t), servers.Dedicated(t, servers.KindPostgres)
	_, url := serve(t, gateways.Options{
		Args: []string{"--etcd", etcd.Addr}, Nodes: []*servers.Database{postgres.NewDatabase(t)},
		Attach: map[string]string{"shop": servers.MariaDB(t).NewDatabase(t).URL},
	})
	const shopUp = `backend_up{name="shop",role="attached"} 1`
	awaitMetrics(t, url, "etcd_up 1", `backend_up{name="n0",role="node"} 1`, shopUp)
	must(t, postgres.Stop())
	etcd.Kill()
	awaitMetrics(t, url, "etcd_up 0", `backend_up{name="n0",role="node"} 0`, shopUp, "ready 1")
	if _, page := get(t, url); !strings.Contains(page, "etcd does not answer") || !strings.Contains(page, "Node n0 is down") {
		t.Errorf("the page does not tell of the outages:\n%s", page)
	}
}

func TestSlowStatementsAreLoggedWithoutPasswords(t *testing.T) {
	t.Parallel()
	g := gateways.Start(t, gateways.Options{Args: []string{"--slow-query", "1ns"}, Env: []string{"HEADGATE_LOG_FORMAT=json"}})
	type entry struct {
		Msg, SQL, User string
		Code           int
		Rows           int `json:"rows_sent"`
		Seconds        float64
	}
	db := g.Connect(t, "")
	var want []entry
	for _, c := range []struct {
		statement, logged string
		code, rows        int
	}{
		{"create user u identified by 's3cret'", "CREATE USER", 0, 0},
		{"create usr u identified by s3cret", "", 1064, 0},
		{"select /* s3cret */ 's3cret'\n union select 2", "select ? union select 2", 0, 2},
		{"set time_zone = 's3cret'", "set time_zone = ?", 1298, 0},
		{"select sleep(0.05)", "select sleep(0.05)", 0, 1},
	} {
		ask(t, db, c.statement)
		want = append(want, entry{Msg: "slow statement", SQL: c.logged, User: "root", Code: c.code, Rows: c.rows})
	}
	must(t, g.Stop())

	var got []entry
	for line := range strings.Lines(g.Log()) {
		var e entry
		if err := json.Unmarshal([]byte(line), &e); err != nil && !strings.HasPrefix(line, "headgate: listening") || strings.Contains(line, "s3cret") {
			t.Errorf("the log has %s", line)
		}
		if strings.Contains(e.SQL, "sleep") && e.Seconds < 0.05 {
			t.Errorf("too short a time in %s", line)
		}
		e.Seconds = 0
		if e.Msg == "slow statement" {
			got = append(got, e)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}
