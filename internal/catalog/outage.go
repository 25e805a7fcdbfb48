package catalog

import (
	"context"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/connectivity"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// recentFor is how long a snapshot that etcd has confirmed serves for accounts and global variables.
const recentFor = 50 * time.Millisecond

// renewAfter leaves etcd some time to answer before that is over.
const renewAfter = recentFor * 4 / 5

// contact is what a process knows of etcd's health.
type contact struct {
	// silent is set from a request that failed until one that succeeds. An etcd
	// that is frozen or has lost its quorum keeps its connections.
	silent atomic.Bool
	// confirmed, unless nil, is a moment at which the snapshot was current.
	confirmed atomic.Pointer[time.Time]
	// renewing is set while a goroutine asks ahead of need.
	renewing atomic.Bool
}

// noteSilence has one goroutine wait for etcd, in place of every reader.
func (c *Catalog) noteSilence() {
	if c.ctx == nil || !c.contact.silent.CompareAndSwap(false, true) {
		return
	}
	go func() {
		defer c.contact.silent.Store(false)
		for _, err := c.Sync(c.ctx); err != nil && c.ctx.Err() == nil; _, err = c.Sync(c.ctx) {
			c.pause()
		}
	}()
}

// IsHeard reports whether etcd answers, as far as is known. Otherwise Fresh and Recent give the last snapshot, however old.
func (c *Catalog) IsHeard() bool {
	return !c.contact.silent.Load() && c.etcd.ActiveConnection().GetState() == connectivity.Ready
}

// Fresh is Sync for a reader that can do with the last snapshot while etcd is down.
func (c *Catalog) Fresh(ctx context.Context) *Snapshot {
	if c.IsHeard() {
		asked := time.Now()
		if _, err := c.Sync(ctx); err == nil {
			c.contact.confirmed.Store(&asked)
		}
	}
	return c.Snapshot()
}

// Recent is Fresh for what every statement needs. It asks etcd only a few times a second, and so has
// just those changes that AwaitRecent has followed. While it is called often, no caller waits for that.
func (c *Catalog) Recent(ctx context.Context) *Snapshot {
	at := c.contact.confirmed.Load()
	if at == nil {
		return c.Fresh(ctx)
	}
	switch age := time.Since(*at); {
	case age >= recentFor:
		return c.Fresh(ctx)
	case age >= renewAfter && c.contact.renewing.CompareAndSwap(false, true):
		go func() {
			defer c.contact.renewing.Store(false)
			c.Fresh(c.ctx)
		}()
	}
	return c.Snapshot()
}

// AwaitRecent returns once Recent has the changes that were made here, on every gateway that can reach etcd.
func (c *Catalog) AwaitRecent() {
	if len(c.Snapshot().Gateways) > 1 {
		time.Sleep(recentFor)
	}
}

// Connected returns an error unless etcd is there, or soon will be. It makes a request only after one has failed.
func (c *Catalog) Connected(ctx context.Context) error {
	if c.contact.silent.Load() {
		_, err := c.Sync(ctx)
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	conn := c.etcd.ActiveConnection()
	for state := conn.GetState(); state != connectivity.Ready; state = conn.GetState() {
		conn.Connect()
		if !conn.WaitForStateChange(ctx, state) {
			return sqlerr.BackendUnreachable.New("Unable to connect to etcd")
		}
	}
	return nil
}
