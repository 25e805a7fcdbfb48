package catalog

import (
	"fmt"
	"sync"
	"testing"
)

func TestRacingGatewaysAgreeOnADecision(t *testing.T) {
	const transactions = maxOperations + 2
	e := newTestEtcd(t)
	gateways := []*Catalog{e.join("key"), e.join("key")}
	var ids []string
	for i := range transactions {
		id := fmt.Sprint("t", i)
		ids = append(ids, id)
		var held [2][]Decision
		var errs [2]error
		var running sync.WaitGroup
		for g, c := range gateways {
			running.Go(func() {
				held[g], errs[g] = c.Decide(t.Context(), Proposal{c.GatewayID(), Decision{Transaction: id, Commit: g == 0}})
			})
		}
		running.Wait()
		if errs != [2]error{} || held[0][0].Commit != held[1][0].Commit {
			t.Fatalf("got %v, %v", held, errs)
		}
	}
	must(t, gateways[0].Forget(t.Context(), ids[1:]...))
	if left, err := gateways[1].Decisions(t.Context()); err != nil || len(left) != 1 || left[0].Transaction != ids[0] {
		t.Errorf("got %v, %v; want only %s", left, err, ids[0])
	}
}

func TestALostLeaseEndsCommitsAndWaits(t *testing.T) {
	e := newTestEtcd(t)
	c, other := e.join("key"), e.join("key")
	waits := func() int { list, _ := other.Waits(); return len(list) }
	must(t, c.PublishWait(t.Context(), Wait{ID: "w-1", Transaction: "w", Wants: []string{"b"}}))
	eventually(t, "the wait is seen", func() bool { return waits() == 1 })

	old := c.GatewayID()
	_, err := e.server.Revoke(t.Context(), c.membership.Load().lease)
	must(t, err)
	eventually(t, "the wait has gone", func() bool { return waits() == 0 })
	eventually(t, "the gateway has a new ID", func() bool { return c.GatewayID() != old })
	for _, step := range []struct {
		gateway, transaction string
		commit               bool
	}{{old, "before", false}, {c.GatewayID(), "before", false}, {c.GatewayID(), "after", true}} {
		if d, err := c.Decide(t.Context(), Proposal{step.gateway, Decision{Transaction: step.transaction, Commit: true}}); err != nil || d[0].Commit != step.commit {
			t.Errorf("%+v: got %+v, %v", step, d, err)
		}
	}
}

func TestProposalsThatGoTogetherAreDecidedApart(t *testing.T) {
	c := newTestEtcd(t).join("key")
	proposals := make([]Proposal, 3*maxOperations)
	for i := range proposals {
		proposals[i] = Proposal{c.GatewayID(), Decision{Transaction: fmt.Sprint("t", i), Commit: true}}
	}
	const alreadyAborted, ofNoGateway = 5, 200
	_, err := c.Decide(t.Context(), Proposal{Decision: Decision{Transaction: proposals[alreadyAborted].Transaction}})
	must(t, err)
	proposals[ofNoGateway].Gateway = "gone"
	decisions, err := c.Decide(t.Context(), proposals...)
	must(t, err)
	for i, p := range proposals {
		if d := decisions[i]; d.Transaction != p.Transaction || d.Commit != (i != alreadyAborted && i != ofNoGateway) {
			t.Errorf("proposal %d: got %+v", i, d)
		}
	}
}
