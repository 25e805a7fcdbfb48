package elementary

import (
	"math"
	"math/big"
	"strconv"
	"testing"
)

func TestLogarithmsOfPowersAreExact(t *testing.T) {
	for n := -307; n <= 308; n++ {
		power, err := strconv.ParseFloat("1e"+strconv.Itoa(n), 64)
		if got := Log10(power); err != nil || got != float64(n) {
			t.Errorf("Log10(1e%d) = %v, %v", n, got, err)
		}
	}
	for n := -1074; n <= 1023; n++ {
		if got := Log2(math.Ldexp(1, n)); got != float64(n) {
			t.Errorf("Log2(2^%d) = %v", n, got)
		}
	}
}

func TestWholePowersAreRoundedOnce(t *testing.T) {
	for _, x := range []float64{1.1, -1.0001, 0.37, 2, 12.345} {
		exact := new(big.Rat).SetInt64(1)
		for n := 1.0; n <= 250; n++ {
			exact.Mul(exact, new(big.Rat).SetFloat64(x))
			want, _ := exact.Float64()
			inverse, _ := new(big.Rat).Inv(exact).Float64()
			if got, gotInverse := Pow(x, n), Pow(x, -n); got != want || gotInverse != inverse {
				t.Errorf("Pow(%v, ±%v) = %v and %v, want %v and %v", x, n, got, gotInverse, want, inverse)
			}
		}
	}
}

// The values are MySQL 8.4's.
func TestAnswersAsMySQL(t *testing.T) {
	for name, c := range map[string]struct{ got, want float64 }{
		"log(3, 9)":        {Log(9) / Log(3), 2},
		"log(5, 125)":      {Log(125) / Log(5), 3.0000000000000004},
		"ln(1e-320)":       {Log(1e-320), -736.8272408909739},
		"exp(709.7)":       {Exp(709.7), 1.6549840276802644e308},
		"sin(pi())":        {Sin(math.Pi), 1.2246467991473532e-16},
		"cos(pi() / 2)":    {Cos(math.Pi / 2), 6.123233995736766e-17},
		"tan(pi() / 2)":    {Tan(math.Pi / 2), 1.633123935319537e16},
		"acos(0.99999999)": {Acos(0.99999999), 0.00014142135671046477},
		"asin(0.99999999)": {Asin(0.99999999), 1.5706549054381862},
	} {
		if c.got != c.want {
			t.Errorf("%s = %v, want %v", name, c.got, c.want)
		}
	}
}
