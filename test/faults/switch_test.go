package faults

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func openTransaction(t *testing.T, db *sql.DB, statements ...string) *sql.Tx {
	t.Helper()
	tx, err := db.BeginTx(t.Context(), nil)
	must(t, err)
	exec(t, tx, statements...)
	return tx
}

// startWithTwoTables returns a cluster with the table moving on n0 and the table staying on n1.
func (r route) startWithTwoTables(t *testing.T) (*gateways.Cluster, *sql.DB) {
	t.Helper()
	c := r.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table moving (id int primary key, v int) partition by key (id) partitions 4",
		"insert into moving values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)")
	addTarget(t, c)
	// Whole tables go to the nodes in turn.
	const whole = ` (id int primary key) engine_attribute='{"whole":true}'`
	exec(t, db, "create table filler"+whole, "create table staying"+whole, "drop table filler")
	wantRows(t, c.Nodes[1].DB, "select count(*) from hg_control", "1")
	return c, db
}

func TestTransactionOpenAcrossTheSwitch(t *testing.T) {
	t.Parallel()
	for _, r := range ring {
		t.Run(r.String(), func(t *testing.T) {
			t.Parallel()
			c, db := r.startWithTwoTables(t)
			early := openTransaction(t, db, "update moving set v = 1 where id = 1")
			late := map[string]*sql.Tx{
				"wrote":                      openTransaction(t, db, "update moving set v = 1 where id = 2", "insert into staying values (2)"),
				"only locked":                openTransaction(t, db, "select * from moving where id = 3 for update"),
				"locked and wrote elsewhere": openTransaction(t, db, "select * from moving where id = 4 for update", "insert into staying values (4)"),
			}
			reader := openTransaction(t, db, "select * from moving")

			// Its write is older than the log, and its commit later than the checksums.
			point := drainUntil(t, c, "move/closing")
			must(t, early.Commit())
			point = advance(t, c, point, "move/reopened")

			// The locks stayed on the source, so nothing keeps this write out.
			exec(t, db, "update moving set v = v + 10")
			for what, tx := range late {
				if err := tx.Commit(); errorNumber(err) != deadlockFound {
					t.Errorf("committing a transaction that %s: got %v, want error %d", what, err, deadlockFound)
				}
			}
			point.Release(t)
			awaitRebalance(t, c)
			wantRows(t, reader, "select count(*) from moving", "5")
			must(t, reader.Commit())
			wantRows(t, db, "select v from moving order by id", "11; 10; 10; 10; 10")
			wantRows(t, db, "select count(*) from staying", "0")
			verifyNodes(t, c)
		})
	}
}

// A move that got in between the fence and the commit would let another client
// lock the same row on the target, and then read what the commit is about to replace.
func TestCommitHoldsTheChunksThatItOnlyLocked(t *testing.T) {
	t.Parallel()
	c, db := route{postgres, sqlite}.startWithTwoTables(t)
	tx := openTransaction(t, db, "select * from moving where id = 1 for update", "insert into staying values (1)")
	point := c.Gateways[0].Arm(t, "commit/fenced")
	committed := make(chan error, 1)
	go func() { committed <- tx.Commit() }()
	point.Await(t)
	wantRows(t, c.Nodes[0].DB, "select count(*) from (select 1 from hg_slot for update skip locked) as free", "31")
	point.Release(t)
	must(t, <-committed)
}

// Locks are taken on the first replica, so those on the one that was first are worth nothing afterwards.
func TestLocksAcrossANewFirstReplica(t *testing.T) {
	t.Parallel()
	first := servers.SQLite(t)
	c := gateways.StartCluster(t, 1, servers.NewDatabase(t, postgres), servers.SQLite(t))
	db := connect(t, c)[0]
	exec(t, db, `create table item (id int primary key) engine_attribute='{"replicated":true}'`, "insert into item values (1)")
	c.CLI().Run(t, "node", "add", "a", first.URL)
	const lock = "select * from item where id = 1 for update"
	earlier := openTransaction(t, db, lock)

	// A plan's source is not the first replica any more if one of its other steps has added that.
	c.CLI().Run(t, "rebalance", "plan")
	for _, plan := range c.Etcd.Keys(t, "/headgate/v1/plans/") {
		if !strings.Contains(plan, `"from":"n0"`) {
			t.Fatalf("the plan does not copy from n0: %s", plan)
		}
		c.Etcd.Put(t, "/headgate/v1/plans/x", strings.ReplaceAll(plan, `"from":"n0"`, `"from":"n1"`))
	}
	c.Etcd.Put(t, "/headgate/v1/reports/x", `{"version":1,"id":"x","action":"run","state":"paused"}`)
	c.Etcd.Put(t, "/headgate/v1/catalog/rebalances/x", `{"version":1,"id":"x","action":"run"}`)
	eventually(bounded(t), t, "the replica", func() error {
		if nodes := c.CLI().Status(t).Tables[0].Nodes; len(nodes) < 3 {
			return fmt.Errorf("the table is on %v", nodes)
		}
		return nil
	})

	must(t, openTransaction(t, db, lock).Commit())
	if err := earlier.Commit(); errorNumber(err) != deadlockFound {
		t.Errorf("committing a transaction whose row another has locked meanwhile: got %v, want error %d", err, deadlockFound)
	}
}

func TestGatewayWithAStaleMap(t *testing.T) {
	t.Parallel()
	for _, r := range ring {
		t.Run(r.String(), func(t *testing.T) {
			t.Parallel()
			c, fresh := r.startWithTwoTables(t)
			line := startRelay(t, c.Etcd.Addr)
			stale := gateways.Start(t, gateways.Options{Args: []string{"--etcd", line.addr}, Password: c.Gateways[0].Password}).Connect(t, "test")
			line.cut()
			exec(t, stale, "update moving set v = 1")

			// The source has its old rows at first, and then none. Either would make a wrong answer.
			var answers []<-chan error
			ask := func(id int) {
				answers = append(answers, launch(t, stale, "select sum(v) from moving"), launch(t, stale, "select v from moving where id = 1"),
					launch(t, stale, fmt.Sprintf("insert into moving values (%d, 0)", id)))
				time.Sleep(500 * time.Millisecond)
			}
			point := drainUntil(t, c, "move/reopened")
			exec(t, fresh, "update moving set v = v + 1")
			ask(6)
			point.Release(t)
			awaitRebalance(t, c)
			ask(7)
			answeredBlind := make([]bool, len(answers))
			for i, answer := range answers {
				answeredBlind[i] = len(answer) > 0
			}

			line.mend()
			rows := 5
			for i, answer := range answers {
				err := <-answer
				if err == nil && answeredBlind[i] {
					t.Errorf("statement %d succeeded without the new map", i)
				}
				if isInsert := i%3 == 2; err == nil && isInsert {
					rows++
				}
			}
			eventually(bounded(t), t, "the gateway to catch up", func() error { return <-launch(t, stale, "update moving set v = v + 1 where id = 1") })
			for _, db := range []*sql.DB{fresh, stale} {
				wantRows(t, db, "select count(*), sum(v) from moving", fmt.Sprint(rows, "|11"))
			}
			verifyNodes(t, c)
		})
	}
}
