package session

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway/internal/accounts"
	"github.com/headgate-db/headgate/gateway/internal/plancache"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
)

// Registry holds the open sessions of a gateway. It is safe for concurrent use.
type Registry struct {
	catalog  *catalog.Catalog
	backends *backends.Set
	store    *storage.Store
	worker   *exchange.Worker
	logger   *slog.Logger
	globals  *sysvar.Globals
	plans    plancache.Cache
	started  time.Time
	// observers is replaced, never changed.
	observers atomic.Pointer[[]func(Finished)]

	mu       sync.Mutex
	sessions map[uint64]*Session
}

// NewRegistry returns a Registry whose sessions see the databases of a catalog.
func NewRegistry(databases *catalog.Catalog, running *backends.Set, store *storage.Store, worker *exchange.Worker, logger *slog.Logger) *Registry {
	return &Registry{
		catalog: databases, backends: running, store: store, worker: worker, logger: logger,
		globals: sysvar.NewGlobals(databases, logger), started: time.Now(), sessions: map[uint64]*Session{},
	}
}

// Globals returns the global values of the system variables.
func (r *Registry) Globals(ctx context.Context) sysvar.Settings { return r.globals.Current(ctx) }

// Open starts the session of an authenticated client, with what Globals returned when it connected. The caller must Close it.
func (r *Registry) Open(client Client, globals sysvar.Settings) (*Session, error) {
	s := &Session{
		registry: r, catalog: r.catalog, store: r.store, transaction: r.store.Tables.NewSession(), logger: r.logger.With("connection", client.ID),
		client: client, rights: accounts.Rights{Account: client.Account, Host: client.Host},
	}
	if err := s.start(globals); err != nil {
		return nil, err
	}
	s.publish("")
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sessions[uint64(client.ID)] = s
	return s, nil
}

// Close ends the session.
func (s *Session) Close() {
	s.transaction.Rollback()
	if interrupt := s.interrupt.Load(); interrupt != nil {
		(*interrupt)()
	}
	s.registry.mu.Lock()
	defer s.registry.mu.Unlock()
	delete(s.registry.sessions, uint64(s.client.ID))
}

// Len returns the number of open sessions.
func (r *Registry) Len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.sessions)
}

// Uptime returns how long the gateway has run.
func (r *Registry) Uptime() time.Duration { return time.Since(r.started) }

func (r *Registry) kill(kill *sqlparser.Kill, by *catalog.Account) error {
	r.mu.Lock()
	target := r.sessions[kill.ProcesslistID]
	r.mu.Unlock()
	if target == nil {
		return sqlerr.UnknownThread.New("Unknown thread id: %d", kill.ProcesslistID)
	}
	if owner := target.client.Account; owner.User != by.User && (owner == catalog.Root || by.On(schema.Name{})&schema.MayKill == 0) {
		return sqlerr.KillDenied.New("You are not owner of thread %d", kill.ProcesslistID)
	}
	if kill.Type == sqlparser.ConnectionType {
		target.client.Disconnect()
	} else if interrupt := target.interrupt.Load(); interrupt != nil {
		(*interrupt)()
	}
	return nil
}
