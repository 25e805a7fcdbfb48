package systems

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/test/servers"
)

// memoryMB holds all of TPC-H's scale factor 1 on either kind of server.
const memoryMB = 2048

// settings are the same for a peer's servers and for Headgate's nodes.
var settings = map[servers.Kind][]string{
	servers.KindMariaDB: {
		"--join-buffer-size=256M", "--join-buffer-space-limit=1G", "--tmp-table-size=256M", "--max-heap-table-size=256M",
		"--skip-innodb-buffer-pool-dump-at-shutdown",
	},
	servers.KindPostgres: {"--work_mem=256MB", "--random_page_cost=1.1", "--jit=off", "--max_wal_size=8GB"},
}

// Durable takes back what a test's server gives up for speed. MySQL's default has a binary log, synced at each commit.
var Durable = map[servers.Kind][]string{
	servers.KindMariaDB: {
		"--skip-debug-no-sync", "--innodb-flush-method=O_DIRECT", "--innodb-flush-log-at-trx-commit=1",
		"--innodb-doublewrite=1", "--innodb-use-native-aio=1",
	},
	servers.KindMySQL: {
		"--log-bin=binlog", "--innodb-flush-method=O_DIRECT", "--innodb-flush-log-at-trx-commit=1",
		"--innodb-doublewrite=on", "--innodb-use-native-aio=on",
	},
	servers.KindPostgres: {"--fsync=on"},
}

// node is a server and its one database.
type node struct {
	server *servers.Server
	*servers.Database
}

// startNodes starts servers in folders under dir, with some flags beyond the usual settings.
func startNodes(s *System, kind servers.Kind, dir string, fresh bool, count int, flags ...string) (nodes []node, err error) {
	flags = slices.Concat(settings[kind], flags)
	for i := range count {
		var n node
		if n.server, err = servers.Launch(servers.Options{Kind: kind, Dir: filepath.Join(dir, fmt.Sprint(i)), MemoryMB: memoryMB, Flags: flags}); err != nil {
			return nil, err
		}
		s.onClose(n.server.Close)
		open := n.server.OpenDatabase
		if fresh {
			open = n.server.CreateDatabase
		}
		if n.Database, err = open(Database); err != nil {
			return nil, err
		}
		s.onClose(n.DB.Close)
		nodes = append(nodes, n)
	}
	return nodes, nil
}

// serveFrom makes the first of some servers the one that clients talk to.
func (s *System) serveFrom(nodes []node) {
	head := nodes[0]
	s.DB, s.URL, s.Addr, s.User, s.Password = head.DB, head.URL, head.server.Addr, servers.User, head.server.Password
	s.standard = head.Kind == servers.KindPostgres
	if !s.standard {
		for _, n := range nodes {
			s.stubborn = append(s.stubborn, n.server)
		}
	}
}

// Plain starts one server that has all the tables.
func (h Home) Plain(ctx context.Context, kind servers.Kind) (*System, error) {
	s := &System{Client: Client{Name: map[servers.Kind]string{servers.KindMariaDB: "MariaDB", servers.KindPostgres: "PostgreSQL"}[kind]}}
	var nodes []node
	return s, h.launch(s, recipe{
		folder: "plain-" + string(kind),
		start: func(dir string, fresh bool) (err error) {
			if nodes, err = startNodes(s, kind, dir, fresh, 1); err == nil {
				s.serveFrom(nodes)
			}
			return err
		},
		load: func(rows string) error { return LoadPlain(ctx, nodes[0].Database, h.Tables, rows) },
	})
}

// LoadPlain creates tables in a database, and fills them from the files in a folder.
func LoadPlain(ctx context.Context, db *servers.Database, tables []dataset.Table, rows string) error {
	var loading errgroup.Group
	for _, t := range tables {
		loading.Go(func() error { return loadTable(ctx, db, t, rows, []int{0, 1}[:t.Shards()]...) })
	}
	return loading.Wait()
}

func loadTable(ctx context.Context, db *servers.Database, t dataset.Table, rows string, shards ...int) error {
	load := `load data infile '%[2]s' into table %[1]s fields terminated by ',' enclosed by '"' ignore 1 lines`
	switch db.Kind {
	case servers.KindMariaDB: // fills an empty table in bulk if both checks are off
		load = "set statement unique_checks = 0, foreign_key_checks = 0 for " + load
	case servers.KindPostgres:
		load = "copy %s from '%s' (format csv, header, null '" + dataset.Null + "')"
	}
	statements := []string{t.Create()}
	for _, shard := range shards {
		statements = append(statements, fmt.Sprintf(load, t.Name, t.File(rows, shard)))
	}
	return execute(ctx, db.DB, append(statements, analyze(db.Kind, t.Name)...)...)
}

// analyze gathers a table's statistics, and leaves the server no work that would run beside a measurement.
func analyze(kind servers.Kind, table string) []string {
	switch kind {
	case servers.KindPostgres:
		return []string{"vacuum (freeze, analyze) " + table}
	case servers.KindMariaDB:
		return []string{"analyze table " + table, "set global innodb_max_purge_lag_wait = 0"}
	default:
		return []string{"analyze table " + table}
	}
}
