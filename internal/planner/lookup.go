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
	return fewestRows(n, conds, func(index schema.Index, conds []plan.Expr) float64 { return e.prefixRows(n, index, conds, keys) })
}

// lookupBound returns the most rows that a composite unique key leaves room for, or unlisted. Unlike lookupRows it makes no guess.
func lookupBound(n *plan.Scan, conds []plan.Expr) float64 {
	if !slices.ContainsFunc(n.Table.Indexes, func(index schema.Index) bool { return index.Unique && len(index.Columns) > 1 }) {
		return unlisted
	}
	return fewestRows(n, conds, func(index schema.Index, conds []plan.Expr) float64 {
		rows, prefixes := unlisted, 1.0
		for i, ordinal := range index.Columns {
			col := searchableColumn(n, ordinal)
			if col == nil {
				break
			}
			prefixes *= listedValues(col, conds)
			rows = min(rows, prefixes*roomAfter(n.Table, index, i))
		}
		return rows
	})
}

// fewestRows returns the least that rowsBy gives for any index of a scan.
func fewestRows(n *plan.Scan, conds []plan.Expr, rowsBy func(schema.Index, []plan.Expr) float64) float64 {
	best := func(conds []plan.Expr) float64 {
		rows := unlisted
		for _, index := range n.Table.Indexes {
			rows = min(rows, rowsBy(index, conds))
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
		perPrefix = min(max(perPrefix/distinct, 1), roomAfter(n.Table, index, i))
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
// before it. Without statistics, each of the remaining columns is taken to do an equal part in telling the rows apart.
func valuesPerPrefix(t *schema.Table, index schema.Index, i int, rows float64) float64 {
	remaining := len(index.Columns) - i
	if !index.Unique && !index.Primary {
		remaining++ // the primary key
	}
	c := &t.Columns[index.Columns[i]]
	distinct, guess := c.Statistics.Distinct, math.Pow(rows, 1/float64(remaining))
	if distinct < 1 || remaining == 1 {
		return guess
	}
	// A sample is of the two ends of the primary key, and so may have two of a hundred warehouses.
	if span := spanOf(c); span != unlisted && slices.Contains(clusteredKey(t), index.Columns[i]) {
		return max(distinct, min(span, guess))
	}
	return distinct
}

// roomAfter returns the most rows that can be equal in an index's columns up to i, or unlisted.
func roomAfter(t *schema.Table, index schema.Index, i int) float64 {
	if !index.Unique {
		return unlisted
	}
	room := 1.0
	for _, ordinal := range index.Columns[i+1:] {
		if t.Columns[ordinal].Type.Nullable {
			return unlisted
		}
		room *= spanOf(&t.Columns[ordinal])
	}
	return room
}

// spanOf returns the number of integers in a column's known range, or unlisted.
func spanOf(c *schema.Column) float64 {
	low, lowOK := magnitude(c.Statistics.Min)
	high, highOK := magnitude(c.Statistics.Max)
	if class := c.Type.Class(); !lowOK || !highOK || low > high || class != sdk.ClassInt && class != sdk.ClassUint {
		return unlisted
	}
	return high - low + 1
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
