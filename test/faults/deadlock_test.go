package faults

import (
	"database/sql"
	"fmt"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
)

const deadlockFound = 1213

// contest is two clients and two rows, each row on another node.
type contest struct {
	pools [2]*sql.DB
	rows  [2]int
}

func TestLockWaits(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table counter (id int primary key, n int)"+byNode)
	for where, second := range map[string]*sql.DB{"one gateway": pools[0], "two gateways": pools[1]} {
		for a := range nodeCount {
			b := (a + 1) % nodeCount
			contest := contest{[2]*sql.DB{pools[0], second}, [2]int{100 * a, 100 * b}}
			for name, test := range map[string]func(*testing.T){"deadlock": contest.deadlock, "plain wait": contest.plainWait} {
				t.Run(fmt.Sprintf("%s/%s/%s and %s", name, where, c.Nodes[a].Kind, c.Nodes[b].Kind), func(t *testing.T) {
					exec(t, pools[0], "replace into counter values (0, 0), (100, 0), (200, 0)")
					test(t)
				})
			}
		}
	}
}

// A statement that has waited for a row and then done nothing with it keeps its lock on some nodes. Either way no wait may time out.
func TestDeadlockOverLockOfStatementWithoutEffect(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db := connect(t, c)[0]
	exec(t, db, "create table counter (id int primary key, n int)"+byNode)
	for a := range nodeCount {
		contest := contest{[2]*sql.DB{db, db}, [2]int{100 * a, 100 * ((a + 1) % nodeCount)}}
		for _, statement := range []string{"insert into counter values (%d, 0)", "update counter set n = 5 where id = %d and n = 0"} {
			exec(t, db, "replace into counter values (0, 0), (100, 0), (200, 0)")
			var txs [3]*sql.Tx
			for i := range txs {
				var err error
				txs[i], err = db.BeginTx(bounded(t), &sql.TxOptions{Isolation: sql.LevelReadCommitted})
				must(t, err)
			}
			exec(t, txs[2], contest.add(0, 0))
			idle := launch(t, txs[0], fmt.Sprintf(statement, contest.rows[0]))
			wantWaiting(t, idle)
			must(t, txs[2].Commit())
			if err := <-idle; err != nil && errorNumber(err) != 1062 {
				t.Fatal(err)
			}
			exec(t, txs[1], contest.add(1, 1))
			waits := [2]<-chan error{launch(t, txs[0], contest.add(0, 1)), launch(t, txs[1], contest.add(1, 0))}
			for _, client := range []int{1, 0} {
				if err := <-waits[client]; err != nil && errorNumber(err) != deadlockFound {
					t.Fatalf("after %q on %s: %v", statement, c.Nodes[a].Kind, err)
				}
				must(t, txs[client].Rollback())
			}
		}
	}
}

func TestDeadlockIsFoundOnceEtcdIsBack(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table counter (id int primary key, n int)"+byNode, "insert into counter values (0, 0), (100, 0)")
	contest := contest{[2]*sql.DB(pools), [2]int{0, 100}}
	txs := contest.begin(t)
	c.Etcd.Kill()
	contest.cross(t, txs, func() {
		time.Sleep(4 * time.Second) // longer than a gateway waits for an answer from etcd
		must(t, c.Etcd.Restart())
	})
}

// TestWaiterFindsReplacedRow has a row deleted and inserted again while another
// transaction waits for it. Its key is at no time absent, so the waiter must find it.
func TestWaiterFindsReplacedRow(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db := connect(t, c)[0]
	exec(t, db, "create table counter (id int primary key, n int)"+byNode)
	for i, node := range c.Nodes {
		t.Run(string(node.Kind), func(t *testing.T) {
			id := 100 * i
			exec(t, db, fmt.Sprintf("insert into counter values (%d, 0), (%d, 0)", id, id+1))
			tx, err := db.BeginTx(bounded(t), nil)
			must(t, err)
			exec(t, tx, fmt.Sprint("delete from counter where id = ", id), fmt.Sprintf("insert into counter values (%d, 10)", id))
			both := fmt.Sprintf(" where id in (%d, %d)", id, id+1)
			waiter := launch(t, db, "update counter set n = n + 1"+both)
			wantWaiting(t, waiter)
			must(t, tx.Commit())
			must(t, <-waiter)
			wantRows(t, db, "select n from counter"+both+" order by id", "11; 1")
		})
	}
}

func wantWaiting(t *testing.T, waiter <-chan error) {
	t.Helper()
	select {
	case err := <-waiter:
		t.Fatalf("the wait ended with %v while the row was locked", err)
	case <-time.After(500 * time.Millisecond):
	}
}

// add is how a client writes a row: the first adds 1 and the second 10.
func (c contest) add(client, row int) string {
	return fmt.Sprintf("update counter set n = n + %d where id = %d", 1+9*client, c.rows[row])
}

// begin has each client lock its own row.
func (c contest) begin(t *testing.T) (txs [2]*sql.Tx) {
	for i, db := range c.pools {
		var err error
		txs[i], err = db.BeginTx(bounded(t), nil)
		must(t, err)
		exec(t, txs[i], c.add(i, i))
	}
	return txs
}

func (c contest) wantCounts(t *testing.T, first, second int) {
	t.Helper()
	for row, want := range []int{first, second} {
		wantRows(t, c.pools[0], fmt.Sprint("select n from counter where id = ", c.rows[row]), fmt.Sprint(want))
	}
}

func (c contest) deadlock(t *testing.T) { c.cross(t, c.begin(t), func() {}) }

// cross has each client ask for the other's row, and expects one to give way.
func (c contest) cross(t *testing.T, txs [2]*sql.Tx, meanwhile func()) {
	first, second := launch(t, txs[0], c.add(0, 1)), launch(t, txs[1], c.add(1, 0))
	meanwhile()
	errs := [2]error{<-first, <-second}
	survivor := 0
	if errs[0] != nil {
		survivor = 1
	}
	if errs[survivor] != nil || errorNumber(errs[1-survivor]) != deadlockFound {
		t.Fatalf("got %v, want one error %d and one success", errs, deadlockFound)
	}
	// The victim was rolled back whole, so its COMMIT has nothing to apply.
	must(t, txs[0].Commit())
	must(t, txs[1].Commit())
	c.wantCounts(t, 1+9*survivor, 1+9*survivor)
}

func (c contest) plainWait(t *testing.T) {
	txs := c.begin(t)
	waiter := launch(t, txs[1], c.add(1, 0))
	wantWaiting(t, waiter)
	must(t, txs[0].Commit())
	must(t, <-waiter)
	must(t, txs[1].Commit())
	c.wantCounts(t, 11, 10)
}
