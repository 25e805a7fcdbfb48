// Package scalar turns a Vitess scalar expression into a plan.Expr with the
// type that MySQL 8 gives it. Every conversion is made explicit and constants
// are folded on the way. The package knows nothing of tables or queries: of
// Headgate it imports plan, types, sqlerr, the plugin SDK and, to fold, kernel.
package scalar

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

const (
	// maxDepth bounds the recursion here and in all that walks the result.
	maxDepth = 2000
	// maxRepeatedCalls bounds an operand that is written out more than once.
	// Without it, nested NULLIFs would double in size at each level.
	maxRepeatedCalls = 10000
)

// Binder binds the scalar expressions of one statement, on one goroutine.
type Binder struct {
	Env kernel.Env
	// Collation is the connection's, which literals take.
	Collation *types.Collation
	// Resolve is offered every node first, once. It binds what needs context:
	// columns, aggregates, subqueries and comparisons with them, variables,
	// parameters and session functions. It returns nil, nil for anything else.
	Resolve func(sqlparser.Expr) (plan.Expr, error)
	// Reserve, unless nil, is told the bytes of each constant, and may refuse them.
	Reserve func(int) error

	depth int
	// inCondition is set while Condition runs.
	inCondition bool
	// supplied has the constants that are not literals.
	supplied map[plan.Expr]supply
	// branches has the choices whose branches differ in type.
	branches map[plan.Expr]branches
}

// Bind returns the typed form of e.
func (b *Binder) Bind(e sqlparser.Expr) (plan.Expr, error) {
	if b.depth == maxDepth {
		return nil, errTooComplex()
	}
	b.depth++
	defer func() { b.depth-- }()
	bound, err := b.resolve(e)
	if bound == nil && err == nil {
		bound, err = b.bindNode(e)
	}
	if !keepsZeroFill(e) {
		bound = unpadded(bound)
	}
	if k, ok := bound.(*plan.Const); ok && err == nil && b.Reserve != nil {
		err = b.Reserve(len(k.Value.Bytes))
	}
	return bound, err
}

func (b *Binder) resolve(e sqlparser.Expr) (plan.Expr, error) {
	if b.Resolve == nil {
		return nil, nil
	}
	return b.Resolve(e)
}

func (b *Binder) bindNode(e sqlparser.Expr) (plan.Expr, error) {
	switch e := e.(type) {
	case *sqlparser.NullVal:
		return null(types.Null), nil
	case sqlparser.BoolVal:
		return boolean(bool(e)), nil
	case *sqlparser.Literal:
		return b.bindLiteral(e)
	case *sqlparser.IntroducerExpr:
		return b.bindIntroduced(strings.TrimPrefix(e.CharacterSet, "_"), e.Expr)
	case *sqlparser.AndExpr:
		return b.bindChain(plan.And, e.Left, e.Right)
	case *sqlparser.OrExpr:
		return b.bindChain(plan.Or, e.Left, e.Right)
	case *sqlparser.XorExpr:
		return b.bindXor(e)
	case *sqlparser.NotExpr:
		return b.bindNot(e.Expr)
	case *sqlparser.IsExpr:
		return b.bindIs(e)
	case *sqlparser.ComparisonExpr:
		return b.bindComparison(e)
	case *sqlparser.BetweenExpr:
		return b.bindBetween(e)
	case *sqlparser.BinaryExpr:
		return b.bindBinary(e)
	case *sqlparser.UnaryExpr:
		return b.bindUnary(e)
	case *sqlparser.CaseExpr:
		return b.bindCase(e)
	case *sqlparser.CastExpr:
		if e.Array {
			return nil, sqlerr.Unsupported("CAST to an array")
		}
		return b.bindCast(e.Expr, e.Type)
	case *sqlparser.ConvertExpr:
		return b.bindCast(e.Expr, e.Type)
	case *sqlparser.ConvertUsingExpr:
		return b.bindCast(e.Expr, &sqlparser.ConvertType{Type: "char", Charset: sqlparser.ColumnCharset{Name: e.Type}})
	case *sqlparser.CollateExpr:
		return b.bindCollate(e)
	case *sqlparser.CurTimeFuncExpr:
		return b.bindClock(e)
	case *sqlparser.IntervalDateExpr:
		return b.bindDateArithmetic(e)
	case *sqlparser.TimestampDiffExpr:
		return b.bindTimestampDiff(e)
	case *sqlparser.ExtractFuncExpr:
		return b.bindExtract(e)
	case sqlparser.ValTuple:
		return nil, errOperandColumns(1)
	default:
		return b.bindFunction(e)
	}
}

// bindAll binds nodes in order. It skips nil, which is an optional argument left out.
func (b *Binder) bindAll(nodes ...sqlparser.Expr) ([]plan.Expr, error) {
	bound := make([]plan.Expr, 0, len(nodes))
	for _, node := range nodes {
		if node == nil {
			continue
		}
		e, err := b.Bind(node)
		if err != nil {
			return nil, err
		}
		bound = append(bound, e)
	}
	return bound, nil
}

func (b *Binder) call(f plan.Func, t types.Type, args ...plan.Expr) plan.Expr {
	return b.fold(&plan.Call{Func: f, Args: args, T: t})
}

func (b *Binder) generic(sql string, t types.Type, args ...plan.Expr) plan.Expr {
	return b.fold(&plan.Call{Func: plan.Generic, SQL: sql, Args: args, T: t})
}

// fold evaluates a call on constants. One that fails stays as it is, to fail
// only if a row reaches it.
func (b *Binder) fold(call *plan.Call) plan.Expr {
	if call.Volatile || !all(call.Args, isConstant) {
		return call
	}
	folded, err := kernel.Fold(call, b.Env)
	switch {
	case err != nil:
		return call
	case folded.Value.Null:
		return null(call.T)
	case isPredicate(call):
		return boolean(folded.Value.Int != 0)
	default:
		return &plan.Const{Value: folded.Value, T: call.T.WithNullable(false)}
	}
}

// ignoringWarnings returns the value of an expression on constants that was not folded since it warns, and else e.
func (b *Binder) ignoringWarnings(e plan.Expr) plan.Expr {
	if varies(e) {
		return e
	}
	env := b.Env
	env.Warnings, env.Mode.Strict = nil, false
	if value, err := kernel.Evaluate(e, env); err == nil {
		return value
	}
	return e
}

// checkRepeatable refuses an operand that MySQL evaluates once and that its
// expansion here would evaluate several times, if the difference could show.
func checkRepeatable(operands ...plan.Expr) error {
	for _, operand := range operands {
		calls := 0
		if plan.Contains(operand, func(e plan.Expr) bool {
			if _, ok := e.(*plan.Call); ok {
				calls++
			}
			return calls > maxRepeatedCalls
		}) {
			return errTooComplex()
		}
		if plan.Contains(operand, isUnrepeatable) {
			return sqlerr.Unsupported("comparing one value of RAND() or UUID() several times")
		}
	}
	return nil
}

// isUnrepeatable excepts SYSDATE, whose readings for one row are a moment apart.
func isUnrepeatable(e plan.Expr) bool {
	call, ok := e.(*plan.Call)
	return ok && call.Volatile && call.SQL != callSQL("sysdate", 0)
}

func errTooComplex() error {
	return sqlerr.StackOverrun.New("Expression is nested too deeply")
}

func errOperandColumns(n int) error {
	return sqlerr.OperandColumns.New("Operand should contain %d column(s)", n)
}
