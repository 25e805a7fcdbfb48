package planner

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// pushDown turns each Scan that is not pulled into a Remote, and grows the Remote's
// fragment over the nodes above it for as long as the backend gives MySQL's answer.
func (p *planner) pushDown(n plan.Node) plan.Node {
	switch n := plan.MapInputs(n, p.pushDown).(type) {
	case *plan.Scan:
		if p.choices[n].pull {
			return p.cachedScan(n)
		}
		return p.remoteScan(n)
	case *plan.Limit:
		return p.pushLimit(n)
	case *plan.Filter:
		if scan, ok := n.Input.(*plan.CachedScan); ok && !plan.HasVolatile(n) {
			return p.filterCachedScan(scan, n)
		}
		return p.pushFilter(n)
	case *plan.Join:
		return p.pushJoin(n)
	case *plan.Aggregate:
		return p.pushAggregate(n)
	case *plan.Sort:
		return p.pushSort(n)
	}
	return n
}

func (p *planner) remoteScan(scan *plan.Scan) *plan.Remote {
	id := len(p.uses)
	p.uses = append(p.uses, scan.Table)
	remote := &plan.Remote{NodeInfo: scan.NodeInfo, Backend: scan.Table.Backend, Cols: scan.Cols, Costs: p.choices[scan].Costs, Serial: scan.Serial}
	remote.Fragment.From = &sdk.TableRef{ID: id, Name: cmp.Or(scan.Table.Source, scan.Table.Name)}
	refs := make([]sdk.ColumnRef, len(scan.Ordinals))
	remote.Fragment.Select = slices.Grow(remote.Fragment.Select, len(refs))
	for i, ordinal := range scan.Ordinals {
		c := &scan.Table.Columns[ordinal]
		refs[i] = sdk.ColumnRef{Table: id, Name: c.Name, Type: c.Type.SDK()}
		remote.Fragment.Select = append(remote.Fragment.Select, &refs[i])
	}
	return remote
}

// open is a Remote, under any number of projections, whose fragment can still
// grow. Projections are not pushed for their own sake, since the engine
// computes faster than a backend; they are expanded where something pushed reads them.
type open struct {
	*plan.Remote
	translator
	projections []*plan.Project // outermost first
	alone       bool
}

// takesRows reports whether the fragment can be joined or grouped.
func (o *open) takesRows() bool { return !o.Fragment.Grouped && !o.alone }

// open returns nil if nothing more can be pushed into n.
func (p *planner) open(n plan.Node) *open {
	var projections []*plan.Project
	for project, ok := n.(*plan.Project); ok; project, ok = n.(*plan.Project) {
		projections, n = append(projections, project), project.Input
	}
	remote, ok := n.(*plan.Remote)
	if !ok || !p.opts.Pushdown || remote.Fragment.Limit != nil {
		return nil
	}
	o := &open{Remote: remote, projections: projections, translator: translator{columns: map[plan.ColumnID]sdk.Expr{}, budget: maxExprNodes}}
	for _, project := range projections {
		o.define(project.Defs)
	}
	first := p.uses[firstTable(o.Fragment.From).ID]
	o.caps, o.alone = first.Capabilities, first.IsScannedAlone()
	o.refiner, _ = o.Backend.(schema.Refiner)
	for i, e := range o.Fragment.Select {
		if ref, ok := e.(*sdk.ColumnRef); !ok || !p.columnOf(ref).Opaque {
			o.columns[o.Cols[i].ID] = e
		}
		// The state of a job in a queue is often an ENUM, and rows that a node cannot rule out are locked.
		if first.Locking && first.Def != nil && o.Cols[i].T.Kind == sdk.Enum {
			if o.enums == nil {
				o.enums = map[plan.ColumnID]sdk.Expr{}
			}
			o.enums[o.Cols[i].ID] = e
		}
	}
	return o
}

func (tr *translator) define(defs []plan.Assignment) {
	if tr.defs == nil {
		tr.defs = substitution{}
	}
	for _, def := range defs {
		tr.defs[def.Col.ID] = def.Expr
	}
}

// close returns the Remote under its projections, with a new estimate.
func (o *open) close(rows float64) plan.Node {
	o.Rows = rows
	var n plan.Node = o.Remote
	for _, project := range slices.Backward(o.projections) {
		project.Input, project.Rows = n, rows
		n = project
	}
	return n
}

func firstTable(source sdk.Source) *sdk.TableRef {
	if join, ok := source.(*sdk.Join); ok {
		return firstTable(join.Left)
	}
	return source.(*sdk.TableRef)
}

func tablesOf(source sdk.Source) []*sdk.TableRef {
	if join, ok := source.(*sdk.Join); ok {
		return append(tablesOf(join.Left), tablesOf(join.Right)...)
	}
	return []*sdk.TableRef{source.(*sdk.TableRef)}
}

func (p *planner) columnOf(ref *sdk.ColumnRef) *schema.Column {
	cols := p.uses[ref.Table].Columns
	return &cols[slices.IndexFunc(cols, func(c schema.Column) bool { return c.Name == ref.Name })]
}

// leadsIndex reports whether e is the first column of an index.
func (p *planner) leadsIndex(e sdk.Expr) bool {
	ref, ok := e.(*sdk.ColumnRef)
	if !ok {
		return false
	}
	table := p.uses[ref.Table]
	return slices.ContainsFunc(table.Indexes, func(index schema.Index) bool { return table.Columns[index.Columns[0]].Name == ref.Name })
}

func (p *planner) pushFilter(n *plan.Filter) plan.Node {
	o := p.open(n.Input)
	if o == nil {
		return n
	}
	clause := &o.Fragment.Where
	if o.Fragment.Grouped {
		clause = &o.Fragment.Having
	}
	var pushed, rest []plan.Expr
	for _, cond := range n.Conds {
		e, support := o.translate(cond)
		if len(*clause) >= maxOperands {
			support = sdk.Unavailable
		}
		if support != sdk.Unavailable {
			*clause, pushed = append(*clause, e), append(pushed, cond)
		}
		if support != sdk.Exact {
			rest = append(rest, cond)
		}
	}
	if len(rest) == 0 {
		return o.close(n.Rows)
	}
	n.Input, n.Conds = o.close(max(o.Rows*p.selectivity(pushed), n.Rows)), rest
	return n
}
