package plancache

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Plan is a query or a write that has been bound and planned. It is immutable.
type Plan struct {
	// Tree may be read, and says what kind of statement it is.
	Tree sqlparser.Statement

	settings sysvar.Planning
	rights   []right
	tables   *table.Uses
	sites    *binder.Sites
	// fixed is parallel to the Fixed of the sites.
	fixed  []sqlparser.Literal
	ranges []planner.Range
	// query is nil for an INSERT, and write for a query.
	query *plan.Template
	write *dml.Template
	// byKey is nil for most queries.
	byKey *keyQuery
	size  int
}

// right is one that the binder has asked for.
type right struct {
	name  schema.Name
	anyOf schema.Privileges
}

// Run is what one run of a statement brings.
type Run struct {
	Tables   *storage.Statement
	Settings sysvar.Planning
	// Literals are those of the statement's shape. A prepared statement has none.
	Literals []sqlparser.Literal
	// Scratch is the session's own.
	Scratch *Scratch
}

// Scratch is room that a session's runs use one after another. The zero value is ready.
type Scratch struct {
	binder  binder.Rebinder
	vectors []types.Vector
	batch   types.Batch
}

// Query returns the plan of a query for a run, or nil and why not. The session may then have been given warnings.
func (p *Plan) Query(ctx context.Context, run Run, session *binder.Session) (*plan.Query, table.Fit) {
	_, q, fit := p.bind(ctx, run, session)
	return q, fit
}

// Write is Query for a write.
func (p *Plan) Write(ctx context.Context, run Run, env dml.Env) (dml.Write, table.Fit) {
	env = p.write.Env(env)
	sites, q, fit := p.bind(ctx, run, &env.Binding)
	if fit != table.Fits {
		return nil, fit
	}
	w, err := p.write.Start(env, run.Tables, sites, q)
	if err != nil {
		return nil, table.Differs
	}
	return w, fit
}

// admits checks what does not depend on the tables or on the sites.
func (p *Plan) admits(run Run, session *binder.Session) bool {
	if run.Settings != p.settings || slices.ContainsFunc(p.rights, func(r right) bool { return session.Authorize(r.name, r.anyOf) != nil }) {
		return false
	}
	for i, at := range p.sites.Fixed() {
		if run.Literals[at] != p.fixed[i] {
			return false
		}
	}
	return true
}

func (p *Plan) bind(ctx context.Context, run Run, session *binder.Session) (_ *binder.Rebound, q *plan.Query, _ table.Fit) {
	if !p.admits(run, session) {
		return nil, nil, table.Differs
	}
	backends, fit := run.Tables.Reuse(ctx, p.tables)
	if fit != table.Fits {
		return nil, nil, fit
	}
	sites := run.Scratch.binder.Rebind(p.sites, session, run.Literals)
	if sites == nil || slices.ContainsFunc(p.ranges, func(r planner.Range) bool { return !r.Suits(sites.Arguments) }) {
		return nil, nil, table.Differs
	}
	if p.query != nil {
		q = p.query.With(sites.Arguments, backends)
		if q == nil {
			return nil, nil, table.Differs
		}
	}
	return sites, q, table.Fits
}
