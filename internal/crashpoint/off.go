//go:build !crashpoints

package crashpoint

// Enabled says whether this is a build for tests.
const Enabled = false

// Reach marks a step.
func Reach(string) {}

// Skips reports whether a test has switched a step off.
func Skips(string) bool { return false }

// SkipsAtRandom reports whether a test has switched an optional step off for one input.
func SkipsAtRandom(_, _ string) bool { return false }
