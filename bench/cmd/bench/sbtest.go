package main

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"strconv"
)

const rowsPerInsert = 1000

// createSbtest makes a table like those of `sysbench prepare`, which fails if Headgate has been told their chunking beforehand.
func createSbtest(ctx context.Context, db *sql.DB, table string) error {
	_, err := db.ExecContext(ctx, "create table if not exists "+table+
		" (id int not null, k int not null, c char(120) not null, pad char(60) not null, primary key (id), key (k))")
	return err
}

// insertSbtest inserts rowsPerInsert rows in one statement. Their ids follow base, and their values depend only on it.
func insertSbtest(ctx context.Context, db *sql.DB, table string, base, maxK int64) error {
	random := rand.New(rand.NewPCG(1, uint64(base)))
	text := fmt.Appendf(make([]byte, 0, 256*rowsPerInsert), "insert into %s (id, k, c, pad) values ", table)
	appendDigits := func(groups int) {
		text = append(text, ",'"...)
		for range groups {
			text = append(strconv.AppendInt(text, 1e10+random.Int64N(9e10), 10), '-')
		}
		text[len(text)-1] = '\''
	}
	for i := range int64(rowsPerInsert) {
		text = fmt.Appendf(text, "(%d,%d", base+i+1, 1+random.Int64N(maxK))
		appendDigits(10)
		appendDigits(5)
		text = append(text, "),"...)
	}
	_, err := db.ExecContext(ctx, string(text[:len(text)-1]))
	return err
}

// fillSbtest creates a table with some thousands of rows.
func fillSbtest(ctx context.Context, db *sql.DB, table string, rows int64) error {
	err := createSbtest(ctx, db, table)
	for base := int64(0); base < rows && err == nil; base += rowsPerInsert {
		err = insertSbtest(ctx, db, table, base, rows)
	}
	return err
}

// checkSbtest fails unless a table has each id from 1 to rows once.
func checkSbtest(ctx context.Context, db *sql.DB, table string, rows int64) error {
	var got [4]int64
	err := db.QueryRowContext(ctx, "select count(*), count(distinct id), min(id), max(id) from "+table).Scan(&got[0], &got[1], &got[2], &got[3])
	if err != nil {
		return fmt.Errorf("checking %s: %w", table, err)
	}
	if want := [4]int64{rows, rows, 1, rows}; got != want {
		return fmt.Errorf("the rows, distinct ids, least id and greatest id of %s are %v, want %v", table, got, want)
	}
	return nil
}
