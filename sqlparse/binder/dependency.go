package binder

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

// dependency says that the values of some columns settle those of others,
// which lets ONLY_FULL_GROUP_BY accept a column that is not grouped.
type dependency struct {
	from, to plan.ColSet
	isKey    bool
	// scan, unless nil, is a use of a CTE, whose columns settle one another as those of its definition do.
	scan       *plan.SharedScan
	definition *sharedDependencies
}

// sharedDependencies are those of a CTE's definition.
type sharedDependencies struct {
	list []dependency
	// closures keeps a chain of CTEs, each of which reads the one before twice, from taking exponential time.
	closures map[string]plan.ColSet
}

// settledBy returns the columns that known settles through d.
func (d dependency) settledBy(known plan.ColSet) (settled plan.ColSet) {
	if d.scan == nil {
		if d.from.SubsetOf(known) {
			return d.to
		}
		return settled
	}
	var inner plan.ColSet
	key := make([]byte, len(d.scan.Cols))
	for i, col := range d.scan.Cols {
		if known.Has(col.ID) {
			inner.Add(d.scan.From[i].ID)
			key[i] = 1
		}
	}
	closed, ok := d.definition.closures[string(key)]
	if !ok {
		closed = closure(d.definition.list, inner)
		d.definition.closures[string(key)] = closed
	}
	for i, col := range d.scan.Cols {
		if closed.Has(d.scan.From[i].ID) {
			settled.Add(col.ID)
		}
	}
	return settled
}

// closure returns known and all that it settles.
func closure(dependencies []dependency, known plan.ColSet) plan.ColSet {
	for grew := true; grew; {
		grew = false
		for _, d := range dependencies {
			if settled := d.settledBy(known); !settled.SubsetOf(known) {
				known, grew = known.Union(settled), true
			}
		}
	}
	return known
}

func (b *binder) noteKeys(table *schema.Table, cols []plan.Output) {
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

// noteGenerated records that the operands of a table's generated columns settle them.
func (b *binder) noteGenerated(def *schema.TableDef, cols []plan.Output) {
	for i, c := range def.Columns {
		if len(c.Operands) == 0 || c.Hidden {
			continue
		}
		d := dependency{to: plan.SetOf(cols[i].Column)}
		for _, operand := range def.Ordinals(c.Operands) {
			d.from.Add(cols[operand].Column.ID)
		}
		b.dependencies = append(b.dependencies, d)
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
	return closure(b.dependencies, known).Has(col.ID)
}
