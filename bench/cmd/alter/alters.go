package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/go-sql-driver/mysql"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
)

// changes are made one after another.
var changes = []string{
	"ADD city VARCHAR(255) NOT NULL DEFAULT 'none'",
	"DROP city",
	"ADD twice INT AS (2 * team)",
	"DROP twice",
	"ADD INDEX (team)",
	"MODIFY stamp DECIMAL(12,2) NOT NULL",
	"ADD FOREIGN KEY (team) REFERENCES team (id)",
	"ADD UNIQUE (mail)",
	"PARTITION BY KEY (team)",
}

func measureAlters(ctx context.Context, g *systems.Headgate) error {
	if err := execute(ctx, g.DB, "create table member ("+columns+")"); err != nil {
		return err
	}
	if err := insertRows(ctx, g.DB, "member", *rows, member); err != nil {
		return err
	}
	// A table that the cache has read logs its writes, which would slow those that follow.
	uncached, err := g.With("", map[string]string{"headgate_cache": "off"})
	if err != nil {
		return err
	}
	writers := make([]*writer, *clients)
	for i := range writers {
		writers[i] = &writer{number: i}
	}
	var out report.Table
	out.Add("ALTER TABLE", "Seconds", "Writes", "p99, ms", "Longest, ms", "Error 1213")
	defer func() { fmt.Println(out) }()
	for _, change := range slices.Insert(slices.Clone(changes), 0, "") {
		title, step := "`"+change+"`", func() error { return execute(ctx, g.DB, "alter table member "+change) }
		if change == "" {
			title, step = "None", func() error { return execute(ctx, g.DB, "select sleep(10)") }
		}
		took, times, err := underWrites(ctx, g.DB, writers, step)
		if err == nil {
			err = check(ctx, uncached.DB, writers)
		}
		if err != nil {
			return err
		}
		refused := 0
		for _, w := range writers {
			refused, w.refused = refused+w.refused, 0
		}
		out.Add(title, fmt.Sprintf("%.2f", took.Seconds()), fmt.Sprint(len(times)),
			milliseconds(times[len(times)*99/100]), milliseconds(times[len(times)-1]), fmt.Sprint(refused))
	}
	_, err = g.Gateway.CLI().Output(ctx, "rebalance", "verify")
	return err
}

// underWrites returns how long a step took, and how long each write from a second before it to a second after, in order.
func underWrites(ctx context.Context, db *sql.DB, writers []*writer, step func() error) (took time.Duration, times []time.Duration, err error) {
	turns, done := time.NewTicker(time.Second/time.Duration(*rate)), make(chan struct{})
	defer turns.Stop()
	var running errgroup.Group
	var mu sync.Mutex
	for _, w := range writers {
		running.Go(func() error {
			for {
				select {
				case <-done:
					return nil
				case <-turns.C:
				}
				started := time.Now()
				if err := w.write(ctx, db); err != nil {
					return err
				}
				mu.Lock()
				times = append(times, time.Since(started))
				mu.Unlock()
			}
		})
	}
	running.Go(func() error {
		defer close(done)
		time.Sleep(time.Second)
		defer time.Sleep(time.Second)
		started := time.Now()
		err := step()
		took = time.Since(started)
		return err
	})
	err = running.Wait()
	slices.Sort(times)
	return took, times, err
}

// writer sends two updates to an insert and a delete. It updates loaded rows, and deletes those that it has inserted.
type writer struct{ number, writes, updated, inserted, deleted, refused int }

// write makes the next one. Every second writer does so in a transaction, which it runs again after error 1213.
func (w *writer) write(ctx context.Context, db *sql.DB) error {
	statement := w.next()
	if w.number%2 == 0 {
		return execute(ctx, db, statement)
	}
	for ; ; w.refused++ {
		err := transact(ctx, db, statement)
		if !errors.Is(err, &mysql.MySQLError{Number: 1213}) {
			return err
		}
	}
}

func transact(ctx context.Context, db *sql.DB, statement string) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if _, err := tx.ExecContext(ctx, statement); err != nil {
		return fmt.Errorf("%.100s: %w", statement, err)
	}
	return tx.Commit()
}

func (w *writer) next() string {
	// backlog has a row deleted well after its insertion, and so in another step of a copy.
	const backlog = 100
	own := func(n int) int { return *rows + n**clients + w.number }
	w.writes++
	switch {
	case w.writes%2 == 0:
		w.updated++
		return fmt.Sprint("update member set stamp = stamp + 1 where id = ", rand.N(*rows))
	case w.writes%4 == 3 && w.inserted-w.deleted > backlog:
		w.deleted++
		return fmt.Sprint("delete from member where id = ", own(w.deleted))
	default:
		w.inserted++
		return "insert into member (id, team, mail, stamp, note) values (" + member(own(w.inserted)) + ")"
	}
}

// check holds the table to what the writers have been told.
func check(ctx context.Context, db *sql.DB, writers []*writer) error {
	count, stamps := *rows, 0
	for _, w := range writers {
		count, stamps = count+w.inserted-w.deleted, stamps+w.updated
	}
	var gotCount, gotStamps int
	if err := db.QueryRowContext(ctx, "select count(*), cast(sum(stamp) as signed) from member").Scan(&gotCount, &gotStamps); err != nil {
		return err
	}
	if gotCount != count || gotStamps != stamps {
		return fmt.Errorf("the table has %d rows and %d updates, want %d and %d", gotCount, gotStamps, count, stamps)
	}
	return nil
}
