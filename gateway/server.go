// Package gateway is Headgate's MySQL front end: it accepts clients and runs
// their statements on managed tables and attached databases. It may import any other package
// of Headgate.
//
// The files plugin, and any built-in one that a URL isolates, are started as "plugin SCHEME"
// arguments to the running executable, and local workers as "worker", so it must serve
// those as cmd/headgate does.
package gateway

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	vitesslog "vitess.io/vitess/go/vt/log"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway/internal/auth"
	"github.com/headgate-db/headgate/gateway/internal/session"
	"github.com/headgate-db/headgate/gateway/internal/supervisor"
	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/internal/monitor"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/rebalancer"
)

// Config describes a gateway.
type Config struct {
	// DataDir is the folder for the gateway's own files. It is created if it is missing.
	DataDir string
	// Listen is the HOST:PORT of the MySQL endpoint. Port 0 picks a free one.
	Listen string
	// RootPassword, if empty, is made at the first start and kept in DataDir.
	RootPassword string
	// SecretKey, if not empty, unlocks the passwords of backends, as RootPassword and a key in DataDir do.
	SecretKey string
	// Etcd lists the endpoints of the cluster's etcd. Without any, etcd is embedded in DataDir.
	Etcd []string
	// EtcdCredentials are for the etcd at those endpoints.
	EtcdCredentials etcd.Credentials
	// EtcdListen is a HOST:PORT on which the embedded etcd listens too.
	EtcdListen string
	// Restored says that etcd's data is from a backup, and must be reconciled with the nodes.
	Restored bool
	// Attach and Nodes are added to the cluster, replacing the URLs of those with their names.
	Attach, Nodes []Backend
	// LocalNodes is the number of SQLite nodes to have in DataDir. If it is nil
	// and the cluster would have no node, there are two.
	LocalNodes *int
	// Worker describes the gateway's own worker, whose SpillDir is DataDir by default.
	Worker exchange.Config
	// LocalWorkers is the number of worker processes to run beside the gateway, with the same settings.
	// They are started as "worker" arguments to the running executable.
	LocalWorkers int
	// LocalWorkerFlags are further arguments for them.
	LocalWorkerFlags []string
	// TLSCert and TLSKey are PEM files. Without them, a self-signed pair is kept in DataDir.
	TLSCert, TLSKey string
	// RequireTLS refuses clients that do not use TLS.
	RequireTLS bool
	// MaxConnections is DefaultMaxConnections if zero.
	MaxConnections int
	// PluginDir holds the plugins for schemes that are not built in.
	PluginDir string
	// Autoscale says what the gateway watches and may change while it is the elected one.
	Autoscale rebalancer.Autoscaling
	// HTTP is the HOST:PORT for probes, metrics and the status page. If it is empty, they are not served.
	HTTP string
	// HTTPTLS serves them over TLS, with the certificate of the MySQL endpoint.
	HTTPTLS bool
	// SlowQuery, unless zero, has the statements logged that take at least so long.
	SlowQuery time.Duration
	// Logger is slog.Default() if nil.
	Logger *slog.Logger
}

// Backend is the database at a URL, under a name.
type Backend struct{ Name, URL string }

// Server is a running gateway.
type Server struct {
	logger   *slog.Logger
	etcd     *etcd.Connection
	catalog  *catalog.Catalog
	backends *backends.Set
	store    *storage.Store
	sessions *session.Registry
	dir      *dataDir
	listener net.Listener
	root     Credentials
	// http is nil unless it is configured.
	http *monitor.Server

	worker       *exchange.Worker
	localWorkers *supervisor.Processes

	verifier   *auth.Verifier
	tls        *tls.Config
	requireTLS bool

	// ctx ends with Close, and every connection ends with it.
	ctx    context.Context
	cancel context.CancelFunc
	// welcome ends when Drain sends the idle clients away.
	welcome context.Context
	dismiss context.CancelFunc
	// clients counts the connections and the loop that accepts them, and running the other goroutines.
	clients, running sync.WaitGroup
}

// Credentials say how to connect as root.
type Credentials struct {
	Password string
	// File is the path to give to mysql --defaults-file, or "" if the password was configured.
	File string
}

// Start returns once the gateway accepts clients. An attached database that is
// down is only logged. Start silences Vitess's logging for the whole process.
func Start(cfg Config) (*Server, error) {
	if cfg.Logger == nil {
		cfg.Logger = slog.Default()
	}
	if cfg.MaxConnections < 0 {
		return nil, errors.New("the limit on connections cannot be negative")
	}
	if err := cfg.Autoscale.Check(); err != nil {
		return nil, err
	}
	vitesslog.SwapLogger(slog.New(slog.DiscardHandler))
	s := &Server{logger: cfg.Logger, requireTLS: cfg.RequireTLS}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.welcome, s.dismiss = context.WithCancel(s.ctx)
	if err := s.start(cfg); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) start(cfg Config) error {
	var err error
	if s.listener, err = net.Listen("tcp", cfg.Listen); err != nil {
		return err
	}
	if s.dir, err = openDataDir(cfg.DataDir); err != nil {
		return err
	}
	s.root.Password = cfg.RootPassword
	if cfg.RootPassword == "" {
		if s.root, err = s.dir.keepCredentials(s.Addr()); err != nil {
			return fmt.Errorf("keeping root's password: %w", err)
		}
	}
	if s.tls, err = s.loadTLS(cfg); err != nil {
		return err
	}
	if err := s.listenHTTP(cfg); err != nil {
		return err
	}
	if err := s.joinCluster(cfg); err != nil {
		return err
	}
	s.sessions = session.NewRegistry(s.catalog, s.backends, s.store, s.worker, s.logger)
	s.startAutoscaler(cfg.Autoscale)
	s.verifier = auth.NewVerifier(s.root.Password)
	maxConnections := cmp.Or(cfg.MaxConnections, DefaultMaxConnections)
	s.observe(cfg, maxConnections)
	s.clients.Go(func() { s.accept(maxConnections) })
	s.http.SetState(monitor.Ready)
	for name := range s.catalog.Snapshot().Attachments {
		s.running.Go(func() {
			if err := s.backends.Connect(s.ctx, name); err != nil && s.ctx.Err() == nil {
				s.logger.Warn("a database is not available; statements that need it will fail until it is", "error", err)
			}
		})
	}
	return nil
}

// Addr returns the address at which the gateway listens.
func (s *Server) Addr() *net.TCPAddr { return s.listener.Addr().(*net.TCPAddr) }

// Root returns root's credentials.
func (s *Server) Root() Credentials { return s.root }

// Close disconnects the clients, which cancels their statements, and stops the plugins.
func (s *Server) Close() error {
	s.cancel()
	var errs []error
	if s.http != nil {
		errs = append(errs, s.http.Close())
	}
	if s.listener != nil {
		_ = s.listener.Close() // Drain may have closed it
	}
	s.clients.Wait()
	s.running.Wait()
	if s.localWorkers != nil {
		s.localWorkers.Close()
	}
	if s.worker != nil {
		s.worker.Close()
	}
	if s.store != nil {
		s.store.Close()
	}
	if s.catalog != nil {
		s.catalog.Close()
	}
	if s.backends != nil {
		errs = append(errs, s.backends.Close())
	}
	if s.etcd != nil {
		s.etcd.Close()
	}
	if s.dir != nil {
		errs = append(errs, s.dir.close())
	}
	return errors.Join(errs...)
}
