package systems

import (
	"context"
	"fmt"
	"net"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/test/servers"
)

// sharding is how a peer's head server reaches two shards. The head keeps the small tables itself.
type sharding struct {
	name, folder string
	kind         servers.Kind
	// install runs once, and tune at each start.
	install, tune []string
	// link runs at each start too, since a shard's port changes.
	link func(name, host, port, password string) []string
	// declare shows the head a table of the shards, which are named s0 and s1.
	declare func(dataset.Table) []string
}

var postgresFDW = sharding{
	name: "postgres_fdw", folder: "fdw", kind: servers.KindPostgres,
	install: []string{
		"create extension postgres_fdw",
		"alter system set enable_partitionwise_join = on", "alter system set enable_partitionwise_aggregate = on", "select pg_reload_conf()",
	},
	link: func(name, host, port, password string) []string {
		return []string{
			fmt.Sprintf("create server if not exists %s foreign data wrapper postgres_fdw options (host '%s', port '%s', dbname '%s', "+
				"async_capable 'true', use_remote_estimate 'true', fetch_size '10000')", name, host, port, Database),
			fmt.Sprintf("alter server %s options (set port '%s')", name, port),
			fmt.Sprintf("create user mapping if not exists for current_user server %s options (user '%s', password '%s')", name, servers.User, password),
		}
	},
	declare: func(t dataset.Table) []string {
		const partition = "create foreign table %[1]s_%[2]d partition of %[1]s for values from (%[3]v) to (%[4]v) server s%[2]d options (table_name '%[1]s')"
		return []string{
			fmt.Sprintf("create table %s (%s) partition by range (%s)", t.Name, t.Definitions(), t.Columns[0].Name),
			fmt.Sprintf(partition, t.Name, 0, "minvalue", t.Split),
			fmt.Sprintf(partition, t.Name, 1, t.Split, "maxvalue"),
			"analyze " + t.Name,
		}
	},
}

var spider = sharding{
	name: "Spider", folder: "spider", kind: servers.KindMariaDB,
	install: []string{"install soname 'ha_spider'"},
	// Joins send their keys in batches, not one by one.
	tune: []string{"set global join_cache_level = 6, global optimizer_switch = 'mrr=on,mrr_sort_keys=on,engine_condition_pushdown=on'"},
	link: func(name, host, port, password string) []string {
		return []string{fmt.Sprintf("create or replace server %s foreign data wrapper mysql options (host '%s', port %s, database '%s', user '%s', password '%s')",
			name, host, port, Database, servers.User, password)}
	},
	declare: func(t dataset.Table) []string {
		return []string{fmt.Sprintf(`%s engine = spider comment 'wrapper "mysql", table "%s"' partition by range (%s) `+
			`(partition p0 values less than (%d) comment 'srv "s0"', partition p1 values less than maxvalue comment 'srv "s1"')`,
			t.Create(), t.Name, t.Columns[0].Name, t.Split), "analyze table " + t.Name}
	},
}

// PostgresFDW starts a PostgreSQL whose large tables are partitions on two others.
func (h Home) PostgresFDW(ctx context.Context) (*System, error) { return h.sharded(ctx, postgresFDW) }

// Spider starts a MariaDB whose large tables are partitions on two others.
func (h Home) Spider(ctx context.Context) (*System, error) { return h.sharded(ctx, spider) }

func (h Home) sharded(ctx context.Context, peer sharding) (*System, error) {
	s := &System{Client: Client{Name: peer.name}}
	var nodes []node
	return s, h.launch(s, recipe{
		folder: peer.folder,
		start: func(dir string, fresh bool) (err error) {
			if nodes, err = startNodes(s, peer.kind, dir, fresh, 3); err != nil {
				return err
			}
			s.serveFrom(nodes)
			return peer.connect(ctx, nodes[0], nodes[1:], fresh)
		},
		load: func(rows string) error {
			for _, t := range h.Tables {
				if err := peer.load(ctx, nodes[0], nodes[1:], t, rows); err != nil {
					return err
				}
			}
			return nil
		},
	})
}

func (peer sharding) connect(ctx context.Context, head node, shards []node, fresh bool) error {
	// The settings reach only later sessions, so they go through another pool than the clients'.
	setup, err := head.server.OpenDatabase(Database)
	if err != nil {
		return err
	}
	defer setup.DB.Close()
	var statements []string
	if fresh {
		statements = append(statements, peer.install...)
	}
	for i, shard := range shards {
		host, port, err := net.SplitHostPort(shard.server.Addr)
		if err != nil {
			return err
		}
		statements = append(statements, peer.link(fmt.Sprint("s", i), host, port, shard.server.Password)...)
	}
	return execute(ctx, setup.DB, append(statements, peer.tune...)...)
}

func (peer sharding) load(ctx context.Context, head node, shards []node, t dataset.Table, rows string) error {
	if t.Shards() == 1 {
		return loadTable(ctx, head.Database, t, rows, 0)
	}
	var loading errgroup.Group
	for i, shard := range shards {
		loading.Go(func() error { return loadTable(ctx, shard.Database, t, rows, i) })
	}
	if err := loading.Wait(); err != nil {
		return err
	}
	return execute(ctx, head.DB, peer.declare(t)...)
}
