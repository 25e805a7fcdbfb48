package staircase

import (
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/headgate-db/headgate/internal/catalog"
)

// KeptSizes is the length of the longest history.
const KeptSizes = 256

// Advise returns the step for a cluster of some nodes or, if it has room, a forecast of the next.
func Advise(h *catalog.SizeHistory, nodes int, rates catalog.Rates) (catalog.Advice, error) {
	if err := h.Check(); err != nil {
		return catalog.Advice{}, err
	}
	latest, p := h.Sizes[len(h.Sizes)-1], h.Provisioning
	p.Capacity -= float64(latest.ReplicatedBytes)
	if p.Capacity <= 0 {
		return catalog.Advice{}, fmt.Errorf("more nodes would not help: the replicated tables alone take %s of each node's %s",
			humanize.Bytes(uint64(latest.ReplicatedBytes)), humanize.Bytes(uint64(h.Capacity)))
	}
	sizes := byCycle(h)
	a := catalog.Advice{
		Step: decide(sizes, nodes, p, rates), Measured: latest.Time, ReplicatedBytes: latest.ReplicatedBytes,
		IntervalSeconds: h.IntervalSeconds, Cycles: len(sizes) - 1, Rates: rates,
	}
	if a.Excess < 0 && a.Growth > 0 {
		a.CyclesLeft = math.Ceil(-a.Excess / a.Growth)
		a.AddThen = height(exact(max(a.Excess+a.CyclesLeft*a.Growth, 0)), exact(a.Growth), a.Step)
	}
	return a, nil
}

// byCycle returns sizes exactly one interval apart, up to the latest. It interpolates,
// so that neither an outage nor a change of the interval passes for a change in growth.
func byCycle(h *catalog.SizeHistory) (sizes []float64) {
	i := len(h.Sizes) - 1
	age := func(i int) float64 { return h.Sizes[len(h.Sizes)-1].Time.Sub(h.Sizes[i].Time).Seconds() }
	for cycle := range KeptSizes {
		wanted := float64(cycle) * h.IntervalSeconds
		for i >= 0 && age(i) < wanted {
			i--
		}
		if i < 0 {
			break
		}
		size := float64(h.Sizes[i].Bytes)
		if age(i) > wanted {
			size += math.Round(float64(h.Sizes[i+1].Bytes-h.Sizes[i].Bytes) * (age(i) - wanted) / (age(i) - age(i+1)))
		}
		sizes = append(sizes, size)
	}
	slices.Reverse(sizes)
	return sizes
}
