package layout

import (
	"math/big"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Abilities reports whether every node concerned performs an operation exactly.
type Abilities func(op sdk.Op, class sdk.Class) bool

// restater restates expressions. Once it meets one that nodes cannot compute it
// sets failed, and what it returns from then on is only fit to be discarded.
type restater struct {
	can Abilities
	// tables is nil when only the possibility matters; every string column is then taken to have a key.
	tables map[int]*schema.TableDef
	exists func(*sdk.Exists) sdk.Expr
	failed bool
}

// Support says how well nodes can compute a call, for schema.Refiner.
func Support(call *sdk.Call, can Abilities) sdk.Support {
	r := &restater{can: can}
	switch call.Op {
	case sdk.OpGroup:
		r.groupKeys(call.Args[0])
		// The bytes of a string are a key as well, and tell 'a' from 'A'.
		if !r.failed && call.Args[0].ResultType().Class() == sdk.ClassString {
			return sdk.Superset
		}
	case sdk.OpSort:
		if _, column := call.Args[0].(*sdk.ColumnRef); column && call.Args[0].ResultType().Class() == sdk.ClassString {
			return sdk.Superset // see Probe
		}
		r.sortKey(call.Args[0])
	case sdk.OpLimit, sdk.OpJoin, sdk.OpLeftJoin, sdk.OpExists:
		r.failed = !can(call.Op, sdk.ClassNull)
	default:
		r.term(call)
	}
	if r.failed {
		return sdk.Unavailable
	}
	return sdk.Exact
}

func (r *restater) fail() term {
	r.failed = true
	return term{value: Int(0), key: Int(0)}
}

// call returns a physical call, having checked that nodes have op for the class of decisive.
func (r *restater) call(op sdk.Op, t sdk.Type, decisive sdk.Expr, args ...sdk.Expr) *sdk.Call {
	class := sdk.ClassNull
	if decisive != nil {
		class = decisive.ResultType().Class()
	}
	r.failed = r.failed || !r.can(op, class) || t.Length > types.MaxDecimalDigits
	t.Nullable = true
	return &sdk.Call{Op: op, Args: args, Type: t}
}

func (r *restater) term(e sdk.Expr) term {
	switch e := e.(type) {
	case *sdk.ColumnRef:
		return r.column(e)
	case *sdk.Literal:
		t, err := literalTerm(e)
		if err != nil {
			return r.fail()
		}
		return t
	case *sdk.Exists:
		return term{value: r.exists(e), digits: 1}
	default:
		call := e.(*sdk.Call)
		args := make([]term, len(call.Args))
		for i, arg := range call.Args {
			args[i] = r.term(arg)
		}
		return r.apply(call, args)
	}
}

func (r *restater) column(ref *sdk.ColumnRef) term {
	if r.tables == nil {
		declared := types.Type{Kind: ref.Type.Kind, Unsigned: ref.Type.Unsigned, Length: ref.Type.Length}
		return columnTerm(Column{Declared: declared}, &Column{IsKey: true}, ref.Table, true)
	}
	def := r.tables[ref.Table]
	ordinal := slices.IndexFunc(def.Columns, func(c schema.ColumnDef) bool { return c.Name == ref.Name })
	if key, ok := Compared(def, ordinal); ok && key.IsKey {
		return columnTerm(Value(def, ordinal), &key, ref.Table, ref.Type.Nullable)
	}
	return columnTerm(Value(def, ordinal), nil, ref.Table, ref.Type.Nullable)
}

func (r *restater) apply(call *sdk.Call, args []term) term {
	class := sdk.ClassNull
	if len(args) > 0 {
		class = call.Args[0].ResultType().Class()
	}
	switch call.Op {
	case sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe:
		if class == sdk.ClassString && !keysOrder(call, args) {
			return r.fail()
		}
		return r.integer(call.Op, r.alike(args, class))
	case sdk.OpEq, sdk.OpNe, sdk.OpNullSafeEq, sdk.OpIn, sdk.OpCountDistinct:
		// An ENUM is compared only with its members, in the spelling that is stored.
		if call.Args[0].ResultType().Kind == sdk.Enum && args[0].key == nil {
			return r.integer(call.Op, values(args))
		}
		return r.integer(call.Op, r.alike(args, class))
	case sdk.OpIsNull:
		// An index has the key, which is NULL where the value is.
		if class == sdk.ClassString && args[0].key != nil {
			args[0].value = args[0].key
		}
		return r.integer(call.Op, values(args))
	case sdk.OpAnd, sdk.OpOr, sdk.OpNot, sdk.OpCount:
		return r.integer(call.Op, values(args))
	case sdk.OpAdd, sdk.OpSub, sdk.OpMul:
		return r.arithmetic(call.Op, class, args[0], args[1])
	case sdk.OpWiden:
		return r.widen(args[0], call.Args[0].ResultType(), call.Type)
	case sdk.OpCase, sdk.OpCoalesce:
		return r.choice(call, args)
	case sdk.OpSum:
		return r.sum(args[0], class)
	case sdk.OpMin, sdk.OpMax:
		if class != sdk.ClassString {
			value := args[0].value
			return term{value: r.call(call.Op, value.ResultType(), value, value), digits: args[0].digits}
		}
	}
	return r.fail()
}

func values(terms []term) []sdk.Expr {
	exprs := make([]sdk.Expr, len(terms))
	for i, t := range terms {
		exprs[i] = t.value
	}
	return exprs
}

// integer returns a call that gives a truth value or a count.
func (r *restater) integer(op sdk.Op, args []sdk.Expr) term {
	var decisive sdk.Expr
	if len(args) > 0 {
		decisive = args[0]
	}
	return term{value: r.call(op, Integer, decisive, args...), digits: bigIntDigits}
}

// keysOrder reports whether stored keys order two strings rightly. They do if
// one is a literal whose key ends within the head, and no padding is implied.
func keysOrder(call *sdk.Call, args []term) bool {
	c, err := types.LookupCollation(call.Args[0].ResultType().Collation)
	return err == nil && !c.Padded() && slices.ContainsFunc(args, func(t term) bool {
		literal, ok := t.key.(*sdk.Literal)
		return ok && len(literal.Text) < keyHead
	})
}

// alike returns operands of one declared class in one physical class.
func (r *restater) alike(args []term, class sdk.Class) []sdk.Expr {
	has := func(c sdk.Class) bool { return slices.ContainsFunc(args, func(t term) bool { return t.class() == c }) }
	asBytes := class == sdk.ClassDecimal && has(sdk.ClassString)
	asDecimal := class == sdk.ClassDecimal && has(sdk.ClassDecimal)
	exprs := make([]sdk.Expr, len(args))
	for i, t := range args {
		switch {
		case asBytes && t.constant != nil:
			exprs[i] = Bytes(appendWide(nil, *t.constant))
		case asBytes && t.class() != sdk.ClassString, t.compared(class) == nil:
			exprs[i] = r.fail().value
		case asDecimal && !asBytes:
			exprs[i] = r.asDecimal(t)
		default:
			exprs[i] = t.compared(class)
		}
	}
	return exprs
}

func (r *restater) asDecimal(t term) sdk.Expr {
	literal, isLiteral := t.value.(*sdk.Literal)
	switch {
	case t.class() == sdk.ClassDecimal:
		return t.value
	case t.class() != sdk.ClassInt:
		return r.fail().value
	case isLiteral:
		return &sdk.Literal{Null: literal.Null, Text: literal.Text, Type: wholeDecimal(t.digits)}
	default:
		return r.call(sdk.OpWiden, wholeDecimal(t.digits), t.value, t.value)
	}
}

// arithmetic on decimals is arithmetic on their unscaled values. It is done in
// integers only where it cannot overflow, which in MySQL it would not.
func (r *restater) arithmetic(op sdk.Op, class sdk.Class, a, b term) term {
	digits := max(a.digits, b.digits) + 1
	if op == sdk.OpMul {
		digits = a.digits + b.digits
	}
	switch {
	case class == sdk.ClassInt || class == sdk.ClassFloat:
		return term{value: r.call(op, a.value.ResultType(), a.value, a.value, b.value), digits: min(digits, bigIntDigits)}
	case class != sdk.ClassDecimal:
		return r.fail()
	case digits <= narrowDigits:
		return term{value: r.call(op, Integer, a.value, a.value, b.value), digits: digits}
	default:
		x, y := r.asDecimal(a), r.asDecimal(b)
		return term{value: r.call(op, wholeDecimal(digits), x, x, y), digits: digits}
	}
}

func (r *restater) widen(t term, from, to sdk.Type) term {
	switch {
	case from.Class() == sdk.ClassDate:
		return r.arithmetic(sdk.OpMul, sdk.ClassInt, t, term{value: Int(1 << types.DateShift)})
	case from.Class() == sdk.ClassUint:
		return r.fail()
	case to.Scale == from.Scale:
		return t
	}
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(to.Scale-from.Scale)), nil)
	factor, _ := types.Int256FromBig(power) // a scale is at most 30
	return r.arithmetic(sdk.OpMul, sdk.ClassDecimal, t, decimalConstant(factor))
}

func (r *restater) choice(call *sdk.Call, args []term) term {
	class := call.Type.Class()
	var places []int
	var results []term
	digits := 0
	for i, t := range args {
		if call.Op == sdk.OpCoalesce || i%2 == 1 || i == len(args)-1 {
			places, results, digits = append(places, i), append(results, t), max(digits, t.digits)
		}
	}
	if class == sdk.ClassString || slices.ContainsFunc(results, func(t term) bool { return t.class() == sdk.ClassString }) {
		return r.fail()
	}
	exprs := values(args)
	for i, e := range r.alike(results, class) {
		exprs[places[i]] = e
	}
	last := exprs[len(exprs)-1]
	t := last.ResultType()
	if t.Kind == sdk.Decimal {
		t = wholeDecimal(digits)
	}
	return term{value: r.call(call.Op, t, last, exprs...), digits: digits}
}

func (r *restater) sum(t term, class sdk.Class) term {
	// No table has more rows than this many digits count.
	const rowDigits = 15
	switch {
	case class == sdk.ClassFloat:
		return term{value: r.call(sdk.OpSum, t.value.ResultType(), t.value, t.value)}
	case class == sdk.ClassUint || t.class() == sdk.ClassString:
		return r.fail()
	default:
		return term{value: r.call(sdk.OpSum, wholeDecimal(t.digits+rowDigits), t.value, t.value), digits: t.digits + rowDigits}
	}
}

func (r *restater) groupKeys(e sdk.Expr) []sdk.Expr {
	t := r.term(e)
	r.failed = r.failed || !r.can(sdk.OpGroup, t.class())
	if e.ResultType().Class() == sdk.ClassString && t.key != nil {
		return []sdk.Expr{t.key, t.value}
	}
	return []sdk.Expr{t.value}
}

// sortKey refuses strings, whose keys are out of order past their heads.
func (r *restater) sortKey(e sdk.Expr) sdk.Expr {
	t := r.term(e)
	r.failed = r.failed || e.ResultType().Class() == sdk.ClassString || !r.can(sdk.OpSort, t.class())
	return t.value
}
