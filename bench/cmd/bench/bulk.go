package main

import (
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
)

const bulkTable = "sbtest1"

func bulk(t *trial) (report.Section, error) {
	l, err := t.lineUp(systems.OLTP{
		Schemas: []systems.Schema{{Name: systems.Database, Tables: []systems.Table{{Name: bulkTable, Key: "id"}}}},
		Load:    func(s *systems.System) error { return createSbtest(t.ctx, s.DB, bulkTable) },
	})
	if err != nil {
		return report.Section{}, err
	}
	section, err := t.compare(l, "Clients", "Bulk INSERT, ", t.inserts("one client", 1, 60), t.inserts("four clients", 4, 0))
	section.Title = "Bulk INSERT"
	section.Method = "The part `bulk`: rows a second into an empty table of sysbench's, in statements of 1,000 rows that commit one by one."
	return section, err
}

func (t *trial) inserts(name string, clients int, target float64) workload {
	var rows atomic.Int64
	run := func(s *systems.System, length time.Duration) (float64, error) {
		db, err := s.Open(systems.Database)
		if err != nil {
			return 0, err
		}
		defer db.Close()
		db.SetMaxIdleConns(clients)
		rows.Store(0)
		var inserting errgroup.Group
		start := time.Now()
		for range clients {
			inserting.Go(func() (err error) {
				for err == nil && time.Since(start) < length {
					err = insertSbtest(t.ctx, db, bulkTable, rows.Add(rowsPerInsert)-rowsPerInsert, 1_000_000)
				}
				return err
			})
		}
		err = inserting.Wait()
		return float64(rows.Load()) / time.Since(start).Seconds(), err
	}
	checkAndEmpty := func(s *systems.System) error {
		if err := checkSbtest(t.ctx, s.DB, bulkTable, rows.Load()); err != nil {
			return err
		}
		_, err := s.DB.ExecContext(t.ctx, "truncate table "+bulkTable)
		return err
	}
	return workload{name: name, stem: fmt.Sprint("bulk", clients), target: target, run: run, after: checkAndEmpty}
}
