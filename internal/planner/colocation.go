package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A fragment of managed tables runs on every node that has some of their rows,
// and its result is all of theirs together. This file says when that is the
// result of the fragment as a whole.

// isScattered reports whether a fragment's rows may come from several nodes, or several reads of one.
func (p *planner) isScattered(o *open) bool {
	return slices.ContainsFunc(tablesOf(o.Fragment.From), func(ref *sdk.TableRef) bool {
		t := p.uses[ref.ID]
		return t.Def != nil && (len(t.Def.ShardKey) > 0 || t.IsScannedAlone())
	})
}

// home returns the group that decides where a fragment runs: a replicated one
// only if it has no other. It is nil for an attached database.
func (p *planner) home(o *open) *schema.Group {
	var home *schema.Group
	for _, ref := range tablesOf(o.Fragment.From) {
		if g := p.uses[ref.ID].Group; home == nil || home.Chunking == schema.Replicated {
			home = g
		}
	}
	return home
}

// colocated reports whether every pair of partners is on one node, and every
// left row that matters without a partner is on one node only.
func (p *planner) colocated(kind plan.JoinKind, left, right *open, on []sdk.Expr) bool {
	l, r := p.home(left), p.home(right)
	covers := func(replicated, other *schema.Group) bool {
		return !slices.ContainsFunc(other.Nodes(), func(node string) bool { return !slices.Contains(replicated.Replicas, node) })
	}
	switch {
	case l == nil:
		return true
	case r.Chunking == schema.Replicated:
		return covers(r, l)
	case l.Chunking == schema.Replicated:
		return kind == plan.InnerJoin && covers(l, r)
	case l.Chunking == schema.Whole && r.Chunking == schema.Whole:
		return l.Owners[0] == r.Owners[0]
	}
	onLeft := func(id int) bool {
		return slices.ContainsFunc(tablesOf(left.Fragment.From), func(ref *sdk.TableRef) bool { return ref.ID == id })
	}
	pairs := schema.EqualShardKeys(on, func(id int) *schema.TableDef { return p.uses[id].Def })
	return slices.ContainsFunc(pairs, func(pair [2]int) bool { return onLeft(pair[0]) != onLeft(pair[1]) })
}

// keepsTogether reports whether rows that are equal in exprs are on one node.
// A shard key that an outer join may have made NULL does not count.
func (p *planner) keepsTogether(o *open, exprs []sdk.Expr) bool {
	return !p.isScattered(o) || slices.ContainsFunc(preservedTables(o.Fragment.From), func(ref *sdk.TableRef) bool {
		def := p.uses[ref.ID].Def
		missing := func(ordinal int) bool {
			return !slices.ContainsFunc(exprs, func(e sdk.Expr) bool {
				column, ok := e.(*sdk.ColumnRef)
				return ok && column.Table == ref.ID && column.Name == def.Columns[ordinal].Name
			})
		}
		return len(def.ShardKey) > 0 && !slices.ContainsFunc(def.Ordinals(def.ShardKey), missing)
	})
}

func preservedTables(source sdk.Source) []*sdk.TableRef {
	join, ok := source.(*sdk.Join)
	switch {
	case !ok:
		return tablesOf(source)
	case join.Outer:
		return preservedTables(join.Left)
	default:
		return append(preservedTables(join.Left), preservedTables(join.Right)...)
	}
}
