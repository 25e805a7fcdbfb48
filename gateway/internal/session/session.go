// Package session runs one client's statements and keeps what lasts between
// them. It knows nothing of the protocol. It imports the packages that run kinds of
// statements (accounts, ddl, dml, maintenance, show), sysvar and systables, storage, backends and
// the catalog, and those through which a query flows: sqlparse, planner, exchange and engine.
package session

import (
	"context"
	"log/slog"
	"sync/atomic"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/gateway/internal/accounts"
	"github.com/headgate-db/headgate/gateway/internal/plancache"
	"github.com/headgate-db/headgate/gateway/internal/show"
	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// Rows receives the result of a statement that has one.
type Rows = show.Rows

// Client is the other end of a session.
type Client struct {
	// ID is the connection's, by which KILL names it.
	ID uint32
	// Account is the one that the client has authenticated as, as it was then.
	Account *catalog.Account
	Host    string
	// Collation is the one that the client named in the handshake.
	Collation *types.Collation
	// FoundRows makes an UPDATE count the rows that it matches, changed or not.
	FoundRows bool
	// Interactive says that a person may be typing.
	Interactive bool
	// Disconnect ends the connection. Other sessions call it.
	Disconnect func()
}

// Outcome is what the client is told of a statement that has succeeded, besides its rows.
type Outcome struct {
	Affected, InsertID uint64
	Warnings           int
	Info               string
}

// Session is the state of one connection. It serves one goroutine at a time,
// and its errors are ready for the client.
type Session struct {
	registry    *Registry
	catalog     *catalog.Catalog
	store       *storage.Store
	transaction *storage.Session
	logger      *slog.Logger
	client      Client
	// rights are those of the present statement.
	rights accounts.Rights

	database      string
	settings      sysvar.Settings
	userVariables map[string]userVariable
	// isolation and readOnly are the level and the access mode of the present transaction.
	isolation schema.Isolation
	readOnly  bool
	next      nextTransaction
	// tablesLocked is set between LOCK TABLES and UNLOCK TABLES.
	tablesLocked bool
	// previous, rowCount and lastInsertID are what earlier statements have left
	// for SHOW WARNINGS, ROW_COUNT() and LAST_INSERT_ID().
	previous     summary
	rowCount     int64
	lastInsertID uint64
	scratch      plancache.Scratch

	// uninterrupted is what interruptible has made of given.
	given, uninterrupted context.Context
	// interrupt ends that, and so the statement that is running. Other sessions call it.
	interrupt atomic.Pointer[context.CancelFunc]
	activity  atomic.Pointer[activity]
}

// Settings returns the values of the system variables, which only the session may change.
func (s *Session) Settings() *sysvar.Settings { return &s.settings }

// InTransaction reports whether the client has begun a transaction and not ended it.
func (s *Session) InTransaction() bool { return s.transaction.InTransaction() }

// Use selects the default database, which may be down.
func (s *Session) Use(ctx context.Context, database string) error {
	if err := s.refreshAccount(ctx); err != nil {
		return err
	}
	if err := s.rights.RequireVisible(schema.Name{Database: database}); err != nil {
		return err
	}
	database, err := systables.FindDatabase(s.catalog, database, s.rights.IsAdmin())
	if err != nil {
		return err
	}
	s.database = database
	s.publish("")
	return nil
}

// Reset makes the session like a new one of its client, except for the default database.
func (s *Session) Reset(ctx context.Context) error { return s.start(s.registry.Globals(ctx)) }

func (s *Session) start(globals sysvar.Settings) error {
	s.settings, s.userVariables = globals, map[string]userVariable{}
	if s.client.Interactive {
		s.settings.WaitTimeout = globals.InteractiveTimeout
	}
	s.transaction.Rollback()
	s.tablesLocked = false
	s.next, s.previous, s.rowCount, s.lastInsertID = nextTransaction{}, summary{}, 0, 0
	return s.settings.SetNames(s.client.Collation)
}

// Query runs one statement.
func (s *Session) Query(ctx context.Context, sql string, rows Rows) (Outcome, error) {
	return s.Execute(ctx, &Prepared{sql: sql, database: s.database}, nil, rows)
}

// Execute runs a prepared statement with values for its parameters.
func (s *Session) Execute(ctx context.Context, p *Prepared, parameters []sqltypes.Value, rows Rows) (Outcome, error) {
	result := &watchedRows{Rows: rows}
	st := &statement{Session: s, source: p, parameters: parameters, rows: result}
	st.isCached = st.findPlans()
	err := st.supervise(ctx, st.run)
	if id := st.newInsertID.Load(); id != nil && err == nil {
		s.lastInsertID = *id
	}
	s.rowCount = int64(st.affected)
	if err != nil || result.started {
		s.rowCount = -1
	}
	s.scratch.Clear()
	st.notify(result.count, err)
	return Outcome{Affected: st.affected, InsertID: st.insertID, Warnings: st.diagnostics.Count(), Info: st.info}, err
}

// watchedRows notes whether a statement has a result, and counts its rows.
type watchedRows struct {
	Rows
	started bool
	count   uint64
}

func (w *watchedRows) Start(columns []plan.Output) {
	w.started = true
	w.Rows.Start(columns)
}

func (w *watchedRows) Write(batch *types.Batch) error {
	w.count += uint64(batch.Rows)
	return w.Rows.Write(batch)
}

// refreshAccount reads the account's rights anew, for one statement.
func (s *Session) refreshAccount(ctx context.Context) error {
	known := s.client.Account
	if known == catalog.Root {
		return nil
	}
	current := s.catalog.Recent(ctx).Accounts[known.AccountName]
	if current == nil || current.ID != known.ID {
		s.transaction.Rollback()
		return sqlerr.AccessDenied.New("Access denied for user %s: the account has been dropped", known.AccountName)
	}
	s.rights.Account = current
	return nil
}
