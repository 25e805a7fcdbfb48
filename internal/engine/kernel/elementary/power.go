package elementary

import "math"

// The constants are exact to far more digits than a double has, so each difference is the rest.
const (
	ln2High  = 0x1.62e42fefa39efp-1
	ln10High = 0x1.26bb1bbb55516p+1
)

var (
	ln2  = pair{ln2High, math.Ln2 - ln2High}
	ln10 = pair{ln10High, math.Ln10 - ln10High}
)

const (
	stepBits = 6
	steps    = 1 << stepBits
	// beyondRange is an exponent of e past which every result overflows or vanishes.
	beyondRange = 750
)

// rootsOfTwo has 2^(i/steps), summed from the series of e^x.
var rootsOfTwo = func() (roots [steps]pair) {
	for i := range roots {
		x, term := ln2.times(single(float64(i)/steps)), single(1)
		for n := 1.0; n < 30; n++ {
			roots[i], term = roots[i].plus(term), term.times(x).over(single(n))
		}
	}
	return roots
}()

// splitExp returns e^x as 2^exponent * root * (1 + rest), where the rest is below 1/steps.
func splitExp(x pair) (exponent int, root, rest pair) {
	n := math.RoundToEven(x.high * (steps / math.Ln2))
	r := x.plus(ln2.times(single(-n / steps)))
	h := r.high
	tail := h * h * h * (1.0/6 + h*(1.0/24+h*(1.0/120+h*(1.0/720+h*(1.0/5040+h/40320)))))
	rest = r.plus(r.times(pair{r.high / 2, r.low / 2})).plus(single(tail))
	return int(n) >> stepBits, rootsOfTwo[int(n)&(steps-1)], rest
}

func exp(x pair) float64 {
	if math.Abs(x.high) > beyondRange {
		return math.Exp(x.high)
	}
	exponent, root, rest := splitExp(x)
	return math.Ldexp(root.plus(root.times(rest)).high, exponent)
}

// log improves an estimate y by one step of Newton's method, which adds x/e^y - 1.
func log(x float64) pair {
	var estimate float64
	if x < 0x1p-1022 { // math.Log is not made for subnormal numbers on every processor
		estimate = math.Log(x*0x1p100) - 100*math.Ln2
	} else {
		estimate = math.Log(x)
	}
	exponent, root, rest := splitExp(single(-estimate))
	nearOne := root.times(single(math.Ldexp(x, exponent)))
	return single(estimate).plus(nearOne.plus(single(-1)).plus(nearOne.times(rest)))
}

// Exp returns e to the power of x.
func Exp(x float64) float64 { return exp(single(x)) }

// Log returns the natural logarithm of a positive x.
func Log(x float64) float64 { return log(x).high }

// Log2 returns the binary logarithm of a positive x.
func Log2(x float64) float64 { return log(x).over(ln2).high }

// Log10 returns the decimal logarithm of a positive x.
func Log10(x float64) float64 { return log(x).over(ln10).high }

// Pow returns x to the power of y, both finite.
func Pow(x, y float64) float64 {
	switch {
	case y == 2:
		return x * x
	case y == 0.5 && x > 0:
		return math.Sqrt(x)
	case x == 0, x < 0 && y != math.Trunc(y), math.Abs(y) > 0x1p64:
		return math.Pow(x, y) // zero, one, infinite or no number
	}
	power := exp(log(math.Abs(x)).times(single(y)))
	if x < 0 && math.Mod(y, 2) != 0 {
		return -power
	}
	return power
}
