package differential

import (
	"testing"

	"github.com/headgate-db/headgate/test/sample"
)

// TestRandom runs one generated query for each of a range of seeds. A subtest
// is named for its seed, which reproduces it alone.
func TestRandom(t *testing.T) {
	t.Parallel()
	newHarness(t, loadFixture(t, "testdata/random")).run(t, randomScript(t))
}

func randomScript(t *testing.T) []statement {
	t.Helper()
	first := sample.Seed(t)
	script := make([]statement, sample.Number(t, "HEADGATE_QUERIES", 200))
	for i := range script {
		script[i] = statement{line: first + i, sql: generate(uint64(first + i))}
	}
	return script
}
