package planner

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

// Cache is what the planner knows of the chunk cache.
type Cache interface {
	// Misses returns the share of some columns that a scan would have to read
	// from the backend, and the share that every later scan would too, because
	// the table changes or does not fit. It reports false if the table cannot be cached.
	Misses(t *schema.Table, ordinals []int) (now, always float64, ok bool)
}

// What the steps of a scan take, in nanoseconds. Only their ratios matter.
const (
	roundTrip   = 300_000
	indexLookup = 2000
	// A backend visits a row, and hands over or computes on each of its values.
	backendRow, backendValue = 150, 60
	// The same in the order of the primary key, with packing.
	fillRow, fillValue = 300, 150
	// A cached scan tests a row, and unpacks the values of one that a backend would have visited.
	cachedRow, cachedValue = 0.25, 0.5
	// keyMargin multiplies the keys that a join is expected to look up. Their number is
	// often underestimated, and a pull's cost does not depend on it.
	keyMargin = 10
	// expectedScans is how many scans share the cost of filling the cache.
	expectedScans = 10
)

// choice is between pushing work to a table's backend and pulling its columns through the cache.
type choice struct {
	plan.Costs
	pull bool
}

// choosePulls compares the two for each scan, once joins are ordered for pushing.
func (p *planner) choosePulls() {
	if p.opts.Cache == nil {
		return
	}
	r := reach{planner: p, choices: map[*plan.Scan]choice{}}
	p.rewrite(func(root plan.Node) plan.Node {
		r.visit(root, 1, nil)
		return root
	})
	p.choices = r.choices
	if r.rows < p.opts.SmallRows {
		return
	}
	for scan, c := range p.choices {
		c.pull = c.Pull < c.Push || p.opts.SmallRows == 0
		p.choices[scan], p.pulls = c, p.pulls || c.pull
	}
	p.query.Big = p.pulls
}

// reach works out how much of each table a backend would have to visit.
type reach struct {
	*planner
	choices map[*plan.Scan]choice
	// rows adds those up, over the tables that can be cached.
	rows float64
	// lookups counts the scans so far that are small lookups, which are never pulled.
	lookups int
}

// sought has, for some columns, the values that joins look for in them.
type sought map[plan.ColumnID]soughtValues

type soughtValues struct {
	count float64
	// fromLookup says that a lookup narrows the side that they come from.
	fromLookup bool
}

// below follows the values from lookups to the columns that defs rename.
func (s sought) below(defs []plan.Assignment) sought {
	for _, def := range defs {
		if col, ok := def.Expr.(*plan.Column); ok && s[def.Col.ID].fromLookup {
			s = maps.Clone(s)
			s[col.ID] = s[def.Col.ID]
		}
	}
	return s
}

// visit is told what share of n's rows is read before a limit is met.
func (r *reach) visit(n plan.Node, share float64, keys sought) {
	switch n := n.(type) {
	case *plan.Scan:
		r.scan(n, nil, share, keys)
		return
	case *plan.Filter:
		if scan, ok := n.Input.(*plan.Scan); ok {
			r.scan(scan, n.Conds, share, keys)
			return
		}
	case *plan.Join:
		r.join(n, share, keys)
		return
	case *plan.Limit:
		if len(n.Per) == 0 {
			share *= min((float64(n.Offset)+float64(n.Count))/max(rowsOf(n.Input), 1), 1)
		}
	case *plan.Sort:
		if len(n.Keys) == 0 {
			break
		}
		if r.suitsTrial(n, share) {
			return
		}
		if !r.opts.Pushdown || !isIndexedIn(n.Input, n.Keys[0].Expr) {
			share = 1
		}
	case *plan.Project:
		keys = keys.below(n.Defs)
	case *plan.Aggregate:
		share, keys = 1, keys.below(n.Keys)
	case *plan.Window, *plan.Recursion:
		share = 1
	}
	for _, input := range plan.Inputs(n) {
		r.visit(*input, share, keys)
	}
}

// suitsTrial reports whether the first rows of a sorted join come from a few that an index finds. Its tables
// are then all left to their backends, which a plan.Trial needs.
func (r *reach) suitsTrial(n *plan.Sort, share float64) bool {
	if share == 1 || !r.opts.Pushdown || r.opts.SmallRows == 0 {
		return false
	}
	paths := pathsToScans(n, nil)
	return slices.ContainsFunc(paths, func(path []plan.Node) bool {
		scan := path[len(path)-1]
		grouped := slices.ContainsFunc(path, func(n plan.Node) bool {
			_, ok := n.(*plan.Aggregate)
			return ok
		})
		return !grouped && slices.ContainsFunc(path, isJoin) && isIndexedIn(scan, n.Keys[0].Expr) && share*rowsOf(scan) <= maxJoinedTrial
	})
}

func (r *reach) join(n *plan.Join, share float64, keys sought) {
	small, large, buildLeft := n.Right, n.Left, rowsOf(n.Left) < rowsOf(n.Right)
	if buildLeft {
		small, large = large, small
	}
	before := r.lookups
	r.visit(small, 1, keys)
	values := soughtValues{count: rowsOf(small), fromLookup: r.lookups > before}
	narrowed := sought{}
	maps.Copy(narrowed, keys)
	if rowsOf(small) <= maxKeys && dropsUnmatchedProbes(n.Kind, buildLeft) {
		equalities, _ := splitKeys(n.On, plan.Outputs(small), plan.Outputs(large))
		for _, key := range equalities {
			if col, ok := key.Right.(*plan.Column); ok {
				known := cmp.Or(narrowed[col.ID], values)
				narrowed[col.ID] = soughtValues{min(known.count, values.count), known.fromLookup || values.fromLookup}
			}
		}
	}
	r.visit(large, share, narrowed)
}

func (r *reach) scan(n *plan.Scan, conds []plan.Expr, share float64, keys sought) {
	if r.opts.Pushdown && r.isSmallLookup(n, conds, share, keys) {
		r.lookups++
		return
	}
	ordinals := n.Ordinals
	if len(ordinals) == 0 {
		ordinals = []int{countedBy(n.Table)}
	}
	now, always, ok := r.opts.Cache.Misses(n.Table, ordinals)
	if !ok || n.Serial {
		return
	}
	values := float64(len(ordinals))
	perRow := backendRow + backendValue*values
	visited, lookups := n.Rows, 0.0
	for _, col := range n.Cols {
		if !r.opts.Pushdown || !isIndexedIn(n, col) {
			continue
		}
		own, _ := partition(conds, func(cond plan.Expr) bool { return isSearchOf(col, cond) })
		if rows := n.Rows * r.selectivity(own); rows*perRow < visited*perRow+lookups*indexLookup {
			visited, lookups = rows, 0
		}
		if count := keys[col.ID].count; count > 0 {
			if rows := count * n.Rows * r.oneValue([]plan.Expr{col}); rows*perRow+count*indexLookup < visited*perRow+lookups*indexLookup {
				visited, lookups = rows, count
			}
		}
	}
	r.rows += share * visited
	push := visited * perRow
	if lookups > 0 {
		push = min(keyMargin*(push+lookups*indexLookup), n.Rows*perRow)
	}
	fill := n.Rows * (fillRow + fillValue*values) * (always + max(now-always, 0)/expectedScans)
	r.choices[n] = choice{Costs: plan.Costs{
		Push: nanoseconds(roundTrip + share*push),
		Pull: nanoseconds(fill + n.Rows*cachedRow + visited*values*cachedValue),
	}}
}

// isSmallLookup leaves to the costs a prefix that is expected to select many rows, as that of a large tenant does.
func (r *reach) isSmallLookup(n *plan.Scan, conds []plan.Expr, share float64, keys sought) bool {
	rows := r.lookupRows(n, conds, keys)
	return rows != unlisted && share*rows < r.opts.SmallRows
}

func nanoseconds(x float64) time.Duration { return time.Duration(min(x, 1e18)) }

// isIndexedIn reports whether n is a scan, perhaps filtered, whose backend can find rows by e, or a union of such.
func isIndexedIn(n plan.Node, e plan.Expr) bool {
	switch n := n.(type) {
	case *plan.Filter:
		scan, ok := n.Input.(*plan.Scan)
		return ok && followsEqualities(scan, n.Conds, e) || isIndexedIn(n.Input, e)
	case *plan.Project:
		below, ok := substitutionOf(n.Defs).inline(e)
		return ok && (isConstant(below) || isIndexedIn(n.Input, below))
	case *plan.Union:
		return !slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return !isIndexedIn(b.Input, renaming(n.Cols, b.From).apply(e)) })
	case *plan.Scan:
		i := slices.IndexFunc(n.Cols, func(col *plan.Column) bool { return plan.Equal(col, e) })
		return i >= 0 && (slices.ContainsFunc(n.Table.Indexes, func(index schema.Index) bool { return index.Columns[0] == n.Ordinals[i] }) ||
			n.Table.Def != nil && slices.Contains(n.Table.Def.Ordinals(n.Table.Def.ShardKey), n.Ordinals[i]))
	}
	return false
}

// isSearchOf reports whether an index on col can serve cond.
func isSearchOf(col *plan.Column, cond plan.Expr) bool {
	call, ok := cond.(*plan.Call)
	if !ok {
		return false
	}
	switch call.Func {
	case plan.And, plan.Or:
		return !slices.ContainsFunc(call.Args, func(arg plan.Expr) bool { return !isSearchOf(col, arg) })
	case plan.Eq, plan.NullSafeEq, plan.In, plan.Lt, plan.Le, plan.Gt, plan.Ge:
		return slices.ContainsFunc(call.Args, func(arg plan.Expr) bool { return plan.Equal(arg, col) }) &&
			!slices.ContainsFunc(call.Args, func(arg plan.Expr) bool { return !isConstant(arg) && !plan.Equal(arg, col) })
	}
	return false
}

// countedBy returns the column that a scan of none reads, to count the rows.
func countedBy(t *schema.Table) int {
	if len(t.Indexes) > 0 {
		return t.Indexes[0].Columns[0]
	}
	return 0
}

// scanned returns the scan's column for an ordinal, which it adds if need be.
func (p *planner) scanned(n *plan.Scan, ordinal int) *plan.Column {
	if i := slices.Index(n.Ordinals, ordinal); i >= 0 {
		return n.Cols[i]
	}
	c := n.Table.Columns[ordinal]
	col := p.query.NewColumn(c.Name, c.Type)
	n.Cols, n.Ordinals = append(slices.Clip(n.Cols), col), append(slices.Clip(n.Ordinals), ordinal)
	return col
}

func (p *planner) cachedScan(n *plan.Scan) *plan.CachedScan {
	if len(n.Cols) == 0 {
		p.scanned(n, countedBy(n.Table))
	}
	scan := plan.NewCachedScan(n, p.remoteScan(n).Fragment)
	scan.Costs = p.choices[n].Costs
	return scan
}

// filterCachedScan also gives the scan what a backend would have been told, by which chunks are ruled out.
func (p *planner) filterCachedScan(scan *plan.CachedScan, n *plan.Filter) plan.Node {
	origin := scan.Origin()
	remote := &plan.Remote{Backend: origin.Table.Backend, Fragment: origin.Fragment, Cols: scan.Cols}
	p.pushFilter(&plan.Filter{Input: remote, Conds: n.Conds})
	origin.Fragment, scan.Conds, scan.Rows = remote.Fragment, append(scan.Conds, n.Conds...), n.Rows
	return scan
}
