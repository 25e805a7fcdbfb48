package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// wideBytes is the width of a row's strings from which they are worth a second scan.
const wideBytes = 32

// fetchLate leaves the strings that only a top-N's result shows out of the
// joins, groups and exchanges below it, and fetches them for the rows that are
// left, by primary key. Only a pulled managed table will do: its two scans see one snapshot.
func (p *planner) fetchLate(n plan.Node) plan.Node {
	limit, ok := plan.MapInputs(n, p.fetchLate).(*plan.Limit)
	if !ok || len(limit.Per) > 0 {
		return n
	}
	sort, ok := limit.Input.(*plan.Sort)
	if !ok || sort.Top != plan.NoLimit || sort.Within > 0 || plan.HasVolatile(sort) || rowsOf(sort) < max(p.opts.SmallRows/4, 10*(limit.Rows+float64(limit.Offset))) {
		return n
	}
	var above plan.Node = limit
	for _, path := range pathsToScans(sort, nil) {
		if scan := path[len(path)-1].(*plan.Scan); p.choices[scan].pull && scan.Table.Def != nil {
			above = p.fetchAbove(above, scan, path[:len(path)-1])
		}
	}
	if above == limit {
		return n
	}
	return p.estimate(&plan.Sort{Input: above, Keys: sort.Keys, Top: plan.NoLimit})
}

// pathsToScans lists the ways down from n on which every row that arrives has a row of the scan.
func pathsToScans(n plan.Node, path []plan.Node) (paths [][]plan.Node) {
	inputs := plan.Inputs(n)
	switch n := n.(type) {
	case *plan.Scan:
		return [][]plan.Node{append(slices.Clip(path), n)}
	case *plan.Join:
		if n.Kind != plan.InnerJoin {
			inputs = inputs[:1]
		}
	case *plan.Sort:
		if len(path) > 0 {
			return nil
		}
	case *plan.Filter, *plan.Project, *plan.Aggregate:
	default:
		return nil
	}
	for _, input := range inputs {
		paths = append(paths, pathsToScans(*input, append(slices.Clip(path), n))...)
	}
	return paths
}

// follow returns the column as which col leaves the top of a path, or nil, and
// whether any node computes on it. The key of a group is only passed on.
func follow(col *plan.Column, path []plan.Node) (top *plan.Column, used bool) {
	for _, n := range slices.Backward(path) {
		agg, grouped := n.(*plan.Aggregate)
		if !grouped {
			used = used || plan.Reads(n).Has(col.ID)
			continue
		}
		passed, rest := splitAggregate(agg, col)
		if len(passed) != 1 {
			return nil, true
		}
		col, used = passed[0], used || plan.Reads(rest).Has(col.ID)
	}
	return col, used
}

// splitAggregate returns the columns of n that merely show col, and n without them.
func splitAggregate(n *plan.Aggregate, col *plan.Column) (passed []*plan.Column, rest *plan.Aggregate) {
	rest = &plan.Aggregate{NodeInfo: n.NodeInfo, Input: n.Input}
	for _, key := range n.Keys {
		if plan.Equal(key.Expr, col) {
			passed = append(passed, key.Col)
		} else {
			rest.Keys = append(rest.Keys, key)
		}
	}
	for _, agg := range n.Aggs {
		if agg.Func == plan.AnyValue && plan.Equal(agg.Args[0], col) {
			passed = append(passed, agg.Col)
		} else {
			rest.Aggs = append(rest.Aggs, agg)
		}
	}
	return passed, rest
}

// groupsBy reports whether every Aggregate of a path has col among its keys, and so keeps the scan's rows apart.
func groupsBy(col *plan.Column, path []plan.Node) bool {
	for _, n := range slices.Backward(path) {
		if agg, ok := n.(*plan.Aggregate); ok {
			i := slices.IndexFunc(agg.Keys, func(key plan.Assignment) bool { return plan.Equal(key.Expr, col) })
			if i < 0 {
				return false
			}
			col = agg.Keys[i].Col
		}
	}
	return true
}

// fetchAbove joins a second scan to the top-N, if the first has wide columns that nothing on the path needs.
func (p *planner) fetchAbove(above plan.Node, scan *plan.Scan, path []plan.Node) plan.Node {
	key := scan.Table.Indexes[0].Columns
	late := &plan.Scan{NodeInfo: scan.NodeInfo, Table: scan.Table}
	var early []*plan.Column
	for i, col := range scan.Cols {
		if top, used := follow(col, path); !used && col.T.Layout() == types.Bytes && !slices.Contains(key, scan.Ordinals[i]) {
			early, late.Cols, late.Ordinals = append(early, col), append(late.Cols, top), append(late.Ordinals, scan.Ordinals[i])
		}
	}
	// Straight from a scan, strings are copied only for rows that may be among the first.
	carried := slices.ContainsFunc(path, func(n plan.Node) bool {
		_, joined := n.(*plan.Join)
		_, grouped := n.(*plan.Aggregate)
		return joined || grouped
	})
	if !carried || widthOf(early) < wideBytes {
		return above
	}
	join := &plan.Join{NodeInfo: *above.Info(), Kind: plan.InnerJoin, Left: above, Right: late}
	for _, ordinal := range key {
		col := p.scanned(scan, ordinal)
		top, _ := follow(col, path)
		if top == nil || !groupsBy(col, path) {
			return above
		}
		join.On = append(join.On, plan.Predicate(plan.Eq, top, p.scanned(late, ordinal)))
	}
	for _, col := range early {
		i := slices.Index(scan.Cols, col)
		scan.Cols, scan.Ordinals = slices.Delete(slices.Clone(scan.Cols), i, i+1), slices.Delete(slices.Clone(scan.Ordinals), i, i+1)
		for _, n := range slices.Backward(path) {
			if agg, ok := n.(*plan.Aggregate); ok {
				passed, rest := splitAggregate(agg, col)
				*agg, col = *rest, passed[0]
			}
		}
	}
	p.choices[late] = p.choices[scan]
	return join
}
