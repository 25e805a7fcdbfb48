// Package plan defines typed expressions and the nodes of a query plan. The
// binder builds them, the planner rewrites them and the engine runs them. It
// imports types, schema and the plugin SDK.
package plan

import (
	"slices"

	"github.com/headgate-db/headgate/internal/types"
)

// Expr is a *Column, a *Const or a *Call. Expressions are immutable and may be
// shared. Every conversion in them is explicit, as a Cast.
type Expr interface {
	Type() types.Type
	String() string
	isExpr()
}

// ColumnID names a column throughout one query, wherever it is in a row.
type ColumnID int32

// Column is a column of a node's result, and an expression that reads it.
// Above an outer join the same ID appears with a nullable type.
type Column struct {
	ID ColumnID
	// Name is for EXPLAIN.
	Name string
	T    types.Type
	// ZeroFill is that of the table's column which this one is. Only the binder and the client's result heed it.
	ZeroFill int
}

// Const is a constant.
type Const struct {
	Value types.Value
	T     types.Type
	// placeholder is nil unless Arguments are to replace the constant.
	placeholder *placeholder
}

// Call applies a function.
type Call struct {
	Func Func
	Args []Expr
	T    types.Type
	// SQL is the expression that a Generic call evaluates.
	SQL string
	// Volatile marks a call, such as UUID(), whose arguments do not settle its value.
	Volatile bool
}

// Type implements Expr.
func (e *Column) Type() types.Type { return e.T }

// Type implements Expr.
func (e *Const) Type() types.Type { return e.T }

// Type implements Expr.
func (e *Call) Type() types.Type { return e.T }

func (*Column) isExpr() {}
func (*Const) isExpr()  {}
func (*Call) isExpr()   {}

// The truth values.
var (
	True  = &Const{Value: types.Value{Int: 1}, T: types.Bool}
	False = &Const{T: types.Bool}
)

// Predicate returns a call whose result is a truth value, nullable if it can be NULL.
func Predicate(f Func, args ...Expr) *Call {
	nullable := f != IsNull && f != NullSafeEq && slices.ContainsFunc(args, func(e Expr) bool { return e.Type().Nullable })
	return &Call{Func: f, Args: args, T: types.Bool.WithNullable(nullable)}
}

// Conjunction returns an expression that is true where all of conds are.
func Conjunction(conds []Expr) Expr {
	switch len(conds) {
	case 0:
		return True
	case 1:
		return conds[0]
	default:
		return Predicate(And, conds...)
	}
}

// Operands returns the operands of nested calls of f, which is And or Or.
func Operands(f Func, e Expr) []Expr {
	call, ok := AsCall(e, f)
	if !ok {
		return []Expr{e}
	}
	var operands []Expr
	for _, arg := range call.Args {
		operands = append(operands, Operands(f, arg)...)
	}
	return operands
}

// AsCall returns e if it is a call of f.
func AsCall(e Expr, f Func) (*Call, bool) {
	call, ok := e.(*Call)
	return call, ok && call.Func == f
}

// Equal reports whether two expressions compute the same value in the same way.
func Equal(a, b Expr) bool {
	switch a := a.(type) {
	case *Column:
		b, ok := b.(*Column)
		return ok && a.ID == b.ID
	case *Const:
		b, ok := b.(*Const)
		return ok && *a == *b
	case *Call:
		b, ok := b.(*Call)
		return ok && (a == b || a.Func == b.Func && a.SQL == b.SQL && !a.Volatile &&
			a.T.WithNullable(true) == b.T.WithNullable(true) && slices.EqualFunc(a.Args, b.Args, Equal))
	}
	return false
}

// Contains reports whether match holds for e or for any expression inside it.
func Contains(e Expr, match func(Expr) bool) bool {
	if match(e) {
		return true
	}
	call, ok := e.(*Call)
	return ok && slices.ContainsFunc(call.Args, func(arg Expr) bool { return Contains(arg, match) })
}

// IsVolatile reports whether two evaluations of e on one row may differ.
func IsVolatile(e Expr) bool {
	return Contains(e, func(e Expr) bool {
		call, ok := e.(*Call)
		return ok && call.Volatile
	})
}

// Replace returns e with its outermost parts for which with returns an
// expression replaced by that expression. with returns nil to look inside.
func Replace(e Expr, with func(Expr) Expr) Expr {
	if replacement := with(e); replacement != nil {
		return replacement
	}
	call, ok := e.(*Call)
	if !ok {
		return e
	}
	return call.MapArgs(func(arg Expr) Expr { return Replace(arg, with) })
}

// MapArgs returns the call with f applied to each argument; e itself if none changes.
func (e *Call) MapArgs(f func(Expr) Expr) *Call {
	out := e
	for i, arg := range e.Args {
		if mapped := f(arg); mapped != arg {
			if out == e {
				clone := *e
				clone.Args = slices.Clone(e.Args)
				out = &clone
			}
			out.Args[i] = mapped
		}
	}
	return out
}
