package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/star"
	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/test/servers"
)

func warm(t *trial) (report.Section, error) {
	home, err := t.home(t.tpch())
	if err != nil {
		return report.Section{}, err
	}
	d, err := t.againstDuckDB(home)
	if err != nil {
		return report.Section{}, err
	}
	memory, err := t.memory()
	if err != nil {
		return report.Section{}, err
	}
	return report.Section{
		Title:    "TPC-H from the cache",
		Method:   "The part `warm`: scale factor 1 in managed tables on two MariaDB nodes, through the MySQL protocol, beside DuckDB in process.",
		Verdicts: append(duckDBVerdicts(d, "TPC-H, warm"), memory),
		Tables:   []report.Table{d.table()},
		Chart:    d.chart("TPC-H at scale factor 1, warm"),
	}, nil
}

func starSchema(t *trial) (report.Section, error) {
	home, err := t.home(star.New(sized(4000, 20)))
	if err != nil {
		return report.Section{}, err
	}
	d, err := t.againstDuckDB(home)
	if err != nil {
		return report.Section{}, err
	}
	return report.Section{
		Title:    "A star schema",
		Method:   "The part `star`: as `warm`, for 4 million sales around four dimensions, with skewed and sparse keys and NULLs.",
		Verdicts: duckDBVerdicts(d, "Star schema, warm"),
		Tables:   []report.Table{d.table()},
	}, nil
}

// againstDuckDB times both warm, by turns for each query, so that a change in the machine's pace meets both.
func (t *trial) againstDuckDB(home systems.Home) (d duel, err error) {
	duck, err := t.keep(home.DuckDB(t.ctx))
	if err != nil {
		return d, err
	}
	g, err := t.managed(home, servers.KindMariaDB)
	if err != nil {
		return d, err
	}
	d = duel{queries: home.Queries, names: [2]string{g.Name, duck.Name}}
	t.warmUp(g.Client, d.queries)
	t.pass(t.askPeer, duck.Client, d.queries, 1)
	err = t.counted(g.Client, d.queries, func() {
		for i := range d.queries {
			d.ours = append(d.ours, t.pass(t.ask, g.Client, d.queries[i:i+1], *runs)...)
			d.theirs = append(d.theirs, t.pass(t.askPeer, duck.Client, d.queries[i:i+1], *runs)...)
		}
	})
	return d, err
}

func duckDBVerdicts(d duel, work string) []report.Verdict {
	var over []string
	for i, q := range d.queries {
		if theirs := d.theirs[i].took; d.ours[i].took > max(3*theirs, theirs+50*time.Millisecond) {
			over = append(over, q.Name)
		}
	}
	each := report.Verdict{Work: work + ": each query", Target: "at most 3× DuckDB's, or 50 ms more", Measured: "none is over", Met: len(over) == 0}
	if !each.Met {
		each.Measured = "over: " + strings.Join(over, ", ")
	}
	return []report.Verdict{d.verdict(work+": total", "at most 1.5× DuckDB's", 1.5), each}
}

// memory reports on the gateway, whose peak includes the filling of its cache.
func (t *trial) memory() (report.Verdict, error) {
	var cache int64
	if err := t.gateway.DB.QueryRowContext(t.ctx, "select sum(cache_bytes) from headgate.workers").Scan(&cache); err != nil {
		return report.Verdict{}, err
	}
	pids, err := t.gateway.Gateway.PluginPIDs()
	if err != nil {
		return report.Verdict{}, err
	}
	plugins, err := systems.PeakMB(pids...)
	if err != nil {
		return report.Verdict{}, err
	}
	peak, err := systems.PeakMB(t.gateway.Gateway.PID())
	measured := fmt.Sprintf("cache %s, peak %.0f MB", report.MB(cache), peak)
	if len(pids) > 0 {
		measured += fmt.Sprintf(", and %.0f MB in plugins", plugins)
	}
	return report.Verdict{
		Work: "TPC-H, warm: memory", Target: "cache under 1 GB, process peak under 2.5 GB",
		Measured: measured, Met: cache < 1e9 && peak < 2500,
	}, err
}
