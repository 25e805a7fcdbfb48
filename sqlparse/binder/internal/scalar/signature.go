package scalar

import (
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// function is an entry of the table of functions.
type function interface {
	accepts(argCount int) bool
	apply(b *Binder, name string, args []plan.Expr) (plan.Expr, error)
}

// unbounded is the most arguments of a function that takes any number.
const unbounded = 1 << 30

// special is a function with typing rules of its own.
type special struct {
	least, most int
	bind        func(b *Binder, name string, args []plan.Expr) (plan.Expr, error)
}

func (f special) accepts(n int) bool { return f.least <= n && n <= f.most }

func (f special) apply(b *Binder, name string, args []plan.Expr) (plan.Expr, error) {
	return f.bind(b, name, args)
}

// truthValued is a function whose result is true or false in a JSON document.
type truthValued struct{ signature }

func (f truthValued) apply(b *Binder, name string, args []plan.Expr) (plan.Expr, error) {
	e, err := f.signature.apply(b, name, args)
	if err != nil {
		return nil, err
	}
	return b.Truth(e)
}

// signature describes a function that is evaluated as a Generic call.
type signature struct {
	// params has a letter for each parameter, which says what its argument becomes:
	//
	//	S  a string; all of these settle on one collation, the call's
	//	C  the same, and the function compares them
	//	l  a string under the call's collation, in which it has no say
	//	s  a string under its own collation
	//	a  the same, but never in a character set that spells ASCII otherwise
	//	i  an integer
	//	f  a double
	//	n  a number of any class
	//	e  an exact number of seconds
	//	u  an unsigned integer of 64 bits
	//	d  a date or a datetime
	//	r  a datetime on a real day: NULL if its month or day is zero
	//	t  a time
	//	j  a value inside a JSON document
	//	x  whatever it is
	params string
	// optional counts the last parameters that may be left out.
	optional int
	// variadic lets the last parameter repeat.
	variadic bool
	// pairs makes that the last two.
	pairs  bool
	result resultRule
	// total marks a function that is NULL only if an argument is.
	total    bool
	volatile bool
	// sql replaces name(:a0, :a1, ...) for a function with another syntax.
	sql string
}

// resultRule gives the type of a call, nullability aside, from its converted
// arguments and its collation, which by default is the connection's.
type resultRule func(args []plan.Expr, c claim) types.Type

func (f signature) accepts(n int) bool {
	return n >= len(f.params)-f.optional && (f.variadic || n <= len(f.params)) && (!f.pairs || (n-len(f.params))%2 == 0)
}

func (f signature) param(i int) byte {
	if n := len(f.params); f.pairs && i >= n {
		return f.params[n-2+(i-n)%2]
	}
	return f.params[min(i, len(f.params)-1)]
}

func (f signature) apply(b *Binder, name string, args []plan.Expr) (plan.Expr, error) {
	c, err := f.collation(b, name, args)
	if err != nil {
		return nil, err
	}
	call := &plan.Call{Func: plan.Generic, SQL: f.sql, Args: make([]plan.Expr, len(args)), Volatile: f.volatile}
	for i, arg := range args {
		if v, ok := valueOf(arg); ok && f.param(i) == 'l' && isString(arg) && !convertible([]byte(v.Bytes), arg.Type().Collation, c.collation) {
			return nil, sqlerr.CannotConvertString.New("Cannot convert string %+.16q from %s to %s", v.Bytes, arg.Type().Collation.Charset(), c.collation.Charset())
		}
		call.Args[i] = b.toParam(arg, f.param(i), c)
	}
	if call.SQL == "" {
		call.SQL = callSQL(name, len(args))
	}
	call.T = f.result(call.Args, c).WithNullable(!f.total || anyNullable(call.Args...))
	return b.fold(call), nil
}

func (f signature) collation(b *Binder, name string, args []plan.Expr) (claim, error) {
	var voters []plan.Expr
	for i, arg := range args {
		if p := f.param(i); p == 'S' || p == 'C' {
			voters = append(voters, arg)
		}
	}
	switch {
	case all(voters, isNullType):
		return b.connectionClaim(), nil
	case strings.Contains(f.params, "C"):
		return b.comparisonClaim(name, voters...)
	default:
		return b.mergeClaims(name, voters...)
	}
}

func (b *Binder) toParam(arg plan.Expr, param byte, c claim) plan.Expr {
	switch param {
	case 'S', 'C', 'l':
		return b.toStringAs(arg, c)
	case 's':
		return b.toString(arg)
	case 'a':
		if b.claimOf(arg).collation.UnitBytes() > 1 {
			return b.toStringAs(arg, systemClaim)
		}
		return b.toString(arg)
	case 'i':
		return b.toInteger(arg)
	case 'f':
		return b.toDouble(arg)
	case 'n':
		return b.toNumber(arg)
	case 'e':
		return b.toSeconds(arg)
	case 'u':
		return b.convert(b.toInteger(arg), types.Uint)
	case 'd':
		return b.toDatetime(arg)
	case 'r':
		return b.toRealDay(arg)
	case 't':
		return b.toTime(arg)
	case 'j':
		return b.toJSONValue(arg)
	default:
		return b.Settle(arg)
	}
}

// callSQL returns name(:a0, :a1, ...) with n placeholders.
func callSQL(name string, n int) string {
	placeholders := make([]string, n)
	for i := range placeholders {
		placeholders[i] = ":a" + strconv.Itoa(i)
	}
	return name + "(" + strings.Join(placeholders, ", ") + ")"
}
