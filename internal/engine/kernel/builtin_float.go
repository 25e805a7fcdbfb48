package kernel

import (
	"math"

	"github.com/headgate-db/headgate/internal/engine/kernel/elementary"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// checkedFloat serves a function of one or two doubles whose result may not be
// finite. That is an error in MySQL, where evalengine gives NULL or zero.
func checkedFloat(compute func(x, y float64) float64) func(builtin) native {
	return func(b builtin) native {
		args := make([]plan.Expr, len(b.args))
		for i, arg := range b.args {
			args[i] = castTo(arg, types.Double)
		}
		return newNative(func(f *frame) error {
			out := f.out.ResetFloats(f.rows)
			xs, ys := f.args[0].Floats, f.args[len(f.args)-1].Floats
			for i := range out {
				if f.nulls.Has(i) {
					out[i] = 0
					continue
				}
				out[i] = compute(xs[i], ys[i])
				if math.IsInf(out[i], 0) || math.IsNaN(out[i]) {
					return sqlerr.OutOfRange.New("DOUBLE value is out of range in '%s(%s)'", b.name, plan.JoinExprs(b.args, ", "))
				}
			}
			return nil
		}, types.Double, args...)
	}
}

func unaryFloat(compute func(float64) float64) func(builtin) native {
	return checkedFloat(func(x, _ float64) float64 { return compute(x) })
}

func cotangent(x float64) float64 { return 1 / elementary.Tan(x) }
func degrees(x float64) float64   { return x * (180 / math.Pi) }
func radians(x float64) float64   { return x * (math.Pi / 180) }

func arctangent(b builtin) native {
	if len(b.args) == 2 {
		return checkedFloat(elementary.Atan2)(b)
	}
	return unaryFloat(func(y float64) float64 { return elementary.Atan2(y, 1) })(b)
}

func (r row) float(arg int) float64 { return r.args[arg].Floats[r.i] }

// logarithm serves a logarithm, which with two arguments has the first as its base.
func logarithm(log func(float64) float64) func(builtin) native {
	return func(b builtin) native {
		return b.perRow(types.Double, func(r row) {
			switch x := r.float(0); {
			case x <= 0, r.has(1) && (x == 1 || r.float(1) <= 0):
				r.warn(sqlerr.InvalidLogarithm, "Invalid argument for logarithm")
				r.out.AppendNull()
			case r.has(1):
				r.out.Floats = append(r.out.Floats, log(r.float(1))/log(x))
			default:
				r.out.Floats = append(r.out.Floats, log(x))
			}
		}, types.Double)
	}
}

// inverseOfRatio serves ASIN and ACOS, which are NULL beyond 1.
func inverseOfRatio(angle func(float64) float64) func(builtin) native {
	return func(b builtin) native {
		return b.perRow(types.Double, func(r row) {
			if x := r.float(0); math.Abs(x) <= 1 {
				r.out.Floats = append(r.out.Floats, angle(x))
			} else {
				r.out.AppendNull()
			}
		}, types.Double)
	}
}
