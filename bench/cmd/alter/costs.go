package main

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/headgate-db/headgate/bench/report"
)

// loadedRows are in each table before its writes are timed.
const loadedRows = 100_000

// measureCosts times one client's autocommit statements on tables that differ in one key. They take turns, and so share any noise.
func measureCosts(ctx context.Context, db *sql.DB) error {
	tables := []struct{ name, title, key string }{
		{"plain", "An index on `mail`", "key (mail)"},
		{"global", "A unique key on `mail`", "unique (mail)"},
		{"child", "An index on `mail`, and a foreign key", "key (mail), foreign key (team) references team (id)"},
	}
	statements := []struct {
		title string
		text  func(table string, id int) string
	}{
		{"INSERT", func(table string, id int) string { return "insert into " + table + " values (" + member(id) + ")" }},
		{"SELECT by `mail`", func(table string, id int) string {
			return "select * from " + table + " where mail = '" + mailOf(id) + "'"
		}},
		{"UPDATE of `note`", func(table string, id int) string {
			return fmt.Sprintf("update %s set note = 'new' where id = %d", table, id)
		}},
		{"UPDATE of `mail`", func(table string, id int) string {
			return fmt.Sprintf("update %s set mail = '%s' where id = %d", table, mailOf(-id), id)
		}},
		{"UPDATE of `team`", func(table string, id int) string {
			return fmt.Sprintf("update %s set team = %d where id = %d", table, (id+1)%teams, id)
		}},
		{"DELETE", func(table string, id int) string { return fmt.Sprintf("delete from %s where id = %d", table, id) }},
	}
	var out report.Table
	header, loading := []string{"Milliseconds"}, []string{fmt.Sprint("INSERT of ", batchRows, " rows")}
	for _, t := range tables {
		if err := execute(ctx, db, "create table "+t.name+" ("+columns+", "+t.key+")"); err != nil {
			return err
		}
		started := time.Now()
		if err := insertRows(ctx, db, t.name, loadedRows, member); err != nil {
			return err
		}
		header, loading = append(header, t.title), append(loading, milliseconds(time.Since(started)*batchRows/loadedRows))
	}
	out.Add(header...)
	for _, s := range statements {
		times := make([][]time.Duration, len(tables))
		for id := loadedRows; id < loadedRows+*writes; id++ {
			for i, t := range tables {
				started := time.Now()
				if err := execute(ctx, db, s.text(t.name, id)); err != nil {
					return err
				}
				times[i] = append(times[i], time.Since(started))
			}
		}
		line := []string{s.title}
		for _, own := range times {
			slices.Sort(own)
			line = append(line, milliseconds(own[len(own)/2]))
		}
		out.Add(line...)
	}
	out.Add(loading...)
	fmt.Println(out)
	return execute(ctx, db, "drop table plain, global, child")
}

func milliseconds(d time.Duration) string {
	if d < 10*time.Millisecond {
		return fmt.Sprintf("%.2f", d.Seconds()*1000)
	}
	return fmt.Sprint(d.Milliseconds())
}
