// Package kernel evaluates typed expressions over batches. An expression
// compiles to a tree whose nodes each run one per-type loop for a whole batch.
// Evaluators compute values; selectors, which serve filters and CASE, only
// narrow a selection. Of Headgate it imports plan, types, temporal, simd, sqlerr,
// the plugin SDK and the packages below it.
package kernel

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// Env is what an expression may know of its statement.
type Env struct {
	// Zone is the session's time zone; UTC if nil.
	Zone *time.Location
	// Now is the start of the statement.
	Now time.Time
	// ReadsClock, unless nil, is set by whatever depends on Now.
	ReadsClock *bool
	// Arguments are those of the plan, if it has placeholders.
	Arguments *plan.Arguments
	// Done is closed when the statement is canceled. Without it, SLEEP is refused.
	Done <-chan struct{}
	Mode Mode
	// Warnings, unless nil, receives those of the rows that an expression is evaluated on.
	Warnings *sqlerr.Warnings
	// SetInsertID receives the values of LAST_INSERT_ID(expr), on any goroutine. Without it, that is refused.
	SetInsertID func(uint64)
	// Reserve, unless nil, is told on any goroutine of the bytes by which a large buffer has grown, and may refuse them.
	Reserve func(int64) error

	// folding makes an error of every warning, since no row has reached the expression yet.
	folding bool
}

// Time returns Now, and notes that it has been read.
func (e Env) Time() time.Time {
	if e.ReadsClock != nil {
		*e.ReadsClock = true
	}
	return e.Now
}

func (e Env) interrupted() error {
	select {
	case <-e.Done:
		return sqlerr.Interrupted.New("Query execution was interrupted")
	default:
		return nil
	}
}

// Evaluator computes an expression. One goroutine may use it at a time.
type Evaluator interface {
	// Eval returns exactly b.Rows values, in the order of b's selection. The
	// vector may be one of b's own. It must not be changed, and is valid until
	// the next Eval and for as long as b is.
	Eval(b *types.Batch) (*types.Vector, error)
}

// Compile returns an evaluator of e for batches whose Cols[i] is the column
// input[i]. Its buffers grow with the batches that it meets.
func Compile(e plan.Expr, input []plan.ColumnID, env Env) (Evaluator, error) {
	return newCompiler(input, env).evaluator(foldConstants(e, env))
}

// Fold is Evaluate ahead of time. It raises no warning, and fails if one would be lost by that.
func Fold(e plan.Expr, env Env) (*plan.Const, error) {
	env.folding = env.Warnings != nil
	return Evaluate(e, env)
}

// Evaluate computes an expression without columns.
func Evaluate(e plan.Expr, env Env) (*plan.Const, error) {
	if k, ok := e.(*plan.Const); ok {
		return k, nil
	}
	eval, err := newCompiler(nil, env).evaluator(e)
	if err != nil {
		return nil, err
	}
	v, err := eval.Eval(&types.Batch{Rows: 1})
	if err != nil {
		return nil, err
	}
	k := &plan.Const{Value: v.ValueAt(0, e.Type()), T: e.Type()}
	k.T.Nullable = k.T.Nullable || k.Value.Null
	return k, nil
}

// foldConstants replaces calls on constants by their values. A call that fails
// or warns stays, to do so only if a row reaches it. Placeholders become their arguments first.
func foldConstants(e plan.Expr, env Env) plan.Expr {
	if c, ok := e.(*plan.Const); ok {
		return env.Arguments.Const(c)
	}
	call, ok := e.(*plan.Call)
	if !ok {
		return e
	}
	call = call.MapArgs(func(arg plan.Expr) plan.Expr { return foldConstants(arg, env) })
	if call.Volatile || slices.ContainsFunc(call.Args, func(arg plan.Expr) bool { return !isConst(arg) }) {
		return call
	}
	if k, err := Fold(call, env); err == nil {
		return k
	}
	return call
}

func isConst(e plan.Expr) bool {
	_, ok := e.(*plan.Const)
	return ok
}

type compiler struct {
	input []plan.ColumnID
	env   Env
}

func newCompiler(input []plan.ColumnID, env Env) *compiler {
	if env.Zone == nil {
		env.Zone = time.UTC
	}
	return &compiler{input: input, env: env}
}

func (c *compiler) evaluator(e plan.Expr) (Evaluator, error) {
	switch e := e.(type) {
	case *plan.Column:
		index := slices.Index(c.input, e.ID)
		if index < 0 {
			return nil, fmt.Errorf("compiling an expression: column %s (%d) is not in the input", e.Name, e.ID)
		}
		return &column{index: index}, nil
	case *plan.Const:
		if _, unbound := e.Placeholder(); unbound {
			return nil, errors.New("compiling an expression: a placeholder has no argument")
		}
		return newConstant(e.Value, e.T), nil
	case *plan.Call:
		return c.call(e)
	default:
		return nil, fmt.Errorf("compiling an expression: unexpected %T", e)
	}
}

func (c *compiler) evaluators(exprs []plan.Expr) ([]Evaluator, error) {
	evals := make([]Evaluator, len(exprs))
	for i, e := range exprs {
		var err error
		if evals[i], err = c.evaluator(e); err != nil {
			return nil, err
		}
	}
	return evals, nil
}

func (c *compiler) call(e *plan.Call) (Evaluator, error) {
	switch e.Func {
	case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.NullSafeEq, plan.In, plan.Like, plan.IsNull:
		return c.predicate(e, true)
	case plan.And, plan.Or:
		return c.connective(e)
	case plan.Not:
		return c.apply(not, e.Args...)
	case plan.Case:
		return c.caseWhen(e)
	case plan.Coalesce:
		return c.coalesce(e)
	case plan.Add, plan.Sub, plan.Mul, plan.Div, plan.IntDiv, plan.Mod, plan.Neg, plan.Abs:
		return c.arithmetic(e)
	case plan.Cast:
		return c.cast(e.Args[0], e.T)
	case plan.Store:
		return c.store(e)
	case plan.ToSessionZone:
		return c.toSessionZone(e.Args[0])
	case plan.Year, plan.Month, plan.Day:
		return c.datePart(e)
	case plan.OnlyRow:
		return c.onlyRow(e)
	case plan.SetInsertID:
		return c.setInsertID(e)
	case plan.Generic:
		return c.generic(e)
	default:
		return nil, fmt.Errorf("compiling an expression: unknown function %q", e.Func)
	}
}

// mistyped reports a call that breaks the rules of package plan.
func mistyped(e *plan.Call) error {
	return fmt.Errorf("compiling %s: the function does not take arguments of these types", e)
}
