package main

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
)

// threads is the number of clients of sysbench and of TPC-C.
const threads = 8

// workload is one line of a table of rates.
type workload struct {
	// name heads the line, and stem names its profiles.
	name, stem string
	// target is the least percentage of the lone server's rate that Headgate should reach. Zero sets none.
	target float64
	run    func(*systems.System, time.Duration) (rate float64, _ error)
	// after, unless nil, follows each run, and is neither timed nor profiled.
	after func(*systems.System) error
}

// lineup is the systems whose rates are compared. All are up at once, so that they can take turns.
type lineup struct {
	headgate, lone *systems.System
	peers          []*systems.System
}

func (l lineup) all() []*systems.System {
	return append(append([]*systems.System{l.headgate}, l.peers...), l.lone)
}

// lineUp starts and loads each system.
func (t *trial) lineUp(data systems.OLTP) (l lineup, err error) {
	if data.Dir, err = t.scratch(); err != nil {
		return l, err
	}
	if l.lone, err = t.keep(data.Lone(t.ctx)); err != nil {
		return l, err
	}
	g, err := t.keepGateway(data.Headgate(t.ctx, l.lone, gatewayOptions()))
	if err != nil {
		return l, err
	}
	l.headgate = &g.System
	// The clients are other programs, whose sessions start with the global values.
	for _, pair := range list(*variables) {
		if _, err := g.DB.ExecContext(t.ctx, "set global "+pair); err != nil {
			return l, fmt.Errorf("setting %s: %w", pair, err)
		}
	}
	if *noPeers {
		return l, nil
	}
	vitess, err := t.keep(data.Vitess(t.ctx, *vitessDir))
	if err != nil {
		return l, err
	}
	proxy, err := t.keep(data.HAProxy(t.ctx, l.lone))
	l.peers = []*systems.System{vitess, proxy}
	return l, err
}

// compare makes a table of the workloads' rates, and a verdict for each target. The prefix starts the verdicts' names.
func (t *trial) compare(l lineup, heading, prefix string, workloads ...workload) (section report.Section, _ error) {
	table := report.Table{{heading}}
	for _, s := range l.all() {
		table[0] = append(table[0], s.Name)
	}
	for _, w := range workloads {
		rates, err := t.medianRates(l, w)
		if err != nil {
			return section, err
		}
		share := func(s *systems.System) float64 { return 100 * rates[s] / rates[l.lone] }
		row := []string{w.name}
		for _, s := range l.all() {
			switch rate, ok := rates[s]; {
			case !ok:
				row = append(row, "failed")
			case s == l.lone:
				row = append(row, fmt.Sprintf("%.0f", rate))
			default:
				row = append(row, fmt.Sprintf("%.0f (%.0f%%)", rate, share(s)))
			}
		}
		table.Add(row...)
		if w.target == 0 {
			continue
		}
		measured := fmt.Sprintf("%.1f%%", share(l.headgate))
		for _, peer := range l.peers {
			if _, ok := rates[peer]; ok {
				measured += fmt.Sprintf("; %s %.0f%%", peer.Name, share(peer))
			}
		}
		section.Verdicts = append(section.Verdicts, report.Verdict{
			Work: prefix + w.name, Target: fmt.Sprintf("at least %.0f%% of a lone server's rate", w.target),
			Measured: measured, Met: share(l.headgate) >= w.target,
		})
	}
	section.Tables = []report.Table{table}
	return section, nil
}

// medianRates has the systems take turns, so that a change in the machine's pace meets all. It leaves out a peer that failed.
func (t *trial) medianRates(l lineup, w workload) (map[*systems.System]float64, error) {
	rates, failed := map[*systems.System][]float64{}, map[*systems.System]bool{}
	for round := range 1 + *rounds {
		for _, s := range l.all() {
			if failed[s] {
				continue
			}
			rate, err := t.runOnce(w, s, round)
			switch {
			case err != nil && (s == l.headgate || s == l.lone || t.ctx.Err() != nil):
				return nil, fmt.Errorf("%s on %s: %w", w.name, s.Name, err)
			case err != nil:
				log.Printf("  %s on %s: %.2000v", w.name, s.Name, err)
				failed[s] = true
			case round > 0:
				log.Printf("  %s on %s: %.0f", w.name, s.Name, rate)
				rates[s] = append(rates[s], rate)
			}
		}
	}
	medians := map[*systems.System]float64{}
	for s, all := range rates {
		if !failed[s] {
			medians[s] = median(all)
		}
	}
	return medians, nil
}

// runOnce takes round 0 for a short warm-up.
func (t *trial) runOnce(w workload, s *systems.System, round int) (rate float64, err error) {
	var unprofiled error
	switch {
	case round == 0:
		rate, err = w.run(s, 2*time.Second+*duration/10)
	case s == &t.gateway.System:
		unprofiled = t.profiled(fmt.Sprint(w.stem, "-", round), func() { rate, err = w.run(s, *duration) })
	default:
		rate, err = w.run(s, *duration)
	}
	if err := errors.Join(err, unprofiled); err != nil || w.after == nil {
		return rate, err
	}
	return rate, w.after(s)
}
