package faults

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// startItems starts a cluster whose table item has one row on each node.
func startItems(t *testing.T, nodes []*servers.Database) (*gateways.Cluster, []*sql.DB) {
	t.Helper()
	c := gateways.StartCluster(t, 2, nodes...)
	pools := connect(t, c)
	exec(t, pools[0], "create table item (id int primary key, v int)"+byNode, "insert into item values (0, 0), (100, 0), (200, 0)")
	for _, db := range pools {
		wantRows(t, db, "select count(*) from item", "3")
	}
	return c, pools
}

// useOneRow runs every kind of point statement on a row that does not exist, and leaves none.
func useOneRow(t *testing.T, db *sql.DB, table string, id int) {
	t.Helper()
	row := fmt.Sprintf("%s where id = %d", table, id)
	exec(t, db,
		fmt.Sprintf("insert into %s values (%d, 1)", table, id),
		fmt.Sprintf("replace into %s values (%d, 2)", table, id),
		fmt.Sprintf("insert into %s values (%d, 0) on duplicate key update v = v + 10", table, id),
		fmt.Sprintf("update %s set v = v + 100 where id = %d", table, id))
	wantRows(t, db, "select v from "+row, "112")
	exec(t, db, "delete from "+row)
	wantRows(t, db, "select v from "+row, "")
}

func TestPointStatementsMakeNoEtcdCall(t *testing.T) {
	t.Parallel()
	c, pools := startItems(t, gateways.MixedNodes(t))
	exec(t, pools[0], "create table hashed (id int primary key, v int)")
	// What the setup left behind is cleared from etcd in the background. A call
	// that the statements made would show in every round.
	eventually(bounded(t), t, "a round without a call", func() error {
		before := c.Etcd.Calls(t)
		for node := range nodeCount {
			useOneRow(t, pools[1], "item", 100*node+1)
			useOneRow(t, pools[1], "hashed", node)
		}
		if calls := c.Etcd.Calls(t) - before; calls > 0 {
			return fmt.Errorf("etcd got %d", calls)
		}
		return nil
	})
}

func TestPointStatementsTouchOneNode(t *testing.T) {
	t.Parallel()
	nodes := gateways.MixedNodes(t)
	for i, node := range nodes {
		nodes[i] = node.Isolated()
	}
	c, pools := startItems(t, nodes)
	c.Etcd.Kill()
	kinds := []servers.Kind{mysql84, postgres, sqlite}
	for node, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) {
			// A stopped plugin never answers, where a dead node's error could be swallowed.
			others := slices.Delete(slices.Clone(kinds), node, node+1)
			signalPlugins(t, c.Gateways[0], syscall.SIGSTOP, others...)
			defer signalPlugins(t, c.Gateways[0], syscall.SIGCONT, others...)
			useOneRow(t, pools[0], "item", 100*node+1)

			ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
			defer cancel()
			if a, err := answers.Ask(ctx, pools[0], "select count(*) from item"); err == nil {
				t.Errorf("a scan of every node gave %q, so the others were not cut off", a.Text())
			}
		})
	}
}

func TestWorkGoesOnWithoutEtcd(t *testing.T) {
	t.Parallel()
	c, pools := startItems(t, gateways.MixedNodes(t))
	worker := c.CLI().StartWorker(t)
	cached := fmt.Sprintf("select cached_rows > 0 from headgate.workers where id = '%s'", worker.ID)
	for _, db := range pools {
		eventually(bounded(t), t, "the worker", func() error { return db.QueryRowContext(t.Context(), cached).Scan(new(bool)) })
	}
	c.Etcd.Kill()
	const unreachable = 1429
	// These need etcd. Their failing takes longer than a gateway's lease lasts.
	if err := <-launch(t, pools[0], "create table other (id int primary key)"); errorNumber(err) == 0 {
		t.Errorf("CREATE TABLE: got %v, want an error from the gateway", err)
	}
	if err := <-launch(t, pools[0], "update item set v = 1 where id in (0, 100)"); errorNumber(err) != unreachable {
		t.Fatalf("a write to two nodes: got %v, want error %d", err, unreachable)
	}
	for _, g := range c.Gateways {
		const join = "select a.id, b.v from item a join item b on b.id = a.id + 100 order by 1"
		db := g.Connect(t, "test")
		wantRows(t, db, join, "0|0; 100|0")
		wantRows(t, connectBig(t, g), join, "0|0; 100|0")
		wantRows(t, db, cached, "1")
		for node := range nodeCount {
			useOneRow(t, db, "item", 100*node+1)
		}
	}

	must(t, c.Etcd.Restart())
	exec(t, pools[1], "update item set v = v + 10")
	wantRows(t, pools[0], "select v from item", "10; 10; 10")
}

// An etcd without a quorum keeps its connections, and lets each request time out.
func TestAccountsWorkWithoutAQuorum(t *testing.T) {
	t.Parallel()
	members := gateways.StartEtcdMembers(t, 3, "http")
	g := gateways.Start(t, gateways.Options{Nodes: []*servers.Database{servers.SQLite(t), servers.SQLite(t)}, Args: []string{"--etcd", members[0].Addr}})
	root := connect(t, &gateways.Cluster{Gateways: []*gateways.Gateway{g}})[0]
	exec(t, root, "create table item (id int primary key, v int)"+byNode, "insert into item values (0, 0), (200, 0)",
		"create user ann identified by 'pw'", "grant all on test.* to ann")
	config := g.Config("test")
	config.User, config.Passwd = "ann", "pw"
	connector, err := mysql.NewConnector(config)
	must(t, err)
	ann := sql.OpenDB(connector)
	defer ann.Close()
	ann.SetMaxIdleConns(0) // each statement logs in anew

	members[1].Kill()
	members[2].Kill()
	eventually(bounded(t), t, "a round that does not wait for etcd", func() error {
		before := members[0].Calls(t)
		useOneRow(t, ann, "item", 1)
		wantRows(t, ann, "show tables", "item")
		if calls := members[0].Calls(t) - before; calls > 0 {
			return fmt.Errorf("etcd got %d calls", calls)
		}
		return nil
	})
	// Had it been prepared, it would keep its chunks from the write that follows.
	if err := <-launch(t, ann, "update item set v = 1"); err == nil || !strings.Contains(err.Error(), "rolled back") {
		t.Errorf("a write to two nodes: got %v, want it rolled back", err)
	}
	useOneRow(t, ann, "item", 201)

	must(t, gateways.RestartEtcd(members[1:]...))
	eventually(bounded(t), t, "a write to two nodes", func() error { return <-launch(t, ann, "update item set v = 2") })
}
