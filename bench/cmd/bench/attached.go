package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/test/servers"
)

// attached starts a MariaDB with TPC-H, and a gateway in front of it.
func (t *trial) attached() (*systems.System, *systems.Headgate, error) {
	server, err := t.keep(systems.Home{Dataset: t.tpch(), Dir: *dir}.Plain(t.ctx, servers.KindMariaDB))
	if err != nil {
		return nil, nil, err
	}
	g, err := t.keepGateway(systems.Attached(server, gatewayOptions()))
	return server, g, err
}

// answered has a server give a query its answer.
func (t *trial) answered(server *systems.System, name, text string) (q dataset.Query, took time.Duration, err error) {
	q = dataset.Query{Name: name, Text: text, Published: true}
	if q.Answer, took, err = server.Run(t.ctx, text, patience); err != nil {
		err = fmt.Errorf("%s on %s: %w", name, server.Name, err)
	}
	return q, took, err
}

func pull(t *trial) (report.Section, error) {
	server, g, err := t.attached()
	if err != nil {
		return report.Section{}, err
	}
	engine, err := session(g, g.Name, map[string]string{"headgate_pushdown": "off"})
	if err != nil {
		return report.Section{}, err
	}
	d := t.tpch()
	table := report.Table{{"Columns", "Headgate", "mariadb --quick", "Share of its rate"}}
	verdict := report.Verdict{Work: "Pulling lineitem from an attached MariaDB", Target: "at least 80% of the rate of `mariadb --quick`", Met: true}
	var shares []string
	for _, tables := range [][]dataset.Table{d.Narrow(d.Queries[:1]).Tables, d.Tables} {
		columns := tables[slices.IndexFunc(tables, func(t dataset.Table) bool { return t.Name == "lineitem" })].Columns
		ours, theirs, err := t.pullColumns(server, engine, columns)
		if err != nil {
			return report.Section{}, err
		}
		share := 100 * float64(theirs) / float64(ours)
		table.Add(fmt.Sprint(len(columns)), report.Duration(ours), report.Duration(theirs), fmt.Sprintf("%.0f%%", share))
		shares, verdict.Met = append(shares, fmt.Sprintf("%.0f%% for %d columns", share, len(columns))), verdict.Met && share >= 80
	}
	verdict.Measured = strings.Join(shares, ", ")
	return report.Section{
		Title: "Pulling rows",
		Method: "The part `pull`: with pushdown off, the engine aggregates each column of an attached `lineitem`, " +
			"and `mariadb --quick` writes the same columns to `/dev/null`, by turns. The times are medians. The first line has the key and Q1's columns.",
		Verdicts: []report.Verdict{verdict}, Tables: []report.Table{table},
	}, nil
}

func (t *trial) pullColumns(server *systems.System, engine systems.Client, columns []dataset.Column) (ours, theirs time.Duration, _ error) {
	var names, aggregates []string
	for _, c := range columns {
		aggregate := "max(" + c.Name + ")"
		if c.IsText() {
			aggregate = "sum(length(" + c.Name + "))"
		}
		names, aggregates = append(names, c.Name), append(aggregates, aggregate)
	}
	q, _, err := t.answered(server, fmt.Sprint(len(columns), " columns"), "select count(*), "+strings.Join(aggregates, ", ")+" from lineitem")
	if err != nil {
		return 0, 0, err
	}
	var pulled, quick []time.Duration
	var failed error
	err = t.counted(engine, []dataset.Query{q}, func() {
		for len(quick) < *runs && failed == nil {
			pulled = append(pulled, t.ask(engine, q).took)
			var took time.Duration
			took, failed = t.quickly(server, "select "+strings.Join(names, ", ")+" from lineitem")
			quick = append(quick, took)
		}
	})
	if err := errors.Join(err, failed); err != nil {
		return 0, 0, err
	}
	return median(pulled), median(quick), nil
}

// quickly times MariaDB's own client, which writes a query's rows to /dev/null.
func (t *trial) quickly(server *systems.System, query string) (time.Duration, error) {
	host, port, _ := net.SplitHostPort(server.Addr) // the server is listening there
	cmd := exec.CommandContext(t.ctx, "mariadb", "--no-defaults", "--quick", "--batch", "--raw", "-h", host, "-P", port, "-u", server.User, "-e", query, systems.Database)
	cmd.Env, cmd.Stderr = append(os.Environ(), "MYSQL_PWD="+server.Password), os.Stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return 0, fmt.Errorf("mariadb: %w", err)
	}
	return time.Since(start), nil
}

// wholeQueries need only the one backend. Each run has another order's key for the %s.
var wholeQueries = []dataset.Query{
	{Name: "One row by its key", Text: "select * from orders where o_orderkey = %s"},
	{Name: "A join for one key", Text: "select o_orderdate, l_linenumber, l_extendedprice from orders join lineitem on l_orderkey = o_orderkey " +
		"where o_orderkey = %s order by l_linenumber"},
	{Name: "1,000 rows in key order", Text: "select * from orders where o_orderkey >= %s order by o_orderkey limit 1000"},
	{Name: "Groups of 100,000 rows", Text: "select l_linenumber, count(*), sum(l_extendedprice) from lineitem " +
		"where l_orderkey between %s and 100000 group by l_linenumber order by l_linenumber"},
	{Name: "A sum over all of lineitem", Text: "select sum(l_extendedprice * l_discount) from lineitem where l_partkey > %s and l_quantity < 24"},
}

func direct(t *trial) (report.Section, error) {
	server, g, err := t.attached()
	if err != nil {
		return report.Section{}, err
	}
	table := report.Table{{"Query", "Headgate", "Direct", "Ratio"}}
	verdict := report.Verdict{Work: "A query that one attached backend answers whole", Target: "at most 1.1× direct plus 1 ms"}
	within := 0
	for _, q := range wholeQueries {
		ours, theirs, err := t.byTurns(server, g.Client, q)
		if err != nil {
			return report.Section{}, err
		}
		table.Add(q.Name, report.Duration(ours), report.Duration(theirs), report.Ratio(ours, theirs))
		if ours <= theirs+theirs/10+time.Millisecond {
			within++
		}
	}
	verdict.Measured, verdict.Met = fmt.Sprintf("%d of %d queries", within, len(wholeQueries)), within == len(wholeQueries)
	ours, theirs, err := t.mysqlLookup()
	if err != nil {
		return report.Section{}, err
	}
	table.Add("One row by its key, on MySQL", report.Duration(ours), report.Duration(theirs), report.Ratio(ours, theirs))
	lookup := report.Verdict{
		Work: "One row by its key from an attached MySQL", Target: "at most 2.5× direct",
		Measured: fmt.Sprintf("%s: %s to %s", report.Ratio(ours, theirs), report.Duration(ours), report.Duration(theirs)), Met: 2*ours <= 5*theirs,
	}
	return report.Section{
		Title: "Queries for one backend",
		Method: "The part `direct`: one client asks an attached MariaDB directly and through the gateway by turns, with another key each time. " +
			"The times are medians. The last line is for an attached MySQL 8.4 with one of sysbench's tables.",
		Verdicts: []report.Verdict{verdict, lookup}, Tables: []report.Table{table},
	}, nil
}

// byTurns takes at least -runs keys, and more while it has time.
func (t *trial) byTurns(server *systems.System, gateway systems.Client, pattern dataset.Query) (ours, theirs time.Duration, _ error) {
	keys, _, err := server.Run(t.ctx, fmt.Sprint("select o_orderkey from orders order by 1 limit ", sized(1000, 20)), patience)
	if err != nil {
		return 0, 0, err
	}
	var through, directly []time.Duration
	for start := time.Now(); len(through) < len(keys) && (len(through) <= *runs || time.Since(start) < 3*time.Second); {
		q, took, err := t.answered(server, pattern.Name, fmt.Sprintf(pattern.Text, keys[len(through)]))
		if err != nil {
			return 0, 0, err
		}
		timing := t.ask(gateway, q)
		if timing.err != nil {
			return 0, 0, errStopped
		}
		through, directly = append(through, timing.took), append(directly, took)
	}
	// The first run has read the rows from disk.
	return median(through[1:]), median(directly[1:]), nil
}
