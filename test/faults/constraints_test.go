package faults

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

var shopTables = []string{
	"create table customer (id int primary key, mail varchar(20) unique, visits int not null default 0)",
	`create table purchase (id int primary key, customer int not null, code int unique, tag int, key (tag) engine_attribute='{"global":true}',
		foreign key (customer) references customer (id) on delete cascade on update cascade) partition by key (customer) partitions 12`,
	"create table item (id int primary key, purchase int not null, foreign key (purchase) references purchase (id) on delete cascade)",
	"create table review (id int primary key, mail varchar(20), foreign key (mail) references customer (mail) on delete set null on update restrict)",
}

// shopStatement draws from so few values that clients meet on most of them.
func shopStatement(r *rand.Rand) string {
	n := func() int { return r.IntN(12) }
	statements := []string{
		fmt.Sprintf("insert into customer (id, mail) values (%d, 'm%d')", n(), n()),
		fmt.Sprintf("insert into customer (id, mail) values (%d, 'M%d') on duplicate key update visits = visits + 1", n(), n()),
		fmt.Sprintf("replace into customer (id, mail) values (%d, 'm%d')", n(), n()),
		fmt.Sprintf("update customer set mail = 'm%d' where id = %d", n(), n()),
		fmt.Sprintf("update customer set id = %d where mail = 'm%d'", n(), n()),
		fmt.Sprintf("delete from customer where mail = 'm%d'", n()),
		fmt.Sprintf("insert into purchase values (%d, %d, %d, %d)", n(), n(), n(), n()),
		fmt.Sprintf("insert ignore into purchase values (%d, %d, %d, %d), (%d, %d, null, null)", n(), n(), n(), n(), n(), n()),
		fmt.Sprintf("update purchase set customer = %d, code = %d where id = %d", n(), n(), n()),
		fmt.Sprintf("delete from purchase where tag = %d", n()),
		fmt.Sprintf("replace into item values (%d, %d)", n(), n()),
		fmt.Sprintf("replace into review values (%d, 'm%d')", n(), n()),
	}
	return statements[r.IntN(len(statements))]
}

// shopViolations are queries that must count nothing. Arithmetic keeps them from relying on an index.
var shopViolations = []string{
	"select count(mail) - count(distinct concat(mail)) from customer",
	"select count(*) - count(distinct id + 0) + count(code) - count(distinct code + 0) from purchase",
	"select count(*) from purchase where customer + 0 not in (select id from customer)",
	"select count(*) from item where purchase + 0 not in (select id from purchase)",
	"select count(*) from review r where mail is not null and not exists (select 1 from customer c where concat(c.mail) = r.mail)",
}

// shoppers are clients that race through every gateway.
type shoppers struct {
	stop func()
	mu   sync.Mutex
	// outcomes counts statements by their error number, and 0 those that changed a row.
	outcomes map[uint16]int
}

func startShopping(t *testing.T, pools []*sql.DB) *shoppers {
	s := &shoppers{outcomes: map[uint16]int{}}
	stopping, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	for i := range 3 * len(pools) {
		r := rand.New(rand.NewPCG(uint64(sample.Seed(t)), uint64(i)))
		running.Go(func() {
			for stopping.Err() == nil {
				s.shop(t, pools[i%len(pools)], r)
				time.Sleep(rand.N(20 * time.Millisecond))
			}
		})
	}
	s.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(s.stop)
	return s
}

// shop sends one statement, a transaction of a few, or a check. Whatever it sees at any moment must be sound.
func (s *shoppers) shop(t *testing.T, db *sql.DB, r *rand.Rand) {
	ctx := bounded(t)
	switch r.IntN(5) {
	case 0:
		var count int
		if query := shopViolations[r.IntN(len(shopViolations))]; db.QueryRowContext(ctx, query).Scan(&count) == nil && count != 0 {
			t.Errorf("%s: got %d", query, count)
		}
	case 1:
		tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: []sql.IsolationLevel{sql.LevelReadCommitted, sql.LevelRepeatableRead}[r.IntN(2)]})
		if err != nil {
			return
		}
		for i := 0; i < 3 && s.send(ctx, tx, shopStatement(r)) != deadlockFound; i++ {
			time.Sleep(time.Millisecond)
		}
		_ = tx.Commit() // either outcome must leave the tables sound
	default:
		s.send(ctx, db, shopStatement(r))
	}
}

func (s *shoppers) send(ctx context.Context, e execer, statement string) uint16 {
	result, err := e.ExecContext(ctx, statement)
	counts := errorNumber(err) != 0
	if err == nil {
		changed, _ := result.RowsAffected()
		counts = changed > 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if counts {
		s.outcomes[errorNumber(err)]++
	}
	return errorNumber(err)
}

// awaitProgress returns once enough further writes have been made, and refused for each kind of key.
func (s *shoppers) awaitProgress(t *testing.T) {
	t.Helper()
	const duplicate, noParent = 1062, 1452
	s.mu.Lock()
	clear(s.outcomes)
	s.mu.Unlock()
	eventually(bounded(t), t, "enough traffic", func() error {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.outcomes[0] < 60 || s.outcomes[duplicate] < 5 || s.outcomes[noParent] < 5 {
			return fmt.Errorf("the outcomes are %v", maps.Clone(s.outcomes))
		}
		return nil
	})
}

// The gateway that runs the rebalance is killed in the middle of a move, and of a commit across nodes.
func TestRacingClientsBreakNoConstraint(t *testing.T) {
	t.Parallel()
	for i, step := range []string{"commit/prepared", "commit/decided", "commit/committed-one"} {
		if !sample.Takes(t, i, 3) {
			continue
		}
		t.Run(step, func(t *testing.T) {
			t.Parallel()
			spare := servers.NewDatabase(t, sqlite)
			r := gatewayFault.startRigOn(t, []servers.Kind{maria, mysql84}[i%2], postgres, sqlite)
			pools := connect(t, r.Cluster)
			exec(t, pools[0], shopTables...)
			s := startShopping(t, pools)
			s.awaitProgress(t)

			r.CLI().Run(t, "node", "add", "n3", spare.URL)
			r.Nodes = append(r.Nodes, spare)
			moving := r.Gateways[0].Arm(t, "move/compared")
			r.CLI().Run(t, "rebalance", "run", "--by", "width", "--detach")
			moving.Await(t)
			committing := r.Gateways[0].Arm(t, step)
			committing.Await(t)
			gatewayFault.strike(t, r, moving, committing)
			s.awaitProgress(t)
			must(t, gatewayFault.rejoin(r))
			awaitRebalance(t, r.Cluster)
			s.awaitProgress(t)
			r.CLI().Run(t, "rebalance", "verify")

			s.stop()
			for _, query := range shopViolations {
				wantRows(t, pools[0], query, "0")
			}
			verifyNodes(t, r.Cluster)
		})
	}
}
