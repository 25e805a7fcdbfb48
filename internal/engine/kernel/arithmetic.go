package kernel

import (
	"math"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/simd"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (c *compiler) arithmetic(e *plan.Call) (Evaluator, error) {
	a, b := e.Args[0].Type(), e.Args[len(e.Args)-1].Type()
	switch {
	case a.Class() == sdk.ClassFloat && b.Class() == sdk.ClassFloat && e.T.Class() == sdk.ClassFloat:
		return c.apply(checkingDivisor(e, floatArithmetic(e)), e.Args...)
	case !isExact(a) || !isExact(b) || !isExact(e.T):
		return nil, mistyped(e)
	}
	op, ok := exactOperation(e.Func, decimalScale(a), decimalScale(b), decimalScale(e.T))
	if !ok {
		return nil, mistyped(e)
	}
	return c.apply(checkingDivisor(e, op.kernel(e)), e.Args...)
}

// checkingDivisor has k warn if e divides, since it then makes NULL only of a division by zero.
func checkingDivisor(e *plan.Call, k kernel) kernel {
	if e.Func != plan.Div && e.Func != plan.IntDiv && e.Func != plan.Mod {
		return k
	}
	return reportingNulls(k, (*frame).warnDivisionByZero)
}

func isExact(t types.Type) bool { return isInteger(t) || t.Kind == sdk.Decimal }

func isInteger(t types.Type) bool { return t.Class() == sdk.ClassInt || t.Class() == sdk.ClassUint }

// decimalScale is the scale of an exact number, which is zero for an integer.
func decimalScale(t types.Type) int {
	if t.Kind == sdk.Decimal {
		return t.Scale
	}
	return 0
}

// operation is a function of one or two exact numbers, in a fast form and a
// complete one. A function of one number is given it twice.
type operation struct {
	// narrow does a batch as int64, and reports whether that sufficed.
	narrow func(out, a, b []int64, nulls *types.Bitmap) bool
	// wide does one row, and reports whether the result fits.
	wide func(x, y exact) (exact, bool)
	// divides is set if the result is NULL where y is zero.
	divides bool
}

// exactOperation returns f for arguments and a result of the given scales, if f takes those.
func exactOperation(f plan.Func, a, b, result int) (op operation, ok bool) {
	var calc calculator
	ok = a == result && b == result
	switch f {
	case plan.Add:
		op.narrow = func(out, a, b []int64, _ *types.Bitmap) bool { return simd.Add(out, a, b) }
		op.wide = addExact
	case plan.Sub:
		op.narrow = func(out, a, b []int64, _ *types.Bitmap) bool { return simd.Sub(out, a, b) }
		op.wide = func(x, y exact) (exact, bool) { return addExact(x, exact{y.abs, !y.negative}) }
	case plan.Mul:
		drop := a + b - result
		op.narrow = func(out, a, b []int64, _ *types.Bitmap) bool {
			return simd.Mul(out, a, b) && (drop == 0 || shiftInts(out, out, -drop, halfAway))
		}
		op.wide = func(x, y exact) (exact, bool) { return calc.mul(x, y, drop) }
		ok = true
	case plan.Div, plan.IntDiv:
		digits := result - a + b
		op.narrow = func(out, a, b []int64, nulls *types.Bitmap) bool {
			return digits >= 0 && digits <= wordDigits && divInts(out, a, b, pow10[digits], nulls)
		}
		op.wide = func(x, y exact) (exact, bool) { return calc.div(x, y, digits) }
		op.divides, ok = true, true
	case plan.Mod:
		op = operation{narrow: modInts, wide: calc.mod, divides: true}
	case plan.Neg:
		op.narrow = func(out, a, _ []int64, _ *types.Bitmap) bool { return negInts(out, a) }
		op.wide = func(x, _ exact) (exact, bool) { return exact{x.abs, !x.negative}, true }
	case plan.Abs:
		op.narrow = func(out, a, _ []int64, _ *types.Bitmap) bool { return absInts(out, a) }
		op.wide = func(x, _ exact) (exact, bool) { return exact{abs: x.abs}, true }
	default:
		ok = false
	}
	return op, ok
}

func addExact(x, y exact) (exact, bool) {
	sum, ok := x.wide().Add(y.wide())
	return exactWide(sum), ok
}

// kernel returns the operation's kernel for the types of e and of its arguments.
func (op operation) kernel(e *plan.Call) kernel {
	last := len(e.Args) - 1
	unsignedA, unsignedB := e.Args[0].Type().Class() == sdk.ClassUint, e.Args[last].Type().Class() == sdk.ClassUint
	decimal := e.T.Kind == sdk.Decimal
	unsigned := !decimal && (e.T.Unsigned || e.T.Class() == sdk.ClassUint)
	limit := widePow10[min(types.MaxDecimalDigits+decimalScale(e.T), wideDigits)]

	wide := appendRows(types.Ints, func(f *frame, i int) error {
		x, y := exactAt(f.args[0], i, unsignedA), exactAt(f.args[last], i, unsignedB)
		if op.divides && y.isZero() {
			f.out.AppendNull()
			return nil
		}
		result, ok := op.wide(x, y)
		if decimal {
			ok = ok && !result.abs.Negative() && result.abs.Compare(limit) < 0
			f.out.AppendWide(result.wide())
		} else {
			n, fits := result.integer(unsigned)
			f.out.Ints, ok = append(f.out.Ints, n), ok && fits
		}
		if !ok {
			return outOfRange(e)
		}
		return nil
	})
	return func(f *frame) error {
		a, b := f.args[0], f.args[last]
		if isNarrow(a, unsignedA) && isNarrow(b, unsignedB) {
			out := f.out.ResetInts(f.rows)
			if op.narrow(out, a.Ints, b.Ints, &f.nulls) && (!unsigned || noneNegative(out)) {
				return nil
			}
		}
		return wide(f)
	}
}

// isNarrow reports whether v.Ints, read as signed, holds the values of v.
func isNarrow(v *types.Vector, unsigned bool) bool {
	return v.Layout == types.Ints && (!unsigned || noneNegative(v.Ints))
}

func floatArithmetic(e *plan.Call) kernel {
	return func(f *frame) error {
		out := f.out.ResetFloats(f.rows)
		a, b := f.args[0].Floats[:len(out)], f.args[len(f.args)-1].Floats[:len(out)]
		computeFloats(e.Func, out, a, b)
		for i, x := range out {
			if math.Abs(x) <= math.MaxFloat64 {
				continue
			}
			if b[i] != 0 && !f.nulls.Has(i) { // only a division by zero gets here with a zero
				return outOfRange(e)
			}
			out[i] = 0
			f.nulls.Set(i)
		}
		return nil
	}
}

func computeFloats(f plan.Func, out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	switch f {
	case plan.Add:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case plan.Sub:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case plan.Mul:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	case plan.Div:
		for i := range out {
			out[i] = a[i] / b[i]
		}
	case plan.Mod:
		for i := range out {
			out[i] = math.Mod(a[i], b[i])
		}
	case plan.Neg:
		for i := range out {
			out[i] = -a[i]
		}
	case plan.Abs:
		for i := range out {
			out[i] = math.Abs(a[i])
		}
	}
}

func outOfRange(e *plan.Call) error {
	name := "BIGINT"
	switch {
	case e.T.Class() == sdk.ClassFloat:
		name = "DOUBLE"
	case e.T.Kind == sdk.Decimal:
		name = "DECIMAL"
	case e.T.Unsigned:
		name = "BIGINT UNSIGNED"
	}
	return sqlerr.OutOfRange.New("%s value is out of range in '%s'", name, e)
}
