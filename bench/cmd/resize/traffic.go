package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

const (
	// enoughWrites must run beside a step for its stall to mean anything.
	enoughWrites = 10
	// maxLines is the highest l_linenumber of TPC-H's own rows.
	maxLines = 7
)

type rowKey struct{ order, line int }

func (k rowKey) condition() string {
	return fmt.Sprintf("l_orderkey = %d and l_linenumber = %d", k.order, k.line)
}

// client writes as sysbench's oltp_write_only does, two updates to an insert
// and a delete, but commits each statement. No other client has its orders.
type client struct {
	id     int
	writes int
	// stamps has the l_suppkey of the rows that it wrote: minus the number of the write.
	stamps map[rowKey]int
	// inserted is oldest first.
	inserted []rowKey
	// unsure has the rows of failed writes, which may or may not have applied.
	unsure     map[rowKey]bool
	firstError error
}

// next returns a statement, its row, and the stamp that it leaves there, or 0 if it deletes the row.
func (c *client) next() (statement string, key rowKey, stamp int) {
	// backlog has a row deleted well after its insertion, and so perhaps on another node.
	const backlog = 100
	c.writes++
	key, stamp = rowKey{orderKey(1 + c.id + *clients*rand.N(*orders / *clients)), 1}, -c.writes
	switch {
	case c.writes%2 == 0:
		return fmt.Sprintf("update lineitem set l_suppkey = %d where %s", stamp, key.condition()), key, stamp
	case c.writes%4 == 3 && len(c.inserted) > backlog:
		key, c.inserted = c.inserted[0], c.inserted[1:]
		return "delete from lineitem where " + key.condition(), key, 0
	default:
		key.line = maxLines + c.writes
		c.inserted = append(c.inserted, key)
		return fmt.Sprintf(`insert into lineitem values (%d, 1, %d, %d, 1, 901, 0.04, 0.02, 'N', 'O',
			'1998-08-01', '1998-08-02', '1998-08-03', 'NONE', 'TRUCK', 'written during a resize')`, key.order, stamp, key.line), key, stamp
	}
}

func (c *client) write(ctx context.Context, db *sql.DB) error {
	statement, key, stamp := c.next()
	_, err := db.ExecContext(ctx, statement)
	switch {
	case err != nil:
		c.unsure[key] = true
		if c.firstError == nil {
			c.firstError = fmt.Errorf("%s: %w", statement, err)
		}
	case stamp == 0:
		delete(c.stamps, key)
	default:
		c.stamps[key] = stamp
	}
	return err
}

// traffic is the clients, with all that they have been told since the load.
type traffic struct {
	db      *sql.DB
	clients []*client
}

func newTraffic(db *sql.DB) *traffic {
	t := &traffic{db: db}
	for id := range *clients {
		t.clients = append(t.clients, &client{id: id, stamps: map[rowKey]int{}, unsure: map[rowKey]bool{}})
	}
	return t
}

// observed is what the clients saw in one stretch of traffic.
type observed struct {
	latencies []time.Duration // sorted
	errors    int
}

func (o observed) quantileMS(q float64) float64 {
	return o.latencies[int(q*float64(len(o.latencies)-1))].Seconds() * 1000
}

// start has the clients write until stop, which waits for their last answers.
func (t *traffic) start(ctx context.Context) (stop func() observed) {
	var (
		mu      sync.Mutex
		seen    observed
		writing sync.WaitGroup
	)
	stopping, cancel := context.WithCancel(ctx)
	turns := time.NewTicker(time.Second / time.Duration(*rate))
	for _, c := range t.clients {
		writing.Go(func() {
			for <-turns.C; stopping.Err() == nil; <-turns.C {
				started := time.Now()
				err := c.write(ctx, t.db)
				took := time.Since(started)
				mu.Lock()
				seen.latencies = append(seen.latencies, took)
				if err != nil {
					seen.errors++
				}
				mu.Unlock()
			}
		})
	}
	return func() observed {
		cancel()
		writing.Wait()
		turns.Stop()
		slices.Sort(seen.latencies)
		return seen
	}
}

// failure returns each client's first error.
func (t *traffic) failure() (err error) {
	for _, c := range t.clients {
		err = errors.Join(err, c.firstError)
	}
	return err
}

// check holds the table to the number of rows loaded and to what the clients were told. They must be stopped.
func (t *traffic) check(ctx context.Context, loaded int) error {
	var count int
	if err := t.db.QueryRowContext(ctx, fmt.Sprint("select count(*) from lineitem where l_linenumber <= ", maxLines)).Scan(&count); err != nil {
		return err
	}
	if count != loaded {
		return fmt.Errorf("the table has %d of TPC-H's rows, want %d", count, loaded)
	}
	missing, unsure := map[rowKey]int{}, map[rowKey]bool{}
	for _, c := range t.clients {
		maps.Copy(missing, c.stamps)
		maps.Copy(unsure, c.unsure)
	}
	maps.DeleteFunc(missing, func(key rowKey, _ int) bool { return unsure[key] })
	rows, err := t.db.QueryContext(ctx, "select l_orderkey, l_linenumber, l_suppkey from lineitem where l_suppkey < 0")
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var key rowKey
		var stamp int
		if err := rows.Scan(&key.order, &key.line, &stamp); err != nil {
			return err
		}
		if stamp != missing[key] && !unsure[key] {
			return fmt.Errorf("the row with %s has the stamp %d, want %d (0 for a row that is deleted or was seen already)", key.condition(), stamp, missing[key])
		}
		delete(missing, key)
	}
	if err := rows.Err(); err != nil {
		return err
	}
	if len(missing) > 0 {
		return fmt.Errorf("%d acknowledged writes are lost", len(missing))
	}
	return nil
}
