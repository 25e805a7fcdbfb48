package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"regexp"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
)

// wholeDatabase has a second set of sysbench's tables, all on one node.
const wholeDatabase = "whole"

var (
	sysbenchTables  = []systems.Table{{Name: "sbtest1", Key: "id"}, {Name: "sbtest2", Key: "id"}, {Name: "sbtest3", Key: "id"}}
	sysbenchSchemas = []systems.Schema{{Name: systems.Database, Tables: sysbenchTables}, {Name: wholeDatabase, Tables: sysbenchTables, Whole: true}}
	transactions    = regexp.MustCompile(`transactions: +\d+ +\(([\d.]+) per sec`)
)

func sysbenchRows() int64 { return sized(40_000, 2000) }

func sysbench(t *trial) (report.Section, error) {
	l, err := t.lineUp(systems.OLTP{Schemas: sysbenchSchemas, Load: func(s *systems.System) error { return t.eachSysbenchTable(s, fillSbtest) }})
	if err != nil {
		return report.Section{}, err
	}
	sharded := func(script string, target float64) workload {
		return workload{name: script, stem: script, target: target, run: t.script(script, systems.Database)}
	}
	section, err := t.compare(l, "Script", "sysbench ",
		sharded("oltp_point_select", 35), sharded("oltp_write_only", 25), sharded("oltp_read_write", 25),
		workload{name: "oltp_write_only, on one node", stem: "one_node", target: 45, run: t.script("oltp_write_only", wholeDatabase)})
	if err != nil {
		return section, err
	}
	// Each write transaction deletes a row and puts it back, so one that is half applied leaves a gap.
	for _, s := range l.all() {
		if err := t.eachSysbenchTable(s, checkSbtest); err != nil {
			return section, fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	section.Title = "sysbench"
	section.Method = "The part `sysbench`: transactions a second, with 8 threads and uniform keys, on three tables of 40,000 rows. " +
		"Headgate and Vitess have two MySQL 8.4 servers each, and the shares are of the lone server's rate. " +
		"For the last line the tables lie whole on one of the two."
	return section, nil
}

func (t *trial) eachSysbenchTable(s *systems.System, do func(ctx context.Context, db *sql.DB, table string, rows int64) error) error {
	for _, schema := range sysbenchSchemas {
		db, err := s.Open(schema.Name)
		if err != nil {
			return err
		}
		for _, table := range schema.Tables {
			if err := do(t.ctx, db, table.Name, sysbenchRows()); err != nil {
				return fmt.Errorf("in the database %s: %w", schema.Name, err)
			}
		}
	}
	return nil
}

func (t *trial) script(name, database string) func(*systems.System, time.Duration) (float64, error) {
	return func(s *systems.System, length time.Duration) (float64, error) {
		host, port, _ := net.SplitHostPort(s.Addr) // the system is listening there
		out, err := exec.CommandContext(t.ctx, "sysbench", name,
			"--mysql-host="+host, "--mysql-port="+port, "--mysql-user="+s.User, "--mysql-password="+s.Password, "--mysql-db="+database,
			fmt.Sprint("--tables=", len(sysbenchTables)), fmt.Sprint("--table-size=", sysbenchRows()), "--rand-type=uniform",
			fmt.Sprint("--threads=", threads), fmt.Sprint("--time=", int(length.Seconds())), "run").CombinedOutput()
		match := transactions.FindSubmatch(out)
		if err != nil || match == nil {
			return 0, errors.Join(err, fmt.Errorf("sysbench failed:\n%s", out))
		}
		return strconv.ParseFloat(string(match[1]), 64)
	}
}
