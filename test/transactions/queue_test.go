package transactions

import (
	"database/sql"
	"fmt"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"
)

func TestLocksAreFreeOnceTheirTransactionHasEnded(t *testing.T) {
	const lockAll = "select id from job where id in (1, 2, 3, 4, 5, 6) for update"
	onEachKind(t, func(t *testing.T, db *sql.DB) {
		mustExec(t, db, "create table job (id int primary key, runs int not null)", fill("job", 10, func(i int) string { return fmt.Sprint(i, ", 0") }))
		ctx := bounded(t)
		holder, err := db.Conn(ctx)
		must(t, err)
		defer holder.Close()
		for _, statements := range [][]string{
			{lockAll},
			{"begin", lockAll, "commit"},
			{"begin", lockAll, "update job set runs = runs + 1 where id = 1", "commit"},
			{"begin", "update job set runs = runs + 1 where id < 7", "rollback"},
			{"begin", "savepoint s", lockAll, "rollback to s", "commit"},
		} {
			for range 25 {
				for _, statement := range statements {
					_, err := holder.ExecContext(ctx, statement)
					must(t, err)
				}
				if _, err := db.ExecContext(ctx, lockAll+" nowait"); err != nil {
					t.Fatalf("after %q: %v", statements, err)
				}
			}
		}
	})
}

// All workers hold their first job at once, which they could not if one locked more than it took.
func TestQueueHandsOutEachJobOnce(t *testing.T) {
	const workers, jobsEach = 8, 15
	onEachKind(t, func(t *testing.T, db *sql.DB) {
		mustExec(t, db, "create table job (id int primary key, runs int not null)", fill("job", 2*workers*jobsEach, func(i int) string { return fmt.Sprint(i, ", 0") }))
		group, ctx := errgroup.WithContext(bounded(t))
		var holding sync.WaitGroup
		holding.Add(workers)
		for range workers {
			group.Go(func() (err error) {
				hold := sync.OnceFunc(holding.Done)
				defer hold()
				for i := 0; i < jobsEach && err == nil; i++ {
					err = inTransaction(ctx, db, sql.LevelReadCommitted, func(tx *sql.Tx) error {
						var id int
						if err := tx.QueryRowContext(ctx, "select id from job where runs = 0 order by id limit 1 for update skip locked").Scan(&id); err != nil {
							return err
						}
						hold()
						holding.Wait()
						return execAll(ctx, tx, fmt.Sprint("update job set runs = runs + 1 where id = ", id))
					})
				}
				return err
			})
		}
		must(t, group.Wait())
		wantRows(t, db, "select sum(runs), max(runs) from job", fmt.Sprint(workers*jobsEach, "|1"))
	})
}
