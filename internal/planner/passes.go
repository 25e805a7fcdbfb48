package planner

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/plan/validate"
)

// pass is one step of planning.
type pass struct {
	name string
	run  func(*planner)
	// needs, unless empty, has the features without any of which the pass has nothing to do.
	needs features
	// optional says that the query gives the same rows without the pass. Tests skip such passes at random.
	optional bool
	// establishes is what holds from this pass on.
	establishes validate.Guarantees
}

func (pass *pass) appliesTo(has features) bool { return pass.needs == 0 || pass.needs&has != 0 }

// passes run in this order.
var passes = []pass{
	{name: "inline single uses", run: (*planner).inlineSingleUses, needs: hasShared, optional: true},
	{name: "group before rollup", run: eachTree((*planner).groupBeforeRollup), needs: hasRollup, optional: true},
	// Filters go down first, so that decorrelation finds the fewest outer rows.
	{name: "push filters", run: eachTree((*planner).pushFilters)},
	{name: "state orders", run: (*planner).stateOrders},
	{name: "decorrelate", run: eachTree((*planner).decorrelate), needs: hasJoin, establishes: validate.NoLateral},
	{name: "push filters again", run: eachTree((*planner).pushFilters), needs: hasJoin, optional: true},
	{name: "prune", run: (*planner).prune},
	// It also makes the estimates that the later passes go by.
	{name: "order joins", run: eachTree((*planner).orderJoins)},
	{name: "share repeats", run: (*planner).shareRepeats, needs: hasJoin | hasUnion, optional: true},
	{name: "choose pulls", run: (*planner).choosePulls, optional: true},
	{name: "order joins for pulls", run: eachTree((*planner).orderJoins), needs: hasPull, optional: true},
	{name: "fetch late", run: eachTree((*planner).fetchLate), needs: hasPull, optional: true},
	{name: "push down", run: eachTree((*planner).pushDown), establishes: validate.NoScan},
	{name: "prune fragments", run: (*planner).prune},
	{name: "keep window order", run: eachTree((*planner).keepWindowOrder), needs: hasWindow, optional: true},
	{name: "keep invariants", run: (*planner).keepInvariants, needs: hasRecursion},
	{name: "choose join methods", run: eachTree((*planner).chooseJoinMethods), needs: hasJoin, optional: true},
	{name: "group by chunk", run: eachTree((*planner).groupByChunk), needs: hasPull, optional: true},
	{name: "distribute", run: (*planner).distribute, needs: hasPull | hasJoin | hasManyRows, optional: true},
	{name: "number nodes", run: (*planner).numberNodes, establishes: validate.Numbered},
	{name: "send join keys", run: (*planner).sendJoinKeys, needs: hasJoin, optional: true},
}

// eachTree makes a pass of a rule that rewrites one tree.
func eachTree(rule func(*planner, plan.Node) plan.Node) func(*planner) {
	return func(p *planner) {
		p.rewrite(func(root plan.Node) plan.Node { return rule(p, root) })
	}
}

// features is a set of the things in a query that some pass looks for.
type features uint8

const (
	hasShared features = 1 << iota
	hasRollup
	hasJoin
	hasUnion
	hasWindow
	hasRecursion
	// hasManyRows says that some node is expected to give enough rows for workers.
	hasManyRows
	// hasPull says that some table is read through the cache.
	hasPull
)

func (p *planner) features() (has features) {
	if p.pulls {
		has = hasPull
	}
	p.query.Walk(func(n plan.Node) {
		switch n.(type) {
		case *plan.SharedScan:
			has |= hasShared
		case *plan.Rollup:
			has |= hasRollup
		case *plan.Join:
			has |= hasJoin
		case *plan.Union:
			has |= hasUnion
		case *plan.Window:
			has |= hasWindow
		case *plan.Recursion:
			has |= hasRecursion
		}
		if p.isBig(rowsOf(n)) {
			has |= hasManyRows
		}
	})
	return has
}

func (p *planner) numberNodes() {
	id := 0
	p.query.Walk(func(n plan.Node) {
		id++
		n.Info().ID = id
	})
}
