package scalar

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// Truth returns e as a truth value: 1, 0 or NULL.
func (b *Binder) Truth(e plan.Expr) (plan.Expr, error) {
	switch {
	case isPredicate(e):
		return e, nil
	case isNull(e):
		return null(types.Bool), nil
	case isJSON(e):
		return nil, sqlerr.Unsupported("a JSON value as a condition")
	default:
		number := b.toNumber(e)
		return b.predicate(plan.Ne, number, &plan.Const{T: number.Type().WithNullable(false)}), nil
	}
}

// Condition returns the truth value of a WHERE, ON or HAVING clause.
func (b *Binder) Condition(node sqlparser.Expr) (plan.Expr, error) {
	defer func(was bool) { b.inCondition = was }(b.inCondition)
	b.inCondition = true
	return b.bindTruth(node)
}

// isPredicate reports whether e is known to be a truth value. Its type does
// not tell, since the literal 7 is a BIGINT of one digit too.
func isPredicate(e plan.Expr) bool {
	call, ok := e.(*plan.Call)
	if !ok {
		return e == plan.True || e == plan.False
	}
	switch call.Func {
	case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.NullSafeEq,
		plan.In, plan.Like, plan.And, plan.Or, plan.Not, plan.IsNull:
		return true
	default:
		return false
	}
}

func (b *Binder) predicate(f plan.Func, args ...plan.Expr) plan.Expr {
	return b.fold(plan.Predicate(f, args...))
}

func (b *Binder) not(truth plan.Expr) plan.Expr {
	if call, ok := plan.AsCall(truth, plan.Not); ok {
		return call.Args[0]
	}
	return b.predicate(plan.Not, truth)
}

// connect joins truth values with f, which is And or Or, into one flat call.
func (b *Binder) connect(f plan.Func, truths ...plan.Expr) plan.Expr {
	decisive, neutral := boolean(f == plan.Or), boolean(f == plan.And)
	var operands []plan.Expr
	for _, truth := range truths {
		if truth == decisive {
			return decisive
		}
		if truth != neutral {
			operands = append(operands, plan.Operands(f, truth)...)
		}
	}
	switch len(operands) {
	case 0:
		return neutral
	case 1:
		return operands[0]
	default:
		return b.predicate(f, operands...)
	}
}

func (b *Binder) bindTruth(node sqlparser.Expr) (plan.Expr, error) {
	e, err := b.Bind(node)
	if err != nil {
		return nil, err
	}
	return b.Truth(e)
}

// bindChain binds a run of ANDs or of ORs. The parser nests it to the left, as
// deep as it is long, so the left spine is walked without recursion.
func (b *Binder) bindChain(f plan.Func, left, right sqlparser.Expr) (plan.Expr, error) {
	rights := []sqlparser.Expr{right}
	var first plan.Expr
	for first == nil {
		var err error
		if l, r, ok := splitChain(f, left); !ok {
			first, err = b.Bind(left)
		} else if first, err = b.resolve(left); first == nil {
			left, rights = l, append(rights, r)
		}
		if err != nil {
			return nil, err
		}
	}
	truths := make([]plan.Expr, len(rights)+1)
	var err error
	truths[0], err = b.Truth(first)
	for i := 1; i < len(truths) && err == nil; i++ {
		truths[i], err = b.bindTruth(rights[len(rights)-i])
	}
	if err != nil {
		return nil, err
	}
	return b.connect(f, truths...), nil
}

func splitChain(f plan.Func, node sqlparser.Expr) (left, right sqlparser.Expr, ok bool) {
	switch node := node.(type) {
	case *sqlparser.AndExpr:
		return node.Left, node.Right, f == plan.And
	case *sqlparser.OrExpr:
		return node.Left, node.Right, f == plan.Or
	default:
		return nil, nil, false
	}
}

func (b *Binder) bindNot(operand sqlparser.Expr) (plan.Expr, error) {
	truth, err := b.bindTruth(operand)
	if err != nil {
		return nil, err
	}
	return b.not(truth), nil
}

func (b *Binder) bindXor(node *sqlparser.XorExpr) (plan.Expr, error) {
	left, err := b.bindTruth(node.Left)
	if err != nil {
		return nil, err
	}
	right, err := b.bindTruth(node.Right)
	if err != nil {
		return nil, err
	}
	return b.predicate(plan.Ne, left, right), nil
}

func (b *Binder) bindIs(node *sqlparser.IsExpr) (plan.Expr, error) {
	e, err := b.Bind(node.Left)
	if err != nil {
		return nil, err
	}
	op := node.Right
	if op == sqlparser.IsNullOp || op == sqlparser.IsNotNullOp {
		e = b.predicate(plan.IsNull, e)
	} else {
		if e, err = b.Truth(e); err != nil {
			return nil, err
		}
		e = b.predicate(plan.NullSafeEq, e, boolean(op == sqlparser.IsTrueOp || op == sqlparser.IsNotTrueOp))
	}
	if op == sqlparser.IsNotNullOp || op == sqlparser.IsNotTrueOp || op == sqlparser.IsNotFalseOp {
		return b.not(e), nil
	}
	return e, nil
}
