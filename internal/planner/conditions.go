package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxCompared bounds the lists of conditions in which every pair is compared.
const maxCompared = 64

// normalize returns conditions that are all true exactly where conds are. It
// splits AND, drops what is always true or repeated, and factors OR.
func normalize(conds []plan.Expr) []plan.Expr {
	return appendNormalized(slices.Grow([]plan.Expr(nil), len(conds)), conds)
}

func appendNormalized(out, conds []plan.Expr) []plan.Expr {
	for _, cond := range conds {
		if and, ok := plan.AsCall(cond, plan.And); ok {
			out = appendNormalized(out, and.Args)
			continue
		}
		factors := factorOr(cond)
		if factors == nil {
			factors = []plan.Expr{cond}
		}
		for _, e := range factors {
			if c, ok := e.(*plan.Const); ok && isTrue(c) || len(out) < maxCompared && containsExpr(out, e) {
				continue
			}
			out = append(out, e)
		}
	}
	return out
}

func isTrue(c *plan.Const) bool { return !c.Value.Null && c.Value.Int != 0 }

// neverTrue reports whether one of conds is a constant that is false or NULL.
func neverTrue(conds []plan.Expr) bool {
	return slices.ContainsFunc(conds, func(e plan.Expr) bool {
		c, ok := e.(*plan.Const)
		return ok && !isTrue(c)
	})
}

func containsExpr(list []plan.Expr, e plan.Expr) bool {
	return slices.ContainsFunc(list, func(other plan.Expr) bool { return plan.Equal(other, e) })
}

// partition splits exprs into those for which test holds and the rest.
func partition(exprs []plan.Expr, test func(plan.Expr) bool) (yes, no []plan.Expr) {
	for _, e := range exprs {
		if test(e) {
			yes = append(yes, e)
		} else {
			no = append(no, e)
		}
	}
	return yes, no
}

// movableTo returns a test for conditions that read only cols and give the
// same answer however often they are evaluated.
func movableTo(cols plan.ColSet) func(plan.Expr) bool {
	return func(e plan.Expr) bool {
		return !plan.Contains(e, func(e plan.Expr) bool {
			col, isColumn := e.(*plan.Column)
			call, isCall := e.(*plan.Call)
			return isColumn && !cols.Has(col.ID) || isCall && call.Volatile
		})
	}
}

// alternatives returns the conjuncts of each operand of an OR, or nil for any other expression.
func alternatives(e plan.Expr) [][]plan.Expr {
	if _, ok := plan.AsCall(e, plan.Or); !ok {
		return nil
	}
	var arms [][]plan.Expr
	for _, arm := range plan.Operands(plan.Or, e) {
		arms = append(arms, plan.Operands(plan.And, arm))
	}
	return arms
}

// factorOr turns (a AND b) OR (a AND c) into a and (b OR c), so that a join
// condition repeated in every alternative can be hashed. It returns nil if there is no common factor.
func factorOr(e plan.Expr) []plan.Expr {
	arms := alternatives(e)
	if len(arms) == 0 || len(arms[0]) > maxCompared {
		return nil
	}
	common, _ := partition(arms[0], func(candidate plan.Expr) bool {
		return !plan.IsVolatile(candidate) &&
			!slices.ContainsFunc(arms[1:], func(arm []plan.Expr) bool { return !containsExpr(arm, candidate) })
	})
	if len(common) == 0 {
		return nil
	}
	if rest := weaken(arms, func(e plan.Expr) bool { return !containsExpr(common, e) }); rest != nil {
		return append(common, rest)
	}
	return common
}

// weaken returns the OR of the arms with only the conjuncts that keep accepts.
// It is true wherever the original is; nil stands for always.
func weaken(arms [][]plan.Expr, keep func(plan.Expr) bool) plan.Expr {
	var kept []plan.Expr
	for _, arm := range arms {
		conjuncts, _ := partition(arm, keep)
		if len(conjuncts) == 0 {
			return nil
		}
		kept = append(kept, plan.Conjunction(conjuncts))
	}
	if len(kept) == 0 {
		return nil
	}
	return plan.Predicate(plan.Or, kept...)
}

// rejectsNulls reports whether cond cannot be true when all of cols are NULL.
func rejectsNulls(cond plan.Expr, cols plan.ColSet) bool {
	if call, ok := cond.(*plan.Call); ok {
		rejects := func(e plan.Expr) bool { return rejectsNulls(e, cols) }
		switch call.Func {
		case plan.And:
			return slices.ContainsFunc(call.Args, rejects)
		case plan.Or:
			return !slices.ContainsFunc(call.Args, func(e plan.Expr) bool { return !rejects(e) })
		case plan.Not:
			if isNull, ok := plan.AsCall(call.Args[0], plan.IsNull); ok {
				return propagatesNulls(isNull.Args[0], cols)
			}
		}
	}
	return propagatesNulls(cond, cols)
}

// propagatesNulls reports whether e is NULL when all of cols are.
func propagatesNulls(e plan.Expr, cols plan.ColSet) bool {
	switch e := e.(type) {
	case *plan.Column:
		return cols.Has(e.ID)
	case *plan.Call:
		switch e.Func {
		case plan.In, plan.OnlyRow:
			return propagatesNulls(e.Args[0], cols)
		case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.Like, plan.Not,
			plan.Add, plan.Sub, plan.Mul, plan.Div, plan.IntDiv, plan.Mod, plan.Neg, plan.Abs,
			plan.Cast, plan.ToSessionZone, plan.Year, plan.Month, plan.Day:
			return slices.ContainsFunc(e.Args, func(arg plan.Expr) bool { return propagatesNulls(arg, cols) })
		}
	}
	return false
}

// equalMeansIdentical is false for a type whose equal values can be told apart, as 'a' and 'A' can.
func equalMeansIdentical(t types.Type) bool {
	switch t.Class() {
	case sdk.ClassString:
		return t.Collation.Bytewise() && !t.Collation.Padded()
	case sdk.ClassJSON:
		return false
	default:
		return true
	}
}

// asKey returns e if it equates an expression over left with one over right.
func asKey(e plan.Expr, left, right plan.ColSet) (plan.JoinKey, bool) {
	call, ok := e.(*plan.Call)
	if !ok || call.Func != plan.Eq && call.Func != plan.NullSafeEq || plan.IsVolatile(e) {
		return plan.JoinKey{}, false
	}
	for i := range call.Args {
		l, r := call.Args[i], call.Args[1-i]
		if lRefs, rRefs := plan.Refs(l), plan.Refs(r); !rRefs.Empty() && lRefs.SubsetOf(left) && rRefs.SubsetOf(right) {
			return plan.JoinKey{Left: l, Right: r, NullSafe: call.Func == plan.NullSafeEq}, true
		}
	}
	return plan.JoinKey{}, false
}
