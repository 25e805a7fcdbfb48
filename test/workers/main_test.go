package workers

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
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
	// report has a shuffle between two aggregations.
	report = "select n, count(*), sum(total) from (select a.kind, count(*) n, sum(b.id) total " +
		"from items a join items b on a.other = b.kind group by a.kind) t group by n order by n"
	// slow takes each worker seconds, and gives no row before the end.
	slow = "select count(*) from items where sleep((id % 100 = 0) / 4) = 0"
)

// client has the database shop, and runs every query as a big one.
type client struct {
	*testing.T
	db *sql.DB
}

func connect(t *testing.T, g *gateways.Gateway) client {
	t.Helper()
	config := g.Config("shop")
	config.Params = map[string]string{"headgate_small_query_rows": "0"}
	client{t, g.Connect(t, "")}.exec("create database if not exists shop")
	return client{t, gateways.Pool(t, config)}
}

// start runs a gateway on SQLite nodes, with the table items.
func start(t *testing.T, args ...string) (*gateways.Gateway, client) {
	t.Helper()
	g := gateways.Start(t, gateways.Options{Args: args})
	c := connect(t, g)
	c.createItems()
	return g, c
}

func (c client) createItems() {
	c.Helper()
	values := make([]string, rows)
	for id := range values {
		values[id] = fmt.Sprintf("(%d, %d, %d, 0, 'item %[1]d')", id, id*id%601, id*7%900)
	}
	c.exec("create table items (id int primary key, kind int, other int, stock int, name varchar(20)) partition by key(id) partitions 16",
		"insert into items values "+strings.Join(values, ","))
}

// reference returns MySQL's answer to a query of items.
func reference(t *testing.T, query string) string {
	t.Helper()
	c := client{t, servers.MySQL(t).NewDatabase(t).DB}
	c.createItems()
	return c.query(query)
}

func (c client) exec(statements ...string) {
	c.Helper()
	ctx, cancel := context.WithTimeout(c.Context(), patience)
	defer cancel()
	for _, statement := range statements {
		if _, err := c.db.ExecContext(ctx, statement); err != nil {
			c.Fatalf("%.80s: %v", statement, err)
		}
	}
}

func (c client) ask(query string) (string, error) {
	ctx, cancel := context.WithTimeout(c.Context(), patience)
	defer cancel()
	a, err := answers.Ask(ctx, c.db, query)
	if err == nil && a.Err != nil {
		err = a.Err
	}
	return a.Text(), err
}

func (c client) query(query string) string {
	c.Helper()
	text, err := c.ask(query)
	if err != nil {
		c.Fatalf("%s: %v", query, err)
	}
	return text
}

func (c client) number(query string) int {
	c.Helper()
	n, err := strconv.Atoi(c.query(query))
	if err != nil {
		c.Fatalf("%s: %v", query, err)
	}
	return n
}

func (c client) want(query, want string) {
	c.Helper()
	if got := c.query(query); got != want {
		c.Fatalf("%s:\n got %s\nwant %s", query, got, want)
	}
}

// total adds up a column of headgate.workers.
func (c client) total(column string) int {
	c.Helper()
	return c.number("select coalesce(sum(" + column + "), 0) from headgate.workers")
}

func (c client) await(what string, reached func() bool) {
	c.Helper()
	for deadline := time.Now().Add(patience); !reached(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.Fatalf("waited in vain for %s; the workers are\n%s", what, c.query("select * from headgate.workers"))
		}
	}
}

func (c client) awaitWorkers(n int) {
	c.Helper()
	c.await(fmt.Sprint(n, " workers"), func() bool { return c.total("state = 'active'") == n && c.total("state <> 'gateway'") == n })
}

// loadedBy returns the rows that a query has read from backends for the cache.
func (c client) loadedBy(query, want string) int {
	c.Helper()
	before := c.total("loaded_rows")
	c.want(query, want)
	return c.total("loaded_rows") - before
}

// begin starts a query, and returns a function that waits for its answer.
func (c client) begin(query string) func() (string, error) {
	done := make(chan struct{})
	var text string
	var err error
	go func() {
		defer close(done)
		text, err = c.ask(query)
	}()
	return func() (string, error) {
		<-done
		return text, err
	}
}
