package status

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
)

// Advice is the autoscaler's view of the nodes and of the workers. It may watch only one of them.
type Advice struct {
	Nodes   *catalog.Advice  `json:"nodes"`
	Workers *catalog.Reading `json:"workers"`
}

// Print writes each verdict, and how its numbers come about.
func (a Advice) Print(w io.Writer) error {
	var parts []string
	if n := a.Nodes; n != nil {
		parts = append(parts, nodesVerdict(n), derivation(n), sampleTuning(n), horizonTuning(n))
	}
	if a.Workers != nil {
		parts = append(parts, reading(a.Workers))
	}
	_, err := io.WriteString(w, strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), "\n"))
	return err
}

func nodesVerdict(a *catalog.Advice) string {
	switch {
	case a.Add > 0:
		return fmt.Sprintf("Add %s now, for %d in all.\n", count(int64(a.Add), "node"), a.Nodes+a.Add)
	case a.CyclesLeft > 0:
		return fmt.Sprintf("No node is needed yet. At this growth the cluster is full %s after it was measured, and then needs %s more.\n",
			span(a.CyclesLeft*a.IntervalSeconds), count(int64(a.AddThen), "node"))
	case a.Cycles == 0:
		return "No node is needed yet. A forecast needs a second measurement.\n"
	default:
		return "No node is needed, and the tables are not growing.\n"
	}
}

func derivation(a *catalog.Advice) string {
	capacity, samples, horizon, step := "of one node", "as set", "as set", "π is negative"
	if a.ReplicatedBytes > 0 {
		capacity += ", less " + size(float64(a.ReplicatedBytes)) + " of replicated tables"
	}
	if a.SampleErrors != nil {
		samples = "the best at forecasting"
	} else if a.Cycles <= max(a.Samples, 1) {
		samples = "all that there are"
	}
	if a.HorizonCosts != nil {
		horizon = "the cheapest"
	}
	if a.Excess >= 0 {
		step = fmt.Sprintf("⌈(π + p·Δ) / c⌉ = ⌈(%s + %d × %s) / %s⌉", size(a.Excess), a.Horizon, size(max(a.Growth, 0)), size(a.Capacity))
	}
	return section("TERM\tVALUE\tFROM", [][]string{
		{"l  stored", size(a.Size), "measured " + moment(a.Measured)},
		{"N  nodes", strconv.Itoa(a.Nodes), "ready, and not draining"},
		{"c  capacity", size(a.Capacity), capacity},
		{"π  excess", size(a.Excess), "l − N·c"},
		{"s  samples", strconv.Itoa(a.Samples), fmt.Sprintf("%s; the history has %s of %s", samples, count(int64(a.Cycles), "cycle"), span(a.IntervalSeconds))},
		{"Δ  growth", size(a.Growth), "a cycle, over the last s"},
		{"p  horizon", strconv.Itoa(a.Horizon), horizon},
		{"k  to add", strconv.Itoa(a.Add), step},
	}, func(cells []string) string { return strings.Join(cells, "\t") })
}

func sampleTuning(a *catalog.Advice) string {
	return candidates("SAMPLES\tMEAN ERROR OF Δ", a.SampleErrors, a.Samples, size)
}

func horizonTuning(a *catalog.Advice) string {
	if !slices.ContainsFunc(a.HorizonCosts, func(c catalog.HorizonCost) bool { return c.Steps > 0 }) {
		return ""
	}
	return candidates("HORIZON\tSTEPS\tFINAL NODES\tNODE HOURS", a.HorizonCosts, a.Horizon, func(c catalog.HorizonCost) string {
		return fmt.Sprintf("%d\t%d\t%.4g", c.Steps, c.Nodes, c.NodeHours)
	}) + fmt.Sprintf("Over the next %s, assuming that a node writes %s/s, that data moves at %s/s and that a cycle's queries take %s.\n",
		count(int64(len(a.HorizonCosts)), "cycle"), size(a.Rates.WriteBytesPerSecond), size(a.Rates.MoveBytesPerSecond), span(a.Rates.QuerySeconds))
}

// candidates numbers some rows from 1, and marks the one that was chosen.
func candidates[T any](header string, rows []T, chosen int, cells func(T) string) string {
	number := 0
	return section(header, rows, func(row T) string {
		number++
		if number == chosen {
			return fmt.Sprintf("%d *\t%s", number, cells(row))
		}
		return fmt.Sprintf("%d\t%s", number, cells(row))
	})
}

func reading(r *catalog.Reading) string {
	verdict := "Keep " + count(int64(r.Workers), "worker")
	if r.Wanted != r.Workers {
		verdict = fmt.Sprintf("Go from %s to %d", count(int64(r.Workers), "worker"), r.Wanted)
	}
	text := fmt.Sprintf("%s: %s.\nIn a window of %s, %d of %s finished %s, in %s on average. The band is %s to %s, for %d to %d workers.\n",
		verdict, printable(r.Reason), span(r.WindowSeconds), r.Reporting, count(int64(r.Gateways), "gateway"), count(r.Queries, "SELECT"),
		span(r.MeanSeconds), span(r.LowSeconds), span(r.HighSeconds), r.MinWorkers, r.MaxWorkers)
	if r.CoolingSeconds > 0 {
		text += fmt.Sprintf("The cool-down had %s to go.\n", span(r.CoolingSeconds))
	}
	return text
}
