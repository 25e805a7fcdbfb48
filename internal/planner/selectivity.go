package planner

import (
	"strconv"
	"time"

	"github.com/headgate-db/headgate/internal/plan"
)

// Fractions of rows that pass a condition on which statistics say nothing.
const (
	defaultSelectivity  = 1.0 / 3
	equalitySelectivity = 1.0 / 20
	patternSelectivity  = 1.0 / 10
)

// selectivity estimates the fraction of rows for which all of conds are true.
func (e *estimator) selectivity(conds []plan.Expr) float64 {
	// The two ends of a range are not independent, so they are taken together.
	type span struct{ low, high float64 }
	var order []*columnFacts
	spans := map[*columnFacts]span{}
	fraction := 1.0
	for _, cond := range conds {
		facts, at, upper, ok := e.bound(cond)
		if !ok {
			fraction *= e.fraction(cond)
			continue
		}
		s, seen := spans[facts]
		if !seen {
			s, order = span{0, 1}, append(order, facts)
		}
		if upper {
			s.high = min(s.high, at)
		} else {
			s.low = max(s.low, at)
		}
		spans[facts] = s
	}
	for _, facts := range order {
		// Statistics lag, so rows may well lie past the greatest value seen.
		const least = 0.001
		fraction *= max(spans[facts].high-spans[facts].low, least)
	}
	return fraction
}

func (e *estimator) fraction(cond plan.Expr) float64 {
	call, ok := cond.(*plan.Call)
	if !ok {
		return defaultSelectivity
	}
	switch call.Func {
	case plan.Eq, plan.NullSafeEq:
		return e.oneValue(call.Args)
	case plan.Ne:
		return max(1-e.oneValue(call.Args), defaultSelectivity)
	case plan.In:
		return min(float64(len(call.Args)-1)*e.oneValue(call.Args[:1]), 1)
	case plan.Like, plan.IsNull:
		return patternSelectivity
	case plan.Not:
		return max(1-e.selectivity(call.Args), equalitySelectivity)
	case plan.And:
		return e.selectivity(call.Args)
	case plan.Or:
		none := 1.0
		for i := range call.Args {
			none *= 1 - e.selectivity(call.Args[i:i+1])
		}
		return 1 - none
	default:
		return defaultSelectivity
	}
}

func (e *estimator) oneValue(operands []plan.Expr) float64 {
	var distinct float64
	for _, operand := range operands {
		distinct = max(distinct, e.distinct(operand))
	}
	if distinct < 1 {
		return equalitySelectivity
	}
	return 1 / distinct
}

// bound recognizes an inequality between a column of known range and a
// constant. at places the constant in that range, from 0 to 1.
func (e *estimator) bound(cond plan.Expr) (facts *columnFacts, at float64, upper, ok bool) {
	call, isCall := cond.(*plan.Call)
	if !isCall || call.Func != plan.Lt && call.Func != plan.Le && call.Func != plan.Gt && call.Func != plan.Ge {
		return nil, 0, false, false
	}
	operand, other := call.Args[0], call.Args[1]
	upper = call.Func == plan.Lt || call.Func == plan.Le
	if isConstant(operand) {
		operand, other, upper = other, operand, !upper
	}
	limit, isConst := other.(*plan.Const)
	facts = e.facts(operand)
	if facts == nil || !isConst {
		return nil, 0, false, false
	}
	low, lowOK := magnitude(facts.Min)
	high, highOK := magnitude(facts.Max)
	if !lowOK || !highOK || low >= high {
		return nil, 0, false, false
	}
	x, ok := magnitudeOf(limit)
	return facts, min(max((x-low)/(high-low), 0), 1), upper, ok
}

// magnitudeOf is magnitude for a constant.
func magnitudeOf(c *plan.Const) (float64, bool) {
	if x, ok := integerOf(c); ok {
		return x, true
	}
	return magnitude(c.Value.Text(c.T))
}

// magnitude places the text of a number or a date on a line.
func magnitude(text string) (float64, bool) {
	if text == "" { // the usual case, for which each parser would allocate an error
		return 0, false
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x, x-x == 0 // not NaN or infinite
	}
	for _, layout := range []string{time.DateOnly, time.DateTime} {
		if t, err := time.Parse(layout, text); err == nil {
			return float64(t.Unix()), true
		}
	}
	return 0, false
}
