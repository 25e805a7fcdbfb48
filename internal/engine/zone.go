package engine

import (
	"math"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// zone bounds the integers that a column can hold in a wanted row.
type zone struct {
	column    *plan.Column
	low, high int64
	// exact says that every value within the bounds is wanted.
	exact bool
}

func (z zone) excludes(s colcache.Segment, cols layout) bool {
	low, high, known := s.Cols[cols.index(z.column)].Range()
	return known && (high < z.low || low > z.high)
}

// zonesOf finds the bounds that conditions and the keys of joins put on plain columns.
func zonesOf(conds []plan.Expr, filters []runtimeFilter) (zones []zone) {
	add := func(e plan.Expr, op plan.Func, values ...types.Value) {
		if z, ok := newZone(e, op, values); ok {
			zones = append(zones, z)
		}
	}
	for _, cond := range conds {
		if call, ok := cond.(*plan.Call); ok && len(call.Args) > 1 {
			if values := constantsOf(call.Args[1:]); values != nil {
				add(call.Args[0], call.Func, values...)
			} else if values := constantsOf(call.Args[:1]); values != nil {
				add(call.Args[1], call.Func.Mirrored(), values...)
			}
		}
	}
	for _, s := range filters {
		if s.Bounded {
			add(s.target, plan.In, s.Low, s.High)
		}
	}
	return zones
}

func newZone(e plan.Expr, op plan.Func, values []types.Value) (z zone, ok bool) {
	col, plain := e.(*plan.Column)
	if !plain || col.T.Layout() != types.Ints || col.T.Class() == sdk.ClassUint {
		return z, false
	}
	z = zone{col, math.MaxInt64, math.MinInt64, len(values) == 1}
	for _, v := range values {
		scaled, narrow := v.Decimal.Int64()
		if !narrow || v.Null {
			return z, false
		}
		z.low, z.high = min(z.low, v.Int+scaled), max(z.high, v.Int+scaled) // one of the two is zero
	}
	switch {
	case op == plan.Lt && z.high > math.MinInt64:
		z.low, z.high = math.MinInt64, z.high-1
	case op == plan.Le:
		z.low = math.MinInt64
	case op == plan.Gt && z.low < math.MaxInt64:
		z.low, z.high = z.low+1, math.MaxInt64
	case op == plan.Ge:
		z.high = math.MaxInt64
	case op != plan.Eq && op != plan.In:
		return z, false
	}
	return z, true
}

// rangeOf returns a zone that is exact if it is all that some conditions on one column say.
func rangeOf(conds []plan.Expr) zone {
	zones := zonesOf(conds, nil)
	all := zone{low: math.MinInt64, high: math.MaxInt64, exact: len(zones) == len(conds)}
	for _, z := range zones {
		all.low, all.high, all.exact = max(all.low, z.low), min(all.high, z.high), all.exact && z.exact
	}
	return all
}

// constantsOf is nil unless all are constants.
func constantsOf(exprs []plan.Expr) (values []types.Value) {
	for _, e := range exprs {
		c, ok := e.(*plan.Const)
		if !ok {
			return nil
		}
		values = append(values, c.Value)
	}
	return values
}
