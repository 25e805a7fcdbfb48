package workers

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
)

// endless has a shuffle and a broadcast below hours of work.
const endless = "select count(*) from items a join items b on a.other = b.kind, items c, items d where a.id + b.id + c.id + d.id < 0"

func TestKillAndDisconnectStopEveryStage(t *testing.T) {
	t.Parallel()
	_, c := start(t, "--local-workers", "2")
	everywhere, nowhere := func() bool { return c.total("running") == 3 }, func() bool { return c.total("running") == 0 }

	answer := c.begin(endless)
	c.await("the query to start", everywhere)
	c.exec("kill query " + c.query("select id from information_schema.processlist where info like 'select count(*) from items a%'"))
	if _, err := answer(); err == nil || !strings.Contains(err.Error(), "1317") {
		t.Errorf("got %v, want error 1317", err)
	}
	c.await("KILL to stop it", nowhere)

	ctx, disconnect := context.WithCancel(t.Context())
	go func() { _, _ = c.db.ExecContext(ctx, endless) }()
	c.await("the query to start", everywhere)
	disconnect()
	c.await("the disconnect to stop it", nowhere)
}

func TestBigQueriesWaitForASlot(t *testing.T) {
	t.Parallel()
	g, c := start(t, "--query-slots", "1")
	small := client{t, g.Connect(t, "shop")}
	ctx, disconnect := context.WithCancel(t.Context())
	go func() { _, _ = c.db.ExecContext(ctx, "select count(*) from items where sleep(3600) = 0") }()
	c.await("the first query", func() bool { return c.total("running") == 1 })
	answer := c.begin("select count(*) from items")
	c.await("the second to wait", func() bool { return c.total("waiting") == 1 })
	small.want("select name from items where id = 5", "item 5")
	disconnect()
	if got, err := answer(); err != nil || got != fmt.Sprint(rows) {
		t.Errorf("got %s, %v; want %d", got, err, rows)
	}
}

func TestCanceledQueriesLeaveNothing(t *testing.T) {
	t.Parallel()
	nodes := gateways.MixedNodes(t)
	// A cache too small for anything has every query read its nodes.
	g := gateways.Start(t, gateways.Options{Nodes: nodes, Args: []string{"--local-workers", "2", "--cache-size", "1"}})
	c := connect(t, g)
	c.createItems()
	// Queries are ended at any time up to twice what one takes to read its table.
	began := time.Now()
	c.want("select count(*) from items", fmt.Sprint(rows))
	longest := 2 * int(time.Since(began).Milliseconds()+1)
	const clients = 4
	cancel := func(queries int) {
		var running sync.WaitGroup
		for seed := range uint64(clients) {
			running.Go(func() {
				random := rand.New(rand.NewPCG(seed, 0))
				for i := range queries / clients {
					// By turns the server's timer ends the query, and the client hangs up.
					after, query, limit := 1+random.IntN(longest), endless, patience
					if i%2 == 0 {
						query = strings.Replace(query, "select", fmt.Sprintf("select /*+ MAX_EXECUTION_TIME(%d) */", after), 1)
					} else {
						limit = time.Duration(after) * time.Millisecond
					}
					ctx, stop := context.WithTimeout(t.Context(), limit)
					_, err := c.db.ExecContext(ctx, query)
					if err == nil || ctx.Err() == nil && !strings.Contains(err.Error(), "3024") {
						t.Errorf("got %v, want the query cut short", err)
					}
					stop()
				}
			})
		}
		running.Wait()
		c.await("the queries to stop", func() bool { return c.total("running + waiting") == 0 })
	}
	// The first hundred fill the pools.
	cancel(100)
	goroutines, heap, started := c.total("goroutines"), c.total("heap_bytes"), c.total("queries * (state <> 'gateway')")
	cancel(1000)
	if reached := c.total("queries * (state <> 'gateway')") - started; reached < 100 {
		t.Errorf("only %d stages reached a worker", reached)
	}
	c.await("the goroutines to end", func() bool { return c.total("goroutines") <= goroutines+20 })
	c.await("the memory to be freed", func() bool { return c.total("heap_bytes") <= heap+16<<20 })
	for i, sessions := range []string{
		"select count(*), count(trx_id) from information_schema.processlist left join information_schema.innodb_trx on trx_mysql_thread_id = id " +
			"where db = database() and id <> connection_id()",
		"select count(*), count(xact_start) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()",
	} {
		c.await("the node's transactions to end", func() bool {
			time.Sleep(150 * time.Millisecond) // InnoDB refreshes its list only after a pause
			var open, busy int
			if err := nodes[i].DB.QueryRow(sessions).Scan(&open, &busy); err != nil {
				t.Fatal(err)
			}
			return busy == 0 && open <= 5*clients
		})
	}
	c.want(report, reference(t, report))
}
