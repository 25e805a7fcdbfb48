// Command bench measures Headgate and its peers side by side, checks every
// answer, and writes the figures into the manual. docs/testing.md has the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/bench/tpch"
)

// part is a benchmark that can run alone.
type part struct {
	name string
	run  func(*trial) (report.Section, error)
}

var parts = []part{
	{"warm", warm}, {"star", starSchema}, {"spill", spill}, {"workers", workers}, {"postgres", overPostgres}, {"spider", overMariaDB},
	{"pull", pull}, {"direct", direct}, {"sysbench", sysbench}, {"tpcc", tpcc}, {"bulk", bulk}, {"cuts", cuts}, {"scale", scale},
}

var (
	partNames  = flag.String("parts", strings.Join(allParts(), ","), "`names` of the parts to run")
	dir        = flag.String("dir", systems.DefaultDir, "`folder` that keeps each system's data for later runs")
	queryNames = flag.String("queries", "", "`numbers` of the queries to run, such as 3,17 (default all)")
	limit      = flag.Duration("cap", time.Minute, "how long a peer may take for a query")
	runs       = flag.Int("runs", 5, "how often a warm query is timed; the median counts")
	duration   = flag.Duration("time", 15*time.Second, "how long each run lasts in the parts sysbench, tpcc, bulk and cuts, and the lookups on MySQL in direct")
	rounds     = flag.Int("rounds", 3, "how often each system runs a workload of sysbench, tpcc and bulk; the median counts")
	factor     = flag.Int64("factor", 10, "the larger scale factor of the part scale")
	tiny       = flag.Bool("tiny", false, "use very little data, to try the benchmark itself")
	noPeers    = flag.Bool("no-peers", false, "leave out postgres_fdw, Spider, Vitess and HAProxy")
	variables  = flag.String("set", "", "`NAME=VALUE` pairs for Headgate's sessions, separated by commas")
	serveArgs  = flag.String("args", "", "further `arguments` of headgate serve")
	profileDir = flag.String("profile", "", "`folder` for CPU and heap profiles of Headgate's timed runs")
	explain    = flag.Bool("explain", false, "print EXPLAIN ANALYZE of each query after its timed runs")
	serve      = flag.Bool("serve", false, "after a part, print how to connect to its systems, and wait for an interrupt")
	goTPCPath  = flag.String("go-tpc", "go-tpc", "`path` of the go-tpc command")
	vitessDir  = flag.String("vitess", "", "`folder` of vtgate, vttablet and vtctldclient (default: those in PATH)")
	page       = flag.String("page", "", "`file` of the manual to write the figures into, unless a flag makes them partial")
)

// sized returns how much data to use.
func sized(full, little int64) int64 {
	if *tiny {
		return little
	}
	return full
}

func allParts() (names []string) {
	for _, p := range parts {
		names = append(names, p.name)
	}
	return names
}

func main() {
	flag.Parse()
	log.SetFlags(log.Ltime)
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	var chosen []part
	for name := range strings.SplitSeq(*partNames, ",") {
		i := slices.Index(allParts(), name)
		if i < 0 {
			return fmt.Errorf("there is no part %q; the parts are %s", name, strings.Join(allParts(), ", "))
		}
		chosen = append(chosen, parts[i])
	}
	if *runs < 1 || *rounds < 1 || *limit <= 0 || *duration < time.Second || *factor < 2 || flag.NArg() > 0 {
		return errors.New("give only flags: -runs, -rounds and -cap above zero, -time of at least 1s, and -factor of at least 2")
	}
	suite, err := tpch.ReadSuite()
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var failures []error
	for _, p := range chosen {
		if err := p.measure(&trial{ctx: ctx, part: p.name, suite: suite}); err != nil {
			log.Printf("%s failed", p.name)
			failures = append(failures, fmt.Errorf("%s: %w", p.name, err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	return errors.Join(failures...)
}

// measure prints what a part found, and saves it only if every one of Headgate's answers was right.
func (p part) measure(t *trial) (err error) {
	defer func() { err = errors.Join(err, t.close()) }()
	start := time.Now()
	section, err := p.run(t)
	if err == nil {
		section.Name = p.name
		fmt.Println(section)
		log.Printf("%s took %.0f s", p.name, time.Since(start).Seconds())
	}
	if err = errors.Join(append(t.faults, err)...); err == nil && *page != "" && isComplete() {
		err = section.Save(*page)
	}
	if *serve && t.ctx.Err() == nil {
		t.serve(err)
	}
	return err
}

func isComplete() bool {
	return *queryNames+*variables+*serveArgs+*profileDir == "" && !*tiny && !*noPeers
}
