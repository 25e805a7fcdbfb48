package session

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway/internal/show"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

func (st *statement) query(ctx context.Context, query sqlparser.TableStatement) error {
	if !st.borrowed { // a query that assigns has no cached plan
		assigned, err := inlineRowVariables(query)
		if err != nil {
			return err
		}
		for _, name := range assigned {
			st.userVariables[name], st.isCached = userVariable{value: unsettled}, false
		}
	}
	return st.withPlan(ctx, query, func(ctx context.Context, tables *storage.Statement, q *plan.Query, runner *exchange.Query) error {
		return st.stream(tables, q, func(emit func(*types.Batch) error) error { return runner.Run(ctx, q, emit) })
	})
}

// stream runs a plan and sends its rows to the client.
func (st *statement) stream(tables *storage.Statement, q *plan.Query, run func(emit func(*types.Batch) error) error) error {
	// Until the result starts, the statement can be run again.
	started := false
	start := func() error {
		if started {
			return nil
		}
		if err := tables.Confirm(); err != nil {
			return err
		}
		started = true
		tables.Final()
		st.rows.Start(q.Columns)
		return nil
	}
	err := run(func(batch *types.Batch) error {
		if err := start(); err != nil {
			return err
		}
		return st.rows.Write(batch)
	})
	if err != nil {
		return err
	}
	return start()
}

func (st *statement) explain(ctx context.Context, explain *sqlparser.ExplainStmt) error {
	if explain.Type == sqlparser.JSONType || explain.Type == sqlparser.TraditionalType {
		return sqlerr.Unsupported("EXPLAIN FORMAT=" + strings.ToUpper(explain.Type.ToString()))
	}
	if isWrite(explain.Statement) {
		return st.explainWrite(ctx, explain)
	}
	query, ok := explain.Statement.(sqlparser.TableStatement)
	if !ok {
		return sqlparse.Unsupported(st.source.sql)
	}
	return st.withPlan(ctx, query, func(ctx context.Context, tables *storage.Statement, q *plan.Query, runner *exchange.Query) error {
		lines, err := runner.Explain(ctx, q, explain.Type == sqlparser.AnalyzeType)
		if err := cmp.Or(err, tables.Confirm()); err != nil {
			return err
		}
		tables.Final()
		return show.Lines(st.rows, "EXPLAIN", lines)
	})
}

type planUser func(context.Context, *storage.Statement, *plan.Query, *exchange.Query) error

// withPlan plans the client's own query and uses the plan, under the limits
// that sql_select_limit and max_execution_time put on such a query.
func (st *statement) withPlan(ctx context.Context, query sqlparser.TableStatement, use planUser) error {
	if limit := st.timeLimit(); limit > 0 {
		// A deadline would travel to plugins and workers, whose timers may fire before this one.
		var cancel context.CancelCauseFunc
		ctx, cancel = context.WithCancelCause(ctx)
		defer cancel(nil)
		defer time.AfterFunc(time.Until(st.now.Add(limit)), func() { cancel(context.DeadlineExceeded) }).Stop()
	}
	wasOpen := st.InTransaction()
	err := st.transact(ctx, func(tables *storage.Statement) error {
		warned := st.diagnostics.Count()
		return st.registry.worker.Attempt(tables, st.engineOptions(), func(runner *exchange.Query) error {
			st.diagnostics.Truncate(warned)
			q, err := st.planQuery(ctx, query, tables, runner)
			if err != nil {
				return err
			}
			tables.Expect(q)
			return use(ctx, tables, q, runner)
		})
	})
	if err != nil && errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		return st.cutShort(sqlerr.Timeout, "Query execution was interrupted, maximum statement execution time exceeded", wasOpen)
	}
	return err
}

func (st *statement) timeLimit() time.Duration {
	return cmp.Or(sqlparse.ExecutionTimeHint(st.source.sql), st.settings.MaxExecutionTime)
}

func (st *statement) planQuery(ctx context.Context, query sqlparser.TableStatement, tables *storage.Statement, runner *exchange.Query) (*plan.Query, error) {
	if st.isCached {
		if q := st.cachedQuery(ctx, tables, runner); q != nil {
			return q, nil
		}
		tree, err := st.ownTree()
		if err != nil {
			return nil, err
		}
		query = tree.(sqlparser.TableStatement)
	}
	st.limitRows(query)
	q, err := binder.BindShown(ctx, query, tables, st.bindingSession())
	if err != nil {
		return nil, err
	}
	return q, planner.Optimize(q, st.bigPlannerOptions(runner))
}

func (st *statement) limitRows(query sqlparser.TableStatement) {
	if limit := st.settings.SelectLimit; limit != sysvar.NoSelectLimit && query.GetLimit() == nil {
		query.SetLimit(&sqlparser.Limit{Rowcount: sqlparser.NewIntLiteral(strconv.FormatUint(limit, 10))})
	}
}

// collect runs a bound query of the session's own making, and returns the values in its first column.
func (st *statement) collect(ctx context.Context, q *plan.Query) ([]types.Value, error) {
	if err := st.optimize(q); err != nil {
		return nil, err
	}
	var values []types.Value
	err := engine.Run(ctx, q, st.engineOptions(), func(batch *types.Batch) error {
		for _, i := range batch.Selection() {
			values = append(values, batch.Cols[0].ValueAt(int(i), q.Columns[0].Column.T))
		}
		return nil
	})
	return values, err
}

func (st *statement) bind(ctx context.Context, query sqlparser.TableStatement, tables binder.Catalog) (*plan.Query, error) {
	return binder.Bind(ctx, query, tables, st.bindingSession())
}

func (st *statement) bindingSession() binder.Session {
	return binder.Session{
		Database:          st.source.database,
		Zone:              st.settings.Zone,
		Now:               st.now,
		Collation:         st.settings.Connection,
		OnlyFullGroupBy:   st.settings.Mode.OnlyFullGroupBy(),
		Value:             st.value,
		VariableCollation: st.variableCollation,
		Authorize:         st.rights.RequireAny,
		Explained:         st.explained,
		SystemTable:       st.systemTable,
		Mode:              st.expressionMode(),
		Warnings:          &st.diagnostics.Warnings,

		GroupConcatMaxLen: st.settings.GroupConcatMaxLen,
		MaxRecursionDepth: st.settings.MaxRecursionDepth,
	}
}

func (st *statement) optimize(q *plan.Query) error {
	return planner.Optimize(q, st.plannerOptions())
}

// plannerOptions keep a query in the gateway and away from the cache, as the reads of a write must be.
func (st *statement) plannerOptions() planner.Options {
	return planner.Options{Pushdown: st.settings.Pushdown, BloomFilters: st.settings.BloomFilters, SmallRows: float64(st.settings.SmallQueryRows)}
}

func (st *statement) bigPlannerOptions(runner *exchange.Query) planner.Options {
	opts := st.plannerOptions()
	if st.settings.Cache {
		opts.Cache = runner
	}
	switch st.settings.Scheduling {
	case sysvar.Shares:
		opts.Workers = runner.Workers()
	case sysvar.Single:
		opts.Workers = min(runner.Workers(), 1)
	}
	return opts
}

func (st *statement) engineOptions() engine.Options {
	return engine.Options{
		Zone: st.settings.Zone, Now: st.now, SetInsertID: st.setInsertID, Mode: st.expressionMode(), Warnings: &st.diagnostics.Warnings,
		MemoryLimit: int64(st.settings.MemoryLimit), SpillDir: st.registry.worker.SpillDir(),
	}
}

// expressionMode is strict only for CREATE TABLE, whose query is bound before it is known to
// package dml. That package settles the strictness of every write that it binds itself.
func (st *statement) expressionMode() kernel.Mode {
	mode := st.settings.Mode.Expressions()
	if _, creates := st.tree.(*sqlparser.CreateTable); creates {
		mode.Strict = st.settings.Mode.Strict()
	}
	return mode
}
