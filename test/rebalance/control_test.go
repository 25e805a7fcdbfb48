package rebalance

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// slowly takes 8 s over the half of a table that a second node is due.
const slowly = " --detach --parallel 2 --max-rate 150rows"

// unbalanced returns a cluster whose table t is all on the first of two nodes.
func unbalanced(t *testing.T, second *servers.Database) cluster {
	t.Parallel()
	c := start(t, servers.MariaDB(t).NewDatabase(t))
	c.create("t", ranged)
	c.add(1, second)
	return c
}

func TestPauseAndResume(t *testing.T) {
	c := unbalanced(t, servers.Postgres(t).NewDatabase(t))
	check, started := c.write("t"), time.Now()
	c.do("rebalance run" + slowly)
	c.refused("rebalance run", "is not over")
	c.await("a move", underWay)
	if text := c.cli.Run(t, "status"); !strings.Contains(text, ": running, ") {
		t.Errorf("status does not show the run:\n%s", text)
	}

	paused := c.do("rebalance pause")
	time.Sleep(time.Second)
	if r := c.do("rebalance status"); r != paused || r.State != "paused" || r.MovedChunks == 8 {
		t.Fatalf("paused at %+v, and then %+v", paused, r)
	}
	c.wantChunks(paused.MovedChunks, 16-paused.MovedChunks)

	c.do("rebalance resume")
	if r := c.await("the end", done); r.MovedChunks != 8 || r.MovedRows != rows/2 {
		t.Errorf("got %+v, want half the table moved", r)
	}
	if took := time.Since(started); took < 8*time.Second {
		t.Errorf("the run took %v, which is above its rate", took)
	}
	check()
	c.wantChunks(8, 8)
}

func TestCancelKeepsWhatHasMoved(t *testing.T) {
	c := unbalanced(t, servers.SQLite(t))
	check := c.write("t")
	c.do("node drain n0" + slowly)
	c.await("a move", underWay)
	r := c.do("rebalance cancel")
	check()
	if nodes := c.cli.Status(t).Nodes; r.State != "canceled" || nodes[1].Chunks != r.MovedChunks || nodes[0].Chunks == 0 || nodes[0].State != "ready" {
		t.Errorf("canceled at %+v, the nodes are %+v", r, nodes)
	}
	c.cli.Run(t, "rebalance", "verify")
	c.do("rebalance run")
	c.wantChunks(8, 8)
}

func TestCancelUndoesARechunking(t *testing.T) {
	second := servers.SQLite(t)
	c := unbalanced(t, second)
	check := c.write("t")
	c.do("rebalance run --chunks 4" + slowly)
	c.await("the copy", func(r report) bool { return r.CopiedRows > 0 })
	if r := c.do("rebalance cancel"); r.MovedRows != 0 || len(physicalTables(t, second)) != 0 {
		t.Errorf("canceled at %+v, with the tables %v on the new node", r, physicalTables(t, second))
	}
	check()
	c.wantChunks(0, 16)
}

func TestSchemaChangesGetInBetweenMoves(t *testing.T) {
	c := unbalanced(t, servers.Postgres(t).NewDatabase(t))
	check := c.write("t")
	c.do("rebalance run --detach --parallel 2 --max-rate 75rows")
	c.await("the copy", func(r report) bool { return r.CopiedRows > 0 })
	c.exec("alter table t add extra int default 7")
	if r := c.do("rebalance status"); r.State != "running" {
		t.Fatalf("the change waited until the rebalance was %+v", r)
	}
	c.exec("create table sibling (id int primary key) "+ranged, "insert into sibling select id from t")
	c.await("the end", done)
	check()
	c.wantChunks(8, 8)
	c.want("select sum(extra) from t join sibling using (id)", 7*rows)
}

// At its rate the run would need two minutes for the sixty rounds in which it tries to catch up.
func TestARunEndsUnderWritesAboveItsRate(t *testing.T) {
	c := unbalanced(t, servers.Postgres(t).NewDatabase(t))
	c.do("rebalance run --detach --max-rate 600rows")
	updates := 0
	c.await("the end", func(r report) bool {
		c.exec("update t set n = n + 1")
		updates++
		return done(r)
	})
	c.wantChunks(8, 8)
	c.want(fmt.Sprintf("select count(*) from t where n = %d", updates), rows)
}

func TestATableMayBeDroppedWhileItMoves(t *testing.T) {
	c := unbalanced(t, servers.SQLite(t))
	c.do("rebalance run" + slowly)
	c.await("a move", underWay)
	c.exec("drop table t")
	c.await("the end", done)
	c.wantChunks(0, 0)
}

func TestARunWaitsForANodeThatIsDown(t *testing.T) {
	server := servers.Dedicated(t, servers.KindPostgres)
	c := unbalanced(t, server.NewDatabase(t))
	c.do("rebalance run" + slowly)
	c.await("a move", underWay)
	if err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	c.await("an error", func(r report) bool { return strings.Contains(r.Error, "n1") })
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	if r := c.await("the end", done); r.MovedRows != rows/2 || r.Error != "" {
		t.Errorf("got %+v, want half the table moved", r)
	}
	c.wantChunks(8, 8)
}

func TestAnotherGatewayFinishesARunWrittenByHand(t *testing.T) {
	t.Parallel()
	shared := gateways.StartCluster(t, 2, servers.MariaDB(t).NewDatabase(t))
	c := open(t, shared.Gateways[1], shared.CLI())
	c.create("t", ranged)
	c.add(1, servers.Postgres(t).NewDatabase(t))
	check := c.write("t")
	shared.Etcd.Put(t, "/headgate/v1/catalog/rebalances/mine", `{"version":1,"id":"mine","action":"run","parallel":1,"max_rows_per_second":150}`)
	first := c.await("a move", underWay)
	if err := shared.Gateways[0].Stop(); err != nil {
		t.Fatal(err)
	}
	if last := c.await("the end", done); last.Gateway == first.Gateway || last.MovedRows != rows/2 {
		t.Errorf("the run went from %+v to %+v", first, last)
	}
	check()
	c.wantChunks(8, 8)
	if left := shared.Etcd.Keys(t, "/headgate/v1/catalog/rebalances/"); len(left) > 0 {
		t.Errorf("etcd still has %v", left)
	}
}
