package sqlparse

import (
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// dependency says that the values of some columns settle those of others,
// which lets ONLY_FULL_GROUP_BY accept a column that is not grouped.
type dependency struct {
	from, to plan.ColSet
	isKey    bool
}

func (b *binder) noteKeys(table *catalog.Table, cols []plan.Output) {
	for _, index := range table.Indexes {
		if !index.Unique && !index.Primary {
			continue
		}
		key := dependency{to: scopeOf(cols).columns(), isKey: true}
		for _, i := range index.Columns {
			key.from.Add(cols[i].Column.ID)
			// Many rows may be NULL in a unique index.
			key.isKey = key.isKey && !table.Columns[i].Type.Nullable
		}
		if key.isKey {
			b.dependencies = append(b.dependencies, key)
		}
	}
}

func (b *binder) noteDefinitions(defs []plan.Assignment) {
	for _, def := range defs {
		b.dependencies = append(b.dependencies, dependency{from: plan.Refs(def.Expr), to: plan.SetOf(def.Col)})
	}
}

func (b *binder) noteEqualities(conds []plan.Expr) {
	for _, cond := range conds {
		eq, ok := plan.AsCall(cond, plan.Eq)
		if !ok {
			continue
		}
		for i, side := range eq.Args {
			if cast, ok := plan.AsCall(side, plan.Cast); ok {
				side = cast.Args[0]
			}
			if col, ok := side.(*plan.Column); ok {
				b.dependencies = append(b.dependencies, dependency{from: plan.Refs(eq.Args[1-i]), to: plan.SetOf(col)})
			}
		}
	}
}

// noteJoin notes the equalities of ON. Those of an outer join say nothing about its preserved side. Whatever
// settles a column of the other side from outside it must also settle whether a row has a partner at all.
func (b *binder) noteJoin(join *plan.Join, left scope) {
	before := len(b.dependencies)
	b.noteEqualities(join.On)
	if join.Kind != plan.LeftJoin {
		return
	}
	preserved, optional := left.columns(), plan.Outputs(join.Right)
	added := slices.DeleteFunc(b.dependencies[before:], func(d dependency) bool { return d.to.Intersects(preserved) })
	b.dependencies = b.dependencies[:before+len(added)]
	read := plan.Refs(join.On...)
	deciding := read.Minus(read.Minus(preserved))
	for i, d := range added {
		if !d.from.Intersects(optional) {
			added[i].from = d.from.Union(deciding)
		}
	}
}

// maxCopiedDependencies keeps them from doubling with each of a chain of CTEs that read the one before twice.
const maxCopiedDependencies = 1000

// noteSharedDependencies gives one use of a CTE the dependencies of its definition. They are
// restated in columns of that use alone, which must say nothing about another.
func (b *binder) noteSharedDependencies(scan *plan.SharedScan, defined []dependency) {
	own := map[plan.ColumnID]plan.ColumnID{}
	restated := func(set plan.ColSet) (out plan.ColSet) {
		for id := range set.All() {
			if own[id] == 0 {
				own[id] = b.query.NewColumn("", types.Null).ID
			}
			out.Add(own[id])
		}
		return out
	}
	for i, col := range scan.Cols {
		shown, inner := plan.SetOf(col), restated(plan.SetOf(scan.From[i]))
		b.dependencies = append(b.dependencies, dependency{from: shown, to: inner}, dependency{from: inner, to: shown})
	}
	for _, d := range defined[max(len(defined)-maxCopiedDependencies, 0):] {
		b.dependencies = append(b.dependencies, dependency{from: restated(d.from), to: restated(d.to)})
	}
}

// identifiesRowOf reports whether known includes a key of col's table.
func (b *binder) identifiesRowOf(known plan.ColSet, col *plan.Column) bool {
	return slices.ContainsFunc(b.dependencies, func(d dependency) bool {
		return d.isKey && d.to.Has(col.ID) && d.from.SubsetOf(known)
	})
}

// determines reports whether known, with the columns of outer blocks, settles col.
func (b *block) determines(known plan.ColSet, col *plan.Column) bool {
	for blk := b.outer; blk != nil; blk = blk.outer {
		known = known.Union(blk.from.columns())
	}
	for grew := true; grew; {
		grew = false
		for _, d := range b.dependencies {
			if d.from.SubsetOf(known) && !d.to.SubsetOf(known) {
				known, grew = known.Union(d.to), true
			}
		}
	}
	return known.Has(col.ID)
}
