package workers

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestCachedReadsSeeEveryWrite(t *testing.T) {
	t.Parallel()
	nodes := gateways.MixedNodes(t)
	cluster := gateways.StartCluster(t, 2, nodes[:2]...)
	cli := cluster.CLI()
	cli.StartWorker(t)
	cli.StartWorker(t)
	writer, reader := connect(t, cluster.Gateways[0]), connect(t, cluster.Gateways[1])
	writer.createItems()
	reader.awaitWorkers(2)

	count, stock, round := rows, 0, 0
	writeAndRead := func() {
		t.Helper()
		id := round * 37 % rows
		round++
		switch round % 4 {
		case 0:
			writer.exec(fmt.Sprintf("update items set stock = stock + 1 where id = %d", id))
			stock++
		case 1:
			writer.exec(fmt.Sprintf("insert into items (id, stock) values (%d, 5)", rows+round))
			count, stock = count+1, stock+5
		case 2:
			writer.exec(fmt.Sprintf("delete from items where id = %d", rows+round-1))
			count, stock = count-1, stock-5
		default:
			writer.exec(fmt.Sprintf("update items set stock = stock + 1 where id in (%d, %d, %d)", id, (id+1)%rows, (id+2)%rows))
			stock += 3
		}
		reader.want(fmt.Sprintf("select count(*) - %d, sum(stock) - %d from items", count, stock), "0|0")
	}
	for range 20 {
		writeAndRead()
	}
	if cached, loaded := reader.total("cached_rows"), reader.total("loaded_rows"); cached < 3*loaded {
		t.Errorf("%d rows came from the cache and %d from nodes; a write should cost only its chunks", cached, loaded)
	}

	cli.Run(t, "node", "add", gateways.NodeName(2), nodes[2].URL)
	for _, command := range []string{"rebalance run", "node drain " + gateways.NodeName(0)} {
		moved := make(chan error, 1)
		go func() {
			_, err := cli.Output(t.Context(), strings.Fields(command)...)
			moved <- err
		}()
		before := round
		for len(moved) == 0 {
			writeAndRead()
		}
		if err := <-moved; err != nil || round == before {
			t.Fatalf("%s, with %d writes meanwhile: %v", command, round-before, err)
		}
		writeAndRead()
	}

	writer.exec("alter table items drop column stock", "alter table items add column stock int default 2")
	reader.want("select sum(stock) - 2 * count(*) from items", "0")
	writer.exec("truncate table items")
	reader.want("select count(stock) from items", "0")
}

func TestTransactionSeesItsOwnWrites(t *testing.T) {
	t.Parallel()
	g, other := start(t, "--local-workers", "1")
	own := connect(t, g)
	own.db.SetMaxOpenConns(1)
	const sum = "select sum(stock) from items"
	own.want(sum, "0")
	own.exec("begin", "update items set stock = 1 where id < 7")
	own.want(sum, "7")
	other.want(sum, "0")
	own.exec("commit")
	other.want(sum, "7")
}

func TestCacheFollowsWorkers(t *testing.T) {
	t.Parallel()
	g, c := start(t)
	want := reference(t, report)
	if c.loadedBy(report, want) == 0 {
		t.Fatal("the first query found its rows cached")
	}
	stillWarm := func(workers int) {
		t.Helper()
		c.awaitWorkers(workers)
		if loaded := c.loadedBy(report, want); loaded != 0 {
			t.Fatalf("with %d workers, %d rows were read again", workers, loaded)
		}
		holders := max(workers, 1)
		c.await("an even share of the 16 chunks each", func() bool {
			return c.query("select count(*), sum(chunks), max(chunks) - min(chunks) <= 1 from headgate.cache where column_name = 'kind'") ==
				fmt.Sprint(holders, "|16|1")
		})
	}
	var workers []*gateways.Worker
	for n := 1; n <= 3; n++ {
		workers = append(workers, g.CLI().StartWorker(t))
		stillWarm(n)
	}
	for i, w := range workers {
		if err := w.Drain(); err != nil {
			t.Fatal(err)
		}
		stillWarm(len(workers) - 1 - i)
	}
}

func TestScanLargerThanTheCache(t *testing.T) {
	t.Parallel()
	const size, query = 20_000, "select count(distinct name), sum(kind), max(name) from items"
	_, c := start(t, "--cache-size", fmt.Sprint(size))
	want := reference(t, query)
	c.want(query, want)
	if loaded := c.loadedBy(query, want); loaded == 0 || loaded >= rows {
		t.Errorf("the second scan read %d of %d rows; it should keep what fits", loaded, rows)
	}
	if held := c.total("cache_bytes"); held > size {
		t.Errorf("the cache has %d bytes", held)
	}
}

func TestBoundsSkipBlocks(t *testing.T) {
	t.Parallel()
	_, c := start(t)
	c.exec(`create table days (id int primary key, day int) engine_attribute='{"range":{"column":"id","from":0,"to":2400,"chunks":16}}'`,
		"insert into days select id, id div 10 from items")
	const query = "select count(*) from days where day between 30 and 44"
	c.want(query, "150")
	if plan := c.query("explain analyze " + query); !regexp.MustCompile(`Cached scan shop.days.*\[pull, estimated.* loaded=0 skipped=2250`).MatchString(plan) {
		t.Errorf("15 of the 16 chunks should be skipped:\n%s", plan)
	}
}

func TestAttachedTablesAreCachedOnlyWithATimeToLive(t *testing.T) {
	t.Parallel()
	backend := servers.MariaDB(t).NewDatabase(t)
	direct := client{t, backend.DB}
	direct.createItems()
	g := gateways.Start(t, gateways.Options{Attach: map[string]string{"old": backend.URL}})
	c := connect(t, g)
	const sum, restock = "select sum(stock) div 2400 from old.items", "update items set stock = stock + 1"
	isCached := func() bool { return strings.Contains(c.query("explain "+sum), "Cached scan") }

	c.want(sum, "0")
	direct.exec(restock)
	c.want(sum, "1")

	g.CLI().Run(t, "cache", "ttl", "old", "1h")
	c.await("the time to live", isCached)
	c.want(sum, "1")
	direct.exec(restock)
	c.want(sum, "1")

	g.CLI().Run(t, "cache", "ttl", "old.items", "1s")
	c.await("the rows to expire", func() bool { return c.query(sum) == "2" })
	direct.exec(restock)
	time.Sleep(time.Second)
	c.want(sum, "3")

	g.CLI().Run(t, "cache", "ttl", "old.items", "0")
	c.await("the end of caching", func() bool { return !isCached() })
	if got := g.CLI().Refusal(t, "cache", "ttl", "nowhere", "1s"); !strings.Contains(got, "nowhere") {
		t.Errorf("the refusal does not name the database: %s", got)
	}
}
