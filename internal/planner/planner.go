// Package planner rewrites a bound query into the plan that the engine runs.
// Each rule has a file. The package imports plan, schema, types and the SDK.
package planner

import (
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
	// uses has the table of each sdk.TableRef, by its ID.
	uses []*schema.Table
	// choices has the scans that could go through the cache.
	choices map[*plan.Scan]choice
}

// Optimize rewrites the query in place. Afterwards it has no Scan and no lateral join.
func Optimize(q *plan.Query, opts Options) error {
	if err := checkComparable(q); err != nil {
		return err
	}
	p := &planner{query: q, opts: opts, estimator: newEstimator()}
	p.inlineSingleUses()
	p.rewrite(p.groupBeforeRollup)
	// Filters go down first, so that decorrelation finds the fewest outer rows.
	p.rewrite(p.pushFilters)
	p.stateOrders()
	p.rewrite(p.decorrelate)
	p.rewrite(p.pushFilters)
	p.prune()
	p.rewrite(p.orderJoins)
	p.shareRepeats()
	if p.choosePulls() {
		p.rewrite(p.orderJoins)
		p.rewrite(p.fetchLate)
	}
	p.rewrite(p.pushDown)
	p.prune()
	p.rewrite(keepWindowOrder)
	p.keepInvariants()
	p.rewrite(p.chooseJoinMethods)
	p.rewrite(groupByChunk)
	p.distribute()
	p.sendJoinKeys()
	return nil
}

// rewrite applies a rule to each tree of the query, to a Shared before those that read it.
func (p *planner) rewrite(rule func(plan.Node) plan.Node) {
	for _, shared := range plan.SharedPlans(p.query.Root) {
		shared.Input = rule(shared.Input)
	}
	p.query.Root = rule(p.query.Root)
}
