//go:build !crashpoints

package crashpoint

// Reach marks a step.
func Reach(string) {}

// Skips reports whether a test has switched a step off.
func Skips(string) bool { return false }
