package faults

import (
	"syscall"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// rig is a cluster whose every part a test may kill.
type rig struct {
	*gateways.Cluster
	servers map[servers.Kind]*servers.Server
}

// fault kills one part of a rig and brings it back. It concerns the first gateway, if any.
type fault struct {
	name string
	// lone asks for one gateway that embeds its etcd, in place of two beside one.
	lone bool
	// isolated asks for plugins in processes of their own.
	isolated bool
	// server is the kind of server that is killed, if any.
	server servers.Kind
	kill   func(*testing.T, rig)
	// outage outlasts the time for which a commit goes on trying the part.
	outage time.Duration
	// revive is nil if the cluster must recover unaided.
	revive func(rig) error
	// rejoin, unless nil, follows the recovery.
	rejoin func(rig) error
}

var (
	gatewayFault = fault{name: "gateway", kill: killGateway, rejoin: restartGateway}
	loneFault    = fault{name: "gateway with embedded etcd", lone: true, kill: killGateway, revive: restartGateway}
	// Killing its plugin is also how a SQLite node crashes without its gateway.
	pluginFault = fault{name: "plugins", isolated: true, kill: func(t *testing.T, r rig) { signalPlugins(t, r.Gateways[0], syscall.SIGKILL) }}
	etcdFault   = fault{
		name: "etcd", outage: 6500 * time.Millisecond,
		kill:   func(_ *testing.T, r rig) { r.Etcd.Kill() },
		revive: func(r rig) error { return r.Etcd.Restart() },
	}
)

func killGateway(_ *testing.T, r rig) { r.Gateways[0].Kill() }
func restartGateway(r rig) error      { return r.Gateways[0].Restart() }

func serverFault(kind servers.Kind) fault {
	return fault{
		name: string(kind), server: kind, outage: 3500 * time.Millisecond,
		kill:   func(_ *testing.T, r rig) { r.servers[kind].Kill() },
		revive: func(r rig) error { return r.servers[kind].Start() },
	}
}

func signalPlugins(t *testing.T, g *gateways.Gateway, signal syscall.Signal, kinds ...servers.Kind) {
	t.Helper()
	pids, err := g.PluginPIDs(kinds...)
	if err != nil || len(pids) < max(len(kinds), 1) {
		t.Fatalf("found the plugins %v: %v", pids, err)
	}
	for _, pid := range pids {
		must(t, syscall.Kill(pid, signal))
	}
}

// startRig starts a cluster with a node for each plugin.
func (f fault) startRig(t *testing.T) rig {
	t.Helper()
	if f.server == mysql84 {
		return f.startRigOn(t, mysql84, postgres, sqlite)
	}
	return f.startRigOn(t, maria, postgres, sqlite) // MariaDB is the quicker to start
}

// startRigOn starts a cluster with nodes of some different kinds.
func (f fault) startRigOn(t *testing.T, kinds ...servers.Kind) rig {
	t.Helper()
	r := rig{servers: map[servers.Kind]*servers.Server{}}
	nodes := make([]*servers.Database, len(kinds))
	for i, kind := range kinds {
		// A MySQL or a MariaDB is never shared, since its prepared transactions belong to no database.
		if kind == mysql84 || kind == maria || kind == f.server {
			r.servers[kind] = servers.Dedicated(t, kind)
			nodes[i] = r.servers[kind].NewDatabase(t)
		} else {
			nodes[i] = servers.NewDatabase(t, kind)
		}
		nodes[i].DB.SetMaxIdleConns(0) // an idle connection would not survive its server
		if f.isolated {
			nodes[i] = nodes[i].Isolated()
		}
	}
	if f.lone {
		r.Cluster = &gateways.Cluster{Nodes: nodes, Gateways: []*gateways.Gateway{gateways.Start(t, gateways.Options{Nodes: nodes})}}
	} else {
		r.Cluster = gateways.StartCluster(t, 2, nodes...)
	}
	t.Cleanup(func() {
		for i, g := range r.Gateways {
			if t.Failed() {
				t.Logf("gateway %d:\n%s", i, g.Log())
			}
		}
	})
	return r
}

// strike kills the part while the gateway is held at some steps, and returns when the part is back.
func (f fault) strike(t *testing.T, r rig, held ...gateways.Crashpoint) {
	t.Helper()
	f.kill(t, r)
	for _, point := range held {
		point.Release(t)
	}
	time.Sleep(f.outage)
	if f.revive != nil {
		must(t, f.revive(r))
	}
}
