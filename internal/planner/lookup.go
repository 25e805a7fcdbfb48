package planner

import (
	"math"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A lookup is a scan that lists the values of an index's first columns, and
// perhaps bounds the next. The values are constants, or the keys of a join whose
// build side has a lookup itself. Its cost does not grow with the table, while a
// cached scan reloads whole chunks after a write, and no estimate foresees the next write.

// unlisted is the number of values, or of rows, where conditions set no bound.
var unlisted = math.Inf(1)

// lookupRows estimates the rows that the best index of a scan leads to, or is unlisted if the scan is no lookup.
func (e *estimator) lookupRows(n *plan.Scan, conds []plan.Expr, keys sought) float64 {
	best := func(conds []plan.Expr) float64 {
		rows := unlisted
		for _, index := range n.Table.Indexes {
			rows = min(rows, e.prefixRows(n, index, conds, keys))
		}
		return rows
	}
	rows := best(conds)
	if len(conds) > maxCompared {
		return rows
	}
	// (a, b) IN ((1, 2), (3, 4)) is a lookup for each alternative, not for each combination of values.
	for i, cond := range conds {
		if arms := alternatives(cond); arms != nil {
			sum := 0.0
			for _, arm := range arms {
				sum += best(slices.Concat(conds[:i], arm, conds[i+1:]))
			}
			rows = min(rows, sum)
		}
	}
	return rows
}

// prefixRows is lookupRows for one index.
func (e *estimator) prefixRows(n *plan.Scan, index schema.Index, conds []plan.Expr, keys sought) float64 {
	// A join's keys come in rows, so their number counts once for all the columns that they fix.
	rows, perPrefix, prefixes, joined := unlisted, max(n.Table.Rows, 1), 1.0, 1.0
	for i, ordinal := range index.Columns {
		col := searchableColumn(n, ordinal)
		if col == nil {
			break
		}
		values, distinct := listedValues(col, conds), valuesPerPrefix(n.Table, index, i, perPrefix)
		switch key := keys[col.ID]; {
		case key.fromLookup && key.count < values:
			joined = max(joined, key.count)
		case values != unlisted:
			prefixes *= values
		default:
			if i == 0 {
				return unlisted
			}
			bounds, _ := partition(conds, func(cond plan.Expr) bool { return isSearchOf(col, cond) })
			return rows * e.selectivity(bounds)
		}
		perPrefix = max(perPrefix/distinct, 1)
		rows = min(rows, joined*prefixes*perPrefix)
	}
	return rows
}

// searchableColumn returns the scan's column for an ordinal, or nil if it has none that the backend can compare.
func searchableColumn(n *plan.Scan, ordinal int) *plan.Column {
	i, c := slices.Index(n.Ordinals, ordinal), &n.Table.Columns[ordinal]
	tr := translator{caps: n.Table.Capabilities}
	tr.refiner, _ = n.Table.Backend.(schema.Refiner)
	if i < 0 || c.Opaque || tr.support(sdk.OpEq, c.Type) == sdk.Unavailable {
		return nil
	}
	return n.Cols[i]
}

// valuesPerPrefix estimates how many values column i of an index has among some rows that are equal in the columns
// before it. Most backends have statistics for an index's first column at best, and on a node that is the chunk.
// Without any, each of the remaining columns is taken to do an equal part in telling the rows apart.
func valuesPerPrefix(t *schema.Table, index schema.Index, i int, rows float64) float64 {
	remaining := len(index.Columns) - i
	if !index.Unique && !index.Primary {
		remaining++ // the primary key
	}
	if distinct := t.Columns[index.Columns[i]].Statistics.Distinct; distinct >= 1 && remaining > 1 {
		return distinct
	}
	return math.Pow(rows, 1/float64(remaining))
}

// listedValues returns the most values that col can have where all of conds are true. A closed range of integers counts as a list.
func listedValues(col *plan.Column, conds []plan.Expr) float64 {
	values, low, high := unlisted, math.Inf(-1), math.Inf(1)
	for _, cond := range conds {
		if !isSearchOf(col, cond) {
			continue
		}
		call := cond.(*plan.Call)
		f, other := call.Func, call.Args[1]
		if isConstant(call.Args[0]) {
			f, other = f.Mirrored(), call.Args[0]
		}
		switch f {
		case plan.And:
			values = min(values, listedValues(col, call.Args))
		case plan.Or:
			sum := 0.0
			for i := range call.Args {
				sum += listedValues(col, call.Args[i:i+1])
			}
			values = min(values, sum)
		case plan.Eq, plan.NullSafeEq, plan.In:
			if isConstant(other) {
				values = min(values, float64(len(call.Args)-1))
			}
		case plan.Gt, plan.Ge:
			if x, ok := integerOf(other); ok {
				low = max(low, x)
			}
		default:
			if x, ok := integerOf(other); ok {
				high = min(high, x)
			}
		}
	}
	return min(values, max(high-low+1, 1))
}

func integerOf(e plan.Expr) (float64, bool) {
	c, ok := e.(*plan.Const)
	switch {
	case !ok || c.Value.Null:
		return 0, false
	case c.T.Class() == sdk.ClassUint:
		return float64(uint64(c.Value.Int)), true
	default:
		return float64(c.Value.Int), c.T.Class() == sdk.ClassInt
	}
}

// followsEqualities reports whether e is a column of an index, after none but those that conds give one value.
func followsEqualities(n *plan.Scan, conds []plan.Expr, e plan.Expr) bool {
	return slices.ContainsFunc(n.Table.Indexes, func(index schema.Index) bool {
		for _, ordinal := range index.Columns {
			col := searchableColumn(n, ordinal)
			if col == nil || plan.Equal(col, e) {
				return col != nil
			}
			if listedValues(col, conds) > 1 {
				break
			}
		}
		return false
	})
}
