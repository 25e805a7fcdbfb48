package kernel

import (
	"math"
	"strconv"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// builtin is a Generic call that applies one function to placeholders and
// literals, with MySQL's special syntaxes reduced to a name and arguments.
type builtin struct {
	name string
	args []plan.Expr
	unit sqlparser.IntervalType
	// result is the declared type of the call.
	result types.Type
	env    Env
}

// native is a kernel for a builtin, with the arguments that it reads and the
// type that it gives. The zero value leaves the call to evalengine.
type native struct {
	kernel kernel
	result types.Type
	args   []plan.Expr
}

func newNative(k kernel, result types.Type, args ...plan.Expr) native {
	return native{kernel: k, result: result, args: args}
}

// findNative returns the kernel for a Generic call whose SQL is ast, if it has one.
func (c *compiler) findNative(e *plan.Call, ast sqlparser.Expr) native {
	name, unit, operands := decompose(ast)
	entry, ok := natives[name]
	b := builtin{name: name, unit: unit, result: e.T, env: c.env}
	for _, node := range operands {
		if node != nil {
			arg := operand(node, e)
			b.args, ok = append(b.args, arg), ok && arg != nil
		}
	}
	if !ok || len(b.args) < entry.least || len(b.args) > entry.most {
		return native{}
	}
	n := entry.choose(b)
	if k := n.kernel; k != nil {
		n.kernel = func(f *frame) error {
			f.name = name
			return k(f)
		}
	}
	return n
}

// decompose gives nil for each optional operand that is absent.
func decompose(ast sqlparser.Expr) (name string, unit sqlparser.IntervalType, operands []sqlparser.Expr) {
	switch ast := ast.(type) {
	case *sqlparser.FuncExpr:
		return ast.Name.Lowered(), unit, ast.Exprs
	case *sqlparser.SubstrExpr:
		return "substring", unit, []sqlparser.Expr{ast.Name, ast.From, ast.To}
	case *sqlparser.TimestampDiffExpr:
		return "timestampdiff", ast.Unit, []sqlparser.Expr{ast.Expr1, ast.Expr2}
	case *sqlparser.IntervalDateExpr:
		name = "date_add"
		if ast.IsSubtraction() {
			name = "date_sub"
		}
		return name, ast.NormalizedUnit(), []sqlparser.Expr{ast.Date, ast.Interval}
	case *sqlparser.TrimFuncExpr:
		switch {
		case ast.TrimFuncType == sqlparser.LTrimType || ast.Type == sqlparser.LeadingTrimType:
			name = "ltrim"
		case ast.TrimFuncType == sqlparser.RTrimType || ast.Type == sqlparser.TrailingTrimType:
			name = "rtrim"
		default:
			name = "trim"
		}
		return name, unit, []sqlparser.Expr{ast.StringArg, ast.TrimArg}
	default:
		return "", unit, nil
	}
}

// operand returns nil for anything but a placeholder, an integer or a string.
func operand(node sqlparser.Expr, e *plan.Call) plan.Expr {
	if i := placeholder(node, e); i >= 0 {
		return e.Args[i]
	}
	sign := ""
	if minus, ok := node.(*sqlparser.UnaryExpr); ok && minus.Operator == sqlparser.UMinusOp {
		sign, node = "-", minus.Expr
	}
	switch literal, ok := node.(*sqlparser.Literal); {
	case ok && literal.Type == sqlparser.StrVal && sign == "":
		return &plan.Const{Value: types.Value{Bytes: literal.Val}, T: utf8Text}
	case ok && literal.Type == sqlparser.IntVal:
		if x, err := strconv.ParseInt(sign+literal.Val, 10, 64); err == nil {
			return &plan.Const{Value: types.Value{Int: x}, T: types.BigInt}
		}
	}
	return nil
}

// compileNative compiles the kernel, and a conversion if its type is not the declared one.
func (c *compiler) compileNative(n native, declared types.Type) (Evaluator, error) {
	eval, err := c.apply(n.kernel, n.args...)
	if err != nil {
		return nil, err
	}
	result := &plan.Column{Name: "result", T: n.result}
	convert, err := newCompiler([]plan.ColumnID{result.ID}, c.env).cast(result, declared)
	if _, unchanged := convert.(*column); unchanged || err != nil {
		return eval, err
	}
	return &composition{first: eval, then: convert}, nil
}

// composition feeds the result of one evaluator to another, as its only column.
type composition struct {
	first, then Evaluator
	between     types.Batch
}

func (c *composition) Eval(b *types.Batch) (*types.Vector, error) {
	v, err := c.first.Eval(b)
	if err != nil {
		return nil, err
	}
	c.between.Cols, c.between.Rows = append(c.between.Cols[:0], v), b.Rows
	return c.then.Eval(&c.between)
}

// asCount converts a position, a length or a count to BIGINT. An unsigned one saturates instead of turning negative.
func asCount(e plan.Expr) plan.Expr {
	if e.Type().Class() == sdk.ClassUint {
		greatest := &plan.Const{Value: types.Value{Int: math.MaxInt64}, T: types.Uint}
		e = &plan.Call{Func: plan.Generic, SQL: "least(:a0, :a1)", Args: []plan.Expr{castTo(e, types.Uint), greatest}, T: types.Uint}
	}
	return castTo(e, types.BigInt)
}
