package rebalance

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

const (
	// patience turns a hang into a failure.
	patience = time.Minute
	rows     = 2400
	hashed   = "partition by key(id) partitions 16"
	// ranged has 150 of the rows in each of 16 chunks.
	ranged = `engine_attribute='{"range":{"column":"id","from":0,"to":2400,"chunks":16}}'`
)

// cluster is a client's and an operator's view of a cluster that has the database shop.
type cluster struct {
	*testing.T
	cli gateways.CLI
	db  *sql.DB
}

func start(t *testing.T, nodes ...*servers.Database) cluster {
	g := gateways.Start(t, gateways.Options{Nodes: nodes})
	return open(t, g, g.CLI())
}

func open(t *testing.T, g *gateways.Gateway, cli gateways.CLI) cluster {
	cluster{t, cli, g.Connect(t, "")}.exec("create database shop")
	return cluster{t, cli, g.Connect(t, "shop")}
}

func (c cluster) exec(statements ...string) {
	c.Helper()
	ctx, cancel := context.WithTimeout(c.Context(), patience)
	defer cancel()
	for _, statement := range statements {
		if _, err := c.db.ExecContext(ctx, statement); err != nil {
			c.Fatalf("%.80s: %v", statement, err)
		}
	}
}

func (c cluster) query(query string) string {
	c.Helper()
	a, err := answers.Ask(c.Context(), c.db, query)
	if err != nil || a.Err != nil {
		c.Fatalf("%s: %v %v", query, err, a.Err)
	}
	return a.Text()
}

func (c cluster) want(query string, want int) {
	c.Helper()
	if got := c.query(query); got != fmt.Sprint(want) {
		c.Errorf("%s: got %s, want %d", query, got, want)
	}
}

// create makes a table whose ids are 0 to rows-1.
func (c cluster) create(table, chunking string) {
	c.Helper()
	values := make([]string, rows)
	for id := range values {
		values[id] = fmt.Sprintf("(%d, 0, 'row %[1]d')", id)
	}
	c.exec(fmt.Sprintf("create table %s (id int primary key, n int, note varchar(20)) %s", table, chunking),
		"insert into "+table+" values "+strings.Join(values, ","))
}

func (c cluster) add(i int, node *servers.Database) {
	c.Helper()
	c.cli.Run(c, "node", "add", gateways.NodeName(i), node.URL)
}

// report is the JSON of run, status, pause, resume, cancel and plan.
type report struct {
	State, Error, Gateway string
	MovedChunks           int `json:"moved_chunks"`
	MovedRows             int `json:"moved_rows"`
	RepartitionedRows     int `json:"repartitioned_rows"`
	CopiedRows            int `json:"copied_rows"`
}

func (c cluster) do(command string) (r report) {
	c.Helper()
	if err := json.Unmarshal([]byte(c.cli.Run(c, strings.Fields(command+" --json")...)), &r); err != nil {
		c.Fatal(err)
	}
	return r
}

func (c cluster) refused(command, want string) {
	c.Helper()
	if got := c.cli.Refusal(c, strings.Fields(command)...); !strings.Contains(got, want) {
		c.Errorf("%s: got %q, want %q", command, got, want)
	}
}

func (c cluster) await(what string, reached func(report) bool) report {
	c.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		r := c.do("rebalance status")
		if reached(r) {
			return r
		}
		if time.Now().After(deadline) || r.State == "failed" || r.State == "done" {
			c.Fatalf("waiting for %s, the rebalance is %+v", what, r)
		}
	}
}

func done(r report) bool     { return r.State == "done" }
func underWay(r report) bool { return r.MovedChunks > 0 }

// chunks returns how many chunks each node has, the fewest first.
func (c cluster) chunks() (counts []int) {
	for _, n := range c.cli.Status(c).Nodes {
		counts = append(counts, n.Chunks)
	}
	return slices.Sorted(slices.Values(counts))
}

func (c cluster) wantChunks(want ...int) {
	c.Helper()
	if got := c.chunks(); !slices.Equal(got, want) {
		c.Errorf("the nodes have %v chunks, want %v", got, want)
	}
	c.cli.Run(c, "rebalance", "verify")
}

// write adds one to n in row after row of a table, until check is called. That
// fails the test unless every statement succeeded and counted once.
func (c cluster) write(table string) (check func()) {
	stopping, stop := context.WithCancel(c.Context())
	result, written := make(chan error, 1), 0
	before := c.query("select sum(n) from " + table)
	go func() {
		var err error
		for ; err == nil && (written == 0 || stopping.Err() == nil); written++ {
			_, err = c.db.ExecContext(c.Context(), fmt.Sprintf("update %s set n = n + 1 where id = %d", table, written*37%rows))
		}
		result <- err
	}()
	return func() {
		c.Helper()
		stop()
		if err := <-result; err != nil {
			c.Fatalf("write %d: %v", written, err)
		}
		c.want(fmt.Sprintf("select sum(n) - %s from %s", before, table), written)
		c.want("select count(distinct id) from "+table, rows)
		c.want("select count(*) from "+table, rows)
	}
}

// stored returns the ids that a node has in its physical tables, read without Headgate.
func stored(t *testing.T, node *servers.Database) map[int]bool {
	t.Helper()
	ids := map[int]bool{}
	for _, table := range physicalTables(t, node) {
		for _, id := range column[int](t, node, "select c1 from "+table) {
			ids[id] = true
		}
	}
	return ids
}

func physicalTables(t *testing.T, node *servers.Database) []string {
	return column[string](t, node, map[string]string{
		"mysql":    "show tables like 'hg\\_t%'",
		"postgres": "select tablename from pg_tables where tablename like 'hg\\_t%'",
		"sqlite":   "select name from sqlite_master where type = 'table' and name glob 'hg_t*'",
	}[node.Kind.Scheme()])
}

func column[T int | string](t *testing.T, node *servers.Database, query string) (values []T) {
	t.Helper()
	result, err := node.DB.Query(query)
	if err != nil {
		t.Fatal(err)
	}
	defer result.Close()
	for result.Next() {
		var v T
		if err := result.Scan(&v); err != nil {
			t.Fatal(err)
		}
		values = append(values, v)
	}
	if err := result.Err(); err != nil {
		t.Fatal(err)
	}
	return values
}
