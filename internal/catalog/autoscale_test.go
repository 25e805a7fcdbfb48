package catalog

import (
	"errors"
	"fmt"
	"testing"
)

func TestDecisionsAreBoundedAndFenced(t *testing.T) {
	e := newTestEtcd(t)
	c := e.join()
	decision := func(r Resource, i int) Scaling {
		return Scaling{ID: fmt.Sprint(r, "-", i), Resource: r, From: 1, To: 2, Gateway: c.GatewayID()}
	}
	must(t, c.StoreScaling(t.Context(), decision(ScaleNodes, 0), nil))
	for i := range keptScalings + 2 {
		must(t, c.StoreScaling(t.Context(), decision(ScaleWorkers, i), nil))
	}

	late := decision(ScaleNodes, 1)
	e.remove("gateways/" + late.Gateway)
	wantError(t, c.StoreScaling(t.Context(), late, &Rebalance{ID: "late", Action: ActionRun}), "lost its lease")
	wantError(t, c.StoreSizeHistory(t.Context(), late.Gateway, new(SizeHistory)), "lost its lease")
	if runs := current(t, c).Runs(); len(runs) > 0 {
		t.Errorf("a gateway without its lease requested %+v", runs[0])
	}

	for id, value := range map[string]string{"text": "no", "fewer": `{"version":1,"id":"fewer","resource":"nodes","from":3,"to":2}`} {
		_, err := e.server.Put(t.Context(), scalingsPrefix+"nodes/"+id, value)
		must(t, err)
	}
	all, err := c.Scalings(t.Context(), "")
	must(t, err)
	if len(all) != 1+keptScalings || all[0].ID != "nodes-0" || all[1].ID != "workers-2" || all[keptScalings].ID != fmt.Sprint("workers-", keptScalings+1) {
		t.Errorf("got %+v, want the one about nodes and the last %d about workers", all, keptScalings)
	}
}

func TestUnusableHistory(t *testing.T) {
	e := newTestEtcd(t)
	c := e.open()
	const settings = `{"version":1,"capacity":1,"max_samples":1,"lookahead":1,"interval_seconds":1,`
	for value, replaceable := range map[string]bool{
		"[":                      true,
		settings + `"sizes":[]}`: true,
		settings + `"sizes":[{"time":"2025-01-02T00:00:00Z"},{"time":"2025-01-01T00:00:00Z"}]}`: true,
		settings + `"samples":0,"sizes":[{"time":"2025-01-02T00:00:00Z"}]}`:                     true,
		`{"version":2}`: false,
	} {
		_, err := e.server.Put(t.Context(), sizesKey, value)
		must(t, err)
		_, err = c.SizeHistory(t.Context())
		wantError(t, err, sizesKey, "cannot be used")
		if errors.Is(err, ErrMalformed) != replaceable {
			t.Errorf("%s: got %v, want replaceable to be %t", value, err, replaceable)
		}
	}
}
