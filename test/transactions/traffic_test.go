package transactions

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

// endpoint has pools of connections to one gateway or server. Writes take the first, and reads any.
type endpoint []*sql.DB

// endpointsOf makes the database test. Its queries run in each of the ways that a gateway has.
func endpointsOf(t *testing.T, c *gateways.Cluster) (endpoints []endpoint) {
	mustExec(t, c.Gateways[0].Connect(t, ""), "create database test")
	for _, g := range c.Gateways {
		var e endpoint
		for _, settings := range []map[string]string{nil, {"headgate_pushdown": "off"}, {"headgate_small_query_rows": "0"}} {
			config := g.Config("test")
			config.Params = settings
			e = append(e, gateways.Pool(t, config))
		}
		endpoints = append(endpoints, e)
	}
	return endpoints
}

// traffic is a writer and a reader of each workload at each endpoint.
type traffic struct {
	began    time.Time
	clients  []*client
	values   atomic.Int64
	stopping atomic.Bool
	running  sync.WaitGroup
}

// client performs one operation after another.
type client struct {
	traffic  *traffic
	workload *workload
	name     string
	writes   bool
	endpoint endpoint
	random   *rand.Rand
	// ctx bounds the present operation.
	ctx context.Context

	acknowledged atomic.Int64
	history      []operation
}

func startTraffic(t *testing.T, endpoints []endpoint, workloads ...*workload) *traffic {
	tr := &traffic{began: time.Now()}
	for _, w := range workloads {
		mustExec(t, endpoints[0][0], w.setup...)
		for i, e := range endpoints {
			for _, role := range []string{"writer", "reader"} {
				tr.clients = append(tr.clients, &client{
					traffic: tr, workload: w, name: fmt.Sprintf("%s %d of %s", role, i, w.name), writes: role == "writer", endpoint: e,
					random: rand.New(rand.NewPCG(uint64(sample.Seed(t)), uint64(len(tr.clients)))),
				})
			}
		}
	}
	for _, c := range tr.clients {
		tr.running.Go(func() {
			for !tr.stopping.Load() {
				c.perform(t.Context())
			}
		})
	}
	t.Cleanup(func() { tr.stop() })
	return tr
}

// await returns after so many more acknowledged operations, of which every client must have had some.
// It fails the test if the traffic stalls, and so a run cannot pass for want of anything to check.
func (tr *traffic) await(t *testing.T, operations int) {
	t.Helper()
	const leastOfEach = 5
	first, last := tr.counts(), tr.counts()
	progressed := slices.Repeat([]time.Time{time.Now()}, len(tr.clients))
	for ; ; time.Sleep(20 * time.Millisecond) {
		total, least := int64(0), int64(leastOfEach)
		for i, count := range tr.counts() {
			if count > last[i] {
				last[i], progressed[i] = count, time.Now()
			} else if time.Since(progressed[i]) > 2*patience {
				tr.stop()
				history := tr.clients[i].history
				t.Fatalf("too little traffic: %s has stalled; its last error: %v", tr.clients[i].name, history[len(history)-1].err)
			}
			total, least = total+count-first[i], min(least, count-first[i])
		}
		if total >= int64(operations) && least == leastOfEach {
			return
		}
	}
}

func (tr *traffic) counts() []int64 {
	counts := make([]int64, len(tr.clients))
	for i, c := range tr.clients {
		counts[i] = c.acknowledged.Load()
	}
	return counts
}

// stop lets the operations under way end, and returns all that there have been.
func (tr *traffic) stop() map[*workload][]operation {
	tr.stopping.Store(true)
	tr.running.Wait()
	histories := map[*workload][]operation{}
	for _, c := range tr.clients {
		histories[c.workload] = append(histories[c.workload], c.history...)
	}
	return histories
}

func (c *client) perform(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	c.ctx = ctx
	do := c.workload.read
	if c.writes {
		do = c.workload.write
	}
	o := operation{write: c.writes, start: time.Since(c.traffic.began)}
	o.err = do(c, &o)
	o.end = time.Since(c.traffic.began)
	switch n := errorNumber(o.err); {
	case o.err == nil:
		c.acknowledged.Add(1)
	case n == 0 || n == errCommitUnknown:
		o.status = unanswered
	default:
		o.status = refused
	}
	c.history = append(c.history, o)
	if o.err != nil {
		time.Sleep(20 * time.Millisecond) // a gateway that is down refuses at once
	}
}

// unique returns a positive number that no client has had.
func (c *client) unique() int64 { return c.traffic.values.Add(1) }

func (c *client) exec(statement string) (affected int64, _ error) {
	result, err := c.endpoint[0].ExecContext(c.ctx, statement)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (c *client) transact(statements ...string) error {
	return inTransaction(c.ctx, c.endpoint[0], sql.LevelDefault, func(tx *sql.Tx) error { return execAll(c.ctx, tx, statements...) })
}

func inTransaction(ctx context.Context, db *sql.DB, level sql.IsolationLevel, work func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}

func (c *client) onceOrTwice(query string) []string {
	return slices.Repeat([]string{query}, 1+c.random.IntN(2))
}

// look notes the one row of each query. Several run in a transaction of the default level,
// and one alone also under autocommit or at READ COMMITTED. In each case they are owed one snapshot.
func (c *client) look(o *operation, queries ...string) error {
	db := c.endpoint[c.random.IntN(len(c.endpoint))]
	ask := func(q answers.Querier) error {
		for _, query := range queries {
			a, err := answers.Fetch(c.ctx, q, query)
			if err != nil {
				return err
			}
			o.seen = append(o.seen, numbers(a))
		}
		return nil
	}
	level := sql.LevelDefault
	if len(queries) == 1 {
		switch c.random.IntN(4) {
		case 0, 1:
			return ask(db)
		case 2:
			level = sql.LevelReadCommitted
		}
	}
	return inTransaction(c.ctx, db, level, func(tx *sql.Tx) error { return ask(tx) })
}

// noNumber stands for a NULL, and for a result that is not one row. No model accepts it.
const noNumber = -1

func numbers(a answers.Answer) []int64 {
	if len(a.Rows) != 1 {
		return []int64{noNumber}
	}
	row := make([]int64, len(a.Rows[0]))
	for i, v := range a.Rows[0] {
		n, err := strconv.ParseInt(v.String, 10, 64)
		if err != nil {
			n = noNumber
		}
		row[i] = n
	}
	return row
}
