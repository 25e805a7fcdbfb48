package scalar

import (
	"math"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// This file binds the special functions that belong to no larger family.

func (b *Binder) isNull(_ string, args []plan.Expr) (plan.Expr, error) {
	return b.predicate(plan.IsNull, args[0]), nil
}

func (b *Binder) abs(_ string, args []plan.Expr) (plan.Expr, error) {
	x := b.toNumber(args[0])
	return b.call(plan.Abs, widened(x, isUnsigned(x.Type())), x), nil
}

func (b *Binder) mod(_ string, args []plan.Expr) (plan.Expr, error) {
	return b.arithmetic(plan.Mod, args[0], args[1]), nil
}

// pi has all of a double's digits and shows six.
func (*Binder) pi(string, []plan.Expr) (plan.Expr, error) {
	return &plan.Const{Value: types.Value{Float: math.Pi}, T: types.Type{Kind: sdk.Double, Length: len("3.141593"), Scale: 6}}, nil
}

// rand refuses a constant seed. That asks for one sequence over all rows, which
// depends on their order and on where they are evaluated.
func (b *Binder) rand(name string, args []plan.Expr) (plan.Expr, error) {
	if len(args) > 0 && isConstant(args[0]) {
		return nil, sqlerr.Unsupported("RAND with a constant seed")
	}
	return signature{params: "u", result: double, total: true, volatile: len(args) == 0}.apply(b, name, args)
}

func (b *Binder) elt(name string, args []plan.Expr) (plan.Expr, error) {
	e, err := signature{params: "iS", variadic: true, result: chosenText}.apply(b, name, args)
	if err != nil || plan.IsVolatile(args[0]) {
		return e, err
	}
	position := b.toInteger(args[0])
	conditions := make([]plan.Expr, len(args)-1)
	for i := range conditions {
		if conditions[i], err = b.compare(plan.Eq, position, signed(int64(i+1))); err != nil {
			return nil, err
		}
	}
	return b.noteBranches(e, branches{conditions: conditions, results: append(slices.Clone(args[1:]), null(types.Null))}), nil
}

func (b *Binder) bitCount(name string, args []plan.Expr) (plan.Expr, error) {
	x := args[0]
	if !isString(x) || isDual(x) || x.Type().Collation != types.Binary {
		x = b.toBits(x)
	}
	return b.generic(callSQL(name, 1), types.BigInt.WithNullable(isNullable(x)), x), nil
}

func toBase(base int64) func(*Binder, string, []plan.Expr) (plan.Expr, error) {
	return func(b *Binder, _ string, args []plan.Expr) (plan.Expr, error) {
		return b.conv("conv", []plan.Expr{args[0], signed(10), signed(base)})
	}
}

// conv takes bits for their number, whatever the base.
func (b *Binder) conv(name string, args []plan.Expr) (plan.Expr, error) {
	if isDual(args[0]) || args[0].Type().Kind == sdk.Bit {
		args[0], args[1] = b.toNumber(args[0]), signed(10)
	}
	return signature{params: "aii", result: textOf(65)}.apply(b, name, args)
}

func (b *Binder) hex(name string, args []plan.Expr) (plan.Expr, error) {
	if isNumber(args[0]) {
		return signature{params: "x", result: textOf(16)}.apply(b, name, mapped(args, b.toBits))
	}
	return signature{params: "s", result: hexText}.apply(b, name, args)
}

// field compares as strings if all arguments are strings, and otherwise as numbers.
func (b *Binder) field(name string, args []plan.Expr) (plan.Expr, error) {
	f := signature{params: "n", variadic: true, result: digits(10), total: true}
	if !slices.ContainsFunc(args, isNumber) {
		f.params = "C"
	}
	return f.apply(b, name, args)
}

func (b *Binder) format(name string, args []plan.Expr) (plan.Expr, error) {
	if len(args) == 3 {
		if locale, _ := valueOf(args[2]); !strings.EqualFold(locale.Bytes, "en_US") && !isNull(args[2]) {
			return nil, sqlerr.Unsupported("FORMAT in another locale than en_US")
		}
	}
	// The longest is a double: 309 digits, their commas, a sign and 30 decimals.
	return signature{params: "ni", result: textOf(443)}.apply(b, name, args[:2])
}

// describeCollation is CHARSET, COLLATION or COERCIBILITY, which the type alone settles.
func (b *Binder) describeCollation(name string, args []plan.Expr) (plan.Expr, error) {
	c := b.claimOf(args[0])
	if c.coercibility == types.Numeric || isJSON(args[0]) && isColumn(args[0]) {
		c.collation = types.Binary
	}
	switch name {
	case "charset":
		return stringLiteral(c.collation.Charset(), systemClaim.collation), nil
	case "collation":
		return stringLiteral(c.collation.Name(), systemClaim.collation), nil
	default:
		return signed(int64(c.coercibility - types.Explicit)), nil
	}
}

// typeConstructor is DATE, TIME or TIMESTAMP.
func (b *Binder) typeConstructor(name string, args []plan.Expr) (plan.Expr, error) {
	switch {
	case len(args) > 1:
		return b.addTime("addtime", []plan.Expr{b.toFullDatetime(args[0]), args[1]})
	case name == "date":
		return b.convert(args[0], dateType), nil
	case name == "time":
		return b.toTime(args[0]), nil
	default:
		return b.retype(args[0], datetimeType(secondScale(args[0]))), nil
	}
}
