package faults

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	osexec "os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// storageOf names the managed tables of a cluster's first node. A copy gives a table another name.
func storageOf(t *testing.T, c *gateways.Cluster) string {
	t.Helper()
	if c.Nodes[0].Kind == servers.KindSQLite {
		return fetch(t, c.Nodes[0].DB, "select name from sqlite_schema where type = 'table' and name like 'hg_t%' order by 1").Text()
	}
	return fmt.Sprint(physicalTables(t, c.Nodes[0]))
}

// increment reads before it writes, and so has two connections to each node.
func increment(ctx context.Context, db *sql.DB, id int) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	for _, statement := range []string{
		"select sum(n) from counter",
		fmt.Sprintf("update counter set n = n + 1 where id = %d", id),
		fmt.Sprintf("update counter set n = greatest(n, 0) + 1 where id = %d", id+100),
		fmt.Sprintf("insert into counter (id, n) values (%d, 1)", 1000+rand.Int32N(1<<30)),
		"select count(*) from counter",
	} {
		if _, err := tx.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return tx.Commit()
}

func TestCompatibleChangesFailNoTransaction(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	const clients = 6
	exec(t, pools[0], "create table counter (id int primary key, n int not null, spare varchar(50) not null default 's')"+byNode)
	for id := range clients {
		exec(t, pools[0], fmt.Sprintf("insert into counter (id, n) values (%d, 0), (%d, 0)", id, id+100))
	}
	before := storageOf(t, c)

	var commits atomic.Int64
	var stopped atomic.Bool
	traffic, ctx := errgroup.WithContext(bounded(t))
	for id := range clients {
		traffic.Go(func() error {
			for !stopped.Load() {
				if err := increment(ctx, pools[id%2], id); err != nil {
					return err
				}
				commits.Add(1)
			}
			return nil
		})
	}
	for _, change := range []string{
		"add tag varchar(255) not null default 'x' first", "drop spare", "add index by_n (n)", "add size int default 3, add index by_size (size)",
		"alter tag set default 'x', modify n bigint not null", "drop index by_n", "rename column size to amount", "comment 'done'",
	} {
		from := commits.Load()
		exec(t, pools[0], "alter table counter "+change)
		eventually(bounded(t), t, "enough traffic", func() error {
			if done := commits.Load() - from; done < clients && ctx.Err() == nil {
				return fmt.Errorf("%d commits", done)
			}
			return nil
		})
	}
	stopped.Store(true)
	must(t, traffic.Wait())
	for _, db := range pools {
		wantRows(t, db, "select tag, amount, sum(n) from counter group by 1, 2", fmt.Sprint("x|3|", 3*commits.Load()))
	}
	if after := storageOf(t, c); after != before {
		t.Errorf("the table was copied from %s to %s", before, after)
	}
}

func TestTransactionGoesOnByTheNewDefinition(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table t (id int primary key, v int, gone int not null)"+byNode, "insert into t values (1, 10, 0), (101, 20, 0), (201, 30, 0)")
	begin := func(statements ...string) *sql.Tx {
		tx, err := pools[1].BeginTx(t.Context(), nil)
		must(t, err)
		exec(t, tx, statements...)
		return tx
	}
	lasting := begin("select * from t", "update t set v = 11 where id = 1", "insert into t values (202, 0, 5)", "select * from t where id between 100 and 110 for update")
	exec(t, pools[0], "alter table t drop gone", "alter table t rename column v to w", "rename table t to u")
	if _, err := lasting.ExecContext(bounded(t), "insert into t values (3, 0, 0)"); errorNumber(err) != 1146 {
		t.Errorf("a write by the old name: got %v, want error 1146", err)
	}
	exec(t, lasting, "insert into u values (2, 2)")

	// A commit passes the switch, and a statement waits for it.
	passing := begin("update u set w = 31 where id = 201")
	point := c.Gateways[0].Arm(t, "ddl/closed")
	altered := launch(t, pools[0], "alter table u alter w set default 9")
	point.Await(t)
	must(t, passing.Commit())
	updated := launch(t, lasting, "update u set w = w + 1 where id = 101")
	point.Release(t)
	must(t, <-altered)
	must(t, <-updated)
	exec(t, lasting, "insert into u (id) values (102)")
	wantRows(t, lasting, "select * from u order by id", "1|11; 2|2; 101|21; 102|9; 201|30; 202|0")
	must(t, lasting.Commit())
	wantRows(t, pools[0], "select * from u order by id", "1|11; 2|2; 101|21; 102|9; 201|31; 202|0")

	// A range still holds.
	ranged := begin("select * from u where id between 103 and 110 for update", "update u set w = 0 where id = 1")
	exec(t, pools[0], "alter table u comment 'changed'", "insert into u values (105, 0)")
	if err := ranged.Commit(); errorNumber(err) != 1213 {
		t.Errorf("a commit with a new row in its range: got %v, want error 1213", err)
	}
}

func TestUndoneColumnLeavesNoTrace(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	steps := []string{"created", "closed", "decided"}
	for _, step := range steps {
		exec(t, pools[0], "create table "+step+" (id int primary key, v int)"+byNode, "insert into "+step+" values (1, 10), (101, 20), (201, 30)")
		point := c.Gateways[0].Arm(t, "ddl/"+step)
		launch(t, pools[0], "alter table "+step+" drop v, add w int not null default 7, add x varchar(99) not null default 'x'")
		point.Await(t)
	}
	c.Gateways[0].Kill()
	awaitNoJobs(t, c, schemaJobsKey)
	for _, step := range steps {
		exec(t, pools[1], "alter table "+step+" add y int not null default 8, add z varchar(99)", "insert into "+step+" (id) values (2)")
		want := "1|10|8|NULL; 2|NULL|8|NULL; 101|20|8|NULL; 201|30|8|NULL"
		if step == "decided" {
			want = "1|7|x|8|NULL; 2|7|x|8|NULL; 101|7|x|8|NULL; 201|7|x|8|NULL"
		}
		wantRows(t, pools[1], "select * from "+step+" order by id", want)
	}
}

func TestAlterBehindTransactionHoldsUpNobody(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, v int)"+byNode, "insert into t values (1, 10), (101, 20), (201, 30)")
	open, err := db.BeginTx(t.Context(), nil)
	must(t, err)
	exec(t, open, "update t set v = v + 1 where id in (1, 101, 201)")
	altering, err := db.Conn(t.Context())
	must(t, err)
	id := fetch(t, altering, "select connection_id()").Text()
	answer := launch(t, altering, "alter table t add w int not null default 7")
	eventually(bounded(t), t, "the job to show", func() error {
		var step string
		return db.QueryRowContext(bounded(t), "select 1 from headgate.jobs").Scan(&step)
	})
	exec(t, db, "insert into t values (2, 0), (102, 0), (202, 0)", "kill query "+id)
	if err := <-answer; errorNumber(err) != 1317 {
		t.Errorf("the ALTER that was killed: got %v, want error 1317", err)
	}
	must(t, open.Commit())
	wantRows(t, db, "select * from t order by id", "1|11; 2|0; 101|21; 102|0; 201|31; 202|0")
}

func TestAddedColumnsFollowTheirRows(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db, cached := connect(t, c)[0], connectBig(t, c.Gateways[0])
	var rows []string
	for id := range 300 {
		rows = append(rows, fmt.Sprintf("(%d, 1, 'a')", id))
	}
	exec(t, db, "create table t (id int primary key, v int not null, gone text not null)", "insert into t values "+strings.Join(rows, ", "))
	check := func(want string) {
		t.Helper()
		for _, q := range slices.Repeat([]*sql.DB{db, cached}, 3) {
			wantRows(t, q, "select v, count(*) from t group by v order by v", want)
		}
	}
	check("1|300")
	for i, node := range c.Nodes {
		name := gateways.NodeName(i)
		c.CLI().Run(t, "node", "drain", name)
		before := storageOf(t, c)
		exec(t, db, fmt.Sprintf("alter table t drop v, add v varchar(255) not null default 'v%d', add n%[1]d int not null default 5", i),
			"alter table t alter v set default 'later'", "update t set v = 'own' where id < 10")
		if after := storageOf(t, c); after != before {
			t.Fatalf("the table was copied from %s to %s", before, after)
		}
		check(fmt.Sprintf("own|10; v%d|290", i))
		c.CLI().Run(t, "node", "remove", name)
		c.CLI().Run(t, "node", "add", name, node.URL)
		c.CLI().Run(t, "rebalance", "run")
		check(fmt.Sprintf("own|10; v%d|290", i))
	}
	exec(t, db, "alter table t drop gone")
	c.CLI().Run(t, "rebalance", "run", "test.t", "--chunks", "8")
	check("own|10; v2|290")
	wantRows(t, db, "select sum(n0 + n1 + n2) from t", "4500")
	c.CLI().Run(t, "rebalance", "verify")
}

func TestValueForEachRowTakesTheCopy(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.SQLite(t))
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key)", "insert into t values (1), (2), (3)", "alter table t add own char(36) default (uuid())")
	wantRows(t, db, "select count(distinct own) from t", "3")
}

func TestVirtualColumnIsAddedWithoutACopy(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db, cached := connect(t, c)[0], connectBig(t, c.Gateways[0])
	exec(t, db, "create table t (id int primary key, a int)", "insert into t values (1, 1), (2, 100), (3, null)")
	before := storageOf(t, c)
	exec(t, db, "alter table t add v tinyint as (2 * a), add w varchar(9) as (concat('w', coalesce(v, ''))) not null", "insert into t (id, a) values (4, 4)")
	if after := storageOf(t, c); after != before {
		t.Errorf("the table was copied from %s to %s", before, after)
	}
	const want = "2|w2; 127|w127; NULL|w; 8|w8"
	for _, q := range slices.Repeat([]*sql.DB{db, cached}, 3) {
		wantRows(t, q, "select v, w from t order by id", want)
	}
	c.CLI().Run(t, "rebalance", "run", "test.t", "--chunks", "8")
	wantRows(t, db, "select v, w from t order by id", want)
	c.CLI().Run(t, "rebalance", "verify")
}

func TestSQLiteIndexesLargeTableByCopy(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.SQLite(t))
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, v int)", "insert into t values (0, 0)")
	for rows := 1; rows < 10_000; rows *= 2 {
		exec(t, db, fmt.Sprintf("insert into t select id + %d, v + 1 from t", rows))
	}
	before := storageOf(t, c)
	exec(t, db, "alter table t add w int not null default 7, add index by_v (v)")
	if storageOf(t, c) == before {
		t.Error("the index was built in place")
	}
	wantRows(t, db, "select count(*), sum(w) from t where v = 1", "14|98")
}

// SQLite adds a column without waiting for snapshots, which then lack it.
func TestViewReadsNewColumnsOfTableInUse(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, servers.SQLite(t), servers.SQLite(t))
	pools := connect(t, c)
	exec(t, pools[0], "create table t (id int primary key, v int)", "insert into t values (1, 10), (2, 20), (3, 30)")
	for _, db := range []*sql.DB{pools[1], connectBig(t, c.Gateways[1])} {
		exec(t, pools[0], "create table u like t", "insert into u select * from t")
		tx, err := db.BeginTx(t.Context(), nil)
		must(t, err)
		for range 3 {
			wantRows(t, tx, "select sum(v) from u", "60")
		}
		exec(t, pools[0], "alter table u drop v, add v int not null default 7, add s varchar(255) default 'x'", "update u set v = 8, s = null", "insert into u (id) values (4)")
		wantRows(t, tx, "select sum(v) from u", "21")
		wantRows(t, tx, "select a.id, b.v, b.s from u a left join u b on b.id = a.id and b.id > 1 where a.v = 7 order by 1", "1|NULL|NULL; 2|7|x; 3|7|x")
		exec(t, tx, "update u set v = v + 1 where id = 2")
		wantRows(t, tx, "select * from u order by id", "1|7|x; 2|9|NULL; 3|7|x")
		must(t, tx.Commit())
		exec(t, pools[0], "drop table u")
	}
}

func TestNodeThatCannotAddColumns(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if out, err := osexec.CommandContext(t.Context(), "go", "build", "-o", filepath.Join(dir, "headgate-plugin-plain"), "./testdata/plain").CombinedOutput(); err != nil {
		t.Fatalf("building the plugin: %v\n%s", err, out)
	}
	plain := *servers.SQLite(t)
	plain.URL = "plain" + strings.TrimPrefix(plain.URL, "sqlite")
	nodes := []*servers.Database{servers.SQLite(t), &plain}
	c := &gateways.Cluster{Nodes: nodes, Gateways: []*gateways.Gateway{gateways.Start(t, gateways.Options{Nodes: nodes, Args: []string{"--plugin-dir", dir}})}}
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, v int not null, gone int not null)", "insert into t values (1, 10, 0), (2, 20, 0), (3, 30, 0)")
	before := storageOf(t, c)
	exec(t, db, "alter table t drop gone, add index by_v (v)", "insert into t values (4, 40)")
	if after := storageOf(t, c); after != before {
		t.Errorf("the table was copied from %s to %s", before, after)
	}
	exec(t, db, "alter table t add w varchar(255) not null default 'x'")
	if storageOf(t, c) == before {
		t.Error("the column was added in place")
	}
	wantRows(t, db, "select * from t order by id", "1|10|x; 2|20|x; 3|30|x; 4|40|x")
}

func TestNodeWithoutAlterPrivilege(t *testing.T) {
	t.Parallel()
	weak := *servers.Dedicated(t, servers.KindMariaDB).NewDatabase(t)
	weak.Exec(t, "create user weak@'127.0.0.1' identified by 'secret'", "grant select, insert, update, delete, create, index, drop on *.* to weak@'127.0.0.1'")
	address, err := url.Parse(weak.URL)
	must(t, err)
	address.User = url.UserPassword("weak", "secret")
	weak.URL = address.String()
	c := gateways.StartCluster(t, 1, &weak, servers.SQLite(t))
	db, name := connect(t, c)[0], gateways.NodeName(0)
	exec(t, db, "create table t (id int primary key)", "insert into t values (1), (2), (3), (4), (5), (6)", "alter table t add v int not null default 7")

	// The table that stays behind lacks the next column.
	c.CLI().Run(t, "node", "drain", name)
	exec(t, db, "alter table t add w int not null default 8")
	c.CLI().Run(t, "node", "remove", name)
	c.CLI().Run(t, "node", "add", name, weak.URL)
	c.CLI().Run(t, "rebalance", "run")
	wantRows(t, db, "select sum(v), sum(w) from t", "42|48")
}

// MySQL 8.4 adds columns to a table instantly 64 times.
func TestColumnsAreAddedAndDroppedWithoutEnd(t *testing.T) {
	t.Parallel()
	db := connect(t, gateways.StartCluster(t, 1, servers.MySQL(t).NewDatabase(t)))[0]
	exec(t, db, "create table t (id int primary key)", "insert into t values (1)")
	const columns = 70
	for i := range columns {
		exec(t, db, fmt.Sprintf("alter table t add c%d int not null default %[1]d", i))
	}
	wantRows(t, db, "select c1, c63, c64, c69 from t", "1|63|64|69")
	for i := range columns - 1 {
		exec(t, db, fmt.Sprint("alter table t drop c", i))
	}
	exec(t, db, "insert into t (id) values (2)")
	wantRows(t, db, "select * from t order by id", "1|69; 2|69")
}

// The transaction logs the key of its row for a move that knows only the new order of the columns.
func TestMoveFollowsTransactionFromBeforeAChange(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (a int, b int, v int, primary key (a, b)) partition by key (a) partitions 1", "insert into t values (1, 2, 0)")
	tx := openTransaction(t, db, "update t set v = 1 where a = 1 and b = 2")
	exec(t, db, "alter table t modify b int first")
	addTarget(t, c)
	point := drainUntil(t, c, "move/closing")
	must(t, tx.Commit())
	point.Release(t)
	awaitRebalance(t, c)
	wantRows(t, db, "select * from t", "2|1|1")
}

func TestRestoredCatalogReusesNoColumn(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key)", "insert into t values (1)")
	backup := backUp(t, c)
	point := c.Gateways[0].Arm(t, "ddl/created")
	answer := launch(t, db, "alter table t add undone int not null default 7")
	point.Await(t)
	loseEtcd(t, c, backup)
	if err := <-answer; err == nil {
		t.Fatal("the ALTER has outlived its gateway")
	}
	db = replaceGateway(t, c)
	awaitReconciled(t, c)
	exec(t, db, "alter table t add later int not null default 8")
	wantRows(t, db, "select * from t", "1|8")
}

// The ALTER waits for a transaction, which must not have to wait for the ALTER.
func TestGridGainsCellsWhileAlterWaits(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], `create table t (id int primary key, v int, key k (v)) engine_attribute='{"grid":[{"column":"id","stride":10}]}'`, "insert into t values (1, 0), (11, 0), (21, 0)")
	for i, change := range []string{"add z int not null default 7", "drop key k"} {
		tx := openTransaction(t, pools[1], "update t set v = v + 1 where id in (1, 11, 21)")
		answer := launch(t, pools[0], "alter table t "+change)
		eventually(bounded(t), t, "the ALTER to wait", func() error {
			if fetch(t, pools[1], "select count(step) from headgate.jobs").Text() == "0" {
				return errors.New("it shows no step")
			}
			return nil
		})
		exec(t, tx, fmt.Sprintf("insert into t (id, v) values (%d, 0)", 100+10*i))
		exec(t, pools[0], fmt.Sprintf("insert into t (id, v) values (%d, 0)", 200+10*i))
		must(t, tx.Commit())
		must(t, <-answer)
	}
	wantRows(t, pools[1], "select * from t where id > 20 order by id", "21|2|7; 100|0|7; 110|0|7; 200|0|7; 210|0|7")
	verifyNodes(t, c)
}

func TestAlterHeedsLockWaitTimeout(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key)"+byNode)
	config := c.Gateways[0].Config("test")
	config.Params = map[string]string{"lock_wait_timeout": "1"}
	tx := openTransaction(t, db, "insert into t values (1), (101), (201)")
	const timedOut = 1205
	if err := <-launch(t, gateways.Pool(t, config), "alter table t add z int"); errorNumber(err) != timedOut {
		t.Errorf("got %v, want error %d", err, timedOut)
	}
	must(t, tx.Commit())
	wantRows(t, db, "select * from t order by id", "1; 101; 201")
}
