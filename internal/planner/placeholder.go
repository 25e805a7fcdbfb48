package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// A plan with placeholders is right for all their values, but was chosen for those of the
// sample. The only estimate that depends on a value is that of a range of a column.

// rangeSlack is how much wider than its sample's a range may be before it deserves a plan of its own.
const rangeSlack = 4

// Range is the comparisons of one column of a large table with placeholders. It is immutable.
type Range struct {
	bounds []rangeBound
	// low and high are the column's extremes, and widest is as far apart as the bounds may be.
	low, high, widest float64
}

type rangeBound struct {
	placeholder int
	upper       bool
}

// Ranges returns those of a query that has not been optimized.
func Ranges(q *plan.Query, placeholders []*plan.Const, opts Options) (ranges []Range) {
	bounds := map[plan.ColumnID][]rangeBound{}
	var note func(plan.Expr)
	note = func(e plan.Expr) {
		call, ok := e.(*plan.Call)
		if !ok {
			return
		}
		for i, arg := range call.Args {
			note(arg)
			if !slices.Contains([]plan.Func{plan.Lt, plan.Le, plan.Gt, plan.Ge}, call.Func) {
				continue
			}
			col, isColumn := call.Args[1-i].(*plan.Column)
			if c, ok := arg.(*plan.Const); ok && isColumn {
				if number, ok := c.Placeholder(); ok {
					bounds[col.ID] = append(bounds[col.ID], rangeBound{number, (call.Func == plan.Lt || call.Func == plan.Le) == (i == 1)})
				}
			}
		}
	}
	var scans []*plan.Scan
	q.Walk(func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok && scan.Table.Rows > opts.SmallRows {
			scans = append(scans, scan)
		}
		for _, e := range plan.Exprs(n) {
			note(*e)
		}
	})
	for _, scan := range scans {
		for i, col := range scan.Cols {
			statistics := scan.Table.Columns[scan.Ordinals[i]].Statistics
			low, hasLow := magnitude(statistics.Min)
			high, hasHigh := magnitude(statistics.Max)
			if r := (Range{bounds: bounds[col.ID], low: low, high: high}); r.bounds != nil && hasLow && hasHigh {
				r.widest = max(rangeSlack*r.width(placeholders), (high-low)*opts.SmallRows/scan.Table.Rows/rangeSlack)
				ranges = append(ranges, r)
			}
		}
	}
	return ranges
}

// Suits reports whether the plan is still a fair one for some arguments.
func (r Range) Suits(arguments []*plan.Const) bool { return r.width(arguments) <= r.widest }

func (r Range) width(values []*plan.Const) float64 {
	low, high := r.low, r.high
	for _, b := range r.bounds {
		x, ok := magnitudeOf(values[b.placeholder])
		if ok && b.upper {
			high = min(high, x)
		} else if ok {
			low = max(low, x)
		}
	}
	return max(high-low, 0)
}
