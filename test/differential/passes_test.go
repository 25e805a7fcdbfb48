package differential

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

// TestWithoutOptionalPasses runs queries on gateways whose planner skips some of its optional passes, others for each query.
func TestWithoutOptionalPasses(t *testing.T) {
	t.Parallel()
	start := func(t *testing.T, dir string) *harness {
		t.Helper()
		opts := gateways.Options{Nodes: gateways.MixedNodes(t), Env: []string{fmt.Sprint("HEADGATE_SKIP_SEED=", sample.Seed(t)+sample.Turn(t))}}
		return manageCopies(t, gateways.Start(t, withWorkers(opts, 3)), portableTables(t, dir), binaryCollation, hashed)
	}
	t.Run("random", func(t *testing.T) {
		t.Parallel()
		h := start(t, "testdata/random")
		h.wantSkippedPasses(t)
		h.run(t, randomScript(t))
	})
	t.Run("company", func(t *testing.T) {
		t.Parallel()
		const dir = "testdata/files/company"
		h := start(t, dir)
		for _, path := range glob(t, filepath.Join(dir, "*.test")) {
			script := readScript(t, path)
			for i := range script {
				script[i].plans = nil
			}
			t.Run(filepath.Base(path), func(t *testing.T) { h.run(t, script) })
		}
	})
}

// wantSkippedPasses fails unless the pass that finds hash keys runs for some joins and not for others.
func (h *harness) wantSkippedPasses(t *testing.T) {
	t.Helper()
	const joins = 60
	s, hashed := h.connect(t, h.placements[0]), 0
	for i := range joins {
		explain := s.ask(t, s.gateway[settings[0]], fmt.Sprint("explain select r1.id from r1 join r2 using (a) where r1.b > ", i))
		if explain.Err != nil {
			t.Fatal(explain.Err)
		}
		if strings.Contains(explain.Text(), "Hash inner join") {
			hashed++
		}
	}
	if hashed == 0 || hashed == joins {
		t.Fatalf("%d of %d joins are hashed; is the gateway built with -tags crashpoints?", hashed, joins)
	}
}
