// Package planner rewrites a bound query into the plan that the engine runs.
// passes.go lists the passes, and each has a file. The package imports plan and
// its validator, schema, types, crashpoint and the SDK.
package planner

import (
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

// Options are a session's choices.
type Options struct {
	// Pushdown lets backends do more than return columns.
	Pushdown bool
	// Cache is nil if no table may be pulled.
	Cache Cache
	// Workers is the number that the query may be spread over.
	Workers int
	// BloomFilters lets a join's keys thin out rows in cached scans and before exchanges.
	BloomFilters bool
	// SmallRows is the number of rows below which work is not worth the cache,
	// workers or sharing. At zero they are used wherever they can be.
	SmallRows float64
}

type planner struct {
	query *plan.Query
	opts  Options
	estimator
	// has is what the query contains when a pass begins.
	has features
	// uses has the table of each sdk.TableRef, by its ID.
	uses []*schema.Table
	// choices has the scans that could go through the cache.
	choices map[*plan.Scan]choice
	// pulls says that one of them does.
	pulls bool
}

// Optimize rewrites the query in place. Afterwards it has no Scan and no lateral join.
func Optimize(q *plan.Query, opts Options) error {
	if err := checkComparable(q); err != nil {
		return err
	}
	p := newPlanner(q, opts)
	if crashpoint.Enabled {
		return p.runValidated(passes, skippedAtRandom(q))
	}
	for i := range passes {
		p.run(&passes[i])
	}
	return nil
}

func newPlanner(q *plan.Query, opts Options) *planner {
	p := &planner{query: q, opts: opts, estimator: newEstimator()}
	p.has = p.features()
	return p
}

func (p *planner) run(pass *pass) {
	if pass.appliesTo(p.has) {
		pass.run(p)
		p.has = p.features()
	}
}

// rewrite applies a rule to each tree of the query, to a Shared before those that read it.
func (p *planner) rewrite(rule func(plan.Node) plan.Node) {
	for _, shared := range plan.SharedPlans(p.query.Root) {
		shared.Input = rule(shared.Input)
	}
	p.query.Root = rule(p.query.Root)
}
