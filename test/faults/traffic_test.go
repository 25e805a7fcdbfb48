package faults

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"
)

// commitInDoubt is ER_ERROR_DURING_COMMIT, the one error that leaves the outcome open.
const commitInDoubt = 1180

// traffic is clients that send transfers through every gateway of a bank.
type traffic struct {
	bank    *bank
	stopped chan struct{}
	// stop returns when every client has its last answer.
	stop func()

	// mu guards the bank's history too.
	mu sync.Mutex
	// acknowledged and lastError are by gateway.
	acknowledged []int
	lastError    []error
}

func (b *bank) startTraffic(t *testing.T) *traffic {
	tf := &traffic{bank: b, stopped: make(chan struct{}), acknowledged: make([]int, len(b.pools)), lastError: make([]error, len(b.pools))}
	var clients sync.WaitGroup
	for i := range b.tellers * len(b.pools) {
		clients.Go(func() { tf.runClient(t.Context(), i%len(b.pools)) })
	}
	tf.stop = sync.OnceFunc(func() {
		close(tf.stopped)
		clients.Wait()
	})
	t.Cleanup(tf.stop)
	return tf
}

func (tf *traffic) runClient(ctx context.Context, gateway int) {
	for {
		tr, started := tf.draw(), time.Now()
		told, err := send(ctx, tf.bank.pools[gateway], tr)
		tf.mu.Lock()
		tf.bank.history[tr] = told
		if told == acknowledged {
			tf.acknowledged[gateway]++
		} else {
			tf.lastError[gateway] = err
		}
		tf.mu.Unlock()
		select {
		case <-tf.stopped:
			return
		case <-time.After(rand.N(tf.bank.pause) + min(10*time.Since(started), tf.bank.backoff)): // leaves the processor to the other clusters
		}
	}
}

func (tf *traffic) draw() transfer {
	tf.mu.Lock()
	defer tf.mu.Unlock()
	nodes := rand.Perm(nodeCount)
	tr := transfer{
		id:     len(tf.bank.history),
		from:   accountID(nodes[0], rand.N(accountsPerNode)),
		to:     accountID(nodes[1], rand.N(accountsPerNode)),
		amount: 1 + rand.N(10_000),
	}
	tf.bank.history[tr] = inDoubt
	return tr
}

func send(ctx context.Context, db *sql.DB, tr transfer) (outcome, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return refused, err
	}
	for _, statement := range []string{
		fmt.Sprintf("update account set balance = balance - %d where id = %d", tr.amount, tr.from),
		fmt.Sprintf("update account set balance = balance + %d where id = %d", tr.amount, tr.to),
		fmt.Sprintf("insert into ledger (id, transfer, payer, payee, amount) values (%d, %d, %d, %d, %d)",
			accountID(tr.ledgerNode(), 0), tr.id, tr.from, tr.to, tr.amount),
	} {
		if _, err := tx.ExecContext(ctx, statement); err != nil {
			_ = tx.Rollback() // a broken connection rolls back too
			return refused, err
		}
	}
	switch err := tx.Commit(); {
	case err == nil:
		return acknowledged, nil
	case errorNumber(err) == 0 || errorNumber(err) == commitInDoubt:
		return inDoubt, err
	default:
		return refused, err
	}
}

// allAcknowledged counts the bank's acknowledged transfers since it opened.
func (tf *traffic) allAcknowledged() (n int) {
	tf.mu.Lock()
	defer tf.mu.Unlock()
	for _, told := range tf.bank.history {
		if told == acknowledged {
			n++
		}
	}
	return n
}

// awaitProgress fails the test unless every gateway acknowledges enough transfers from now on.
func (tf *traffic) awaitProgress(t *testing.T) {
	t.Helper()
	eventually(bounded(t), t, "enough traffic", tf.progressFromNow())
}

// progressFromNow returns a check that passes once every gateway has acknowledged enough further transfers.
func (tf *traffic) progressFromNow() func() error {
	tf.mu.Lock()
	defer tf.mu.Unlock()
	clear(tf.acknowledged)
	return func() error {
		tf.mu.Lock()
		defer tf.mu.Unlock()
		for gateway, n := range tf.acknowledged {
			if n < tf.bank.enoughTransfers {
				return fmt.Errorf("gateway %d acknowledged %d transfers; its last error: %w", gateway, n, tf.lastError[gateway])
			}
		}
		return nil
	}
}
