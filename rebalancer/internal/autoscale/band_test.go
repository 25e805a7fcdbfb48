package autoscale

import (
	"cmp"
	"flag"
	"log"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/headgate-db/headgate/internal/catalog"
)

// TestMain seeds the properties. -rapid.seed=0 draws other cases.
func TestMain(m *testing.M) {
	if err := cmp.Or(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "500")); err != nil {
		log.Fatal(err)
	}
	m.Run()
}

// paperBand has the bounds of the paper's experiment.
var paperBand = WorkerConfig{Low: 20 * time.Second, High: 30 * time.Second, Window: time.Minute, Cooldown: 2 * time.Minute, Min: 1, Max: 4}

// window is what the one gateway of a model cluster does in a window.
type window struct {
	queries      int64
	mean, oldest float64
}

// follow obeys a controller for some windows, and returns the number of workers after each.
func follow(config WorkerConfig, workers, windows int, load func(i, workers int) window) (counts []int) {
	var total catalog.Latency
	var changed time.Time
	c, now := controller{WorkerConfig: config, before: map[string]catalog.Latency{"g": total}}, time.Unix(1e9, 0)
	for i := range windows {
		w := load(i, workers)
		total = catalog.Latency{Queries: total.Queries + w.queries, Seconds: total.Seconds + float64(w.queries)*w.mean, OldestSeconds: w.oldest, Revision: total.Revision + 1}
		now = now.Add(config.Window)
		if r := c.read(now, changed, map[string]catalog.Latency{"g": total}, 1, workers); r.Wanted != workers {
			workers, changed = r.Wanted, now
		}
		counts = append(counts, workers)
	}
	return counts
}

func TestControllerFollowsTheLoad(t *testing.T) {
	slow, fine, fast, idle := window{5, 31, 0}, window{5, 25, 0}, window{5, 1, 0}, window{}
	for name, c := range map[string]struct {
		from int
		load []window
		want []int
	}{
		"one more a cool-down, to the maximum":  {1, []window{slow}, []int{2, 2, 3, 3, 4, 4, 4, 4}},
		"one fewer a cool-down, to the minimum": {3, []window{fast}, []int{3, 3, 2, 2, 1, 1, 1, 1}},
		"idle is below the band":                {2, []window{idle}, []int{2, 2, 1, 1}},
		"within the band":                       {2, []window{fine, {1, 20, 0}, {1, 30, 0}}, []int{2, 2, 2, 2, 2, 2}},
		"up to the minimum at once":             {0, []window{idle}, []int{1, 1}},
		"down to the maximum at once":           {7, []window{slow}, []int{4, 4, 4}},
		"bursts with pauses between":            {2, []window{fine, idle}, []int{2, 2, 2, 2, 2, 2}},
		"nothing finishes":                      {2, []window{{0, 0, 3}}, []int{2, 2, 2, 2}},
		"only the fast queries finish":          {2, []window{{100, 0.001, 31}}, []int{2, 2, 2, 2}},
		"one fewer would be too few":            {2, []window{{5, 16, 0}}, []int{2, 2, 2, 2}},
		"one fewer would do":                    {2, []window{{5, 14, 0}}, []int{2, 2, 1, 1}},
	} {
		if got := follow(paperBand, c.from, len(c.want), func(i, _ int) window { return c.load[i%len(c.load)] }); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v workers, want %v", name, got, c.want)
		}
	}
}

// However narrow the band is, the number of workers moves one way and comes to rest.
func TestSteadyLoadNeverFlaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config := paperBand
		config.Low = time.Duration(rapid.IntRange(1, 29).Draw(t, "low")) * time.Second
		config.Min, config.Max = rapid.IntRange(0, 3).Draw(t, "min"), rapid.IntRange(3, 12).Draw(t, "max")
		serial, parallel := rapid.Float64Range(0, 20).Draw(t, "serial"), rapid.Float64Range(0, 300).Draw(t, "parallel")
		latency := func(workers int) float64 { return serial + parallel/float64(max(workers, 1)) }
		from := rapid.IntRange(config.Min, config.Max).Draw(t, "from")

		counts := follow(config, from, 40, func(_, workers int) window { return window{8, latency(workers), 0} })
		last := counts[len(counts)-1]
		counts = slices.Insert(counts, 0, from)
		if last < from {
			slices.Reverse(counts)
		}
		if !slices.IsSorted(counts) || last < config.Min || last > config.Max || last < config.Max && latency(last) > 30.001 {
			t.Fatalf("the workers went %v, and queries end at %v s", counts, latency(last))
		}
	})
}

func TestReadingWeighsEveryGateway(t *testing.T) {
	c := controller{WorkerConfig: paperBand, busy: time.Unix(0, 0), before: map[string]catalog.Latency{
		"a": {Queries: 100, Seconds: 5000, Revision: 1}, "b": {Revision: 2}, "stalled": {Revision: 3}, "gone": {Revision: 4},
	}}
	r := c.read(time.Now(), time.Time{}, map[string]catalog.Latency{
		"a": {Queries: 103, Seconds: 5003, Revision: 5}, "b": {Queries: 1, Seconds: 9, Revision: 6}, "stalled": {Revision: 3},
		"new": {Queries: 7, Seconds: 7000, Revision: 7},
	}, 4, 2)
	if r.Queries != 4 || r.MeanSeconds != 3 || r.Reporting != 2 || r.Wanted != 2 || r.Reason != "not every gateway has reported" {
		t.Errorf("got %+v, want 4 queries of 3 s from two gateways, and no change", r)
	}
}

func TestDrainingWorkersDoNotCount(t *testing.T) {
	workers := map[string]*catalog.Worker{"a": {State: catalog.WorkerJoining}, "b": {State: catalog.WorkerActive}, "c": {State: catalog.WorkerDraining}}
	if got := staying(workers); got != 2 {
		t.Errorf("got %d, want 2", got)
	}
}
