package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// OptimizeValidated is Optimize as a build for tests runs it.
func OptimizeValidated(q *plan.Query, opts Options, skips func(pass string) bool) error {
	return newPlanner(q, opts).runValidated(passes, skips)
}

// OptimizeReplacing is OptimizeValidated with other code for one pass, which is given the real one to call.
func OptimizeReplacing(q *plan.Query, opts Options, name string, run func(original func())) error {
	changed := slices.Clone(passes)
	i := slices.IndexFunc(changed, func(p pass) bool { return p.name == name })
	changed[i].run = func(p *planner) { run(func() { passes[i].run(p) }) }
	return newPlanner(q, opts).runValidated(changed, func(string) bool { return false })
}

// OptimizeUngated is Optimize with every pass run, whatever the query has.
func OptimizeUngated(q *plan.Query, opts Options) {
	p := newPlanner(q, opts)
	for _, pass := range passes {
		pass.needs = 0
		p.run(&pass)
	}
}
