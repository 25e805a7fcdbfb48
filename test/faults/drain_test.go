package faults

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/headgate-db/headgate/internal/storage/table"
)

// Each change would fail the transaction that has written t. The job is held while it drains, so that no clock decides whether that ends in time.
func TestTransactionsEndBeforeASwitch(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, n int) partition by range (id) (partition p0 values less than (100))",
		"insert into t values (1, 0), (2, 0)", "create table child (id int primary key, t int)")
	for i, change := range []string{
		"alter table t force",
		"alter table t force, lock = shared",
		"alter table t add partition (partition p1 values less than (200))",
		"alter table child add foreign key (t) references t (id)",
		"create table other (t int, foreign key (t) references t (id))",
	} {
		early := openTransaction(t, db, "update t set n = n + 1 where id = 1")
		point := c.Gateways[0].Arm(t, "ddl/draining")
		answer := launch(t, db, change)
		point.Await(t)
		exec(t, early, "update t set n = n + 1 where id = 2")
		must(t, early.Commit())

		started := time.Now()
		must(t, openTransaction(t, db, "update t set n = -1 where id = 1").Rollback())
		if held := time.Since(started); held < table.DrainTime {
			t.Errorf("%s: a new transaction wrote the table after %v", change, held)
		}
		point.Release(t)
		must(t, <-answer)
		wantRows(t, db, "select min(n), max(n) from t", fmt.Sprintf("%d|%[1]d", i+1))
	}
}

// Each transaction holds a lock elsewhere, and comes to the table while that is closed.
func TestTransactionWaitsForASwitch(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, n int, mail int unique)", "insert into t values (0, 0, 0)", "create table log (id int primary key)")
	for i, write := range []string{"insert into t values (1, 1, 1)", "update t set n = 1 where id = 0", "insert into t select 2, 1, null"} {
		tx := openTransaction(t, db, fmt.Sprintf("insert into log values (%d)", i))
		point := c.Gateways[0].Arm(t, "ddl/closed")
		altered := launch(t, db, "alter table t force")
		point.Await(t)
		written := launch(t, tx, write)
		select {
		case err := <-written:
			t.Fatalf("%s: ended before the switch, with %v", write, err)
		case <-time.After(2 * table.DrainTime):
		}
		point.Release(t)
		must(t, <-written)
		must(t, tx.Commit())
		must(t, <-altered)
		wantRows(t, db, "select sum(n), (select count(*) from log) from t", fmt.Sprintf("%d|%[1]d", i+1))
	}
}

func TestWriteOfAParentWaitsForItsNewChild(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, n int)", "insert into t values (0, 0)")
	for i, step := range []string{"ddl/filled", "ddl/closed"} {
		point := c.Gateways[0].Arm(t, step)
		created := launch(t, db, fmt.Sprintf("create table child%d (t int, foreign key (t) references t (id))", i))
		point.Await(t)
		committed := make(chan error, 1)
		tx := openTransaction(t, db)
		written := launch(t, tx, "update t set n = n + 1 where id = 0")
		go func() { committed <- errors.Join(<-written, tx.Commit()) }()
		if step == "ddl/filled" { // the parent is still open
			must(t, <-committed)
			point.Release(t)
		} else {
			time.Sleep(table.DrainTime)
			point.Release(t)
			must(t, <-committed)
		}
		must(t, <-created)
	}
	wantRows(t, db, "select n from t", "2")
}

// The gateway's trimming passes over closed chunks, and a change in place has no copy after which to trim them.
func TestLogIsTrimmedAfterAChangeInPlace(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, n int)", "insert into t values (0, 0)")
	cached := connectBig(t, c.Gateways[0])
	eventually(bounded(t), t, "a write to be logged", func() error {
		fetch(t, cached, "select sum(n) from t")
		exec(t, db, "update t set n = n + 1 where id = 0")
		if fetch(t, c.Nodes[0].DB, "select count(*) from hg_change").Text() == "0" {
			return errors.New("the log is empty")
		}
		return nil
	})
	point := c.Gateways[0].Arm(t, "ddl/closed")
	created := launch(t, db, "create table child (t int, foreign key (t) references t (id))")
	point.Await(t)
	time.Sleep(1500 * time.Millisecond) // past the next trim
	point.Release(t)
	must(t, <-created)
	c.Nodes = c.Nodes[:1]
	verifyNodes(t, c)
}
