// Command alter measures what constraints cost a write, and alters a big table while clients write to it.
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/test/servers"
)

var (
	nodeKind = flag.String("nodes", string(servers.KindMySQL), "`kind` of the two nodes: mysql, mariadb, postgres or sqlite")
	rows     = flag.Int("rows", 1_000_000, "`number` of rows in the table that is altered; 0 to alter none")
	writes   = flag.Int("writes", 1000, "`number` of writes of each kind whose cost is measured; 0 for none")
	clients  = flag.Int("clients", 4, "`number` of clients that write during an ALTER")
	rate     = flag.Int("rate", 200, "most `writes` in a second, of all those clients together")
)

func main() {
	flag.Parse()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "alter:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	if *clients < 1 || *rate < 1 || *rows != 0 && *rows < *clients {
		return errors.New("-clients and -rate must be positive, and -rows 0 or at least -clients")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "headgate-alter-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := os.Chmod(dir, 0o755); err != nil { //nolint:gosec // PostgreSQL runs as another user
		return err
	}
	g, err := systems.Empty(ctx, dir, servers.Kind(*nodeKind))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, g.Close()) }()
	g.DB.SetMaxIdleConns(*clients + 1)
	if err := execute(ctx, g.DB, "create table team (id int primary key)"); err != nil {
		return err
	}
	if err := insertRows(ctx, g.DB, "team", teams, func(i int) string { return fmt.Sprint(i) }); err != nil {
		return err
	}
	if *writes > 0 {
		if err := measureCosts(ctx, g.DB); err != nil {
			return err
		}
	}
	if *rows == 0 {
		return nil
	}
	return measureAlters(ctx, g)
}

const (
	teams = 1000
	// columns are those of every table of members.
	columns = "id bigint not null primary key, team int not null, mail varchar(60) not null, stamp int not null, note varchar(100) not null"
)

// member returns the values of a row.
func member(id int) string {
	return fmt.Sprintf("%d, %d, '%s', 0, 'a line of text, as most rows have one'", id, id%teams, mailOf(id))
}

func mailOf(id int) string { return fmt.Sprintf("member%d@example.com", id) }

func execute(ctx context.Context, db *sql.DB, statement string) error {
	if _, err := db.ExecContext(ctx, statement); err != nil {
		return fmt.Errorf("%.100s: %w", statement, err)
	}
	return nil
}

const batchRows = 5000

// insertRows adds the rows that are numbered from 0 up to count.
func insertRows(ctx context.Context, db *sql.DB, table string, count int, row func(int) string) error {
	for first := 0; first < count; first += batchRows {
		var values []string
		for i := first; i < min(first+batchRows, count); i++ {
			values = append(values, row(i))
		}
		if err := execute(ctx, db, "insert into "+table+" values ("+strings.Join(values, "), (")+")"); err != nil {
			return err
		}
	}
	return nil
}
