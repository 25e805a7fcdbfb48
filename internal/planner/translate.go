package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// translator restates expressions in the terms of one backend's fragment.
type translator struct {
	caps    *sdk.Capabilities
	refiner schema.Refiner // nil for most backends
	columns map[plan.ColumnID]sdk.Expr
	// enums has the ENUM columns whose members the backend can tell apart.
	enums map[plan.ColumnID]sdk.Expr
	// defs are projections that lie between the fragment and the expression.
	defs substitution
	// budget is how many more definitions may be expanded.
	budget int
}

var backendOps = map[plan.Func]sdk.Op{
	plan.Eq: sdk.OpEq, plan.Ne: sdk.OpNe, plan.Lt: sdk.OpLt, plan.Le: sdk.OpLe, plan.Gt: sdk.OpGt, plan.Ge: sdk.OpGe,
	plan.NullSafeEq: sdk.OpNullSafeEq, plan.In: sdk.OpIn, plan.Like: sdk.OpLike, plan.IsNull: sdk.OpIsNull,
	plan.And: sdk.OpAnd, plan.Or: sdk.OpOr, plan.Not: sdk.OpNot,
	plan.Add: sdk.OpAdd, plan.Sub: sdk.OpSub, plan.Mul: sdk.OpMul, plan.Cast: sdk.OpWiden,
	plan.Year: sdk.OpYear, plan.Month: sdk.OpMonth, plan.Day: sdk.OpDay,
	plan.Case: sdk.OpCase, plan.Coalesce: sdk.OpCoalesce,
}

// maxOperands keeps a chain of AND, OR or WHEN within the depth to which
// backends parse. SQLite's limit is 1,000.
const maxOperands = 200

// support returns how well the backend does op on operands of type t.
func (tr *translator) support(op sdk.Op, t types.Type) sdk.Support {
	switch t.Kind {
	case sdk.Enum, sdk.Set, sdk.Bit, sdk.Year, sdk.JSON:
		// MySQL compares these by rules that depend on what the other operand looks like.
		if op != sdk.OpIsNull && op != sdk.OpCount {
			return sdk.Unavailable
		}
	}
	if tr.refiner != nil {
		return sdk.Exact
	}
	capability := sdk.Capability{Op: op, Class: t.Class()}
	if capability.Class == sdk.ClassString {
		capability.Collation = t.Collation.Name()
	}
	return tr.caps.Ops[capability]
}

// refine lowers support to what the backend has for this very call.
func (tr *translator) refine(support sdk.Support, call *sdk.Call) sdk.Support {
	if tr.refiner == nil || support == sdk.Unavailable {
		return support
	}
	return min(support, tr.refiner.Refine(call))
}

// supportFor is support for translated operands, which have the type t.
func (tr *translator) supportFor(op sdk.Op, t types.Type, operands ...sdk.Expr) sdk.Support {
	return tr.refine(tr.support(op, t), &sdk.Call{Op: op, Args: operands, Type: t.SDK()})
}

func (tr *translator) can(op sdk.Op) bool { return tr.supportFor(op, types.Null) == sdk.Exact }

// exact translates e if the backend gives its very value.
func (tr *translator) exact(e plan.Expr) (sdk.Expr, bool) {
	out, support := tr.translate(e)
	return out, support == sdk.Exact
}

func (tr *translator) allExact(exprs []plan.Expr) ([]sdk.Expr, bool) {
	out := make([]sdk.Expr, len(exprs))
	for i, e := range exprs {
		var ok bool
		out[i], ok = tr.exact(e)
		if !ok {
			return nil, false
		}
	}
	return out, true
}

// key translates a key of GROUP BY or ORDER BY, where SQL would take a literal for a position.
func (tr *translator) key(op sdk.Op, e plan.Expr) (sdk.Expr, sdk.Support) {
	out, ok := tr.exact(e)
	if !ok || !readsColumn(out) {
		return nil, sdk.Unavailable
	}
	return out, tr.supportFor(op, e.Type(), out)
}

func readsColumn(e sdk.Expr) bool {
	if call, ok := e.(*sdk.Call); ok {
		return len(call.Args) == 0 || slices.ContainsFunc(call.Args, readsColumn)
	}
	_, literal := e.(*sdk.Literal)
	return !literal
}

func (tr *translator) translate(e plan.Expr) (sdk.Expr, sdk.Support) {
	switch e := e.(type) {
	case *plan.Column:
		if out := tr.columns[e.ID]; out != nil {
			return out, sdk.Exact
		}
		if def := tr.defs[e.ID]; def != nil && tr.budget > 0 {
			tr.budget--
			return tr.translate(def)
		}
	case *plan.Const:
		if literal, ok := e.Literal(); ok && e.T.Kind != sdk.Bit {
			return literal, sdk.Exact
		}
	case *plan.Call:
		if test := tr.membership(e); test != nil {
			return test, sdk.Exact
		}
		return tr.translateCall(e)
	}
	return nil, sdk.Unavailable
}

func (tr *translator) translateCall(e *plan.Call) (sdk.Expr, sdk.Support) {
	op, known := backendOps[e.Func]
	if !known || !meansOp(e) {
		return nil, sdk.Unavailable
	}
	operands := e.Args
	if e.Func == plan.Case {
		operands = []plan.Expr{e}
	}
	support := sdk.Exact
	for _, operand := range operands {
		support = min(support, tr.support(op, operand.Type()))
	}
	call := &sdk.Call{Op: op, Args: make([]sdk.Expr, len(e.Args)), Type: e.T.SDK()}
	for i, arg := range e.Args {
		if support == sdk.Unavailable {
			break
		}
		var argSupport sdk.Support
		call.Args[i], argSupport = tr.translate(arg)
		// Only AND and OR stay supersets when their operands are.
		if argSupport != sdk.Exact && e.Func != plan.And && e.Func != plan.Or {
			argSupport = sdk.Unavailable
		}
		support = min(support, argSupport)
	}
	return call, tr.refine(support, call)
}

// membership translates a comparison of an ENUM with strings into a list of the members that pass it, or returns nil.
func (tr *translator) membership(e *plan.Call) *sdk.Call {
	if len(tr.enums) == 0 || e.Func != plan.Eq && e.Func != plan.Ne && e.Func != plan.In {
		return nil
	}
	at := slices.IndexFunc(e.Args[:2], func(arg plan.Expr) bool {
		col, ok := arg.(*plan.Column)
		return ok && tr.enums[col.ID] != nil && col.T.Members != nil // a union may read it as plain text
	})
	if at < 0 {
		return nil
	}
	col := e.Args[at].(*plan.Column)
	var texts []*plan.Const
	for _, arg := range slices.Concat(e.Args[:at], e.Args[at+1:]) {
		text, ok := arg.(*plan.Const)
		if !ok || text.Value.Null || text.T.Class() != sdk.ClassString || text.T.Collation != col.T.Collation {
			return nil
		}
		texts = append(texts, text)
	}
	test := &sdk.Call{Op: sdk.OpIn, Args: []sdk.Expr{tr.enums[col.ID]}, Type: e.T.SDK()}
	for _, member := range slices.Concat(*col.T.Members, []string{""}) { // the last is what a bad value is stored as
		value := types.Value{Bytes: member}
		if slices.ContainsFunc(texts, func(text *plan.Const) bool { return value.Compare(text.Value, text.T) == 0 }) == (e.Func == plan.Ne) {
			continue
		}
		literal, ok := plan.Literal(value, texts[0].T)
		if !ok || len(test.Args) > maxOperands {
			return nil
		}
		test.Args = append(test.Args, literal)
	}
	switch len(test.Args) {
	case 1:
		return nil
	case 2:
		test.Op = sdk.OpEq
	}
	return test
}

// meansOp reports whether a call stays within what its sdk.Op is defined for.
func meansOp(e *plan.Call) bool {
	if e.T.Class() == sdk.ClassDecimal && (e.T.Scale > types.MaxDecimalScale || e.T.Length > types.MaxDecimalDigits) {
		return false
	}
	switch e.Func {
	case plan.In:
		return len(e.Args) <= maxKeys+1 && !slices.ContainsFunc(e.Args[1:], func(arg plan.Expr) bool { return arg.(*plan.Const).Value.Null })
	case plan.Like:
		pattern, ok := e.Args[1].(*plan.Const)
		return ok && !pattern.Value.Null
	case plan.Add, plan.Sub, plan.Mul:
		a, b := e.Args[0].Type(), e.Args[1].Type()
		rounds := e.Func == plan.Mul && e.T.Class() == sdk.ClassDecimal && e.T.Scale != a.Scale+b.Scale
		return !rounds && !a.Unsigned && !b.Unsigned
	case plan.Cast:
		return widens(e.Args[0].Type(), e.T)
	}
	return len(e.Args) <= maxOperands
}

func widens(from, to types.Type) bool {
	switch from.Class() {
	case sdk.ClassInt, sdk.ClassUint, sdk.ClassDecimal:
		return to.Class() == sdk.ClassDecimal && to.Scale >= from.Scale
	case sdk.ClassDate:
		return to.Class() == sdk.ClassDatetime
	}
	return false
}
