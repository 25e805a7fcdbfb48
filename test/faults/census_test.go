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

// startCensus counts a bank's rows again and again through each gateway in turn.
// A count may fail while a part is down, but one that succeeds must be exact.
// stop ends it with a count through every gateway, which must succeed.
func (b *bank) startCensus(t *testing.T) (stop func()) {
	entered := 0
	count := func(ctx context.Context, db *sql.DB) error {
		accounts, ledger, err := countBooks(ctx, db)
		if err != nil {
			return err
		}
		const all = nodeCount * accountsPerNode
		if accounts != (tally{all, all}) || ledger.rows != ledger.keys || ledger.rows < entered {
			t.Errorf("counted the accounts as %+v and the ledger as %+v, after %d entries before", accounts, ledger, entered)
		}
		entered = ledger.rows
		return nil
	}
	ctx, cancel := context.WithCancel(t.Context())
	var counting sync.WaitGroup
	answered := 0
	counting.Go(func() {
		for turn := 0; ctx.Err() == nil; turn++ {
			if count(ctx, b.pools[turn%len(b.pools)]) == nil {
				answered++
			}
			select {
			case <-ctx.Done():
			case <-time.After(rand.N(b.pause)):
			}
		}
	})
	t.Cleanup(counting.Wait)
	return func() {
		cancel()
		counting.Wait()
		if answered == 0 {
			t.Error("no count was answered during the traffic")
		}
		for _, db := range b.pools {
			if err := count(bounded(t), db); err != nil {
				t.Errorf("the last count: %v", err)
			}
		}
	}
}

// tally is the number of a table's rows, and of the different keys among them.
type tally struct{ rows, keys int }

func countBooks(ctx context.Context, db *sql.DB) (accounts, ledger tally, err error) {
	count := func(table, key string, into *tally) error {
		return db.QueryRowContext(ctx, fmt.Sprintf("select count(*), count(distinct %s) from %s", key, table)).Scan(&into.rows, &into.keys)
	}
	if err = count("account", "id", &accounts); err == nil {
		err = count("ledger", "transfer", &ledger)
	}
	return accounts, ledger, err
}
