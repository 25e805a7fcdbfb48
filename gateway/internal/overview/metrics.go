package overview

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/headgate-db/headgate/gateway/internal/session"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/monitor"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

var durationBuckets = []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300}

// Register adds the gateway's metrics to a registry, and counts statements from now on.
func (g *Gateway) Register(registry prometheus.Registerer) {
	with := promauto.With(registry)
	durations := with.NewHistogramVec(prometheus.HistogramOpts{
		Name: "headgate_statement_duration_seconds", Help: "How long statements took, failed ones too.", Buckets: durationBuckets,
	}, []string{"kind"})
	failures := with.NewCounterVec(prometheus.CounterOpts{
		Name: "headgate_statement_errors_total", Help: "Statements that failed, by MySQL's error number.",
	}, []string{"code"})
	sent := with.NewCounter(prometheus.CounterOpts{Name: "headgate_rows_sent_total", Help: "Rows sent to clients."})
	affected := with.NewCounter(prometheus.CounterOpts{Name: "headgate_rows_affected_total", Help: "Rows that successful statements affected."})

	byKind := map[session.Kind]prometheus.Observer{}
	for _, kind := range session.Kinds() {
		byKind[kind] = durations.WithLabelValues(string(kind))
	}
	g.Sessions.Observe(func(f session.Finished) {
		byKind[f.Kind].Observe(f.Duration.Seconds())
		sent.Add(float64(f.Sent))
		if f.Err == nil {
			affected.Add(float64(f.Affected))
		} else {
			failures.WithLabelValues(strconv.Itoa(int(sqlerr.CodeOf(f.Err).Number))).Inc()
		}
	})
	registry.MustRegister(gauges{g}, g.Worker.Metrics())
}

// gauges reads the present state at each scrape.
type gauges struct{ *Gateway }

// Describe declares nothing, which lets the series come and go with the backends.
func (gauges) Describe(chan<- *prometheus.Desc) {}

func (g gauges) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("headgate_"+name, help, nil, labels), prometheus.GaugeValue, value)
	}
	count := func(name, help string, n int) { gauge(name, help, float64(n), nil) }
	s := g.survey()
	count("connections", "Clients that are logged in.", g.Sessions.Len())
	count("max_connections", "The limit on connections.", g.MaxConnections)
	count("running_statements", "Statements under way.", len(g.Sessions.Running()))

	gauge("etcd_up", "Whether etcd answers this gateway.", monitor.Bit(s.etcd == nil), nil)
	for role, answers := range map[string]map[string]error{"node": s.nodes, "attached": s.attached} {
		for name, err := range answers {
			gauge("backend_up", "Whether a backend answers this gateway.", monitor.Bit(err == nil), prometheus.Labels{"role": role, "name": name})
		}
	}
	for name := range s.snapshot.Nodes {
		gauge("node_chunks", "Chunks of which a node has the only copy.", float64(s.snapshot.ChunksOn(name)), prometheus.Labels{"name": name})
	}
	count("gateways", "Gateways in the cluster.", len(s.snapshot.Gateways))
	count("tables", "Managed tables.", len(s.snapshot.Tables))
	count("moves", "Moves under way.", len(s.snapshot.Moves))
	count("schema_jobs", "Schema changes under way.", len(s.snapshot.SchemaJobs))
	count("ignored_keys", "Keys in etcd whose values cannot be used.", len(s.snapshot.Ignored))

	inState, cached := map[string]int{}, int64(0)
	for _, w := range s.workers {
		inState[w.State]++
		cached += w.CacheBytes
	}
	for _, state := range []catalog.WorkerState{catalog.WorkerJoining, catalog.WorkerActive, catalog.WorkerDraining} {
		gauge("workers", "Worker processes in the cluster.", float64(inState[string(state)]), prometheus.Labels{"state": string(state)})
	}
	count("unusable_workers", "Worker processes that do not answer this gateway, or that it refuses.", len(s.unusable()))
	gauge("cluster_cache_bytes", "The size of the columns in all caches that answer.", float64(cached), nil)

	var run catalog.Report
	if s.rebalance != nil {
		run = *s.rebalance
	}
	gauge("rebalance_rows_copied", "Rows that the rebalance under way has copied.", float64(run.CopiedRows), nil)
	gauge("rebalance_rows_planned", "Rows that the rebalance under way is to copy.", float64(run.RowsToCopy), nil)
	gauge("rebalance_held_up", "Whether the rebalance under way is waiting out an error.", monitor.Bit(run.Error != ""), nil)
}
