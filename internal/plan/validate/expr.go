package validate

import (
	"fmt"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (s site) expr(e plan.Expr) {
	switch e := e.(type) {
	case *plan.Column:
		for _, cols := range s.visible {
			if source := cols[e.ID]; source != nil {
				s.holdsValuesOf(e, source.T)
				return
			}
		}
		s.fail("reads column %s, which nothing below it gives", label(e))
	case *plan.Call:
		s.call(e)
	}
}

func (s site) call(e *plan.Call) {
	switch e.Func {
	case plan.And, plan.Or, plan.Not:
		s.conditions(e.Args)
		return
	case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.NullSafeEq, plan.In:
		for _, arg := range e.Args[1:] {
			s.comparable(e.Args[0], arg)
		}
	}
	for _, arg := range e.Args {
		s.expr(arg)
	}
}

func (s site) conditions(conds []plan.Expr) {
	for _, cond := range conds {
		s.expr(cond)
		if cond.Type().Class() != sdk.ClassInt {
			s.fail("takes %s, which is %s, for a truth value", cond, describe(cond.Type()))
		}
	}
}

func (s site) comparable(a, b plan.Expr) {
	if x, y := a.Type(), b.Type(); !alike(x, y) {
		s.fail("compares %s, which is %s, with %s, which is %s", a, describe(x), b, describe(y))
	}
}

// holdsValuesOf does not know the NULLs that an outer join adds, since many a join that the binder makes always finds a partner.
func (s site) holdsValuesOf(col *plan.Column, source types.Type) {
	if source.Nullable && !col.T.Nullable {
		s.fail("takes column %s for never NULL", label(col))
	}
	if !alike(col.T, source) {
		s.fail("takes column %s for %s, though its values are %s", label(col), describe(col.T), describe(source))
	}
}

// alike reports whether the same bits mean the same value in both types, and compare in the same way.
func alike(a, b types.Type) bool {
	return a.Class() == b.Class() && (a.Class() != sdk.ClassDecimal || a.Scale == b.Scale) && (a.Class() != sdk.ClassString || a.Collation == b.Collation)
}

func describe(t types.Type) string {
	switch t.Class() {
	case sdk.ClassDecimal:
		return fmt.Sprintf("%v of scale %d", t.Kind, t.Scale)
	case sdk.ClassString:
		return fmt.Sprintf("%v in %s", t.Kind, t.Collation.Name())
	case sdk.ClassUint:
		return fmt.Sprint("unsigned ", t.Kind)
	default:
		return fmt.Sprint(t.Kind)
	}
}

func label(col *plan.Column) string { return fmt.Sprintf("%s#%d", col.Name, col.ID) }
