//go:build crashpoints

package crashpoint

import (
	"crypto/sha256"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Enabled says whether this is a build for tests.
const Enabled = true

var folder = os.Getenv("HEADGATE_CRASHPOINTS")

// Reach marks a step. A test arms the step a/b by creating the file a-b in the
// folder that HEADGATE_CRASHPOINTS names. The first goroutine to get here
// renames it to a-b.reached, and waits until the test removes that.
func Reach(step string) {
	armed := filepath.Join(folder, strings.ReplaceAll(step, "/", "-"))
	if folder == "" || os.Rename(armed, armed+".reached") != nil {
		return
	}
	for _, err := os.Stat(armed + ".reached"); err == nil; _, err = os.Stat(armed + ".reached") {
		time.Sleep(5 * time.Millisecond)
	}
}

var skipped = os.Getenv("HEADGATE_SKIP")

// Skips reports whether a test has switched a step off, to show that it would notice, by naming it in HEADGATE_SKIP.
func Skips(step string) bool { return step == skipped }

var seed = os.Getenv("HEADGATE_SKIP_SEED")

// SkipsAtRandom reports whether a test has switched an optional step off for one input.
// If HEADGATE_SKIP_SEED is set, that is so for a third of the pairs, which the seed chooses.
func SkipsAtRandom(step, input string) bool {
	return seed != "" && sha256.Sum256([]byte(seed + step + input))[0]%3 == 0
}
