package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os/exec"
	"regexp"
	"strconv"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/test/servers"
)

const sysbenchTables = 4

var (
	sysbenchScripts = []string{"oltp_point_select", "oltp_write_only"}
	transactions    = regexp.MustCompile(`transactions: +\d+ +\(([\d.]+) per sec`)
)

func sysbenchRows() int64 { return sized(50_000, 2000) }

// sysbenchData has the tables of `sysbench prepare`, which cannot make them for Spider.
func sysbenchData() dataset.Dataset {
	d, rows := dataset.Dataset{Name: "sysbench"}, sysbenchRows()
	for i := range sysbenchTables {
		d.Tables = append(d.Tables, dataset.ParseTable(fmt.Sprintf(
			"create table sbtest%d (id int not null, k int not null, c char(120) not null, pad char(60) not null, primary key (id), key (k))", i+1), rows/2))
	}
	d.Generate = func(w *dataset.Writer) error {
		random := rand.New(rand.NewPCG(1, 2))
		digits := func(groups int) (text string) {
			for range groups {
				text += fmt.Sprintf("-%011d", random.Int64N(1e11))
			}
			return text[1:]
		}
		for _, t := range d.Tables {
			for id := range rows {
				w.Row(t.Name, id+1, 1+random.Int64N(rows), digits(10), digits(5))
			}
		}
		return nil
	}
	return d
}

func sysbench(t *trial) (report.Section, error) {
	scratch, err := t.scratch() // the runs change the rows, so nothing is kept
	if err != nil {
		return report.Section{}, err
	}
	home := systems.Home{Dataset: sysbenchData(), Dir: scratch, Durable: true}

	directly, err := t.peerRates(home.Plain(t.ctx, servers.KindMariaDB))
	if err != nil {
		return report.Section{}, err
	}
	spider := make([]float64, len(sysbenchScripts))
	if !*noPeers {
		if spider, err = t.peerRates(home.Spider(t.ctx)); err != nil {
			return report.Section{}, err
		}
	}
	g, err := t.managed(home, servers.KindMariaDB)
	if err != nil {
		return report.Section{}, err
	}
	ours, err := t.rates(&g.System, true)
	if err != nil {
		return report.Section{}, err
	}
	section := report.Section{
		Title: "sysbench",
		Method: "The part `sysbench`: transactions a second, with 8 threads and uniform keys, on four tables of 50,000 rows. " +
			"Headgate and Spider have two MariaDB servers each, and every server has its default durability.",
	}
	table := report.Table{{"Script", "Headgate", "Spider", "Direct"}}
	for i, script := range sysbenchScripts {
		share := func(rate float64) string { return fmt.Sprintf("%.0f (%.0f%%)", rate, 100*rate/directly[i]) }
		table.Add(script, share(ours[i]), share(spider[i]), fmt.Sprintf("%.0f", directly[i]))
		section.Verdicts = append(section.Verdicts, report.Verdict{
			Work: "sysbench " + script, Target: "above Spider's rate, and at least 30% of direct",
			Measured: fmt.Sprintf("%.0f%% of direct; Spider %.0f%%", 100*ours[i]/directly[i], 100*spider[i]/directly[i]),
			Met:      ours[i] > spider[i] && ours[i] >= 0.3*directly[i],
		})
	}
	section.Tables = []report.Table{table}
	return section, nil
}

// peerRates takes what starting a peer returned, and stops it afterwards.
func (t *trial) peerRates(peer *systems.System, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	rates, err := t.rates(peer, false)
	return rates, errors.Join(err, peer.Close())
}

// rates runs each script after a short warm-up, and then checks the tables.
func (t *trial) rates(s *systems.System, ours bool) (rates []float64, err error) {
	for _, script := range sysbenchScripts {
		if _, err := t.runScript(s, script, 1+duration.Seconds()/10); err != nil {
			return nil, err
		}
		var rate float64
		var unprofiled error
		if run := func() { rate, err = t.runScript(s, script, duration.Seconds()) }; ours {
			unprofiled = t.profiled(script, run)
		} else {
			run()
		}
		if err := errors.Join(err, unprofiled); err != nil {
			return nil, err
		}
		rates = append(rates, rate)
	}
	// Each write transaction deletes a row and puts it back, so one that is half applied leaves a gap.
	want := fmt.Sprintf("[%d|%[1]d|1|%[1]d]", sysbenchRows())
	for i := range sysbenchTables {
		got, _, err := s.Run(t.ctx, fmt.Sprint("select count(*), count(distinct id), min(id), max(id) from sbtest", i+1), patience)
		if err != nil {
			return nil, err
		}
		if fmt.Sprint(got) != want {
			return nil, fmt.Errorf("%s has the rows %v in sbtest%d, want %s", s.Name, got, i+1, want)
		}
	}
	return rates, nil
}

func (t *trial) runScript(s *systems.System, script string, seconds float64) (float64, error) {
	host, port, _ := net.SplitHostPort(s.Addr) // the system is listening there
	out, err := exec.CommandContext(t.ctx, "sysbench", script,
		"--mysql-host="+host, "--mysql-port="+port, "--mysql-user="+s.User, "--mysql-password="+s.Password, "--mysql-db="+systems.Database,
		fmt.Sprint("--tables=", sysbenchTables), fmt.Sprint("--table-size=", sysbenchRows()), "--rand-type=uniform", "--threads=8",
		fmt.Sprint("--time=", int(seconds)), "run").CombinedOutput()
	match := transactions.FindSubmatch(out)
	if err != nil || match == nil {
		return 0, errors.Join(err, fmt.Errorf("%s failed on %s:\n%s", script, s.Name, out))
	}
	return strconv.ParseFloat(string(match[1]), 64)
}
