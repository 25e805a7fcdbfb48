package session

import (
	"context"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/accounts"
	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/maintenance"
	"github.com/headgate-db/headgate/gateway/internal/show"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// The statements that other packages run, and what the session gives them.

func (st *statement) accounts() *accounts.Statement {
	return &accounts.Statement{
		Rights: &st.rights, Catalog: st.catalog, SQL: st.source.sql, Database: st.source.database, Warnings: &st.diagnostics.Warnings,
	}
}

func (st *statement) administer(ctx context.Context, a *sqlparse.AccountStatement) error {
	if a.Verb == sqlparse.ShowGrants {
		heading, lines, err := st.accounts().Grants(ctx, a.Users[0])
		if err != nil {
			return err
		}
		return show.Lines(st.rows, heading, lines)
	}
	if err := st.commitBeforeDDL(ctx); err != nil {
		return err
	}
	return st.accounts().Administer(ctx, a)
}

func (st *statement) inspector() ddl.Inspector {
	return ddl.Inspector{Catalog: st.catalog, Store: st.store, Binding: st.bindingSession()}
}

func (st *statement) define(ctx context.Context, tree sqlparser.Statement) error {
	if err := st.commitBeforeDDL(ctx); err != nil {
		return err
	}
	defer st.catalog.AwaitRecent() // also after a failure, which may have dropped some tables
	d := &ddl.Statement{
		Inspector: st.inspector(), DML: st.dmlEnv(), AnyIndex: !st.settings.UniqueParents, SQL: st.source.sql,
		Client: job.Client{Connection: st.client.ID, LockWait: st.settings.TableWaitTimeout},
	}
	err := d.Run(ctx, tree)
	st.affected, st.info = d.Affected, d.Info
	if d.Dropped == st.database {
		st.database = ""
	}
	return err
}

func (st *statement) maintenance() *maintenance.Statement {
	return &maintenance.Statement{
		Inspector: st.inspector(), Planner: st.plannerOptions(), Engine: st.engineOptions(),
		Transact: st.transact, Spells: st.settings.Spells, Rows: st.rows,
	}
}

func (st *statement) show() *show.Statement {
	return &show.Statement{Session: showSession{st}, Inspector: st.inspector(), Viewer: st.viewer(), SQL: st.source.sql, Rows: st.rows}
}

// showSession is the show.Session of a statement.
type showSession struct{ *statement }

func (st showSession) Send(ctx context.Context, query *sqlparser.Select) error {
	return st.transact(ctx, func(tables *storage.Statement) error {
		q, err := st.bind(ctx, query, tables)
		if err != nil {
			return err
		}
		if err := st.optimize(q); err != nil {
			return err
		}
		return st.stream(tables, q, func(emit func(*types.Batch) error) error { return engine.Run(ctx, q, st.engineOptions(), emit) })
	})
}

func (st showSession) Collect(ctx context.Context, bind func(binder.Catalog) (*plan.Query, error)) (values []types.Value, err error) {
	err = st.transact(ctx, func(tables *storage.Statement) error {
		q, err := bind(tables)
		if err == nil {
			values, err = st.collect(ctx, q)
		}
		return err
	})
	return values, err
}

func (st showSession) Variables(ctx context.Context, global bool) sysvar.Settings {
	if global {
		return st.registry.Globals(ctx)
	}
	return st.shownSettings()
}

func (st showSession) Conditions() []show.Condition {
	st.diagnostics.relisted = true
	return st.previous.conditions
}

func (st showSession) Status() (connections int, uptime time.Duration) {
	return st.registry.Len(), st.registry.Uptime()
}
