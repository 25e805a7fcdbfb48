package session

import (
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/gateway/internal/plancache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/sqlparse"
)

// cached is a statement's place in the plan cache.
type cached struct {
	key plancache.Key
	// entry is nil if the cache has none.
	entry    *plancache.Entry
	literals []sqlparser.Literal
}

// findPlans reports false if the statement is not one for the cache.
func (st *statement) findPlans() bool {
	source, c := st.source, &st.cached
	switch {
	case !st.settings.PlanCache:
		return false
	case source.reused:
		c.key = plancache.Key{Database: source.database, Text: source.sql, Prepared: true}
		if source.entry.IsEvicted() {
			source.entry = st.registry.plans.Find(c.key)
		}
		c.entry = source.entry
		return true
	}
	shape, ok := sqlparse.ShapeOf(source.sql)
	if ok {
		c.key, c.literals = plancache.Key{Database: source.database, Text: shape.Text}, shape.Literals
		c.entry = st.registry.plans.Find(c.key)
	}
	return ok
}

// parse gives the statement its tree. That is a cached plan's if there is one, which
// is only of the same shape and is shared. Whoever binds the statement calls ownTree.
func (st *statement) parse() (err error) {
	if plans := st.cached.entry.Plans(); len(plans) > 0 {
		st.tree, st.borrowed = plans[0].Tree, true
		return nil
	}
	st.tree, err = sqlparse.Parse(st.source.sql)
	return err
}

// ownTree returns the statement's own, which the caller may change.
func (st *statement) ownTree() (sqlparser.Statement, error) {
	if st.borrowed {
		tree, err := sqlparse.Parse(st.source.sql)
		if err != nil {
			return nil, err
		}
		st.tree, st.borrowed = tree, false
	}
	return st.tree, nil
}

func (st *statement) cachedRun(tables *storage.Statement) plancache.Run {
	return plancache.Run{Tables: tables, Settings: st.settings.Planning(), Literals: st.cached.literals, Scratch: &st.scratch}
}

// readKey answers a query of one row by its key in the shortest way, or reports false.
func (st *statement) readKey(ctx context.Context) (done bool, err error) {
	for _, p := range st.cached.entry.Plans() {
		if !p.IsByKey() || st.timeLimit() > 0 {
			continue
		}
		st.enter(p.Tree)
		session := st.bindingSession()
		switch row, err := p.ReadKey(ctx, st.cachedRun(nil), &session, st.transaction); {
		case err != nil:
			return true, err
		case row != nil:
			st.rows.Start(p.Columns())
			return true, st.rows.Write(row)
		}
		st.diagnostics.Truncate(0)
	}
	return false, nil
}

// withCachedPlan calls use for the statement's plans, and then perhaps for a new one, until it fits.
func (st *statement) withCachedPlan(
	tables *storage.Statement, use func(*plancache.Plan, plancache.Run) table.Fit, create func(plancache.Source, plancache.Run) *plancache.Plan,
) {
	c, warned := &st.cached, st.diagnostics.Count()
	run := st.cachedRun(tables)
	undo := func() {
		st.diagnostics.Truncate(warned)
		tables.ForgetTables()
	}
	for _, p := range c.entry.Plans() {
		switch use(p, run) {
		case table.Fits:
			return
		case table.Outdated:
			st.registry.plans.Drop(c.entry, p)
		}
		undo()
	}
	if !c.entry.WantsPlan() {
		return
	}
	tree, err := st.ownTree()
	if err != nil {
		return
	}
	source := plancache.Source{Tree: tree, Length: len(st.source.sql)}
	if !st.source.reused {
		source.Literals = sqlparse.LiteralNodes(st.source.sql, tree)
	}
	p := create(source, run)
	undo()
	if p != nil && use(p, run) != table.Fits {
		p = nil
		undo()
	}
	st.registry.plans.Add(c.key, p)
	c.entry, st.borrowed = st.registry.plans.Find(c.key), p != nil
}

// cachedQuery returns nil unless the cache has, or can be given, a plan for this run.
func (st *statement) cachedQuery(ctx context.Context, tables *storage.Statement, runner *exchange.Query) (q *plan.Query) {
	st.withCachedPlan(tables, func(p *plancache.Plan, run plancache.Run) (fit table.Fit) {
		q, fit = p.Query(ctx, run, new(st.bindingSession()))
		return fit
	}, func(source plancache.Source, run plancache.Run) *plancache.Plan {
		st.limitRows(source.Tree.(sqlparser.TableStatement))
		return plancache.MakeQuery(ctx, source, run, st.bindingSession(), st.bigPlannerOptions(runner))
	})
	return q
}

// cachedWrite is cachedQuery for a write.
func (st *statement) cachedWrite(ctx context.Context, tables *storage.Statement) (w dml.Write) {
	st.withCachedPlan(tables, func(p *plancache.Plan, run plancache.Run) (fit table.Fit) {
		w, fit = p.Write(ctx, run, st.dmlEnv())
		return fit
	}, func(source plancache.Source, run plancache.Run) *plancache.Plan {
		return plancache.MakeWrite(ctx, source, run, st.dmlEnv())
	})
	return w
}
