package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// trialGrowth is how many times more rows each trial reads than the one before, up to maxTrialRows.
	trialGrowth, maxTrialRows = 16, 1 << 16
	// spareRows is what a first trial allows for ties and for rows that are filtered out, and
	// spareUnindexed what the only one does where each has the backend sort its table.
	spareRows, spareUnindexed = 32, 1000
	// maxJoinedTrial is the most rows that a trial may be expected to need, if it joins them.
	maxJoinedTrial = 4096
)

// trialFor returns a plan.Trial for the first count rows of a Sort, or nil, and the nodes between the two.
func (p *planner) trialFor(n *plan.Sort, count int64) (*plan.Trial, []plan.Node) {
	remote, keys, path := leadingRemote(n.Input, n.Keys, nil)
	if remote == nil || count > maxTrialRows || !canRunAgain(n) {
		return nil, nil
	}
	o := p.open(remote)
	if o == nil || o.alone || !o.can(sdk.OpLimit) {
		return nil, nil
	}
	trial := p.sortableKeys(o, keys)
	if len(trial.Keys) == 0 {
		return nil, nil
	}
	expected := float64(count) * o.Rows / max(rowsOf(n.Input), 1)
	switch indexed := !o.Fragment.Grouped && p.followsFixedColumns(o, trial.OrderBy[0].Expr); {
	case !indexed && p.open(n.Input) == nil:
		return nil, nil
	case !indexed:
		trial.Limits = []int64{count + spareUnindexed}
	case slices.ContainsFunc(path, isJoin):
		if expected > maxJoinedTrial && p.opts.SmallRows > 0 {
			return nil, nil
		}
		first := 2*max(count, int64(min(expected, maxJoinedTrial))) + spareRows
		trial.Limits = []int64{first, first * trialGrowth}
	default:
		for limit := count + spareRows; len(trial.Limits) == 0 || limit <= maxTrialRows; limit *= trialGrowth {
			trial.Limits = append(trial.Limits, limit)
		}
	}
	return trial, path
}

func isJoin(n plan.Node) bool {
	_, ok := n.(*plan.Join)
	return ok
}

// leadingRemote returns the Remote that gives the first of keys, such that each row of n comes from one of
// its rows. It also returns the keys that come from there, in its terms, and the nodes on the way, lowest first.
func leadingRemote(n plan.Node, keys []plan.SortKey, above []plan.Node) (*plan.Remote, []plan.SortKey, []plan.Node) {
	own := plan.Outputs(n)
	if i := slices.IndexFunc(keys, func(key plan.SortKey) bool { return !movableTo(own)(key.Expr) }); i >= 0 {
		keys = keys[:i]
	}
	if len(keys) == 0 {
		return nil, nil, nil
	}
	path := slices.Concat([]plan.Node{n}, above)
	switch n := n.(type) {
	case *plan.Remote:
		return n, keys, above
	case *plan.Filter:
		return leadingRemote(n.Input, keys, path)
	case *plan.Project:
		below, _ := restateKeys(keys, substitutionOf(n.Defs)) // nil finds nothing
		return leadingRemote(n.Input, below, path)
	case *plan.Join:
		if n.Kind == plan.InnerJoin && !movableTo(plan.Outputs(n.Left))(keys[0].Expr) {
			return leadingRemote(n.Right, keys, path)
		}
		return leadingRemote(n.Left, keys, path)
	}
	return nil, nil, nil
}

func canRunAgain(n plan.Node) bool {
	can := true
	plan.Walk(n, func(n plan.Node) {
		switch n.(type) {
		case *plan.CachedScan, *plan.Recursion, *plan.RoundScan:
			can = false
		}
		can = can && !plan.HasVolatile(n)
	})
	return can
}

// sortableKeys returns a trial by the first of keys that the backend can sort by, while they are of one table.
// Those that have one value in all rows are left out.
func (p *planner) sortableKeys(o *open, keys []plan.SortKey) *plan.Trial {
	trial := &plan.Trial{Remote: o.Remote}
	for _, key := range keys {
		e, support := o.key(sdk.OpSort, key.Expr)
		if e != nil && schema.Fixes(o.Fragment.Where, e) {
			continue
		}
		next := append(slices.Clip(trial.OrderBy), sdk.SortKey{Expr: e, Descending: key.Descending})
		bounded := support == sdk.Superset && len(trial.Keys) == 0 && !o.Fragment.Grouped && p.followsFixedColumns(o, e)
		if support != sdk.Exact && !bounded || spansTables(next) {
			break
		}
		trial.Keys, trial.OrderBy = append(trial.Keys, key), next
		if bounded {
			break
		}
	}
	return trial
}

// spansTables reports whether keys have columns of several tables, which no index can serve.
func spansTables(keys []sdk.SortKey) bool {
	table := -1
	return slices.ContainsFunc(keys, func(key sdk.SortKey) bool {
		ref, ok := key.Expr.(*sdk.ColumnRef)
		if ok && table < 0 {
			table = ref.Table
		}
		return ok && ref.Table != table
	})
}

// followsFixedColumns reports whether e is a column of an index, after none but those that the fragment fixes.
func (p *planner) followsFixedColumns(o *open, e sdk.Expr) bool {
	ref, ok := e.(*sdk.ColumnRef)
	if !ok {
		return false
	}
	table := p.uses[ref.Table]
	return slices.ContainsFunc(table.Indexes, func(index schema.Index) bool {
		i := slices.IndexFunc(index.Columns, func(ordinal int) bool {
			return !schema.Fixes(o.Fragment.Where, &sdk.ColumnRef{Table: ref.Table, Name: table.Columns[ordinal].Name})
		})
		return i >= 0 && table.Columns[index.Columns[i]].Name == ref.Name
	})
}

// adopt gives a Sort its trial, and has the joins between them planned for the few rows of that.
func (p *planner) adopt(n *plan.Sort, trial *plan.Trial, path []plan.Node) {
	n.SetTrial(trial)
	trial.Remote.Rows = atMost(trial.Remote.Rows, trial.Limits[0])
	for _, between := range path {
		p.estimate(between)
	}
}
