package planner

import (
	"math"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// estimator guesses the sizes of results from the backends' statistics. It
// takes conditions to be independent, and a join's keys to be a foreign key.
type estimator struct {
	columns map[plan.ColumnID]*columnFacts
	// compositeKeys lists the unique indexes of several columns.
	compositeKeys [][]plan.ColumnID
	// equated lists, for a column, those that inner joins make equal to it.
	equated map[plan.ColumnID][]*plan.Column
}

// columnFacts describes a column in its table, before any filter.
type columnFacts struct {
	sdk.ColumnStatistics
	tableRows float64
}

func newEstimator() estimator {
	return estimator{columns: map[plan.ColumnID]*columnFacts{}, equated: map[plan.ColumnID][]*plan.Column{}}
}

// estimate sets n's size from those of its inputs, and returns n.
func (e *estimator) estimate(n plan.Node) plan.Node {
	n.Info().Rows = e.rows(n)
	return n
}

func rowsOf(n plan.Node) float64 { return n.Info().Rows }

func (e *estimator) rows(n plan.Node) float64 {
	switch n := n.(type) {
	case *plan.Scan:
		e.learnTable(n)
		return max(n.Table.Rows, 1)
	case *plan.Values:
		return float64(len(n.Data))
	case *plan.SharedScan:
		for i, col := range n.Cols {
			e.inherit(col, n.From[i])
		}
		return rowsOf(n.Shared.Input)
	case *plan.Filter:
		rows := rowsOf(n.Input) * e.selectivity(n.Conds)
		if scan, ok := n.Input.(*plan.Scan); ok {
			rows = min(rows, lookupBound(scan, n.Conds))
		}
		return max(rows, 1)
	case *plan.Project:
		for _, def := range n.Defs {
			e.inherit(def.Col, def.Expr)
		}
		return rowsOf(n.Input)
	case *plan.Join:
		return e.joinRows(n.Kind, rowsOf(n.Left), rowsOf(n.Right), n.On)
	case *plan.Aggregate:
		return e.groups(n)
	case *plan.Sort:
		return atMost(rowsOf(n.Input), n.Top)
	case *plan.Limit:
		if len(n.Per) > 0 {
			return rowsOf(n.Input)
		}
		return atMost(rowsOf(n.Input), n.Count)
	case *plan.Window:
		return rowsOf(n.Input)
	case *plan.Rollup:
		for _, key := range n.Keys {
			e.inherit(key.Col, key.Expr)
		}
		// The coarser levels add few groups, however many rows.
		e.columns[n.Level.ID] = &columnFacts{sdk.ColumnStatistics{Distinct: 1}, rowsOf(n.Input)}
		return rowsOf(n.Input) * float64(len(n.Keys)+1)
	case *plan.Recursion:
		return min(rowsOf(n.Anchor.Input)+expectedRounds*rowsOf(n.Step.Input), maxRows)
	case *plan.RoundScan:
		return rowsPerRound
	case *plan.Union:
		var rows float64
		for _, branch := range n.Branches {
			rows += rowsOf(branch.Input)
		}
		return rows
	default:
		return rowsOf(n)
	}
}

func atMost(rows float64, limit int64) float64 {
	if limit == plan.NoLimit {
		return rows
	}
	return min(rows, float64(limit))
}

func (e *estimator) learnTable(n *plan.Scan) {
	if len(n.Cols) == 0 || e.columns[n.Cols[0].ID] != nil {
		return
	}
	rows := max(n.Table.Rows, 1)
	facts := make([]columnFacts, len(n.Cols))
	for i, col := range n.Cols {
		facts[i] = columnFacts{n.Table.Columns[n.Ordinals[i]].Statistics, rows}
		e.columns[col.ID] = &facts[i]
	}
	for _, index := range n.Table.Indexes {
		var key []plan.ColumnID
		for _, ordinal := range index.Columns {
			if i := slices.Index(n.Ordinals, ordinal); i >= 0 {
				key = append(key, n.Cols[i].ID)
			}
		}
		switch {
		case !index.Unique && !index.Primary || len(key) < len(index.Columns):
		case len(key) == 1:
			e.columns[key[0]].Distinct = rows
		default:
			e.compositeKeys = append(e.compositeKeys, key)
		}
	}
}

func (e *estimator) inherit(col *plan.Column, from plan.Expr) {
	if facts := e.facts(from); facts != nil {
		e.columns[col.ID] = facts
	}
}

// facts returns what is known of the column that x is, conversions aside, or nil.
func (e *estimator) facts(x plan.Expr) *columnFacts {
	switch x := x.(type) {
	case *plan.Column:
		return e.columns[x.ID]
	case *plan.Call:
		if x.Func == plan.Cast || x.Func == plan.ToSessionZone {
			return e.facts(x.Args[0])
		}
	}
	return nil
}

// distinct returns the number of values that x can take, or zero if that is unknown.
func (e *estimator) distinct(x plan.Expr) float64 {
	if facts := e.facts(x); facts != nil {
		return facts.Distinct
	}
	return 0
}

func (e *estimator) groups(n *plan.Aggregate) float64 {
	input, groups := rowsOf(n.Input), 1.0
	for _, key := range n.Keys {
		e.inherit(key.Col, key.Expr)
		if d := e.distinct(key.Expr); d > 0 {
			groups *= d
		} else {
			groups *= max(math.Sqrt(input), input/10)
		}
	}
	return max(min(groups, input), 1)
}

// maxRows keeps the product of many tables' sizes, and costs built on it, finite.
const maxRows = 1e100

func (e *estimator) joinRows(kind plan.JoinKind, left, right float64, on []plan.Expr) float64 {
	partners := right * e.joinSelectivity(left, right, on)
	var rows float64
	switch kind {
	case plan.InnerJoin:
		rows = left * partners
	case plan.LeftJoin:
		rows = left * max(partners, 1)
	case plan.SemiJoin:
		rows = left * min(partners, 1)
	case plan.AntiJoin:
		rows = left * max(1-partners, defaultSelectivity)
	case plan.MarkJoin:
		rows = left
	}
	return min(max(rows, 1), maxRows)
}

func (e *estimator) joinSelectivity(left, right float64, on []plan.Expr) float64 {
	selectivity := 1.0
	var rest []plan.Expr
	values := map[plan.ColumnID]float64{} // for each equated column, what its equality divides by
	for _, cond := range on {
		call, ok := cond.(*plan.Call)
		if !ok || call.Func != plan.Eq && call.Func != plan.NullSafeEq || isConstant(call.Args[0]) || isConstant(call.Args[1]) {
			rest = append(rest, cond)
			continue
		}
		d := max(e.distinct(call.Args[0]), e.distinct(call.Args[1]))
		if d == 0 {
			d = max(min(e.tableRows(call.Args[0], left), e.tableRows(call.Args[1], right)), 1)
		}
		selectivity /= d
		plan.EachColumn(call, func(col *plan.Column) {
			values[col.ID] = d
			for _, other := range e.equated[col.ID] {
				values[other.ID] = d
			}
		})
	}
	// The columns of a composite key are far from independent: together they
	// take no more values than their table has rows.
	correction := 1.0
	for _, key := range e.compositeKeys {
		combinations := 1.0
		for _, id := range key {
			combinations *= values[id]
		}
		correction = max(correction, combinations/e.columns[key[0]].tableRows)
	}
	return selectivity * correction * e.selectivity(rest)
}

func (e *estimator) tableRows(x plan.Expr, otherwise float64) float64 {
	if facts := e.facts(x); facts != nil {
		return facts.tableRows
	}
	return otherwise
}

// equate notes that joins make cols equal, and lends the known number of values to those that lack one.
func (e *estimator) equate(cols []*plan.Column) {
	var known float64
	for _, col := range cols {
		known = max(known, e.distinct(col))
		e.equated[col.ID] = cols
	}
	for _, col := range cols {
		if facts := e.columns[col.ID]; facts != nil && facts.Distinct == 0 {
			facts.Distinct = min(known, facts.tableRows)
		}
	}
}

func isConstant(e plan.Expr) bool {
	_, ok := e.(*plan.Const)
	return ok
}
