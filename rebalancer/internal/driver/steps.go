package driver

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// stepChunks is the most chunks of a group in one step. It keeps the part of a table that a switch holds up small.
func stepChunks(g *schema.Group) int { return max(8, g.Chunks()/32) }

// size is an amount of data.
type size struct{ rows, bytes int64 }

// step is one call of the store: a move of some chunks or, if one of them is set, a new shape or rule for Move.Group.
type step struct {
	catalog.Move
	shape *catalog.Shape
	rule  *schema.Rule
	size
	// turn counts the earlier steps of the same route.
	turn int
}

type route struct{ from, to string }

func (s step) route() route { return route{s.From, s.To} }

// stepsLeft returns what can be done now toward a plan. The routes take turns, so that parallel steps use different nodes.
func stepsLeft(plan *catalog.Plan, s *catalog.Snapshot, most size) []step {
	var steps []step
	turns := map[route]int{}
	for n, part := range plan.Groups {
		if part.Rechunk != nil {
			if awaitsRechunk(part, s) {
				steps = append(steps, step{Move: catalog.Move{Group: part.Group}, shape: part.Rechunk, size: size{rows: part.Rows}})
			}
			continue
		}
		g := s.Groups[part.Group]
		// A later round of a drain has the last word on a group.
		if slices.ContainsFunc(plan.Groups[n+1:], func(later catalog.GroupPlan) bool { return later.Group == part.Group }) {
			continue
		}
		if part.Rule != nil && g != nil && g.Grid != nil && !g.Grid.Rule.Equal(*part.Rule) {
			steps = append(steps, step{Move: catalog.Move{Group: part.Group}, rule: part.Rule})
			continue
		}
		filling := map[route]int{}
		for _, t := range transfersLeft(part, g) {
			r := route{t.From, t.To}
			i, started := filling[r]
			if !started || len(steps[i].Chunks) == stepChunks(g) || steps[i].rows+t.Rows > most.rows || steps[i].bytes+t.Bytes > most.bytes {
				i, steps = len(steps), append(steps, step{Move: catalog.Move{Group: part.Group, From: t.From, To: t.To}, turn: turns[r]})
				filling[r] = i
				turns[r]++
			}
			steps[i].Chunks, steps[i].size = append(steps[i].Chunks, t.Chunk), size{steps[i].rows + t.Rows, steps[i].bytes + t.Bytes}
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.turn, b.turn) })
	return steps
}

// awaitsRechunk reports whether the plan's tables are still in their old group.
func awaitsRechunk(part catalog.GroupPlan, s *catalog.Snapshot) bool {
	return slices.ContainsFunc(s.TablesOf(part.Group), func(def *schema.TableDef) bool {
		return slices.Contains(part.Tables, def.String())
	})
}

// transfersLeft returns the transfers that a group, which may have been
// dropped, does not show yet, from wherever the chunks are now. A replica is
// dropped only after the new ones have been made.
func transfersLeft(part catalog.GroupPlan, g *schema.Group) []catalog.Transfer {
	var copies, drops []catalog.Transfer
	for _, t := range part.Transfers {
		switch {
		case isDone(t, g):
		case t.To == "":
			drops = append(drops, t)
		case g.Chunking != schema.Replicated:
			t.From = g.Owners[t.Chunk]
			copies = append(copies, t)
		default:
			if !slices.Contains(g.Replicas, t.From) {
				t.From = g.Replicas[0]
			}
			copies = append(copies, t)
		}
	}
	if len(copies) > 0 {
		return copies
	}
	return drops
}

func isDone(t catalog.Transfer, g *schema.Group) bool {
	switch {
	case g == nil || t.Chunk < 0 || g.Lacks(t.Chunk):
		return true
	case t.To == "":
		return !slices.Contains(g.Replicas, t.From)
	case g.Chunking == schema.Replicated:
		return slices.Contains(g.Replicas, t.To)
	default:
		return g.Owners[t.Chunk] == t.To
	}
}
