package faults

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
)

// partitionSteps are in order. Only a change that retires a chunk has the last.
var partitionSteps = []string{"ddl/begun", "ranges/added", "ddl/closed", "ddl/decided", "ddl/reopened", "move/cleared"}

const (
	threeRanges = " partition by range (id) (partition p0 values less than (100), partition p1 values less than (200), partition p2 values less than (300))"
	// sameRanges is what describeRanges gives for a table that has not changed.
	sameRanges = "p0; p1; p2 / 1; 101"
)

func describeRanges(t *testing.T, db *sql.DB, table string) string {
	t.Helper()
	rows := fetch(t, db, "select id from "+table+" order by id").Text()
	return fetch(t, db, "select partition_name from information_schema.partitions where table_name = '"+table+"' order by partition_ordinal_position").Text() + " / " + rows
}

func createRanges(t *testing.T, db *sql.DB, table string) {
	t.Helper()
	exec(t, db, "create table "+table+" (id int primary key, v int)"+threeRanges, "insert into "+table+" values (1, 0), (101, 0)")
}

// TestPartitionChangeCompletesOrUndoesItself holds every change at every step at once, so that one kill cuts them all off.
func TestPartitionChangeCompletesOrUndoesItself(t *testing.T) {
	t.Parallel()
	type heldChange struct {
		table, step, after string
	}
	for _, f := range []fault{gatewayFault, serverFault(maria)} {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			r := f.startRig(t)
			pools := connect(t, r.Cluster)
			var cases []heldChange
			var held []heldStatement
			for clause, after := range map[string]string{
				"add partition (partition p3 values less than (400))": "p0; p1; p2; p3 / 1; 101",
				"drop partition p0":     "p1; p2 / 101",
				"truncate partition p1": "p0; p1; p2 / 1",
				"reorganize partition p2 into (partition a values less than (250), partition b values less than maxvalue)": "p0; p1; a; b / 1; 101",
			} {
				for _, step := range partitionSteps {
					if step == "move/cleared" && strings.HasPrefix(clause, "add") {
						continue
					}
					table := fmt.Sprint("t", len(cases))
					createRanges(t, pools[0], table)
					point := r.Gateways[0].Arm(t, step)
					answer := launch(t, pools[0], "alter table "+table+" "+clause)
					point.Await(t)
					cases, held = append(cases, heldChange{table, step, after}), append(held, heldStatement{point, answer})
				}
			}
			told := f.strikeChanges(t, r, held)
			for i, c := range cases {
				allowed := []string{c.after}
				if told[i] != nil && slices.Index(partitionSteps, c.step) < slices.Index(partitionSteps, "ddl/decided") {
					allowed = append(allowed, sameRanges)
				}
				for _, db := range pools {
					got := describeRanges(t, db, c.table)
					if !slices.Contains(allowed, got) {
						t.Errorf("%s, cut off at %s with the answer %v: got %q, want one of %q", c.table, c.step, told[i], got, allowed)
					}
					allowed = []string{got}
				}
			}
			verifyNodes(t, r.Cluster)
			checkTablesAreSound(t, r.Cluster, pools[1])
		})
	}
}

func TestReorganizeKeepsARowThatComesLate(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	createRanges(t, pools[0], "t")
	added := c.Gateways[0].Arm(t, "ranges/added")
	answer := launch(t, pools[0], "alter table t reorganize partition p2 into (partition a values less than (250), partition b values less than (300))")
	added.Await(t)
	exec(t, pools[1], "insert into t values (201, 0), (251, 0)")
	added.Release(t)
	must(t, <-answer)
	exec(t, pools[0], "alter table t drop partition a")
	wantRows(t, pools[1], "select id from t order by id", "1; 101; 251")
	verifyNodes(t, c)
}

func TestDropPartitionByCopyFollowsRowsThatChangePartitions(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table t (id int primary key, v int unique)"+threeRanges, "insert into t values (1, 1), (2, 2), (101, 3), (102, 4)")
	copied := c.Gateways[0].Arm(t, "move/copied")
	answer := launch(t, pools[0], "alter table t drop partition p0")
	copied.Await(t)
	exec(t, pools[1], "update t set id = 201 where id = 1", "update t set id = 3 where id = 101", "insert into t values (4, 5), (202, 6)")
	copied.Release(t)
	must(t, <-answer)
	exec(t, pools[1], "insert into t values (2, 2), (3, 3), (4, 5)")
	wantRows(t, pools[0], "select id from t where v in (1, 2, 3, 4, 5, 6) order by v", "201; 2; 3; 102; 4; 202")
	verifyNodes(t, c)
}

// A transaction from before a chunk was retired must not take the next chunk of that number for it.
func TestTransactionsAcrossTheReuseOfAChunk(t *testing.T) {
	t.Parallel()
	const deadlock, definitionChanged = 1213, 1412
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	createRanges(t, pools[0], "t")
	begin := func(statement string) *sql.Tx {
		tx, err := pools[1].BeginTx(bounded(t), nil)
		must(t, err)
		t.Cleanup(func() { _ = tx.Rollback() })
		exec(t, tx, statement)
		return tx
	}
	reader, writer := begin("select * from t"), begin("insert into t values (2, 0), (102, 0), (202, 0)")
	exec(t, pools[0], "alter table t drop partition p0", "alter table t add partition (partition p3 values less than (400))")
	wantRows(t, pools[0], "select chunk, node from headgate.chunks", "1|n1; 2|n2; 0|n0")
	if err := <-launch(t, reader, "select * from t"); errorNumber(err) != definitionChanged {
		t.Errorf("the reader got %v, want error %d", err, definitionChanged)
	}
	if err := writer.Commit(); errorNumber(err) != deadlock {
		t.Errorf("the writer got %v, want error %d", err, deadlock)
	}
	wantRows(t, pools[1], "select id from t", "101")
	verifyNodes(t, c)
}

// Two tables roll their partitions on, while another gateway writes to the newest and reads them all.
func TestPartitionsRollUnderTraffic(t *testing.T) {
	t.Parallel()
	const months, width = 10, 1_000_000
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	bothTables := func(format string, args ...any) {
		exec(t, pools[0], fmt.Sprintf(strings.ReplaceAll(format, "@", "t"), args...), fmt.Sprintf(strings.ReplaceAll(format, "@", "u"), args...))
	}
	bothTables("create table @ (id int primary key) partition by range (id) (partition m0 values less than (%d), partition rest values less than maxvalue)", width)
	stored := fetch(t, c.Nodes[0].DB, "select distinct storage from hg_control order by 1").Text()

	var month, last atomic.Int64
	var written [months + 1]atomic.Int64
	var stopped atomic.Bool
	var writers sync.WaitGroup
	stop := func() {
		stopped.Store(true)
		writers.Wait()
	}
	defer stop()
	for range 2 {
		writers.Go(func() {
			for !stopped.Load() {
				m := month.Load()
				if _, err := pools[1].ExecContext(t.Context(), fmt.Sprintf("insert into t values (%d)", m*width+last.Add(1))); err != nil {
					t.Error(err)
					return
				}
				written[m].Add(1)
			}
		})
	}
	cached := connectBig(t, c.Gateways[1])
	for m := int64(1); m <= months; m++ {
		bothTables("alter table @ reorganize partition rest into (partition m%d values less than (%d), partition rest values less than maxvalue)", m, (m+1)*width)
		month.Store(m)
		eventually(bounded(t), t, "writes", func() error {
			if n := written[m].Load(); n < 20 {
				return fmt.Errorf("there are %d", n)
			}
			return nil
		})
		if m >= 3 {
			bothTables("alter table @ drop partition m%d", m-3)
			wantRows(t, cached, fmt.Sprintf("select min(id div %d) from t", width), fmt.Sprint(m-2))
		}
	}
	stop()
	want := fmt.Sprintf("%d; %d; %d", written[months-2].Load(), written[months-1].Load(), written[months].Load())
	wantRows(t, cached, fmt.Sprintf("select count(*) from t group by id div %[1]d order by id div %[1]d", width), want)
	// No table was copied, they share a group again, and their numbers are reused.
	wantRows(t, c.Nodes[0].DB, "select distinct storage from hg_control order by 1", stored)
	wantRows(t, pools[0], "select count(distinct group_id), count(*), max(chunk) <= 5 from headgate.chunks", "1|8|1")
	c.CLI().Run(t, "node", "drain", "n0")
	wantRows(t, pools[0], fmt.Sprintf("select count(*) from t group by id div %[1]d order by id div %[1]d", width), want)
	verifyNodes(t, c)
}

func TestCatalogFromAroundAPartitionChange(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db := connect(t, c)[0]
	for _, table := range []string{"before", "undone", "during", "later"} {
		createRanges(t, db, table+"_")
	}
	exec(t, db, "alter table before_ drop partition p0")
	begun := c.Gateways[0].Arm(t, "ddl/begun")
	launch(t, db, "alter table during_ truncate partition p0")
	begun.Await(t)
	added := c.Gateways[0].Arm(t, "ranges/added")
	launch(t, db, "alter table undone_ truncate partition p0")
	added.Await(t)
	backup := backUp(t, c)
	reopened := c.Gateways[0].Arm(t, "ddl/reopened")
	begun.Release(t)
	reopened.Await(t)
	exec(t, db, "insert into during_ values (2, 0)", "alter table later_ drop partition p0")

	loseEtcd(t, c, backup)
	db = replaceGateway(t, c)
	awaitReconciled(t, c)
	for table, want := range map[string]string{"before_": "p1; p2 / 101", "undone_": sameRanges, "during_": "p0; p1; p2 / 2; 101"} {
		if got := describeRanges(t, db, table); got != want {
			t.Errorf("%s: got %q, want %q", table, got, want)
		}
	}
	if err := <-launch(t, db, "select * from later_"); err == nil || !strings.Contains(err.Error(), "partitions were changed") {
		t.Errorf("a table that changed after the backup gives %v", err)
	}
	for _, node := range c.Nodes {
		wantRows(t, node.DB, "select count(*) from hg_control where state <> 1", "0")
	}
}
