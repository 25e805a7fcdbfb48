package kernel

import (
	"math"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// rounder serves ROUND, TRUNCATE, FLOOR and CEILING of a float, and of an exact number to a constant number of digits.
func rounder(mode rounding) func(builtin) native {
	return func(b builtin) native {
		x := b.args[0]
		var places plan.Expr = &plan.Const{T: types.BigInt}
		if len(b.args) == 2 {
			places = b.args[1]
		}
		if x.Type().Class() == sdk.ClassFloat {
			return newNative(roundFloats(mode), types.Double, x, asCount(places))
		}
		k, ok := places.(*plan.Const)
		if !ok || k.Value.Null || k.T.Class() != sdk.ClassInt || magnitude(k.Value.Int) > wideDigits {
			return native{}
		}
		digits := int(k.Value.Int)
		scale := decimalScale(x.Type())
		digits = min(digits, scale)
		if !isExact(x.Type()) || !isExact(b.result) || decimalScale(b.result) < digits {
			return native{}
		}
		op := rescale(digits-scale, decimalScale(b.result)-digits, mode)
		return newNative(op.kernel(&plan.Call{Func: plan.Func(b.name), Args: b.args[:1], T: b.result}), b.result, x)
	}
}

// roundFloats scales, rounds and scales back in floating point, as MySQL does.
// It too takes a half to the even neighbor.
func roundFloats(mode rounding) kernel {
	const beyondDoubles = 400
	digits, factor := int64(0), 1.0
	return func(f *frame) error {
		out, places := f.out.ResetFloats(f.rows), f.args[1].Ints[:f.rows]
		for i, x := range f.args[0].Floats[:len(out)] {
			if places[i] != digits {
				digits, factor = places[i], math.Pow10(int(min(magnitude(places[i]), beyondDoubles)))
			}
			switch {
			case digits >= 0:
				out[i] = roundFloat(x*factor, mode) / factor
			case math.IsInf(factor, 0):
				out[i] = 0
			default:
				out[i] = roundFloat(x/factor, mode) * factor
			}
			if math.IsInf(out[i], 0) || math.IsNaN(out[i]) { // too big to have such digits
				out[i] = x
			}
		}
		return nil
	}
}

func roundFloat(x float64, mode rounding) float64 {
	switch mode {
	case floor:
		return math.Floor(x)
	case ceiling:
		return math.Ceil(x)
	case towardZero:
		return math.Trunc(x)
	default:
		return math.RoundToEven(x)
	}
}
