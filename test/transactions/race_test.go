package transactions

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/test/answers"
)

// Each statement of a pair puts a row into the range of the other.
func TestRacingStatementsHaveASerialOrder(t *testing.T) {
	races := []struct {
		statements [2]string
		query      string
		serial     []string
	}{
		{
			[2]string{"update t set v = 2 where v = 1", "update t set v = 1 where v = 2"},
			"select sum(v) from t", []string{"2", "4"},
		},
		{
			[2]string{
				"insert into t select 5, 7 from dual where not exists (select 1 from w where v = 7)",
				"insert into w select 5, 7 from dual where not exists (select 1 from t where v = 7)",
			},
			"select (select count(*) from t where v = 7) + (select count(*) from w)", []string{"1"},
		},
	}
	onEachKind(t, func(t *testing.T, db *sql.DB) {
		mustExec(t, db, "create table t (id int primary key, v int)", "create table w (id int primary key, v int)")
		for _, race := range races {
			for range 20 {
				mustExec(t, db, "delete from t", "delete from w", "insert into t values (1, 1), (2, 2)")
				group, ctx := errgroup.WithContext(bounded(t))
				for _, statement := range race.statements {
					group.Go(func() error { return execAll(ctx, db, statement) })
				}
				must(t, group.Wait())
				a, err := answers.Fetch(bounded(t), db, race.query)
				must(t, err)
				if !slices.Contains(race.serial, a.Text()) {
					t.Fatalf("after %q, %s gives %s, want one of %q", race.statements, race.query, a.Text(), race.serial)
				}
			}
		}
	})
}

func TestLedgerThatLocksItsLatestRowLosesNoEntry(t *testing.T) {
	const clients, entriesEach = 4, 15
	onEachKind(t, func(t *testing.T, db *sql.DB) {
		mustExec(t, db, "create table ledger (id int auto_increment primary key, balance int)", "insert into ledger (balance) values (0)")
		group, ctx := errgroup.WithContext(bounded(t))
		enter := func(tx *sql.Tx) error {
			var balance int
			if err := tx.QueryRowContext(ctx, "select balance from ledger order by id desc limit 1 for update").Scan(&balance); err != nil {
				return err
			}
			_, err := tx.ExecContext(ctx, "insert into ledger (balance) values (?)", balance+1)
			return err
		}
		for range clients {
			group.Go(func() error {
				for entered := 0; entered < entriesEach; {
					if err := inTransaction(ctx, db, sql.LevelRepeatableRead, enter); err == nil {
						entered++
					} else if errorNumber(err) != 1213 {
						return err
					}
				}
				return nil
			})
		}
		must(t, group.Wait())
		wantRows(t, db, "select max(balance) from ledger", fmt.Sprint(clients*entriesEach))
	})
}

// Each may get its rows into another node first, and so wait for the other.
func TestOneOfTwoBulkInsertsOfTheSameKeysSucceeds(t *testing.T) {
	const rows = 400
	values := make([]string, rows)
	for id := range values {
		values[id] = fmt.Sprintf("(%d, WRITER)", id)
	}
	onEachKind(t, func(t *testing.T, db *sql.DB) {
		mustExec(t, db, "create table t (id int primary key, writer int)")
		for range 4 {
			mustExec(t, db, "delete from t")
			var failures [2]error
			var writers sync.WaitGroup
			for i := range failures {
				insert := "insert into t values " + strings.ReplaceAll(strings.Join(values, ", "), "WRITER", fmt.Sprint(i))
				writers.Go(func() { failures[i] = execAll(bounded(t), db, insert) })
			}
			writers.Wait()
			winner := slices.Index(failures[:], nil)
			if winner < 0 || errorNumber(failures[1-winner]) != 1062 {
				t.Fatalf("got %v, want one success and one error 1062", failures)
			}
			wantRows(t, db, fmt.Sprint("select count(*) from t where writer = ", winner), fmt.Sprint(rows))
		}
	})
}
