package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// A recursion's size cannot be known, so these only make a round count as small.
const (
	rowsPerRound   = 10
	expectedRounds = 10
)

// keepInvariants has the parts of a recursive step that are the same in every
// round run once. Such a side of a join stays hashed, so that a round costs
// only its own rows, and anything else is shared.
func (p *planner) keepInvariants() {
	v := variance{}
	var recursions []*plan.Recursion
	p.query.Walk(func(n plan.Node) {
		if r, ok := n.(*plan.Recursion); ok {
			recursions = append(recursions, r)
		}
	})
	for _, r := range recursions {
		v.keepUnder(r.Step.Input)
		for _, shared := range plan.SharedPlans(r.Step.Input) {
			if slices.Contains(v.ofShared(shared), r) {
				v.keepUnder(shared.Input)
			}
		}
	}
	for _, r := range recursions {
		r.Stale = slices.DeleteFunc(plan.SharedPlans(r.Step.Input), func(s *plan.Shared) bool { return !slices.Contains(v.ofShared(s), r) })
	}
}

// variance remembers the recursions with whose rounds each shared plan changes.
type variance map[*plan.Shared][]*plan.Recursion

func (v variance) ofShared(s *plan.Shared) []*plan.Recursion {
	if _, known := v[s]; !known {
		v[s] = v.of(s.Input)
	}
	return v[s]
}

// of returns the recursions around n whose rounds it reads.
func (v variance) of(n plan.Node) []*plan.Recursion {
	var read, inside []*plan.Recursion
	note := func(r *plan.Recursion) {
		if !slices.Contains(read, r) && !slices.Contains(inside, r) {
			read = append(read, r)
		}
	}
	plan.Walk(n, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Recursion:
			inside = append(inside, n)
		case *plan.RoundScan:
			note(n.Of)
		case *plan.SharedScan:
			for _, r := range v.ofShared(n.Shared) {
				note(r)
			}
		}
	})
	return read
}

// isInvariant disregards volatile calls. Those of the step's own clauses stay
// above the RoundScan, and any other is in a table that MySQL too fills once.
func (v variance) isInvariant(n plan.Node) bool { return len(v.of(n)) == 0 }

func (v variance) keepUnder(n plan.Node) {
	inputs := plan.Inputs(n)
	if j, ok := n.(*plan.Join); ok {
		if j.Kind == plan.InnerJoin && !j.KeepBuild && v.isInvariant(j.Left) {
			j.Left, j.Right = j.Right, j.Left
		}
		j.KeepBuild = v.isInvariant(j.Right)
		if j.KeepBuild {
			inputs = inputs[:1]
		}
	}
	for _, input := range inputs {
		if _, shared := (*input).(*plan.SharedScan); shared {
			continue
		}
		if !v.isInvariant(*input) {
			v.keepUnder(*input)
			continue
		}
		cols := plan.Columns(*input)
		*input = &plan.SharedScan{NodeInfo: *(*input).Info(), Shared: &plan.Shared{Name: "by all rounds", Input: *input}, Cols: cols, From: cols}
	}
}
