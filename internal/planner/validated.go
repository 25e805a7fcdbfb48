package planner

import (
	"fmt"
	"strings"

	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/plan/validate"
)

// runValidated is how tests run the passes: it validates the plan after each, and leaves out the optional ones that skips names.
func (p *planner) runValidated(passes []pass, skips func(name string) bool) error {
	var holds validate.Guarantees
	if err := validate.Query(p.query, holds); err != nil {
		return fmt.Errorf("the planner was given an invalid plan: %w", err)
	}
	for i := range passes {
		pass := &passes[i]
		if pass.optional && skips(pass.name) || !pass.appliesTo(p.has) && pass.establishes == 0 {
			continue
		}
		p.run(pass)
		holds |= pass.establishes
		if err := validate.Query(p.query, holds); err != nil {
			return fmt.Errorf("the pass %q left an invalid plan: %w", pass.name, err)
		}
	}
	return nil
}

// skippedAtRandom chooses by the bound query, so that a seed and one statement are enough to repeat a failure.
func skippedAtRandom(q *plan.Query) func(name string) bool {
	var text strings.Builder
	q.Walk(func(n plan.Node) { text.WriteString(plan.Describe(n)) })
	return func(name string) bool { return crashpoint.SkipsAtRandom(name, text.String()) }
}
