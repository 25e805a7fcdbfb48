package main

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/bench/systems"
)

// scripted returns a lineup, and a workload that gives each system its next rate, or fails when it has none left.
func scripted(t *testing.T, rates map[string][]float64) (*trial, lineup, workload) {
	named := func(name string) *systems.System { return &systems.System{Client: systems.Client{Name: name}} }
	g := &systems.Headgate{System: *named("Headgate")}
	l := lineup{headgate: &g.System, lone: named("MySQL"), peers: []*systems.System{named("Vitess"), named("HAProxy")}}
	return &trial{ctx: t.Context(), gateway: g}, l, workload{name: "writes", target: 25, run: func(s *systems.System, _ time.Duration) (float64, error) {
		left := rates[s.Name]
		if len(left) == 0 {
			return 0, errors.New("refused")
		}
		rates[s.Name] = left[1:]
		return left[0], nil
	}}
}

func TestCompareTakesMediansAfterTheWarmUp(t *testing.T) {
	tr, l, w := scripted(t, map[string][]float64{
		"Headgate": {900, 100, 900, 249}, "Vitess": {1, 200}, "HAProxy": {1, 800, 700, 900}, "MySQL": {1, 1000, 1100, 900},
	})
	section, err := tr.compare(l, "Script", "sysbench ", w)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := section.Tables[0][1], []string{"writes", "249 (25%)", "failed", "800 (80%)", "1000"}; !slices.Equal(got, want) {
		t.Errorf("got the line %q, want %q", got, want)
	}
	if v := section.Verdicts[0]; v.Met || v.Measured != "24.9%; HAProxy 80%" {
		t.Errorf("got the verdict %+v, want 24.9%% and a miss", v)
	}
}

func TestCompareFailsWithHeadgate(t *testing.T) {
	all := []float64{1, 1, 1, 1}
	tr, l, w := scripted(t, map[string][]float64{"Headgate": {1, 1}, "Vitess": all, "HAProxy": all, "MySQL": all})
	if _, err := tr.compare(l, "Script", "", w); err == nil || !strings.Contains(err.Error(), "on Headgate: refused") {
		t.Errorf("got %v, want Headgate's error", err)
	}
}

func TestOnlyDeadlocksOfARunArePassedOver(t *testing.T) {
	const deadlock = "[2020-01-01 00:00:00] execute run failed, err exec UPDATE stock failed Error 1213: Deadlock found\n"
	for out, fails := range map[string]bool{
		"Finished\ntpmC: 10.0, efficiency: 1%\n": false,
		deadlock:                                 false,
		deadlock + "[2020-01-01 00:00:00] execute run failed, err Error 1205: Lock wait timeout exceeded\n": true,
		"execute check failed, err check warehouse 1 at condition 3.3.2.1 failed sum(d_ytd) - max(w_ytd)\n": true,
		"execute check failed, err Error 1213: Deadlock found\n":                                            true,
		"exec statement error: Error 1429: unreachable, may try again later...\n":                           true,
	} {
		if err := firstTPCCFailure(out); (err != nil) != fails {
			t.Errorf("%q gives %v", out, err)
		}
	}
}
