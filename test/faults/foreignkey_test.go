package faults

import (
	"cmp"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// headStart is how long a delete has in which to miss a child whose commit is held up. It can only make a test miss a fault.
const headStart = 400 * time.Millisecond

// A shared lock on the first node, a MariaDB, is lost while the commit of its child stands at some step. The parent is then deleted.
func TestChildThatLosesItsLockIsNoOrphan(t *testing.T) {
	t.Parallel()
	dropConnections := func(t *testing.T, r rig) {
		for _, row := range fetch(t, r.Nodes[0].DB, "select trx_mysql_thread_id from information_schema.innodb_trx").Rows {
			exec(t, r.Nodes[0].DB, "kill connection "+row[0].String)
		}
	}
	cases := []struct {
		step string
		// children has the hundreds of their IDs. Only a node that is written is prepared.
		children []int
		// lose is nil where XA PREPARE does it.
		lose         func(*testing.T, rig)
		killsGateway bool
		// table is child unless it is set.
		table string
	}{
		{step: "prepared-one", children: []int{0, 100}},
		{step: "prepared", children: []int{0, 200}},
		{step: "fenced", children: []int{100}, lose: dropConnections},
		{step: "prepared", children: []int{100, 200}, lose: dropConnections},
		{step: "fenced", children: []int{0}, lose: dropConnections, table: "together"},
		{step: "decided", children: []int{100, 200}, lose: killGateway, killsGateway: true},
		{step: "prepared", children: []int{100, 200}, lose: killGateway, killsGateway: true},
	}
	for _, f := range []fault{gatewayFault, loneFault} {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			r := f.startRig(t)
			pools := connect(t, r.Cluster)
			writer, deleter := pools[0], pools[len(pools)-1]
			exec(t, writer, "create table parent (id int primary key)"+byNode,
				"create table child (id int primary key, parent int, foreign key (parent) references parent (id) on delete cascade)"+byNode,
				// A parent has all of these children on the second node, and a read of one node otherwise needs no cut.
				`create table together (id int, parent int, primary key (parent, id), foreign key (parent) references parent (id) on delete cascade)
					partition by range (parent) (partition p0 values less than (0), partition p1 values less than maxvalue)`)
			for id, c := range cases {
				if c.killsGateway && f.lone {
					continue
				}
				exec(t, writer, fmt.Sprintf("insert into parent values (%d)", id))
				statement := "insert into " + cmp.Or(c.table, "child") + " values "
				for _, hundreds := range c.children {
					statement += fmt.Sprintf("(%d, %d),", hundreds+id, id)
				}
				point := r.Gateways[0].Arm(t, "commit/"+c.step)
				inserted := launch(t, writer, statement[:len(statement)-1])
				point.Await(t)
				if c.lose != nil {
					c.lose(t, r)
				}
				deleted := launch(t, deleter, fmt.Sprintf("delete from parent where id = %d", id))
				time.Sleep(headStart)
				point.Release(t)
				if err := <-inserted; !c.killsGateway {
					must(t, err)
				}
				must(t, <-deleted)
				if c.killsGateway {
					must(t, restartGateway(r))
				}
				if left := fetch(t, deleter, "select id from child union all select id from together union all select id from parent").Text(); left != "" {
					t.Errorf("case %d has left the rows %s", id, left)
					exec(t, deleter, "delete from child", "delete from together")
				}
			}
		})
	}
}

func TestRacingClientsLeaveNoOrphan(t *testing.T) {
	t.Parallel()
	const clients, rounds = 6, 80
	r := gatewayFault.startRigOn(t, maria, postgres, sqlite)
	pools := connect(t, r.Cluster)
	exec(t, pools[0], "create table parent (id int primary key, code int unique)",
		"create table child (id int primary key, parent int, foreign key (parent) references parent (id) on delete cascade on update cascade)",
		"create table holder (id int primary key, code int unique, child int, foreign key (code) references parent (code), foreign key (child) references child (id) on delete set null)")
	const orphans = `select id from child where parent not in (select id from parent)
		union all select id from holder where code is not null and code not in (select code from parent)
		union all select id from holder where child is not null and child not in (select id from child)`

	var refusals, successes atomic.Int64
	var running sync.WaitGroup
	for client := range clients {
		running.Go(func() {
			random := rand.New(rand.NewPCG(uint64(client), 0))
			conn, err := pools[client%len(pools)].Conn(t.Context())
			if err != nil {
				t.Error(err)
				return
			}
			defer conn.Close()
			run := func(statement string) {
				switch _, err := conn.ExecContext(bounded(t), statement); {
				case err == nil:
					successes.Add(1)
				case errorNumber(err) == 1451 || errorNumber(err) == 1452:
					refusals.Add(1)
				case !slices.Contains([]uint16{1062, 1213}, errorNumber(err)):
					t.Errorf("%s: %v", statement, err)
				}
			}
			run("set transaction_isolation = " + []string{"'READ-COMMITTED'", "'REPEATABLE-READ'", "'SERIALIZABLE'"}[client%3])
			for round := 0; round < rounds && !t.Failed(); round++ {
				writes := []string{racingWrite(random)}
				if round%3 == 0 {
					writes = []string{"begin", racingWrite(random), racingWrite(random), "commit"}
				}
				for _, statement := range writes {
					run(statement)
				}
				if a, err := answers.Fetch(bounded(t), conn, orphans); err != nil || len(a.Rows) > 0 {
					t.Errorf("after %q there are the orphans %q (%v)", writes, a.Text(), err)
				}
			}
		})
	}
	running.Wait()
	if refusals.Load() < rounds/10 || successes.Load() < rounds {
		t.Errorf("too little traffic: %d successes and %d refusals", successes.Load(), refusals.Load())
	}
}

func racingWrite(random *rand.Rand) string {
	p, q, c := random.IntN(5), random.IntN(5), random.IntN(20)
	writes := []string{
		fmt.Sprintf("insert ignore into parent values (%d, %[1]d), (%d, %[2]d)", p, q),
		fmt.Sprintf("replace into parent values (%d, %[1]d)", p),
		fmt.Sprintf("delete from parent where id = %d", p),
		fmt.Sprintf("update parent set id = %d where id = %d", p, q),
		fmt.Sprintf("insert into child values (%d, %d), (%d, %d) on duplicate key update parent = values(parent)", c, p, c+20, q),
		fmt.Sprintf("insert into child values (%d, %d)", c, p),
		fmt.Sprintf("update child set parent = %d where parent = %d", p, q),
		fmt.Sprintf("replace into holder values (%d, %d, null)", p, q),
		fmt.Sprintf("replace into holder select %d, null, id from child where parent = %d limit 1", p, q),
		fmt.Sprintf("delete from holder where code = %d", p),
	}
	return writes[random.IntN(len(writes))]
}

// storeKeys gives a table foreign keys that DDL would refuse, as an earlier release may have stored them.
func storeKeys(t *testing.T, c *gateways.Cluster, db *sql.DB, table, keys string) {
	t.Helper()
	key := "/headgate/v1/catalog/tables/test/" + table
	stored := c.Etcd.Keys(t, key)[key]
	c.Etcd.Put(t, key, stored[:len(stored)-1]+`,"foreign_keys":[`+keys+`]}`)
	exec(t, db, "alter table "+table+" comment 'in step with etcd'")
}

func TestStoredKeysOfAnyShapeAreEnforced(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	db := connect(t, c)[0]
	outside := servers.SQLite(t)
	outside.Exec(t, "create table p (id integer primary key)", "insert into p values (1)")
	c.CLI().Run(t, "attach", "outside", outside.URL)
	exec(t, db, "create table p (id bigint unsigned primary key, name varchar(99))",
		"insert into p values (1, 'ann'), (2, 'bob'), (3, 'bob'), (4, 'cy')",
		"create table c (id int primary key, p tinyint, name varchar(9) collate utf8mb4_bin, gone int, far int, note text, key (p), key (name), key (gone), key (far))",
		"insert into c (id, p, name, gone, far) values (1, 1, 'ANN', null, 1), (2, -1, 'bob', null, null), (3, 2, 'eve', 5, 7)")
	key := func(name string, column int, parent, referenced, actions string) string {
		database, table, _ := strings.Cut(parent, ".")
		return fmt.Sprintf(`{"name":%q,"columns":[%d],"parent":{"database":%q,"name":%q},"parent_columns":[%q]%s}`, name, column, database, table, referenced, actions)
	}
	const cascades = `,"on_delete":"CASCADE","on_update":"CASCADE"`
	storeKeys(t, c, db, "c", strings.Join([]string{
		key("far", 5, "outside.p", "id", ""), key("gone", 4, "test.gone", "id", ""), key("name", 3, "test.p", "name", cascades), key("p", 2, "test.p", "id", cascades),
	}, ","))

	var findings []string
	for _, row := range fetch(t, db, "check table c").Rows {
		findings = append(findings, row[3].String)
	}
	if want := []string{
		"Foreign key `far` is not enforced, since its parent is attached",
		"Foreign key `far` has no parent for the row where `id` = 3 AND `far` = 7",
		"Foreign key `gone` has no parent for the row where `id` = 3 AND `gone` = 5",
		"Foreign key `name` has no parent for the row where `id` = 3 AND `name` = 'eve'",
		"Foreign key `p` has no parent for the row where `id` = 2 AND `p` = -1",
		"Corrupt",
	}; !slices.Equal(findings, want) {
		t.Errorf("CHECK TABLE finds %q, want %q", findings, want)
	}
	wantRows(t, db, "select constraint_name from information_schema.table_constraints where table_name = 'c' and enforced = 'NO'", "far")

	for _, step := range []struct {
		statement string
		refusal   uint16
	}{
		{"update c set note = 'kept'", 0},
		{"alter table c add more int", 0},
		{"insert into c (id, p, name, far) values (4, 4, 'Bob', 99)", 0},
		{"insert into c (id, p) values (5, -1)", 1452},
		{"insert into c (id, p) values (5, 9)", 1452},
		{"insert into c (id, name) values (5, 'eve')", 1452},
		{"insert into c (id, gone) values (5, 5)", 1452},
		{"update p set id = 300 where id = 1", 1451},
		{"update p set id = 100, name = 'al' where id = 1", 0},
		{"insert into p values (18446744073709551615, null)", 0},
		{"delete from p where id > 100", 0},
		{"update p set name = 'bo' where id = 3", 0},
		{"delete from p where id = 2", 0},
		{"create table d (id int, foreign key (id) references outside.p (id))", 1235},
	} {
		if _, err := db.ExecContext(bounded(t), step.statement); errorNumber(err) != step.refusal || err != nil && step.refusal == 0 {
			t.Errorf("%s: got %v, want error %d", step.statement, err, step.refusal)
		}
	}
	wantRows(t, db, "select group_concat(id, ' ', p, ' ', name order by id) from c", "1 100 al,2 -1 bo,4 4 bo")
}

func TestCheckListsTheTextThatNoActionReaches(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.SQLite(t))
	db := connect(t, c)[0]
	exec(t, db, "create table p (id int primary key)", "insert into p values (1)",
		"create table c (id int primary key, p varchar(9), key (p))", "insert into c values (1, '1'), (2, '1x')")
	storeKeys(t, c, db, "c", `{"name":"k","columns":[2],"parent":{"database":"test","name":"p"},"parent_columns":["id"],"on_delete":"CASCADE"}`)
	const findings = "test.c|check|Warning|Foreign key `k` has no parent for the row where `id` = 2 AND `p` = '1x'; test.c|check|error|Corrupt"
	wantRows(t, db, "check table c", findings)
	exec(t, db, "delete from p")
	wantRows(t, db, "check table c", findings)
}
