package faults

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// physicalTables returns the names of those on a node of the MySQL family, oldest first.
func physicalTables(t *testing.T, node *servers.Database) []string {
	t.Helper()
	const query = "select table_name from information_schema.tables where table_schema = database() and table_name like 'hg_t%' order by length(table_name), table_name"
	return strings.Split(fetch(t, node.DB, query).Text(), "; ")
}

// With two of four nodes down, every row can be had whose entry and self are on the other two.
func TestLookupByGlobalIndexVisitsTwoNodes(t *testing.T) {
	t.Parallel()
	server := servers.Dedicated(t, maria)
	down := []*servers.Database{server.NewDatabase(t), server.NewDatabase(t)}
	c := gateways.StartCluster(t, 1, down[0], servers.NewDatabase(t, postgres), down[1], servers.NewDatabase(t, sqlite))
	db := connect(t, c)[0]
	exec(t, db, `create table t (id int, owner int, mail int, tag int, n int, primary key (id), unique (mail), key (tag) engine_attribute='{"global":true}') partition by key (owner)`,
		"insert into t with recursive n(i) as (select 1 union all select i + 1 from n where i < 100) select i, i, i, i, 0 from n")
	// A row has the same number in each indexed column, and so its three entries are in one chunk. The row itself is elsewhere.
	exec(t, db, "update t set owner = 101 - owner")
	lost := map[string]bool{}
	for _, node := range down {
		node.DB.SetMaxIdleConns(0)
		tables := physicalTables(t, node)
		for _, query := range []string{"select c1 from " + tables[0], "select c1 from " + tables[1]} {
			for id := range strings.SplitSeq(fetch(t, node.DB, query).Text(), "; ") {
				lost[id] = true
			}
		}
	}
	server.Kill()
	t.Cleanup(func() { must(t, server.Start()) })
	tried := 0
	for i := 1; i <= 100; i++ {
		id := fmt.Sprint(i)
		if lost[id] {
			continue
		}
		tried++
		for _, column := range []string{"id", "mail", "tag"} {
			wantRows(t, db, "select owner from t where "+column+" = "+id, fmt.Sprint(101-i))
			wantRows(t, db, "select count(*) from t where n < 0 and "+column+" = "+id, "0")
		}
		exec(t, db, "update t set n = n + 1 where mail = "+id, "update t set n = n + 1 where id = "+id)
		wantRows(t, db, "select n from t where mail = "+id+" for update", "2")
		exec(t, db, "delete from t where mail = "+id)
		wantRows(t, db, "select n from t where mail = "+id, "")
		wantRows(t, db, "select n from t where mail = "+id+" for update", "")
	}
	if tried < 10 {
		t.Errorf("only %d rows were on the nodes that are up", tried)
	}
}

func TestVerifyFindsBrokenConstraints(t *testing.T) {
	t.Parallel()
	c := route{maria, sqlite}.startOnSource(t, 1)
	db, node := connect(t, c)[0], c.Nodes[0]
	for damage, want := range map[string][]string{
		"delete from ENTRIES where c2 = 10":           {"1 rows have no entry in index mail"},
		"delete from ROWS where c1 = 3":               {"1 entries have no row in index mail"},
		"update ROWS set c2 = 10 where c1 = 2":        {"1 rows are duplicates in index mail", "1 entries have no row in index mail"},
		"update ENTRIES set c1 = 3 where c2 = 10":     {"1 rows have no entry in index mail", "1 entries have no row in index mail"},
		"update ROWS set c3 = 9 where c3 is not null": {"2 rows have no parent in foreign key boss"},
	} {
		exec(t, db, "drop table if exists t", "create table t (id int primary key, mail int unique, boss int, constraint boss foreign key (boss) references t (id))",
			"insert into t values (1, 10, null), (2, 20, 1), (3, 30, 1), (4, null, null)")
		c.CLI().Run(t, "rebalance", "verify")
		tables := physicalTables(t, node)
		exec(t, node.DB, strings.NewReplacer("ROWS", tables[0], "ENTRIES", tables[1]).Replace(damage))
		out, err := c.CLI().Output(bounded(t), "rebalance", "verify")
		if err == nil || slices.ContainsFunc(want, func(problem string) bool { return !strings.Contains(out+err.Error(), "test.t: "+problem) }) {
			t.Errorf("%s: got %s%v, want %q", damage, out, err, want)
		}
	}
}

func TestRechunkingKeepsGlobalIndexes(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], "create table member (id int primary key, team int not null, mail varchar(40) not null unique, score int not null) partition by key (team)")
	all := startEditing(t, pools, "member")
	// The first takes the index of the primary key along, which is in the table's group.
	for _, part := range []string{"test.member", "test.member (mail)"} {
		all.await(t, 100)
		c.CLI().Run(t, "rebalance", "run", part, "--chunks", "6")
	}
	all.await(t, 50)
	all.check(t, pools[1], "member")
	wantRows(t, pools[0], "select count(*) from headgate.chunks", "6")
	verifyNodes(t, c)
	checkNoTableIsLeft(t, c)
}

// Releases that had no global indexes kept such a table on one node, with no clause to say so.
func TestTableThatWasLeftWholeIsSpread(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], `create table member (id int primary key, team int not null, mail varchar(40) not null unique, score int not null) engine_attribute='{"whole":true}'`)
	const key, nodes = "/headgate/v1/catalog/tables/test/member", "select count(distinct node) from headgate.chunks"
	before, after, found := strings.Cut(c.Etcd.Keys(t, key)[key], `"partitioning":"{\"whole\":true}",`)
	if !found {
		t.Fatalf("the definition has no such clause: %s", before)
	}
	c.Etcd.Put(t, key, before+after)
	all := startEditing(t, pools, "member")
	all.await(t, 50)
	exec(t, pools[0], "alter table member add key (team)")
	wantRows(t, pools[1], nodes, "1")
	exec(t, pools[0], "alter table member engine_attribute = ''")
	wantRows(t, pools[1], nodes, "3")
	all.await(t, 50)
	all.check(t, pools[1], "member")
	verifyNodes(t, c)
}
