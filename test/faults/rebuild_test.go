package faults

import (
	"database/sql"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

// member is a row of the table that editors write. Its id and its mail are unique.
type member struct{ team, mail, score int }

// editor is a client that has rows and values of its own, and so knows what they must be. Those are the numbers that leave its own as their remainder.
type editor struct {
	*rand.Rand
	db     *sql.DB
	table  string
	number int
	rows   map[int]member
}

const editors, valuesPerEditor = 4, 60

func (e *editor) draw() int { return e.IntN(valuesPerEditor)*editors + e.number }

// edit makes one change, and takes it into rows unless it is refused. Values pass from row to row, and rows from chunk to chunk.
func (e *editor) edit(t *testing.T) {
	id, other, is := e.draw(), e.draw(), member{e.IntN(300), e.draw(), e.IntN(100)}
	was, exists := e.rows[id]
	_, otherExists := e.rows[other]
	isFree := !slices.ContainsFunc(slices.Collect(maps.Values(e.rows)), func(m member) bool { return m.mail == is.mail })
	after := maps.Clone(e.rows)
	var statement string
	switch kind := e.IntN(6); {
	case !exists && !isFree:
		return
	case !exists:
		statement, after[id] = fmt.Sprintf("insert into @ (id, team, mail, score) values (%d, %d, 'm%d', %d)", id, is.team, is.mail, is.score), is
	case kind == 0:
		statement = fmt.Sprintf("delete from @ where mail = 'm%d'", was.mail)
		delete(after, id)
	case kind == 1 && !otherExists:
		statement, after[other] = fmt.Sprintf("update @ set id = %d where id = %d", other, id), was
		delete(after, id)
	case kind == 2 && isFree:
		statement, after[id] = fmt.Sprintf("update @ set mail = 'm%d' where id = %d", is.mail, id), member{was.team, is.mail, was.score}
	case kind == 3:
		statement, after[id] = fmt.Sprintf("update @ set team = %d where mail = 'm%d'", is.team, was.mail), member{is.team, was.mail, was.score}
	default:
		statement, after[id] = fmt.Sprintf("update @ set score = score + 1 where id = %d", id), member{was.team, was.mail, was.score + 1}
	}
	result, err := e.db.ExecContext(bounded(t), strings.ReplaceAll(statement, "@", e.table))
	if err == nil {
		e.rows = after
		if changed, _ := result.RowsAffected(); changed == 0 && after[id] != was {
			t.Errorf("%s has changed no row", statement)
		}
	} else {
		t.Errorf("%s: %v", statement, err)
	}
}

// editing is all the editors of a table at work.
type editing struct {
	editors []*editor
	edits   atomic.Int64
	stop    func()
}

func startEditing(t *testing.T, pools []*sql.DB, table string) *editing {
	all, stopped := new(editing), make(chan struct{})
	var running sync.WaitGroup
	for i := range editors {
		e := &editor{Rand: rand.New(rand.NewPCG(uint64(sample.Seed(t)), uint64(i))), db: pools[i%len(pools)], table: table, number: i, rows: map[int]member{}}
		all.editors = append(all.editors, e)
		running.Go(func() {
			for !t.Failed() {
				e.edit(t)
				all.edits.Add(1)
				select {
				case <-stopped:
					return
				case <-time.After(5 * time.Millisecond):
				}
			}
		})
	}
	all.stop = sync.OnceFunc(func() {
		close(stopped)
		running.Wait()
	})
	t.Cleanup(all.stop)
	return all
}

func (all *editing) await(t *testing.T, edits int64) {
	t.Helper()
	goal := all.edits.Load() + edits
	eventually(bounded(t), t, "edits", func() error {
		if left := goal - all.edits.Load(); left > 0 && !t.Failed() {
			return fmt.Errorf("%d are left", left)
		}
		return nil
	})
}

func (all *editing) check(t *testing.T, db *sql.DB, table string) {
	t.Helper()
	all.stop()
	rows := map[int]member{}
	for _, e := range all.editors {
		maps.Copy(rows, e.rows)
	}
	var want []string
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		want = append(want, fmt.Sprintf("%d|%d|m%d|%d", id, rows[id].team, rows[id].mail, rows[id].score))
	}
	wantRows(t, db, "select id, team, mail, score from "+table+" order by id + 0", strings.Join(want, "; "))
}

// Each ALTER is held at every step at which clients still write, until they have.
func TestEachRebuildFollowsItsWriters(t *testing.T) {
	t.Parallel()
	const (
		columns = "(id int, team int not null, mail varchar(40) not null, score int not null"
		keyed   = columns + ", primary key (id))"
		indexed = columns + ", primary key (id), unique (mail))"
		grid    = ` engine_attribute='{"grid":[{"column":"team","stride":10}]}'`
	)
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table team (id int primary key)",
		"insert into team with recursive n(i) as (select 0 union all select i + 1 from n where i < 299) select i from n")
	for i, change := range []struct{ create, alter string }{
		{keyed, "add unique (mail)"},
		{keyed, `add key (team) engine_attribute='{"global":true}'`},
		{indexed, "modify score decimal(30, 0) not null, modify mail varchar(30) collate utf8mb4_bin not null"},
		{indexed, "modify id smallint"},
		{indexed, "modify id varchar(10)"},
		{indexed, "partition by key (team) partitions 5"},
		{indexed + " partition by key (team) partitions 3", "force"},
		{indexed + " partition by key (team) partitions 7", "remove partitioning"},
		{indexed, "drop primary key, add primary key (mail), add unique (id)"},
		{indexed, "drop primary key"},
		{columns + ")", "add primary key (id)"},
		{columns + ")", "modify score bigint unsigned not null"},
		{columns + ", unique (id))", "add serial bigint auto_increment primary key"},
		{indexed, "add token char(36) not null default (uuid()), add unique (token)"},
		{indexed, "add check (score >= 0)"},
		{indexed, "add foreign key (team) references team (id)"},
		{indexed, "add twice int as (2 * score) stored, add key ((score + team))"},
		{indexed + ` engine_attribute='{"whole":true}'`, "engine_attribute=''"},
		{indexed, `engine_attribute='{"replicated":true}'`},
		{indexed + ` engine_attribute='{"replicated":true}'`, "force"},
		{indexed, grid},
		{indexed + grid, "modify score bigint unsigned not null"},
	} {
		if !sample.Takes(t, i, 3) {
			continue
		}
		t.Run(change.alter, func(t *testing.T) {
			table := fmt.Sprint("member", i)
			exec(t, pools[0], "create table "+table+" "+change.create)
			all := startEditing(t, pools, table)
			all.await(t, 30)
			point := c.Gateways[0].Arm(t, "move/logging")
			answer := launch(t, pools[0], "alter table "+table+" "+change.alter)
			point.Await(t)
			for _, step := range []string{"move/copied", "move/caught-up", "move/compared", "move/closing"} {
				all.await(t, 30)
				point = advance(t, c, point, step)
			}
			all.await(t, 30)
			point.Release(t)
			must(t, <-answer)
			all.await(t, 30)
			all.check(t, pools[1], table)
		})
	}
	verifyNodes(t, c)
	checkNoTableIsLeft(t, c)
}

func checkNoTableIsLeft(t *testing.T, c *gateways.Cluster) {
	t.Helper()
	exec(t, c.Gateways[0].Connect(t, ""), "drop database test")
	awaitNoJobs(t, c, schemaJobsKey) // the other gateway may have taken some of the tables
	for _, node := range c.Nodes {
		if left := tablesOn(t, node); left > 0 {
			t.Errorf("%s has %d tables that the catalog lacks", node.Kind, left)
		}
	}
}

// The row is there from the start, or is written once the copy has been checked and only the last changes are left.
func TestRowThatDoesNotFitFailsTheAlter(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	const addKey = "add foreign key (team) references team (id)"
	for _, step := range []string{"ddl/begun", "move/closing"} {
		for _, misfit := range []struct {
			alter, write string
			number       uint16
			names        string
		}{
			{"add unique (mail)", "update member set mail = 'A' where id = 3", 1062, "Duplicate entry 'A' for key 'member.mail'"},
			{"drop primary key, add primary key (score)", "update member set score = 10 where id = 3", 1062, "Duplicate entry '10' for key 'member.PRIMARY'"},
			{"modify score tinyint", "update member set score = 300 where id = 2", 1264, "where `id` = 2"},
			{"modify id tinyint", "insert into member values (300, 1, 'd', 40, null)", 1264, "where `id` = 300"},
			{"modify mail varchar(2)", "update member set mail = 'long' where id = 3", 1265, "where `id` = 3"},
			{"modify score int not null", "update member set score = null where id = 1", 1138, "where `id` = 1"},
			{"add check (score < 50)", "insert into member values (4, 1, 'd', 50, null)", 3819, "where `id` = 4"},
			{"partition by range (score) (partition p values less than (50))", "insert into member values (4, 1, 'd', 77, null)", 1526, "value 77"},
			{addKey, "insert into member values (4, 9, 'd', 40, null)", 1452, "where `id` = 4"},
			{addKey, "delete from team where id = 2", 1452, "where `id` = 3"},
			{"add foreign key (team) references team (code)", "update team set code = 7 where id = 2", 1452, "where `id` = 3"},
			{"add foreign key (boss) references member (id)", "delete from member where id = 1", 1452, "where `id` = 2"},
		} {
			exec(t, pools[0], "drop table if exists member, team",
				"create table team (id int primary key, code int unique)", "insert into team values (1, 1), (2, 2)",
				"create table member (id int primary key, team int, mail varchar(20), score int, boss int)",
				"insert into member values (1, 1, 'a', 10, null), (2, 1, 'b', 20, 1), (3, 2, 'c', 30, null)")
			definition := fetch(t, pools[1], "show create table member").Text()
			point := c.Gateways[0].Arm(t, step)
			answer := launch(t, pools[0], "alter table member "+misfit.alter)
			point.Await(t)
			exec(t, pools[1], misfit.write)
			rows := fetch(t, pools[1], "select * from member order by id").Text()
			point.Release(t)
			if err := <-answer; errorNumber(err) != misfit.number || !strings.Contains(err.Error(), misfit.names) {
				t.Errorf("%s at %s, %s: got %v, want error %d with %q", misfit.write, step, misfit.alter, err, misfit.number, misfit.names)
			}
			wantRows(t, pools[1], "show create table member", definition)
			wantRows(t, pools[1], "select * from member order by id", rows)
			exec(t, pools[1], "delete from team", "insert into member values (5, 9, 'a', 10, 9)")
		}
	}
	verifyNodes(t, c)
	checkNoTableIsLeft(t, c)
}

func TestAlterShowsItsProgressAndCanBeKilled(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table member (id int primary key, mail varchar(20))", "insert into member values (1, 'a'), (2, 'b'), (3, 'c')")
	definition := fetch(t, pools[1], "show create table member").Text()
	point := c.Gateways[0].Arm(t, "move/copied")
	answer := launch(t, pools[0], "alter table member add unique (mail)")
	point.Await(t)
	eventually(bounded(t), t, "the progress", func() error {
		const want = "schema|test.member|copying|3|1"
		if got := fetch(t, pools[1], "select kind, subject, step, copied_rows, rows_to_copy >= 3 from headgate.jobs").Text(); got != want {
			return fmt.Errorf("got %q, want %q", got, want)
		}
		return nil
	})
	exec(t, pools[0], "kill query "+fetch(t, pools[1], "select connection_id from headgate.jobs").Text())
	point.Release(t)
	const interrupted = 1317
	if err := <-answer; errorNumber(err) != interrupted {
		t.Errorf("got %v, want error %d", err, interrupted)
	}
	exec(t, pools[1], "insert into member values (4, 'a')")
	wantRows(t, pools[1], "show create table member", definition)
	wantRows(t, pools[1], "select count(*) from headgate.jobs", "0")
	if left := c.Etcd.Keys(t, "/headgate/v1/progress/"); len(left) > 0 {
		t.Errorf("etcd still has %v", left)
	}
	verifyNodes(t, c)
	checkNoTableIsLeft(t, c)
}

// A transaction that writes too many rows to log their keys makes the copy start again.
func TestRebuildOutlastsABigTransaction(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table member (id int primary key, mail int)", "insert into member values (-1, -1), (-2, -2)")
	point := c.Gateways[0].Arm(t, "move/closing")
	answer := launch(t, db, "alter table member modify id mediumint, add unique (mail)")
	point.Await(t)
	exec(t, db, "delete from member where id = -1",
		"insert into member with recursive n(i) as (select 0 union all select i + 1 from n where i < 224) select 225 * a.i + b.i, 225 * a.i + b.i from n a, n b")
	point.Release(t)
	must(t, <-answer)
	wantRows(t, db, "select count(*), min(id) from member", "50626|-2")
	c.CLI().Run(t, "rebalance", "verify")
}

// A table of over 100,000 rows is copied a slice at a time, while its rows pass between the slices that are done and the rest.
func TestRebuildInSlicesFollowsItsWriters(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table member (id int, team int not null, mail varchar(40) not null, score int not null, key (id), key (mail)) partition by key (team) partitions 3",
		"insert into member with recursive n(i) as (select 0 union all select i + 1 from n where i < 399) select -1 - 400 * a.i - b.i, b.i, concat(a.i, '-', b.i), 0 from n a, n b")
	all := startEditing(t, pools, "member")
	for _, change := range []string{"add primary key (mail, id)", "modify score bigint unsigned not null"} {
		point := c.Gateways[0].Arm(t, "move/sliced")
		answer := launch(t, pools[0], "alter table member "+change)
		point.Await(t)
		all.await(t, 100)
		point.Release(t)
		must(t, <-answer)
	}
	wantRows(t, pools[0], "select count(*), count(distinct id) from member where id < 0", "160000|160000")
	all.check(t, pools[0], "(select * from member where id >= 0) edited")
	c.CLI().Run(t, "rebalance", "verify")
}

func TestTransactionEndsOnceItsWritesAreLeftBehind(t *testing.T) {
	t.Parallel()
	c := route{postgres, sqlite}.startOnSource(t, 1)
	db := connect(t, c)[0]
	exec(t, db, "create table t (id int primary key, a int)", "insert into t values (1, 1), (2, 2)")
	for _, next := range []string{"select * from t", "select * from t where id = 1", "insert into t values (3, 3)"} {
		tx := openTransaction(t, db, "update t set a = 50 where id = 1", "insert into t values (3, 3)")
		point := c.Gateways[0].Arm(t, "ddl/reopened")
		answer := launch(t, db, "alter table t force")
		point.Await(t)
		wantRows(t, db, "select * from t where id = 1", "1|1") // which leaves a plan
		if err := <-launch(t, tx, next); errorNumber(err) != deadlockFound {
			t.Errorf("%s: got %v, want error %d", next, err, deadlockFound)
		}
		must(t, tx.Rollback())
		point.Release(t)
		must(t, <-answer)
	}
}
