package faults

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

// job is a kind of rebalance, with the steps of its journal.
type job struct {
	name, command string
	// Clients are served at the open steps, and wait at the closed ones.
	open, closed []string
}

var (
	copySteps = []string{"move/logging", "move/copied", "move/caught-up", "move/compared", "move/closing"}
	move      = job{
		"move", "node drain n0",
		append([]string{"move/begun", "move/reopened", "move/cleared", "move/cleaned"}, copySteps...),
		[]string{"move/closed", "move/complete", "move/decided"},
	}
	rechunk = job{
		"rechunk", "rebalance run --chunks 4 --by width",
		append([]string{"ddl/begun", "ddl/created", "ddl/reopened"}, copySteps...),
		[]string{"move/closed", "move/complete", "ddl/closed", "ddl/decided"},
	}
)

// freezeFault outlasts the gateway's lease, so that it wakes up with a stale map, at work on jobs that another has taken over.
var freezeFault = fault{
	name: "frozen gateway", outage: 7 * time.Second,
	kill:   func(t *testing.T, r rig) { must(t, syscall.Kill(r.Gateways[0].PID(), syscall.SIGSTOP)) },
	revive: func(r rig) error { return syscall.Kill(r.Gateways[0].PID(), syscall.SIGCONT) },
}

// faults returns what can strike a route, by victim.
func (r route) faults() map[string]fault {
	crash := func(kind servers.Kind) fault {
		if kind == sqlite {
			return pluginFault
		}
		return serverFault(kind)
	}
	return map[string]fault{"mover": gatewayFault, "frozen mover": freezeFault, "source": crash(r.from), "target": crash(r.to), "etcd": etcdFault}
}

type moveCase struct {
	job    *job
	victim string
	route  route
}

// moveCases has every job with every victim on every route. The sample has each victim once.
func moveCases() (cases []moveCase) {
	routes := slices.Concat(ring, []route{{postgres, maria}, {maria, sqlite}, {sqlite, postgres}, {mysql84, postgres}, {sqlite, mysql84}})
	for i, j := range []*job{&move, &rechunk} {
		for k, victim := range []string{"mover", "source", "target", "etcd", "frozen mover"} {
			for n, r := range routes {
				if sample.Long() || i == k%2 && n == k {
					cases = append(cases, moveCase{j, victim, r})
				}
			}
		}
	}
	return cases
}

// TestRebalanceSurvivesKill has a bank for each step of a job, in a group of its
// own. Each step holds the first job to reach it, so one kill cuts off one job at every step.
func TestRebalanceSurvivesKill(t *testing.T) {
	t.Parallel()
	for _, c := range moveCases() {
		t.Run(fmt.Sprintf("%s/%s/%s", c.job.name, c.victim, c.route), func(t *testing.T) {
			t.Parallel()
			f := c.route.faults()[c.victim]
			r, steps := f.startRigOn(t, c.route.from, c.route.to), slices.Concat(c.job.open, c.job.closed)
			banks := openBranches(t, r.Cluster, len(steps))

			var held []gateways.Crashpoint
			for _, step := range steps {
				held = append(held, r.Gateways[0].Arm(t, step))
			}
			r.CLI().Run(t, append(strings.Fields(c.job.command), "--detach", "--parallel", fmt.Sprint(len(steps)))...)
			for _, point := range held {
				point.Await(t)
			}
			// These writes are what the jobs have yet to catch up with.
			banks.awaitProgress(t, len(c.job.open))
			f.strike(t, r, held...)

			awaitRebalance(t, r.Cluster)
			if f.rejoin != nil {
				must(t, f.rejoin(r))
			}
			banks.stop(t)
			banks[0].bank.awaitNoLocks(bounded(t), t)
			banks.audit(t)
			verifyNodes(t, r.Cluster)
		})
	}
}

func TestReplicaIsAddedUnderWrites(t *testing.T) {
	t.Parallel()
	for _, r := range ring {
		t.Run(r.String(), func(t *testing.T) {
			t.Parallel()
			c := r.startOnSource(t, 2)
			banks := branches{startBranch(t, openBankIn(t, c, "test", ` engine_attribute='{"replicated":true}'`))}
			addTarget(t, c)
			point := c.Gateways[0].Arm(t, copySteps[0])
			c.CLI().Run(t, "rebalance", "run", "--detach")
			point.Await(t)
			for _, step := range append(copySteps[1:], "move/reopened") {
				banks.awaitProgress(t, 1)
				point = advance(t, c, point, step)
			}
			point.Release(t)
			awaitRebalance(t, c)
			banks.stop(t)
			banks.audit(t)
			verifyNodes(t, c)
			for _, table := range c.CLI().Status(t).Tables {
				if len(table.Nodes) != 2 {
					t.Errorf("%s is on %v, want both nodes", table.Name, table.Nodes)
				}
			}
		})
	}
}
