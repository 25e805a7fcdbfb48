package demo

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/headgate-db/headgate/gateway"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/internal/status"
)

const (
	shardedTable = "store.orders"
	createTable  = `CREATE TABLE store.orders (id BIGINT AUTO_INCREMENT PRIMARY KEY,
  customer_id INT, product_id INT, quantity INT, placed DATE)`
	fillTable   = "INSERT INTO store.orders SELECT * FROM shop.orders"
	countOrders = "SELECT COUNT(*) AS orders, COUNT(DISTINCT id) AS ids FROM store.orders"
	// rowsPerSecond makes the rebalance last long enough to be watched.
	rowsPerSecond = orderCount / 4
)

// sharding is the second half of the tour. It administers the cluster as the CLI does, through etcd.
type sharding struct {
	db      *sql.DB
	catalog *catalog.Catalog
	dataDir string
	out     io.Writer
}

// showSharding shards a table, adds a node and rebalances under writes. It
// leaves alone a data folder in which it has done so before.
func showSharding(ctx context.Context, db *sql.DB, cfg gateway.Config, out io.Writer) error {
	connection, err := etcd.DialFolder(cfg.DataDir)
	if err != nil {
		return err
	}
	defer connection.Close()
	cat, err := catalog.Open(ctx, catalog.Config{Etcd: connection.Client, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	defer cat.Close()
	if cat.Snapshot().Databases["store"] != nil {
		fmt.Fprint(out, "The database store is left from an earlier run, so the tour of sharding is left out.\n\n")
		return nil
	}
	s := sharding{db: db, catalog: cat, dataDir: cfg.DataDir, out: out}
	rows, err := s.shard(ctx)
	if err == nil {
		err = s.addNode(ctx)
	}
	if err == nil {
		err = s.rebalance(ctx, rows)
	}
	return err
}

func (s sharding) shard(ctx context.Context) (rows int64, err error) {
	fmt.Fprintf(s.out, "A table that is created through Headgate is sharded over its nodes, here two SQLite files.\n\n")
	for _, statement := range []string{"CREATE DATABASE store", createTable, fillTable} {
		fmt.Fprintln(s.out, prompt(statement))
		result, err := s.db.ExecContext(ctx, statement)
		if err == nil {
			rows, err = result.RowsAffected()
		}
		if err != nil {
			return 0, err
		}
	}
	fmt.Fprintf(s.out, "Query OK, %d rows affected\n\n", rows)
	return rows, nil
}

func (s sharding) addNode(ctx context.Context) error {
	name := fmt.Sprint("local-", len(s.catalog.Snapshot().Nodes))
	fmt.Fprintf(s.out, "Add a node, and see what should move.\n\n$ headgate node add %s sqlite:%[1]s.sqlite\n$ headgate rebalance plan\n", name)
	if err := s.catalog.AddNode(ctx, name, "sqlite:"+filepath.Join(s.dataDir, "nodes", name+".sqlite"), catalog.Refuse); err != nil {
		return err
	}
	if err := s.catalog.AwaitNode(ctx, name); err != nil {
		return err
	}
	answer, err := s.ask(ctx, catalog.Rebalance{Action: catalog.ActionPlan}, io.Discard)
	if err != nil {
		return err
	}
	plan, err := s.catalog.Plan(ctx, answer.ID)
	if err != nil {
		return err
	}
	return status.Plan{Plan: plan}.Print(s.out)
}

func (s sharding) rebalance(ctx context.Context, rows int64) error {
	fmt.Fprintf(s.out, "\nMove it while a client inserts orders as fast as it can.\n\n$ headgate rebalance run --max-rate %drows\n", rowsPerSecond)
	stop := startWriter(ctx, s.db)
	run, err := s.ask(ctx, catalog.Rebalance{Action: catalog.ActionRun, MaxRowsPerSecond: rowsPerSecond}, s.out)
	written := stop()
	if err := errors.Join(err, written.err); err != nil {
		return err
	}
	if err := run.Print(s.out); err != nil {
		return err
	}
	fmt.Fprintf(s.out, "\nThe client inserted %s rows without an error, and the slowest took %v. There should be %s.\n\n%s\n",
		humanize.Comma(written.rows), written.slowest.Round(time.Millisecond), humanize.Comma(rows+written.rows), prompt(countOrders))
	counts, err := fetch(ctx, s.db, countOrders)
	if err != nil {
		return err
	}
	fmt.Fprintf(s.out, "%s\n$ headgate rebalance verify\n", counts.framed())
	audit, err := s.ask(ctx, catalog.Rebalance{Action: catalog.ActionVerify}, io.Discard)
	if err != nil {
		return err
	}
	findings := status.VerificationOf(audit.Report)
	err = errors.Join(findings.Print(s.out), findings.Err())
	fmt.Fprintln(s.out)
	return err
}

func (s sharding) ask(ctx context.Context, request catalog.Rebalance, progress io.Writer) (status.Rebalance, error) {
	request.Table = shardedTable
	return status.Ask(ctx, s.catalog, request, progress)
}

// writes is what a client got done.
type writes struct {
	rows    int64
	slowest time.Duration
	err     error
}

// startWriter inserts orders one by one until stop is called.
func startWriter(ctx context.Context, db *sql.DB) (stop func() writes) {
	// A statement is never interrupted by stop, so that its outcome is known.
	stopping, cancel := context.WithCancel(ctx)
	done := make(chan writes)
	go func() {
		var w writes
		for ; stopping.Err() == nil && w.err == nil; w.rows++ {
			start := time.Now()
			_, w.err = db.ExecContext(ctx, fmt.Sprintf("INSERT INTO store.orders VALUES (NULL, %d, 1, 1, '2026-01-01')", 1+w.rows%customerCount))
			w.slowest = max(w.slowest, time.Since(start))
		}
		done <- w
	}()
	return func() writes {
		cancel()
		return <-done
	}
}
