package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
)

// patience caps Headgate's queries and the reference's, which must be answered.
const patience = 10 * time.Minute

// errStopped ends a part that cannot go on past a fault.
var errStopped = errors.New("stopped at that")

// timing is how one query went. After [systems.ErrCapped] the time is the cap.
type timing struct {
	took time.Duration
	err  error
}

func (t timing) capped() bool { return errors.Is(t.err, systems.ErrCapped) }
func (t timing) failed() bool { return t.err != nil && !t.capped() }

func (t timing) String() string {
	switch {
	case t.capped():
		return "> " + report.Duration(t.took)
	case t.failed():
		return "failed"
	default:
		return report.Duration(t.took)
	}
}

func median[T cmp.Ordered](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// ask runs one of Headgate's queries once. Anything but the right answer is a fault.
func (t *trial) ask(c systems.Client, q dataset.Query) timing {
	rows, took, err := c.Run(t.ctx, q.Text, patience)
	if err == nil {
		err = q.Check(rows)
	}
	if err != nil {
		t.faults = append(t.faults, fmt.Errorf("%s on %s: %w", q.Name, c.Name, err))
	}
	return timing{took, err}
}

// askPeer runs one of a peer's queries once.
func (t *trial) askPeer(c systems.Client, q dataset.Query) timing {
	rows, took, err := c.Run(t.ctx, q.Text, *limit)
	if err == nil {
		err = q.CheckValues(rows)
	}
	return timing{took, err}
}

// pass times each query some times in a row, and returns the medians.
func (t *trial) pass(ask func(systems.Client, dataset.Query) timing, c systems.Client, queries []dataset.Query, times int) []timing {
	timings := make([]timing, len(queries))
	for i, q := range queries {
		var all []time.Duration
		for len(all) < times && timings[i].err == nil {
			if timings[i].err = t.ctx.Err(); timings[i].err != nil {
				return timings
			}
			timings[i] = ask(c, q)
			all = append(all, timings[i].took)
		}
		if timings[i].err == nil {
			timings[i].took = median(all)
		}
		if timings[i].failed() {
			log.Printf("  %s on %s: %.300v", q.Name, c.Name, timings[i].err)
		} else if timings[i].took > 3*time.Second {
			log.Printf("  %s on %s: %v", q.Name, c.Name, timings[i])
		}
	}
	return timings
}

// warmUp fills the cache. It goes twice, since what is cached can change a plan.
func (t *trial) warmUp(c systems.Client, queries []dataset.Query) {
	start := time.Now()
	t.pass(t.ask, c, queries, 1)
	t.pass(t.ask, c, queries, 1)
	log.Printf("Warmed up in %.0f s", time.Since(start).Seconds())
}

// timed is a pass of Headgate's that counts.
func (t *trial) timed(c systems.Client, queries []dataset.Query, times int) (timings []timing, err error) {
	err = t.counted(c, queries, func() { timings = t.pass(t.ask, c, queries, times) })
	return timings, err
}

// counted has the work on some queries profiled, and then explains them, if the flags ask for it.
func (t *trial) counted(c systems.Client, queries []dataset.Query, work func()) error {
	if err := t.profiled(t.part, work); err != nil || !*explain {
		return errors.Join(err, t.ctx.Err())
	}
	for _, q := range queries {
		rows, _, err := c.Run(t.ctx, "explain analyze "+q.Text, patience)
		if err != nil {
			return fmt.Errorf("explaining %s: %w", q.Name, err)
		}
		fmt.Println("--", q.Name)
		for _, row := range rows {
			fmt.Println(row)
		}
	}
	return nil
}

// duel sets two systems' times for the same queries side by side.
type duel struct {
	queries      []dataset.Query
	names        [2]string
	ours, theirs []timing
}

// totals leaves out the queries that either failed. The peer's is a lower bound if any was capped.
func (d duel) totals() (ours, theirs timing) {
	for i, other := range d.theirs {
		if other.failed() || d.ours[i].failed() {
			continue
		}
		ours.took, theirs.took = ours.took+d.ours[i].took, theirs.took+other.took
		if other.capped() {
			theirs.err = systems.ErrCapped
		}
	}
	return ours, theirs
}

func ratio(ours, theirs timing) string {
	switch {
	case ours.failed() || theirs.failed() || theirs.took == 0:
		return ""
	case theirs.capped():
		return "< " + report.Ratio(ours.took, theirs.took)
	default:
		return report.Ratio(ours.took, theirs.took)
	}
}

func (d duel) table() report.Table {
	table := report.Table{{"Query", d.names[0], d.names[1], "Ratio"}}
	for i, q := range d.queries {
		table.Add(q.Name, d.ours[i].String(), d.theirs[i].String(), ratio(d.ours[i], d.theirs[i]))
	}
	ours, theirs := d.totals()
	table.Add("Total", ours.String(), theirs.String(), ratio(ours, theirs))
	return table
}

// verdict sets the ratio of the totals against the most that it may be.
func (d duel) verdict(work, target string, most float64) report.Verdict {
	ours, theirs := d.totals()
	measured := fmt.Sprintf("%s: %v to %v", ratio(ours, theirs), ours, theirs)
	if failed := len(d.theirs) - len(slices.DeleteFunc(slices.Clone(d.theirs), timing.failed)); failed > 0 {
		measured += fmt.Sprintf(", without the %d that %s failed", failed, d.names[1])
	}
	return report.Verdict{Work: work, Target: target, Measured: measured, Met: theirs.took > 0 && float64(ours.took) <= most*float64(theirs.took)}
}

func (d duel) chart(title string) *report.Chart {
	chart := &report.Chart{Title: title}
	for _, q := range d.queries {
		chart.Groups = append(chart.Groups, q.Name)
	}
	for side, timings := range [][]timing{d.ours, d.theirs} {
		series := report.Series{Name: d.names[side], Times: make([]time.Duration, len(timings))}
		for i, t := range timings {
			if !t.failed() {
				series.Times[i] = t.took
			}
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}
