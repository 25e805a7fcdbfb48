// Package overview shows a gateway and its cluster to the operator, as Prometheus
// metrics and as a page. It changes nothing. It imports session, exchange,
// status, monitor, the catalog, backends and the host of plugins.
package overview

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway/internal/session"
	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/monitor"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// surveyTimeout is how long etcd or a backend may take to answer before it is called down.
	surveyTimeout = 3 * time.Second
	// surveyLifetime bounds the load that scrapes and viewers can put on them.
	surveyLifetime = time.Second
	// probedTable need not exist: that it does not is an answer too.
	probedTable = "headgate_probe"
)

var errNoAnswer = errors.New("no answer in " + surveyTimeout.String())

// Gateway is what there is to show. It is safe for concurrent use.
type Gateway struct {
	Catalog        *catalog.Catalog
	Backends       *backends.Set
	Sessions       *session.Registry
	Worker         *exchange.Worker
	MaxConnections int
	State          func() monitor.State

	mu     sync.Mutex
	latest *survey
}

// survey is what etcd, the backends and the workers said when they were last asked. It is immutable.
type survey struct {
	taken    time.Time
	snapshot *catalog.Snapshot
	// etcd is nil if it answered, and so is the entry of each node and attached database that did.
	etcd            error
	nodes, attached map[string]error
	// workers has the gateways' own too.
	workers []status.Worker
	// rebalance is nil unless a run is under way.
	rebalance *catalog.Report
}

func (g *Gateway) survey() *survey {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.latest != nil && time.Since(g.latest.taken) < surveyLifetime {
		return g.latest
	}
	// Others wait for the result too, so it is not under the context of one request.
	ctx, cancel := context.WithTimeout(context.Background(), surveyTimeout)
	defer cancel()
	s := &survey{snapshot: g.Catalog.Snapshot(), nodes: map[string]error{}, attached: map[string]error{}}
	var asking sync.WaitGroup
	var mu sync.Mutex
	ask := func(answers map[string]error, name string, backend func(string) (*host.Backend, error)) {
		asking.Go(func() {
			err := probe(ctx, name, backend)
			mu.Lock()
			defer mu.Unlock()
			answers[name] = err
		})
	}
	for name := range s.snapshot.Nodes {
		ask(s.nodes, name, g.Backends.Node)
	}
	for name := range s.snapshot.Attachments {
		ask(s.attached, name, g.Backends.Attached)
	}
	asking.Go(func() { s.workers = g.Worker.Survey(ctx, false) })
	switch run, err := g.Catalog.LatestRun(ctx); {
	case err == nil && !run.State.Over():
		s.rebalance = &run
	case !errors.Is(err, catalog.ErrNoReport):
		s.etcd = err
	}
	asking.Wait()
	s.taken, g.latest = time.Now(), s
	return s
}

// unusable leaves out the gateways' own workers, since one gateway needs nothing of another's.
func (s *survey) unusable() []status.Worker {
	return slices.DeleteFunc(slices.Clone(s.workers), func(w status.Worker) bool { return w.Problem == "" || s.snapshot.Workers[w.ID] == nil })
}

func probe(ctx context.Context, name string, backend func(string) (*host.Backend, error)) error {
	plugin, err := backend(name)
	if err == nil {
		_, err = plugin.Table(ctx, probedTable)
	}
	switch {
	case errors.Is(err, sdk.ErrNoTable):
		return nil
	case errors.Is(err, context.DeadlineExceeded):
		return errNoAnswer
	}
	return err
}
