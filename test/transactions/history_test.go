package transactions

import (
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

func TestHistoryUnderFaults(t *testing.T) {
	operations := 3000
	if sample.Long() {
		operations = 100_000
	}
	cluster, faults := startWithFaults(t)
	tr := startTraffic(t, endpointsOf(t, cluster), workloads...)
	between := operations/(len(faults)+1) + 1
	tr.await(t, between)
	for _, f := range faults {
		t.Log(f.name)
		f.strike(t)
		tr.await(t, between)
	}
	check(t, tr.stop())
}

// One node needs no cut, but a statement's fragments must still share a snapshot.
func TestHistoryOnOneNode(t *testing.T) {
	for i, kind := range []servers.Kind{sqlite, mysql84, mariaDB, postgres} {
		if !sample.Takes(t, i, 4) {
			continue
		}
		t.Run(string(kind), func(t *testing.T) {
			e := endpointsOf(t, startCluster(t, 1, newNodes(t, kind)...))[0]
			tr := startTraffic(t, []endpoint{e, e}, workloads...)
			tr.await(t, 2000)
			check(t, tr.stop())
		})
	}
}

// A lone gateway may hold off commits in another way than one of several.
func TestHistoryOnALoneGateway(t *testing.T) {
	e := endpointsOf(t, startCluster(t, 1, gateways.MixedNodes(t)...))[0]
	tr := startTraffic(t, []endpoint{e, e}, workloads...)
	tr.await(t, 2000)
	check(t, tr.stop())
}

// The models ask for nothing that MySQL does not give.
func TestHistoryOnMySQL(t *testing.T) {
	e := endpoint{servers.MySQL(t).NewDatabase(t).DB}
	e[0].SetMaxIdleConns(32)
	tr := startTraffic(t, []endpoint{e, e}, workloads...)
	tr.await(t, 3000)
	check(t, tr.stop())
}

func TestCheckerFailsWithoutTheCut(t *testing.T) {
	t.Setenv("HEADGATE_SKIP", "read/cut")
	tr := startTraffic(t, endpointsOf(t, startCluster(t, 2, gateways.MixedNodes(t)...)), transfers)
	tr.await(t, 500)
	err := anomalies(tr.stop())
	if err == nil {
		t.Fatal("the checker found no anomaly; is the gateway built with -tags crashpoints?")
	}
	t.Log(err)
}
