package elementary

import "math"

// Half of pi is the sum of three doubles.
const (
	halfPiHigh   = 0x1.921fb54442d18p+0
	halfPiMiddle = 0x1.1a62633145c07p-54
	halfPiLow    = math.Pi/2 - halfPiHigh - halfPiMiddle
)

// largeAngle is where package math starts to reduce an angle exactly.
const largeAngle = 1 << 29

// sinCos subtracts right angles from x, and sums the series of what is left.
func sinCos(x float64) (sin, cos pair) {
	if math.Abs(x) >= largeAngle || x == 0 {
		return single(math.Sin(x)), single(math.Cos(x))
	}
	n := math.RoundToEven(x * (2 / math.Pi))
	r := single(x).plus(exactProduct(-n, halfPiHigh)).plus(exactProduct(-n, halfPiMiddle)).plus(single(-n * halfPiLow))
	square := r.times(r)
	sin, cos = r.times(series(square, 1)), series(square, 0)
	if int(n)&1 != 0 {
		sin, cos = cos, pair{-sin.high, -sin.low}
	}
	if int(n)&2 != 0 {
		sin, cos = pair{-sin.high, -sin.low}, pair{-cos.high, -cos.low}
	}
	return sin, cos
}

// series returns cos r if odd is 0, and sin r / r if it is 1, given the square of an r
// up to half a right angle. Only the first terms need more digits than a double has.
func series(square pair, odd int) pair {
	const terms, preciseTerms = 10, 2
	divisor := func(term int) float64 { return float64(-(2*term + odd) * (2*term + odd - 1)) }
	tail := 1.0
	for term := terms; term > preciseTerms; term-- {
		tail = 1 + tail*square.high/divisor(term)
	}
	sum := single(tail)
	for term := preciseTerms; term > 0; term-- {
		sum = single(1).plus(sum.times(square).over(single(divisor(term))))
	}
	return sum
}

// Sin returns the sine of x.
func Sin(x float64) float64 {
	sin, _ := sinCos(x)
	return sin.high
}

// Cos returns the cosine of x.
func Cos(x float64) float64 {
	_, cos := sinCos(x)
	return cos.high
}

// Tan returns the tangent of x.
func Tan(x float64) float64 {
	sin, cos := sinCos(x)
	return sin.over(cos).high
}

// Asin returns the arcsine of an x from -1 to 1.
func Asin(x float64) float64 { return angle(single(x), otherLeg(x)) }

// Acos returns the arccosine of an x from -1 to 1.
func Acos(x float64) float64 { return angle(otherLeg(x), single(x)) }

// otherLeg returns the square root of 1 - x*x.
func otherLeg(x float64) pair {
	square := exactSum(1, -x).times(exactSum(1, x))
	root := math.Sqrt(square.high)
	if root == 0 {
		return pair{}
	}
	return exactSum(root, square.plus(exactProduct(-root, root)).high/(2*root))
}

// Atan2 returns the angle of the point (x, y).
func Atan2(y, x float64) float64 {
	if x == 0 || y == 0 {
		return math.Atan2(y, x)
	}
	_, exponent := math.Frexp(max(math.Abs(x), math.Abs(y)))
	return angle(single(math.Ldexp(y, -exponent)), single(math.Ldexp(x, -exponent)))
}

// angle returns the angle of a point near the unit circle: an estimate, and the sine of its error.
func angle(y, x pair) float64 {
	estimate := math.Atan2(y.high, x.high)
	sin, cos := sinCos(-estimate)
	return estimate + y.times(cos).plus(x.times(sin)).high/math.Hypot(x.high, y.high)
}
