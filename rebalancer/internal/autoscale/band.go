package autoscale

import (
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
)

// controller turns the gateways' counts into one verdict a window.
type controller struct {
	WorkerConfig
	// before has the counts at the end of the last window.
	before map[string]catalog.Latency
	// busy is the end of the last window that was not quiet, or else when the watching began.
	busy time.Time
}

// read ends a window. changed is when the workers were last changed.
func (c *controller) read(now, changed time.Time, counts map[string]catalog.Latency, gateways, workers int) catalog.Reading {
	r := catalog.Reading{
		Band:          catalog.Band{LowSeconds: c.Low.Seconds(), HighSeconds: c.High.Seconds(), MinWorkers: c.Min, MaxWorkers: c.Max},
		WindowSeconds: c.Window.Seconds(), Gateways: gateways, Workers: workers,
		CoolingSeconds: max(changed.Add(c.Cooldown).Sub(now), 0).Seconds(),
	}
	addUp(&r, c.before, counts)
	c.before = counts
	if c.busy.IsZero() || !quiet(r) {
		c.busy = now
	}
	r.Settled = now.Sub(c.busy) >= c.Cooldown
	r.Wanted, r.Reason = judge(r)
	return r
}

// judge returns the number of workers that a reading calls for, and why. It is the
// controller of Tinnefeld et al., "Elastic Online Analytical Processing on RAMCloud",
// section 6.5: one more above the band and one fewer below. The other cases keep it from flapping.
func judge(r catalog.Reading) (workers int, reason string) {
	n := r.Workers
	// At worst, latency rises in proportion as workers go. The last one leaves its work to the gateway's own.
	withOneFewer := r.MeanSeconds * float64(max(n, 2)) / float64(max(n-1, 1))
	switch {
	case r.CoolingSeconds > 0:
		return n, "cooling down"
	case n < r.MinWorkers:
		return r.MinWorkers, "below the minimum"
	case n > r.MaxWorkers:
		return r.MaxWorkers, "above the maximum"
	case r.MeanSeconds > r.HighSeconds && n == r.MaxWorkers:
		return n, "above the band, but at the maximum"
	case r.MeanSeconds > r.HighSeconds:
		return n + 1, "above the band"
	case r.Reporting < r.Gateways:
		return n, "not every gateway has reported"
	case r.MeanSeconds >= r.LowSeconds:
		return n, "within the band"
	case n == r.MinWorkers:
		return n, "below the band, but at the minimum"
	case !quiet(r):
		return n, "below the band, but a slow statement is still running"
	case !r.Settled:
		return n, "below the band, but not yet for the length of a cool-down"
	case withOneFewer > r.HighSeconds:
		return n, "below the band, but one worker fewer could be above it"
	default:
		return n - 1, "below the band"
	}
}

// quiet reports whether a window was below the band. A cluster so busy that little finishes is not.
func quiet(r catalog.Reading) bool {
	return r.MeanSeconds < r.LowSeconds && r.OldestSeconds <= r.HighSeconds && (r.Queries > 0 || r.OldestSeconds == 0)
}

// addUp fills in the queries that each gateway finished between two of its reports.
func addUp(r *catalog.Reading, before, after map[string]catalog.Latency) {
	var seconds float64
	for gateway, now := range after {
		if then, ok := before[gateway]; ok && now.Revision > then.Revision && now.Queries >= then.Queries {
			r.Reporting++
			r.Queries += now.Queries - then.Queries
			seconds += now.Seconds - then.Seconds
			r.OldestSeconds = max(r.OldestSeconds, now.OldestSeconds)
		}
	}
	r.MeanSeconds = seconds / float64(max(r.Queries, 1))
}
