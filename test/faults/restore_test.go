package faults

import (
	"database/sql"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// notReconciled is ER_OPTION_PREVENTS_STATEMENT.
const notReconciled = 1290

func backUp(t *testing.T, c *gateways.Cluster) (file string) {
	t.Helper()
	file = filepath.Join(t.TempDir(), "backup")
	shellOf(c.Etcd).run(t, "backup-catalog", file)
	return file
}

// loseEtcd kills the gateways, and loads a backup into a new etcd.
func loseEtcd(t *testing.T, c *gateways.Cluster, backup string) {
	t.Helper()
	for _, g := range c.Gateways {
		g.Kill()
	}
	c.Etcd.Kill()
	c.Etcd = gateways.StartEtcd(t)
	shellOf(c.Etcd).run(t, "restore-catalog", backup)
}

// replaceGateway returns a pool of a new gateway, which is the cluster's only one.
func replaceGateway(t *testing.T, c *gateways.Cluster, flags ...string) *sql.DB {
	t.Helper()
	c.Gateways = []*gateways.Gateway{gateways.Start(t, gateways.Options{Args: append(flags, c.CLI()...), Password: c.Gateways[0].Password})}
	return c.Gateways[0].Connect(t, "test")
}

// awaitReconciled returns when the moves that it left are settled too.
func awaitReconciled(t *testing.T, c *gateways.Cluster) {
	t.Helper()
	eventually(bounded(t), t, "the reconciling", func() error {
		for key, value := range c.Etcd.Keys(t, "/headgate/v1/catalog/") {
			if strings.HasSuffix(key, "/restore") || strings.Contains(key, "/moves/") {
				return fmt.Errorf("%s is %s", key, value)
			}
		}
		return nil
	})
}

// awaitDoubt returns when the gateway refuses a query, and says that it waits for something.
func awaitDoubt(t *testing.T, db *sql.DB, query, reason string) {
	t.Helper()
	eventually(bounded(t), t, reason, func() error {
		err := <-launch(t, db, query)
		if errorNumber(err) != notReconciled {
			t.Fatalf("%s: got %v, want error %d", query, err, notReconciled)
		}
		if strings.Contains(err.Error(), reason) {
			return nil
		}
		return err
	})
}

const replicated = ` engine_attribute='{"replicated":true}'`

func TestCatalogFromBeforeAMove(t *testing.T) {
	t.Parallel()
	nodes := gateways.MixedNodes(t)
	c := gateways.StartCluster(t, 1, nodes[:2]...)
	db := connect(t, c)[0]
	const insert = "insert into numbered (v) values (1), (1), (1)"
	exec(t, db, "create table numbered (id bigint unsigned auto_increment primary key, v int)", insert,
		"create table keyless (v int)", "insert into keyless values (1)",
		"create table everywhere (id int primary key)"+replicated, "insert into everywhere values (1)",
		"create view quoted as select '\\\\ \" ü\n' as s")
	backup := backUp(t, c)
	shellOf(c.Etcd).wantRefusal(t, "stop every gateway", "restore-catalog", "--replace", backup)

	c.CLI().Run(t, "node", "add", "n2", nodes[2].URL)
	c.CLI().Run(t, "rebalance", "run")
	c.CLI().Run(t, "node", "drain", "n0")
	c.CLI().Run(t, "node", "remove", "n0")
	// A new start takes new blocks of the sequences.
	c.Gateways[0].Kill()
	must(t, c.Gateways[0].Restart())
	exec(t, db, insert, "insert into numbered values (9223372036854775900, 1)", "insert into keyless values (2)", "insert into everywhere values (2)")

	loseEtcd(t, c, backup)
	whole, err := os.ReadFile(backup)
	must(t, err)
	_, headless, _ := strings.Cut(string(whole), "\n")
	shellOf(c.Etcd).wantRefusal(t, "not a whole backup", "restore-catalog", "--replace", writeFile(t, []byte(headless)))
	shellOf(c.Etcd).wantRefusal(t, "--replace", "restore-catalog", backup)
	db = replaceGateway(t, c)
	awaitDoubt(t, db, "select * from everywhere", "add the nodes")
	awaitDoubt(t, db, "create table early (id int primary key)", "add the nodes")
	c.CLI().Run(t, "node", "remove", "n0")
	c.CLI().Run(t, "node", "add", "n2", nodes[2].URL)
	awaitReconciled(t, c)

	exec(t, db, "replace into numbered (v) values (1)", "insert into keyless values (3)", "insert into everywhere values (3)")
	wantRows(t, db, "select count(*), max(id) from numbered", "8|9223372036854775901")
	wantRows(t, db, "select v from keyless order by v", "1; 2; 3")
	wantRows(t, db, "select id from everywhere order by id", "1; 2; 3")
	wantRows(t, db, "select hex(s) from quoted", "5C202220C3BC0A")
	c.Nodes = nodes[1:]
	c.CLI().Run(t, "node", "drain", "n1")
	verifyNodes(t, c)
}

// The backup has the journal of a move, and the map from before its switch. Settling it would empty the target.
func TestCatalogFromTheMiddleOfAMove(t *testing.T) {
	t.Parallel()
	for step, r := range map[string]route{"move/copied": ring[0], "move/complete": ring[1], "move/reopened": ring[2], "move/cleaned": {sqlite, sqlite}} {
		t.Run("lost at "+step, func(t *testing.T) {
			t.Parallel()
			c := r.startOnSource(t, 1)
			db := connect(t, c)[0]
			exec(t, db, "create table moving (id int primary key) partition by key (id) partitions 4", "insert into moving "+upTo(20))
			addTarget(t, c)
			point := drainUntil(t, c, "move/logging")
			backup := backUp(t, c)
			exec(t, db, "insert into moving values (21)")
			advance(t, c, point, step)
			if step != "move/complete" {
				exec(t, db, "update moving set id = 22 where id = 21")
			}

			loseEtcd(t, c, backup)
			if step == "move/cleaned" { // as if from a snapshot of etcd, which the operator forgets to mark
				shellOf(c.Etcd).run(t, "etcdctl", "del", "/headgate/v1/catalog/restore")
			}
			db = replaceGateway(t, c)
			awaitReconciled(t, c)
			wantRows(t, db, "select count(*), max(id) from moving", map[bool]string{true: "21|21", false: "21|22"}[step == "move/complete"])
			verifyNodes(t, c)
		})
	}
}

func TestCatalogFromBeforeDDL(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.SQLite(t), servers.SQLite(t))
	db := connect(t, c)[0]
	for _, name := range []string{"kept", "altered", "rewritten", "altering"} {
		exec(t, db, "create table "+name+" (id int primary key)"+byNode, "insert into "+name+" values (1), (200)")
	}
	point := c.Gateways[0].Arm(t, "ddl/created")
	altering := launch(t, db, "alter table altering add v int default 7")
	point.Await(t)
	backup := backUp(t, c)
	point.Release(t)
	must(t, <-altering)
	exec(t, db, "alter table altered modify id bigint", "alter table rewritten add v int, force", "insert into altering values (2, 8)",
		"create table unknown (id int primary key)"+byNode, "insert into unknown values (1), (200)")
	tables := tablesOn(t, c.Nodes[0])

	loseEtcd(t, c, backup)
	shellOf(c.Etcd).run(t, "etcdctl", "del", "/headgate/v1/catalog/restore")
	db = replaceGateway(t, c, "--restored")
	awaitReconciled(t, c)
	wantRows(t, db, "select id, v from altering order by id", "1|7; 2|8; 200|7")
	wantRows(t, db, "select count(*) from kept", "2")
	for table, reason := range map[string]string{"altered": "altered after the backup", "rewritten": "rewritten into another"} {
		if err := <-launch(t, db, "select * from "+table); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("reading %s: got %v, want an error with %q", table, err, reason)
		}
	}
	strays := c.Etcd.Keys(t, "/headgate/v1/catalog/strays/")
	if problems := c.CLI().Status(t).Problems; len(strays) != 2 || len(problems) != 4 {
		t.Errorf("got the strays %v and the problems %q, want two strays and two tables", strays, problems)
	}

	// New tables would meet the IDs of the strays, and undoing them would drop those.
	for i := range 6 {
		exec(t, db, fmt.Sprintf("create table new%d (id int primary key)%s", i, byNode), fmt.Sprint("drop table new", i))
	}
	if now := tablesOn(t, c.Nodes[0]); now != tables {
		t.Errorf("n0 has %d tables, and had %d", now, tables)
	}
	for key := range strays {
		wantRows(t, c.Nodes[0].DB, "select count(*) from hg_t"+filepath.Base(key), "1")
	}
}

func TestRestoredCatalogLeavesDoubtsToTheOperator(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.NewDatabase(t, postgres), servers.NewDatabase(t, postgres), servers.SQLite(t))
	db := connect(t, c)[0]
	exec(t, db, "create table everywhere (id int primary key)"+replicated)
	backup := backUp(t, c)
	// It keeps its replica, with open control rows.
	c.CLI().Run(t, "node", "remove", "n2")
	point := c.Gateways[0].Arm(t, "commit/decided")
	launch(t, db, "insert into everywhere values (1)")
	point.Await(t)
	decisions := c.Etcd.Keys(t, "/headgate/v1/decisions/")
	key := slices.Collect(maps.Keys(decisions))[0]

	loseEtcd(t, c, backup)
	prepared, err := preparedOn(bounded(t), c.Nodes[0])
	must(t, err)
	c.Nodes[0].Exec(t, "commit prepared '"+prepared[0]+"'")
	db = replaceGateway(t, c)
	awaitDoubt(t, db, "select * from everywhere", "the transaction "+filepath.Base(key)+" is prepared on node 'n1'")
	c.Etcd.Put(t, key, decisions[key])
	awaitDoubt(t, db, "select * from everywhere", "on n0, n1 differs from that on n2")
	c.CLI().Run(t, "node", "remove", "n2")
	awaitReconciled(t, c)
	wantRows(t, db, "select id from everywhere", "1")
	verifyNodes(t, c)
}
