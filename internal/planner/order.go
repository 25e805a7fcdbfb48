package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// MySQL runs a query on one thread, so its rows have an order at every step, and
// programs rely on it: InnoDB's key order, a derived table's, a window's. Here
// rows come from many nodes and lanes, in no order. stateOrders therefore works
// out, as sort keys, the order that MySQL's rows would have, and gives the keys
// to each node whose result shows it. No later rule has an order to preserve,
// except that of a Sort under a Limit, under a sum of floats or at the root.

// smallResult is the most rows that are sorted for the client though the query asks for no order.
const smallResult = 50_000

// stateOrders expects conditions to have gone down, and lateral joins to be still there.
func (p *planner) stateOrders() {
	s := &orderer{planner: p, shared: map[*plan.Shared]order{}}
	d := demand{use: leading, merges: true, shown: p.query.Needs()}
	sorted := endsInLimit(p.query.Root)
	root, o := s.orderOf(p.query.Root, d.unlessBlank(p.query.Root))
	p.query.Root = root
	if len(o.keys) == 0 || sorted {
		return
	}
	sort := &plan.Sort{Input: root, Keys: o.keys, Top: plan.NoLimit}
	if !o.stated {
		sort.Within = smallResult
	}
	p.query.Root = sort
	if scan, ok := root.(*plan.Scan); ok && !o.stated && isLargeTable(scan) && !plan.Reads(sort).SubsetOf(d.shown) {
		p.query.Root = p.keysOnlyIfSmall(sort, scan, d.shown)
	}
}

// isLargeTable reports whether n gives all rows of a table that is expected to have far more than a small result.
func isLargeTable(n plan.Node) bool {
	if project, ok := n.(*plan.Project); ok {
		return isLargeTable(project.Input)
	}
	scan, ok := n.(*plan.Scan)
	return ok && scan.Table.Rows > 2*smallResult && !scan.Table.Locking
}

// keysOnlyIfSmall spares a large scan the columns of its key. Should the table turn out small, it is cheap to read again.
func (p *planner) keysOnlyIfSmall(sort *plan.Sort, scan *plan.Scan, shown plan.ColSet) plan.Node {
	need := shown.Union(plan.Reads(sort))
	sort.Input = p.remoteScan(&plan.Scan{Table: scan.Table, Cols: needed(scan.Cols, scan.Cols, need), Ordinals: needed(scan.Ordinals, scan.Cols, need)})
	unsorted := &plan.Sort{Input: scan, Top: plan.NoLimit, Within: sort.Within}
	unsorted.SetIfWithin(sort)
	return unsorted
}

func endsInLimit(n plan.Node) bool {
	switch n.(type) {
	case *plan.Filter, *plan.Project:
		return endsInLimit(*plan.Inputs(n)[0])
	}
	_, limited := n.(*plan.Limit)
	return limited
}

// order is the order of a node's rows in MySQL, as far as it is known.
type order struct {
	keys []plan.SortKey
	// total says that no two rows are equal in keys.
	total bool
	// stated says that it comes from an ORDER BY or a window, and so holds for any number of rows.
	stated bool
	// unmerged is set if it comes from a plan.Sort that is Mergeable, and is the order of that node's input.
	unmerged *order
}

// orderUse is what the reader of some rows does with their order.
type orderUse uint8

const (
	unseen orderUse = iota
	forTies
	leading
)

// demand is what the nodes above one can see of its rows.
type demand struct {
	use orderUse
	// repeatable says that the order chooses rows, and must be the same in the next statement.
	repeatable bool
	// merges says that MySQL would make the ORDER BY of a merged derived table the reader's own.
	merges bool
	shown  plan.ColSet
}

// unlessBlank drops the demand for an order of rows that are all alike, as those of SELECT 1 FROM t are.
func (d demand) unlessBlank(n plan.Node) demand {
	shown := d.shown
	for project, ok := n.(*plan.Project); ok; project, ok = n.(*plan.Project) {
		shown, n = shownBelow(project, shown), project.Input
	}
	if !shown.Intersects(plan.Outputs(n)) {
		d.use = unseen
	}
	return d
}

func shownBelow(n *plan.Project, shown plan.ColSet) plan.ColSet {
	var exprs []plan.Expr
	for _, def := range n.Defs {
		if shown.Has(def.Col.ID) {
			exprs = append(exprs, def.Expr)
		}
	}
	return shown.Union(plan.Refs(exprs...))
}

type orderer struct {
	*planner
	shared map[*plan.Shared]order
	// scans are those met so far.
	scans []*plan.Scan
}

// orderOf returns n without its Sorts but those under a Limit or a sum of floats, and the order of its rows if that is demanded.
// It may add columns for the keys, which are pruned if nothing comes to read them.
func (s *orderer) orderOf(n plan.Node, d demand) (plan.Node, order) {
	var o order
	switch n := n.(type) {
	case *plan.Scan:
		o = s.ofScan(n, d)
	case *plan.Values:
		o = s.ofValues(n, d)
	case *plan.SharedScan:
		o = s.ofShared(n, d)
	case *plan.Recursion:
		o = s.ofRecursion(n, d)
	case *plan.Union:
		o = s.ofUnion(n, d)
	case *plan.Filter:
		single := d.use != unseen && hasOnePartner(n, nil)
		d.shown = d.shown.Union(plan.Reads(n))
		if single {
			d.use = unseen
		}
		n.Input, o = s.orderOf(n.Input, d)
		o.total = o.total || single
	case *plan.Project:
		d.shown = shownBelow(n, d.shown)
		n.Input, o = s.orderOf(n.Input, d)
	case *plan.Join:
		o = s.ofJoin(n, d)
	case *plan.Rollup:
		o = s.ofRollup(n, d)
	case *plan.Aggregate:
		o = s.ofAggregate(n, d)
	case *plan.Window:
		o = s.ofWindow(n, d)
	case *plan.Limit:
		o = s.ofLimit(n, d)
	case *plan.Sort:
		return s.ofSort(n, d)
	}
	return n, o
}

func (s *orderer) ofSort(n *plan.Sort, d demand) (plan.Node, order) {
	if d.use == unseen || n.Mergeable && !d.merges {
		return s.orderOf(n.Input, d)
	}
	below := demand{use: forTies, repeatable: d.repeatable, shown: d.shown.Union(plan.Reads(n))}
	if !d.repeatable && isLargeTable(n.Input) {
		below.use = unseen // nothing relies on its ties, and breaking them can take as long as the sort
	}
	input, in := s.orderOf(n.Input, below)
	input = s.computeVolatile(n, input)
	ties := in.keys
	// For a LIMIT an index is read backwards, by MySQL and by a backend, and it ends in the primary key.
	if d.repeatable && !in.stated && n.Keys[len(n.Keys)-1].Descending && s.leadsAnIndex(n.Keys[0].Expr) {
		ties = reversed(ties)
	}
	o := order{keys: s.followedBy(n.Keys, ties), total: in.total, stated: true}
	if n.Mergeable {
		o.unmerged = &in
	}
	return input, o
}

// computeVolatile makes columns of n's volatile expressions, so that they serve as keys above it too.
func (s *orderer) computeVolatile(n, input plan.Node) plan.Node {
	var defs []plan.Assignment
	for _, place := range plan.Exprs(n) {
		if plan.IsVolatile(*place) {
			col := s.query.NewColumn((*place).String(), (*place).Type())
			defs, *place = append(defs, plan.Assignment{Col: col, Expr: *place}), col
		}
	}
	return plan.Projected(input, defs)
}

func (s *orderer) ofLimit(n *plan.Limit, d demand) order {
	below := demand{use: leading, repeatable: true, merges: true, shown: d.shown}
	if !locksRows(n.Input) { // others can tell which rows were locked
		below = below.unlessBlank(n.Input)
	}
	if below.use == unseen {
		n.Input, _ = s.orderOf(n.Input, below)
		return order{total: true}
	}
	if o, ok := s.readInOwnOrder(n); ok {
		return o
	}
	input, o := s.orderOf(n.Input, below)
	o, n.Input = s.completed(o, input, d.shown), input
	o.unmerged = nil
	if len(o.keys) == 0 {
		return o
	}
	// As without the sort, the select list is not computed for rows beyond the limit.
	sort, place := &plan.Sort{Keys: o.keys, Top: plan.NoLimit}, &n.Input
	for !o.stated {
		project, ok := (*place).(*plan.Project)
		if !ok || !plan.Reads(sort).SubsetOf(plan.Outputs(project.Input)) {
			break
		}
		place = &project.Input
	}
	sort.Input, *place = *place, sort
	return o
}

func (s *orderer) ofWindow(n *plan.Window, d demand) order {
	sorts, counts := len(n.SortKeys()) > 0, slices.ContainsFunc(n.Funcs, func(f plan.WindowFunc) bool { return f.TellsPeersApart() })
	below := demand{use: d.use, repeatable: d.repeatable || sorts, merges: true, shown: d.shown.Union(plan.Reads(n))}
	switch {
	case sorts && (counts || d.use != unseen):
		below.use = forTies
	case counts:
		below.use = leading
	}
	input, in := s.orderOf(n.Input, below)
	n.Input = s.computeVolatile(n, input)
	merged, ties := in.unmerged != nil, in
	in.unmerged = nil
	if !sorts && !counts {
		return in
	}
	if sorts && merged {
		ties = *ties.unmerged
	}
	if sorts && d.repeatable {
		ties = s.completed(ties, input, below.shown)
	}
	own := n.SortKeys()
	n.Ties = append(slices.Clip(n.Ties), s.followedBy(own, ties.keys)[len(own):]...)
	if merged { // that ORDER BY has become the block's, and applies after its windows
		return in
	}
	return order{keys: n.SortKeys(), total: ties.total, stated: sorts || in.stated}
}

// ofJoin takes a join to be nested loops, with the left side outermost unless only the right has a stated order.
func (s *orderer) ofJoin(n *plan.Join, d demand) order {
	shown := d.shown.Union(plan.Reads(n))
	pairs := n.Kind == plan.InnerJoin || n.Kind == plan.LeftJoin
	toLeft := demand{use: d.use, repeatable: d.repeatable, merges: d.merges && (n.Lateral || !pairs), shown: shown}
	if n.Lateral {
		toLeft.shown = shown.Union(plan.SetOf(plan.Free(n.Right)...))
	}
	toRight := demand{use: d.use, repeatable: d.repeatable, shown: shown}
	if d.use != unseen && (!pairs || hasOnePartner(n.Right, n.On)) {
		toRight.use = unseen
	}
	var outer, inner order
	n.Left, outer = s.orderOf(n.Left, toLeft)
	n.Right, inner = s.orderOf(n.Right, toRight)
	if toRight.use == unseen {
		return outer
	}
	stated := outer.stated || inner.stated && (n.Lateral || outer.total && len(outer.keys) == 0)
	if inner.stated && stated {
		outer = s.completed(outer, n.Left, toLeft.shown)
	} else if inner.stated && n.Kind == plan.InnerJoin {
		outer, inner = inner, outer
	}
	// MySQL could begin with either side, and the keys of large ones are not worth their carriage.
	if n.Kind == plan.InnerJoin && !stated && !d.repeatable && len(outer.keys) > 0 && !outer.stated && !readsFewRows(n) {
		return order{}
	}
	if !outer.total {
		return order{keys: outer.keys, stated: stated}
	}
	return order{keys: s.followedBy(outer.keys, inner.keys), total: inner.total, stated: stated}
}

// completed settles the ties that an order leaves by the values that are shown. Rows that still tie cannot be told apart.
func (s *orderer) completed(o order, n plan.Node, shown plan.ColSet) order {
	if o.total {
		return o
	}
	var values []plan.SortKey
	for _, col := range liveColumns(n, shown) {
		values = append(values, plan.SortKey{Expr: identity(col)})
	}
	o.keys, o.total = s.followedBy(o.keys, values), true
	return o
}

// followedBy appends to keys those of more that can tell apart rows which are equal in the earlier ones.
func (s *orderer) followedBy(keys, more []plan.SortKey) []plan.SortKey {
	if len(keys) == 0 && len(more) == 1 {
		return more
	}
	keys = slices.Clip(keys)
	for _, key := range more {
		repeated := slices.ContainsFunc(keys, func(earlier plan.SortKey) bool { return plan.Equal(earlier.Expr, key.Expr) })
		if !repeated && !s.determine(keys, key.Expr) {
			keys = append(keys, key)
		}
	}
	return keys
}

func reversed(keys []plan.SortKey) []plan.SortKey {
	out := slices.Clone(keys)
	for i := range out {
		out[i].Descending = !out[i].Descending
	}
	return out
}
