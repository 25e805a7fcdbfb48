package catalog

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// leaseSeconds is how long a dead gateway's transactions keep their locks before another may end them.
const leaseSeconds = 5

// NodeLayout is the version of what this build stores on nodes.
const NodeLayout = 2

// Gateway is a running gateway. One that loses its lease comes back under a new ID.
type Gateway struct {
	// ID is 16 hexadecimal digits.
	ID      string `json:"id"`
	Host    string `json:"host"`
	Address string `json:"address"`
	// Worker is the gateway's own.
	Worker Peer `json:"worker,omitzero"`
	// Layout is its NodeLayout, or zero for the first.
	Layout int `json:"layout,omitzero"`
}

type membership struct {
	id    string
	path  string
	lease clientv3.LeaseID
}

// Join makes the process a gateway of the cluster, which it founds if there is none.
func (c *Catalog) Join(ctx context.Context, address string, worker Peer) error {
	if err := c.unlockSecrets(ctx); err != nil {
		return err
	}
	err := c.keepRegistered(ctx, func() (string, Record) {
		self := &Gateway{ID: fmt.Sprintf("%016x", rand.Uint64()), Host: hostname(), Address: address, Worker: worker, Layout: NodeLayout}
		return self.ID, self
	})
	if err != nil {
		return err
	}
	c.running.Go(func() { c.follow(waitsPrefix, c.loadWaits, c.waits.apply) })
	c.running.Go(c.sealClearPasswords)
	return nil
}

// GatewayID returns the ID under which the process is registered now.
func (c *Catalog) GatewayID() string { return c.membership.Load().id }

var hostname = sync.OnceValue(func() string {
	name, _ := os.Hostname() // a host without one is still told from those that have one
	return name
})

// A member gives the ID and the record under which the process registers, each time that it does.
type member func() (id string, self Record)

func (c *Catalog) keepRegistered(ctx context.Context, m member) error {
	err := c.register(ctx, m)
	if err == nil {
		c.running.Go(func() { c.stayRegistered(m) })
	}
	return err
}

func (c *Catalog) isRegistered() bool {
	return c.Snapshot().entries[c.membership.Load().path].record != nil
}

func (c *Catalog) register(ctx context.Context, m member) error {
	bounded, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	lease, err := c.etcd.Grant(bounded, leaseSeconds)
	if err != nil {
		return fmt.Errorf("getting a lease from etcd: %w", err)
	}
	id, self := m()
	value, err := encode(self)
	if err != nil {
		return err
	}
	reply, err := c.transact(ctx, nil, clientv3.OpPut(catalogPrefix+self.Path(), value, clientv3.WithLease(lease.ID)))
	if err != nil {
		return err
	}
	c.membership.Store(&membership{id: id, path: self.Path(), lease: lease.ID})
	c.changed.raise() // the watch may have brought the key before the process knew it for its own
	_, err = c.catchUp(ctx, reply.Header.Revision)
	return err
}

// stayRegistered renews the lease. An etcd that was down gives every lease its
// full time again, so the process registers anew only once its key has really gone.
func (c *Catalog) stayRegistered(m member) {
	for ; c.ctx.Err() == nil; c.pause() {
		if !c.isRegistered() && c.register(c.ctx, m) != nil {
			continue
		}
		ctx, cancel := context.WithCancel(c.ctx)
		renewals, err := c.etcd.KeepAlive(ctx, c.membership.Load().lease)
		for alive := err == nil; alive && c.isRegistered(); {
			_, alive = <-renewals
		}
		cancel()
	}
}

func (c *Catalog) leave() {
	if m := c.membership.Load(); m != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_, _ = c.etcd.Revoke(ctx, m.lease) // otherwise it runs out
	}
}

// Elected returns the ID of the gateway that has been registered longest, or "".
// A gateway so keeps the role for as long as it keeps its lease.
func (s *Snapshot) Elected() string {
	if len(s.Gateways) == 0 {
		return ""
	}
	return slices.MinFunc(slices.Collect(maps.Values(s.Gateways)), func(a, b *Gateway) int {
		return cmp.Compare(s.entries[a.Path()].revision, s.entries[b.Path()].revision)
	}).ID
}
