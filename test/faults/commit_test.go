package faults

import (
	"context"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/sample"
)

// recoveryLimit is how long a lock may outlast the return of what was killed.
const recoveryLimit = 15 * time.Second

var commitSteps = []string{"fenced", "prepared-one", "prepared", "decided", "committed-one"}

func TestCommitSurvivesKill(t *testing.T) {
	t.Parallel()
	faults := []fault{etcdFault, gatewayFault, serverFault(mysql84), serverFault(postgres), pluginFault}
	if sample.Long() {
		faults = append(faults, loneFault, serverFault(maria))
	}
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			r := f.startRig(t)
			b := openBank(t, r.Cluster)
			for _, step := range commitSteps {
				// The later steps would only repeat the failure.
				if !t.Run(step, func(t *testing.T) { killDuringCommit(t, r, b, f, "commit/"+step) }) {
					return
				}
			}
		})
	}
}

func killDuringCommit(t *testing.T, r rig, b *bank, f fault, step string) {
	before := b.startTraffic(t)
	before.awaitProgress(t)
	point := r.Gateways[0].Arm(t, step)
	point.Await(t)
	f.strike(t, r, point)

	recovery, cancel := context.WithTimeout(t.Context(), recoveryLimit)
	defer cancel()
	before.stop()
	b.awaitNoLocks(recovery, t)
	if f.rejoin != nil {
		must(t, f.rejoin(r))
	}
	b.audit(t)

	after := b.startTraffic(t)
	after.awaitProgress(t)
	after.stop()
	b.audit(t)
}
