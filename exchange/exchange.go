// Package exchange runs queries on workers. It has the worker that every gateway and worker
// process holds: its membership, its status, the handing over of cached columns, and a statement's
// way to it. Below it are coordinator, task, peers, stage, schedule and transport. It also
// imports storage, the engine and what is below those.
//
// Workers reach no backend and hold no password. What their caches lack, the
// gateway of the query reads for them, in the snapshots that gave it the versions.
package exchange

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"runtime"
	"sync"

	"github.com/headgate-db/headgate/exchange/internal/coordinator"
	"github.com/headgate-db/headgate/exchange/internal/peers"
	"github.com/headgate-db/headgate/exchange/internal/task"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
)

// SecretVariable names the environment's value for Config.Secret.
const SecretVariable = peers.SecretVariable

// DefaultCacheSize is the capacity, in bytes, of a cache for which none is given.
const DefaultCacheSize = 1 << 30

// Config describes a worker, a gateway's own or a process of its own.
type Config struct {
	// Listen is the HOST:PORT at which other processes reach it. The default is a free port on loopback.
	Listen string
	// Secret, unless empty, must be the same in all processes that work together. It is needed beyond loopback.
	Secret string
	// CacheSize is DefaultCacheSize if zero.
	CacheSize int64
	// SpillDir holds what does not fit a query's memory limit. The default is the system's temporary folder.
	SpillDir string
	// QuerySlots is how many big queries a gateway runs at once. The default is four for each core.
	QuerySlots int
}

// Worker runs stages of queries and keeps a cache. A gateway's also coordinates its queries. It is safe for concurrent use.
type Worker struct {
	cfg         Config
	catalog     *catalog.Catalog
	logger      *slog.Logger
	endpoint    *transport.Endpoint
	cache       *colcache.Cache
	peers       *peers.Set
	tasks       *task.Runner
	coordinator *coordinator.Coordinator

	// ctx ends with Close, and the worker's own goroutines with it.
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Start opens a worker, which others find once its Peer is in the catalog.
func Start(cfg Config, cat *catalog.Catalog, logger *slog.Logger) (w *Worker, err error) {
	cfg.Listen, cfg.CacheSize = cmp.Or(cfg.Listen, "127.0.0.1:0"), cmp.Or(cfg.CacheSize, DefaultCacheSize)
	address, err := net.ResolveTCPAddr("tcp", cfg.Listen)
	if err != nil {
		return nil, err
	}
	if !address.IP.IsLoopback() && cfg.Secret == "" {
		return nil, fmt.Errorf("workers will not listen on %s, beyond loopback, without credentials; give every gateway and worker the same $%s", cfg.Listen, SecretVariable)
	}
	w = &Worker{cfg: cfg, catalog: cat, logger: logger, cache: colcache.New(cfg.CacheSize)}
	w.ctx, w.cancel = context.WithCancel(context.Background())
	if w.endpoint, err = transport.Listen(cfg.Listen, w.trusts); err != nil {
		return nil, err
	}
	if w.peers, err = peers.New(advertised(w.endpoint.Addr()), w.endpoint.Certificate(), cfg.Secret); err != nil {
		w.endpoint.Close()
		return nil, err
	}
	w.tasks = &task.Runner{Self: w.Peer(), Endpoint: w.endpoint, Cache: w.cache, SpillDir: cfg.SpillDir}
	w.coordinator = coordinator.New(cat, w.peers, w.tasks, cmp.Or(cfg.QuerySlots, 4*runtime.GOMAXPROCS(0)))
	w.tasks.HandleCalls()
	giveCall.Handle(w.endpoint, w.answerGive)
	takeCall.Handle(w.endpoint, w.answerTake)
	statusCall.Handle(w.endpoint, w.answerStatus)
	w.running.Go(w.endpoint.Serve)
	w.running.Go(w.followCatalog)
	return w, nil
}

// advertised names this host in place of a wildcard.
func advertised(address *net.TCPAddr) string {
	if host, err := os.Hostname(); err == nil && address.IP.IsUnspecified() {
		return net.JoinHostPort(host, fmt.Sprint(address.Port))
	}
	return address.String()
}

// Peer returns what others must know of the worker.
func (w *Worker) Peer() catalog.Peer { return w.peers.Self() }

// SpillDir returns the folder for what the process's queries spill.
func (w *Worker) SpillDir() string { return w.cfg.SpillDir }

// Close ends the stages that are running.
func (w *Worker) Close() {
	w.cancel()
	w.endpoint.Close()
	w.running.Wait()
}
