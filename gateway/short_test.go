package gateway_test

import (
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	vitess "vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/gateway"
	"github.com/headgate-db/headgate/test/protocol"
	"github.com/headgate-db/headgate/test/servers"
)

// shortWork is a transaction, or one statement. Capitals stand for values that change with each run: A, B and D for
// keys on the first node, Z for one on the second, N for one that no row has, and C for a string.
type shortWork struct {
	name string
	// before and after are not measured.
	before, statements, after []string
	// rows counts those that the statements give or change.
	rows int
	// trips bounds the round trips to nodes, and allocations those of the gateway with its plugins and its etcd.
	trips, allocations uint64
}

func sysbenchWrites(first, second, third string) []string {
	return []string{
		"begin", "update t set k = k + 1 where id = " + first, "update t set c = C where id = " + second,
		"delete from t where id = " + third, "insert into t (id, k, c) values (" + third + ", 5, C)", "commit",
	}
}

var pointSelect = []string{"select c from t where id = A"}

var shortWorks = []shortWork{
	{name: "hit", statements: pointSelect, rows: 1, trips: 1, allocations: 55},
	{name: "miss", statements: []string{"select c from t where id = N"}, trips: 1, allocations: 55},
	{
		name: "in a transaction", before: []string{"begin", "select c from t where id = B"}, statements: pointSelect, after: []string{"commit"},
		rows: 1, trips: 1, allocations: 60,
	},
	{name: "increase", statements: []string{"update t set k = k + 1 where id = A"}, rows: 1, trips: 2, allocations: 290},
	{name: "update", statements: []string{"update t set c = C where id = A"}, rows: 1, trips: 2, allocations: 310},
	{name: "insert", statements: []string{"insert into t (id, k, c) values (N, 5, C)"}, after: []string{"delete from t where id = N"}, rows: 1, trips: 2, allocations: 320},
	{name: "delete", before: []string{"insert into t (id, k, c) values (N, 5, C)"}, statements: []string{"delete from t where id = N"}, rows: 1, trips: 2, allocations: 260},
	{name: "sysbench on one node", statements: sysbenchWrites("A", "B", "D"), rows: 4, trips: 5, allocations: 850},
	{name: "sysbench on two nodes", statements: sysbenchWrites("A", "Z", "D"), rows: 4, trips: 9, allocations: 1400},
}

const shortRuns = 40

// shortValue returns what a capital stands for in a run, as text and as a parameter.
func shortValue(letter rune, run int) (string, protocol.Parameter) {
	if letter == 'C' {
		text := fmt.Sprint("text ", texts.Add(1))
		return "'" + text + "'", protocol.Text(text)
	}
	id := map[rune]int{'A': 100, 'B': 200, 'D': 300, 'N': 500, 'Z': 1100}[letter] + run
	return fmt.Sprint(id), protocol.Int(int64(id))
}

var texts atomic.Int64

// shortClient makes commands that allocate nothing when they run.
type shortClient struct {
	*protocol.Conn
	// statements is nil if they are sent as text.
	statements map[string]*protocol.Statement
}

func (c shortClient) commands(t *testing.T, statements []string, run int) (commands []func() int) {
	for _, statement := range statements {
		var text, marked strings.Builder
		var parameters []protocol.Parameter
		for _, letter := range statement {
			literal, mark := string(letter), string(letter)
			if letter >= 'A' && letter <= 'Z' {
				var p protocol.Parameter
				literal, p = shortValue(letter, run)
				mark, parameters = "?", append(parameters, p)
			}
			text.WriteString(literal)
			marked.WriteString(mark)
		}
		if c.statements == nil {
			commands = append(commands, func() int { return c.Count(text.String()) })
			continue
		}
		s := c.statements[marked.String()]
		if s == nil {
			var reply protocol.Reply
			if s, reply = c.Prepare(marked.String()); reply.Err != nil {
				t.Fatal(reply.Err)
			}
			c.statements[marked.String()] = s
		}
		commands = append(commands, func() int { return s.Count(parameters...) })
	}
	return commands
}

func runAll(commands []func() int) (rows int) {
	for _, command := range commands {
		rows += command()
	}
	return rows
}

// cost returns the lower quartile of the round trips and of the allocations in a work's runs. The others may have
// connected, prepared, or met work in the background.
func (c shortClient) cost(t *testing.T, w shortWork, requests *atomic.Uint64) (trips, allocations uint64) {
	var allTrips, allAllocations []uint64
	var before, after runtime.MemStats
	for run := range shortRuns {
		commands := c.commands(t, w.statements, run)
		runAll(c.commands(t, w.before, run))
		runtime.ReadMemStats(&before)
		sent := requests.Load()
		rows := runAll(commands)
		sent = requests.Load() - sent
		runtime.ReadMemStats(&after)
		allTrips, allAllocations = append(allTrips, sent), append(allAllocations, after.Mallocs-before.Mallocs)
		if rows != w.rows {
			t.Fatalf("run %d gave or changed %d rows, want %d", run, rows, w.rows)
		}
		runAll(c.commands(t, w.after, run))
	}
	slices.Sort(allTrips)
	slices.Sort(allAllocations)
	return allTrips[shortRuns/4], allAllocations[shortRuns/4]
}

func TestCostOfShortStatements(t *testing.T) {
	var requests atomic.Uint64
	var nodes []gateway.Backend
	for _, name := range []string{"first", "second"} {
		server := servers.MySQL(t)
		nodes = append(nodes, gateway.Backend{Name: name, URL: strings.Replace(server.NewDatabase(t).URL, server.Addr, countRequests(t, server.Addr, &requests), 1)})
	}
	server := startOn(t, nodes)
	succeed(t, connect(t, server, ""), "create database app", "create user ann identified by 'pw'", "grant all on app.* to ann",
		"create table app.t (id int primary key, k int not null, c char(120) not null, key (k)) "+
			"partition by range (id) (partition low values less than (1000), partition high values less than maxvalue)",
		"insert into app.t with recursive n (i) as (select 100 union all select i + 1 from n where i < 399) select i, i, '' from n union all select i + 1000, i, '' from n")
	for _, form := range []string{"text", "prepared"} {
		for _, w := range shortWorks {
			t.Run(form+"/"+w.name, func(t *testing.T) {
				c := shortClient{Conn: protocol.Dial(t, server.Addr().String(), vitess.ConnParams{Uname: "ann", Pass: "pw", DbName: "app"})}
				if form == "prepared" {
					c.statements = map[string]*protocol.Statement{}
				}
				trips, allocations := c.cost(t, w, &requests)
				if trips == 0 || trips > w.trips || allocations > w.allocations {
					t.Errorf("got %d round trips and %d allocations, want at most %d and %d", trips, allocations, w.trips, w.allocations)
				}
				c.Must("set headgate_plan_cache = off")
				_, uncached := c.cost(t, w, &requests)
				if uncached <= w.allocations {
					t.Errorf("%d allocations are enough with no plan cache, so a bound of %d does not show that it is used", uncached, w.allocations)
				}
				t.Logf("%d round trips and %d allocations, or %d with no plan cache", trips, allocations, uncached)
			})
		}
	}
}

type countingWriter struct {
	io.Writer
	writes *atomic.Uint64
}

func (w countingWriter) Write(p []byte) (int, error) {
	w.writes.Add(1)
	return w.Writer.Write(p)
}

// countRequests returns the address of a proxy for a server. A plugin sends a short request in one write, and then awaits the answer.
func countRequests(t *testing.T, addr string, requests *atomic.Uint64) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	relay := func(to io.Writer, from, other net.Conn) {
		_, _ = io.Copy(to, from)
		_, _ = from.Close(), other.Close()
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server, err := net.Dial("tcp", addr)
			if err != nil {
				_ = client.Close()
				continue
			}
			go relay(countingWriter{server, requests}, client, server)
			go relay(client, server, client)
		}
	}()
	return listener.Addr().String()
}
