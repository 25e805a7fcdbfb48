package faults

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
)

// branch is a bank at work.
type branch struct {
	*traffic
	stopCensus func()
}

func startBranch(t *testing.T, b *bank) branch { return branch{b.startTraffic(t), b.startCensus(t)} }

// branches are banks that share a cluster.
type branches []branch

func openBranches(t *testing.T, c *gateways.Cluster, count int) (all branches) {
	t.Helper()
	banks := make([]*bank, count)
	for i := range banks {
		// Other bounds make another group.
		banks[i] = openBankIn(t, c, fmt.Sprint("branch", i), strings.Replace(byNode, "maxvalue", fmt.Sprintf("(%d)", 300+i), 1))
		// Each is quiet, since a dozen share the cluster.
		banks[i].tellers, banks[i].pause, banks[i].enoughTransfers = 1, 3*time.Second, 1
		// Their tellers would otherwise leave a slow machine no time for the jobs.
		banks[i].backoff = 6 * time.Second
	}
	for _, b := range banks {
		all = append(all, startBranch(t, b))
	}
	return all
}

// awaitProgress fails the test unless some number of the banks have enough traffic from now on.
func (all branches) awaitProgress(t *testing.T, number int) {
	t.Helper()
	var checks []func() error
	for _, b := range all {
		checks = append(checks, b.progressFromNow())
	}
	eventually(bounded(t), t, "enough traffic", func() error {
		var idle []error
		for _, check := range checks {
			if err := check(); err != nil {
				idle = append(idle, err)
			}
		}
		if len(all)-len(idle) < number {
			return errors.Join(idle...)
		}
		return nil
	})
}

// stop sees that all the banks still work, and stops their clients.
func (all branches) stop(t *testing.T) {
	t.Helper()
	all.awaitProgress(t, len(all))
	var stopping sync.WaitGroup
	for _, b := range all {
		stopping.Go(b.stop)
		stopping.Go(b.stopCensus)
	}
	stopping.Wait()
}

func (all branches) audit(t *testing.T) {
	t.Helper()
	for _, b := range all {
		b.bank.audit(t)
	}
}
