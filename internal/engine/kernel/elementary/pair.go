// Package elementary has logarithms, powers and trigonometric functions that
// agree with the C library's, which MySQL calls. Those of package math miss exact
// results, so that FLOOR(LOG10(1e15)) would be 14, and lose many digits for a large
// exponent or near a multiple of pi. It imports nothing of Headgate.
package elementary

import "math"

// pair is the sum of a double and a far smaller one, which has twice a double's digits.
// The conversions to float64 keep the compiler from fusing operations whose rounding matters.
type pair struct{ high, low float64 }

func exactSum(a, b float64) pair {
	sum := a + b
	fromB := sum - a
	return pair{sum, (a - (sum - fromB)) + (b - fromB)}
}

func exactProduct(a, b float64) pair {
	product := float64(a * b)
	return pair{product, math.FMA(a, b, -product)}
}

func (a pair) plus(b pair) pair {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+a.low+b.low)
}

func (a pair) times(b pair) pair {
	product := exactProduct(a.high, b.high)
	return exactSum(product.high, product.low+a.high*b.low+a.low*b.high)
}

func (a pair) over(b pair) pair {
	quotient := a.high / b.high
	return exactSum(quotient, a.plus(b.times(single(-quotient))).high/b.high)
}

func single(x float64) pair { return pair{high: x} }
