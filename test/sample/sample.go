// Package sample chooses the part of a large suite that one run takes. It
// imports nothing of the product.
//
// make test takes a sample, which HEADGATE_TURN moves on with each commit.
// make test-long sets HEADGATE_LONG, and takes everything.
package sample

import (
	"os"
	"strconv"
	"testing"
)

// Long reports whether the run takes everything.
func Long() bool { return os.Getenv("HEADGATE_LONG") != "" }

// Turn numbers the sample. Any n turns in a row cover a suite of which a run takes one case in n.
func Turn(t testing.TB) int {
	t.Helper()
	return Number(t, "HEADGATE_TURN", 1)
}

// Takes reports whether the run has the i-th case of a suite of which a sample is one case in n.
func Takes(t testing.TB, i, n int) bool {
	t.Helper()
	return Long() || (i+Turn(t))%n == 0
}

// Seed returns the first seed of the generators.
func Seed(t testing.TB) int {
	t.Helper()
	return Number(t, "HEADGATE_SEED", 1)
}

// Number returns the positive number in a variable of the environment, or fallback if it is not set.
func Number(t testing.TB, name string, fallback int) int {
	t.Helper()
	text := os.Getenv(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		t.Fatalf("%s=%s is not a positive number", name, text)
	}
	return n
}
