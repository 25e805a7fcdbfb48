package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// forEachCLI runs a test with each way to name a cluster. The cluster has two SQLite nodes.
func forEachCLI(t *testing.T, test func(*testing.T, *gateways.Gateway, gateways.CLI)) {
	t.Parallel()
	t.Run("data-dir", func(t *testing.T) {
		gateway := gateways.Start(t, gateways.Options{})
		test(t, gateway, gateway.CLI())
	})
	t.Run("etcd", func(t *testing.T) {
		cluster := gateways.StartCluster(t, 1)
		test(t, cluster.Gateways[0], cluster.CLI())
	})
}

func wantMention(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("want a mention of %q in:\n%s", word, text)
		}
	}
}

func TestStatus(t *testing.T) {
	forEachCLI(t, func(t *testing.T, gateway *gateways.Gateway, cli gateways.CLI) {
		execAll(t, gateway.Connect(t, ""), "create database app", "create table app.t (id int primary key) partition by key(id) partitions 6")
		status := cli.Status(t)
		got := fmt.Sprint(status.Gateways, status.Nodes, status.Tables, status.Problems)
		if want := "[{" + gateway.Addr + "}] [{local-0 ready 3} {local-1 ready 3}] [{app.t hash 6 [local-0 local-1]}] []"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		wantMention(t, cli.Run(t, "status"), gateway.Addr, "local-1", "app.t")
	})
}

func TestAttachAndDetach(t *testing.T) {
	forEachCLI(t, func(t *testing.T, gateway *gateways.Gateway, cli gateways.CLI) {
		db := withNumbers(t, servers.Postgres(t).NewDatabase(t))
		wantMention(t, cli.Run(t, "attach", "shop", db.URL, "--json"), `"action": "attached"`, `"name": "shop"`)
		client := gateway.Connect(t, "")
		wantRows(t, client, "select count(*) from shop.numbers", "1000")
		wantMention(t, cli.Refusal(t, "attach", "shop", db.URL), "shop", "taken")

		restart(t, gateway)
		wantRows(t, client, "select count(*) from shop.numbers", "1000")

		cli.Run(t, "detach", "shop")
		await(t, "the database to go", func() bool { return ask(t, client, "select count(*) from shop.numbers").Err != nil })
		wantMention(t, cli.Refusal(t, "detach", "shop"), "shop")
		wantRows(t, db.DB, "select count(*) from numbers", "1000")
	})
}

func TestAddAndRemoveNodes(t *testing.T) {
	forEachCLI(t, func(t *testing.T, gateway *gateways.Gateway, cli gateways.CLI) {
		client := gateway.Connect(t, "")
		const create = "create table app.%s (id int primary key) partition by key(id) partitions %d"
		execAll(t, client, "create database app", fmt.Sprintf(create, "early", 2), "insert into app.early values (1), (2), (3)")
		for _, kind := range serverKinds {
			cli.Run(t, "node", "add", kind.Scheme(), servers.NewDatabase(t, kind).URL)
		}
		wantNodes(t, cli, "[{local-0 ready 1} {local-1 ready 1} {mysql ready 0} {postgres ready 0}]")
		wantMention(t, cli.Refusal(t, "node", "add", "mysql", servers.SQLite(t).URL), "taken")

		execAll(t, client, fmt.Sprintf(create, "late", 8), "insert into app.late select id from app.early")
		wantNodes(t, cli, "[{local-0 ready 3} {local-1 ready 3} {mysql ready 2} {postgres ready 2}]")
		wantMention(t, cli.Refusal(t, "node", "remove", "mysql"), "mysql", "2 chunks")
		wantRows(t, client, "select sum(id) from app.late", "6")

		execAll(t, client, "drop table app.late")
		cli.Run(t, "node", "remove", "mysql")
		wantNodes(t, cli, "[{local-0 ready 1} {local-1 ready 1} {postgres ready 0}]")
		wantMention(t, cli.Run(t, "node", "list"), "postgres", "ready")
		wantMention(t, cli.Refusal(t, "node", "remove", "mysql"), "no node")
		wantRows(t, client, "select sum(id) from app.early", "6")
	})
}

func wantNodes(t *testing.T, cli gateways.CLI, want string) {
	t.Helper()
	var nodes []gateways.NodeStatus
	if err := json.Unmarshal([]byte(cli.Run(t, "node", "list", "--json")), &nodes); err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(nodes); got != want {
		t.Errorf("got the nodes %s, want %s", got, want)
	}
}

func TestUnfitNodesAreRefused(t *testing.T) {
	t.Parallel()
	cli := gateways.Start(t, gateways.Options{}).CLI()
	unprepared := servers.Dedicated(t, servers.KindPostgres, "--max_prepared_transactions=0").NewDatabase(t)
	wantMention(t, cli.Refusal(t, "node", "add", "pg", unprepared.URL), "max_prepared_transactions", "raise it", "restart")
	wantMention(t, cli.Refusal(t, "node", "add", "odd", "oracle://127.0.0.1/shard"), "no plugin", "oracle")

	taken := gateways.MixedNodes(t)
	owner := gateways.Start(t, gateways.Options{Nodes: taken})
	client := owner.Connect(t, "")
	execAll(t, client, "create database app", "create table app.t (id int primary key)", "insert into app.t values (1), (2), (3)")
	for i, node := range taken {
		wantMention(t, cli.Refusal(t, "node", "add", gateways.NodeName(i), node.URL), "another cluster", "drop the tables")
	}
	wantMention(t, owner.CLI().Refusal(t, "node", "add", "twice", taken[0].URL), gateways.NodeName(0))
	wantNodes(t, cli, "[{local-0 ready 0} {local-1 ready 0}]")
	wantRows(t, client, "select sum(id) from app.t", "6")
}

func TestCommandsWithoutAClusterSaySo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	wantMention(t, gateways.CLI{"--data-dir", dir}.Refusal(t, "status"), dir, "no gateway")
	etcd := gateways.StartEtcd(t)
	etcd.Kill()
	wantMention(t, gateways.CLI{"--etcd", etcd.Addr}.Refusal(t, "node", "list"), "etcd")
}

func TestClusterKeepsPasswordsSecret(t *testing.T) {
	t.Parallel()
	const wrong = "last-years-password"
	maria, postgres := servers.MariaDB(t), servers.Postgres(t)
	cluster := gateways.StartCluster(t, 2, maria.NewDatabase(t))
	cli, node, shop := cluster.CLI(), postgres.NewDatabase(t), withNumbers(t, postgres.NewDatabase(t))
	shown := []string{
		cli.Refusal(t, "node", "add", "pg", strings.Replace(node.URL, postgres.Password, wrong, 1)),
		cli.Refusal(t, "node", "add", node.URL),
		cli.Refusal(t, "node", "add", node.URL, "pg"),
		cli.Refusal(t, "detach", shop.URL),
		cli.Run(t, "node", "add", "pg", node.URL),
		cli.Run(t, "attach", "shop", shop.URL),
		cli.Run(t, "attach", "denied", strings.Replace(shop.URL, postgres.Password, wrong, 1)),
		cli.Run(t, "status"), cli.Run(t, "status", "--json"), cli.Run(t, "node", "list"),
	}

	// The second gateway was given no URL, so it opens what etcd holds.
	client := cluster.Gateways[1].Connect(t, "")
	execAll(t, client, "create database app", "create table app.t (primary key (id)) select id from shop.numbers")
	plan := ask(t, client, "explain analyze select count(*) from app.t join shop.numbers using (id)").Text()
	wantMention(t, plan, "node 'pg'")
	shown = append(shown, plan, wantError(t, client, "select * from denied.numbers").Message)
	stored := fmt.Sprint(cluster.Etcd.Keys(t, "/"))
	wantMention(t, stored, maria.Addr, postgres.Addr)

	for _, text := range slices.Concat(shown, []string{stored, cluster.Gateways[0].Log(), cluster.Gateways[1].Log()}) {
		for _, password := range []string{maria.Password, postgres.Password, wrong, cluster.Gateways[0].Password} {
			if strings.Contains(text, password) {
				t.Errorf("the password %s shows in:\n%s", password, text)
			}
		}
	}
}
