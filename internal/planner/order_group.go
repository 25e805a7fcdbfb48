package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ofRollup orders rows as MySQL has them for its totals: by the finest groups.
func (s *orderer) ofRollup(n *plan.Rollup, d demand) order {
	var in order
	d.shown = d.shown.Union(plan.Reads(n))
	n.Input, in = s.orderOf(n.Input, d)
	if d.use == unseen || plan.HasVolatile(n) {
		return order{}
	}
	var keys []plan.SortKey
	for _, key := range n.Keys {
		keys = append(keys, plan.SortKey{Expr: key.Expr})
	}
	return order{keys: s.followedBy(keys, in.keys)}
}

func (s *orderer) ofAggregate(n *plan.Aggregate, d demand) order {
	picks := slices.ContainsFunc(n.Aggs, func(agg plan.Agg) bool { return agg.Func == plan.AnyValue })
	below := demand{shown: plan.Reads(n)}
	rounds := slices.ContainsFunc(n.Aggs, addsFloats) && readsFewRows(n.Input) && len(plan.Free(n)) == 0
	if picks || rounds || slices.ContainsFunc(n.Aggs, listsRows) || len(n.Keys) > 0 && d.use != unseen {
		below.use = leading
	}
	var in order
	n.Input, in = s.orderOf(n.Input, below)
	n.Aggs = slices.Clone(n.Aggs)
	for i, agg := range n.Aggs {
		if listsRows(agg) {
			n.Aggs[i] = s.listedInOrder(agg, in.keys)
		}
	}
	_, setOperation := n.Input.(*plan.Union)
	small := readsFewRows(n.Input)
	if picks && len(in.keys) > 0 && (in.stated || small && len(n.Keys) > 0) && !plan.HasVolatile(n) {
		s.pickFirstRows(n, in.keys)
	}
	if rounds && len(in.keys) > 0 { // such a sort passes its rows on along one lane
		n.Input = &plan.Sort{Input: n.Input, Keys: slices.Clone(in.keys), Top: plan.NoLimit, Within: smallResult}
	}
	if len(n.Keys) == 0 || d.use == unseen {
		return order{total: len(n.Keys) == 0}
	}
	// MySQL lists groups as it first meets them, unless it has an index of them or must sort for an aggregate.
	sorted := !in.stated && s.leadsAnIndex(n.Keys[0].Expr) || slices.ContainsFunc(n.Aggs, func(agg plan.Agg) bool { return agg.Distinct || listsRows(agg) })
	o := order{stated: in.stated && !sorted && d.use == leading}
	if !sorted && (in.stated || setOperation || d.use == leading && (d.repeatable || small)) {
		o.keys = s.firstAppearance(n, in)
	}
	if d.repeatable || sorted && (d.use == leading || small) || in.total && len(o.keys) > 0 {
		o.keys, o.total = s.followedBy(o.keys, s.groupKeys(n)), true
	}
	return o
}

// readsFewRows goes by estimates, which change between statements. No order that must be repeatable may depend on it.
func readsFewRows(n plan.Node) bool {
	few := true
	plan.Walk(n, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Scan:
			few = few && n.Table.Rows <= smallResult
		case *plan.SharedScan:
			few = false
		}
	})
	return few
}

// addsFloats reports whether an aggregate's roundings depend on the order of its rows.
func addsFloats(agg plan.Agg) bool {
	return agg.Func == plan.Sum && !agg.Distinct && agg.Args[0].Type().Class() == sdk.ClassFloat
}

func listsRows(agg plan.Agg) bool {
	return !agg.Distinct && (agg.Func == plan.GroupConcat || agg.Func == plan.JSONArrayAgg || agg.Func == plan.JSONObjectAgg)
}

func (s *orderer) listedInOrder(agg plan.Agg, keys []plan.SortKey) plan.Agg {
	own := agg.SortKeys()
	if len(own) > 0 {
		keys = reversed(keys) // GROUP_CONCAT puts a row before the earlier ones that it ties with
	}
	for _, key := range s.followedBy(own, keys)[len(own):] {
		agg.Args, agg.Descending = append(slices.Clip(agg.Args), key.Expr), append(slices.Clip(agg.Descending), key.Descending)
	}
	return agg
}

// pickFirstRows has each AnyValue take its group's first row, as MySQL's ungrouped columns do.
func (s *orderer) pickFirstRows(n *plan.Aggregate, keys []plan.SortKey) {
	window := &plan.Window{Input: n.Input, Partition: keysOf(n), Order: slices.Clone(keys)}
	for i, agg := range n.Aggs {
		if agg.Func == plan.AnyValue {
			first := plan.Agg{Col: s.query.NewColumn(agg.Col.Name, agg.Col.T), Func: plan.NthValue, Args: agg.Args}
			window.Funcs, n.Aggs[i].Args = append(window.Funcs, plan.WindowFunc{Agg: first, N: 1}), []plan.Expr{first.Col}
		}
	}
	n.Input = window
}

// firstAppearance orders groups by the earliest value that their rows have in each key. That is the order
// of their first rows wherever one key settles it, and for a union of such inputs.
func (s *orderer) firstAppearance(n *plan.Aggregate, in order) (keys []plan.SortKey) {
	earliest := func(e plan.Expr, descending bool) {
		agg := plan.Agg{Func: plan.Min, Args: []plan.Expr{e}}
		if descending {
			agg.Func = plan.Max
		}
		agg.Col = s.query.NewColumn(agg.String(), e.Type().WithNullable(true))
		n.Aggs, keys = append(n.Aggs, agg), append(keys, plan.SortKey{Expr: agg.Col, Descending: descending})
	}
	_, union := n.Input.(*plan.Union)
	for _, key := range in.keys {
		t := key.Expr.Type()
		// A backend might not find the least of anything but integers, and so not group at all.
		if t.Kind == sdk.JSON || t.Kind == sdk.Null || !in.stated && !union && (t.Class() != sdk.ClassInt && t.Class() != sdk.ClassUint) {
			break
		}
		if t.Nullable && !key.Descending && !union {
			earliest(&plan.Call{Func: plan.IsNull, Args: []plan.Expr{key.Expr}, T: types.Bool}, true)
		}
		earliest(key.Expr, key.Descending)
	}
	return keys
}

// groupKeys leaves out the keys that the others determine, which may be wide.
func (s *orderer) groupKeys(n *plan.Aggregate) []plan.SortKey {
	keys := make([]plan.SortKey, len(n.Keys))
	for i, key := range n.Keys {
		keys[i].Expr = key.Col
	}
	for i := len(keys) - 1; i >= 0; i-- {
		if others := slices.Delete(slices.Clone(keys), i, i+1); s.determine(others, keys[i].Expr) {
			keys = others
		}
	}
	for i, key := range keys {
		keys[i].Expr = sortedBy(key.Expr.(*plan.Column))
	}
	return keys
}
