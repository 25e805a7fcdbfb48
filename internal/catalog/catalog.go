// Package catalog keeps the cluster's metadata in etcd: a mirror of it in each process, and its
// updates. It imports schema, types and sqlerr, and the plugin host only to check a new URL.
package catalog

import (
	"context"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/host"
)

const (
	// etcdTimeout bounds each request, since etcd's client otherwise waits for a server to come back.
	etcdTimeout = 3 * time.Second
	// etcdRetry is the pause before a watch or a lease that failed is tried again.
	etcdRetry = 200 * time.Millisecond
)

// Config describes a catalog.
type Config struct {
	Etcd *clientv3.Client
	// Plugins says which schemes a new URL may have.
	Plugins host.Config
	// Passphrases can each unlock the cluster's secrets. Only a gateway needs any.
	Passphrases []string
	Logger      *slog.Logger
}

// Catalog is a process's view of the cluster. It is safe for concurrent use.
// While etcd is down it goes on serving the last snapshot.
type Catalog struct {
	cfg  Config
	etcd *clientv3.Client

	snapshot atomic.Pointer[Snapshot]
	// mu orders the changes of snapshot.
	mu      sync.Mutex
	changed signal

	membership atomic.Pointer[membership]
	worker     atomic.Pointer[Worker]
	privateKey atomic.Pointer[[keySize]byte]
	contact    contact
	waits      waitView

	// ctx ends with Close, and the catalog's own goroutines with it.
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Open reads the catalog and keeps it current until Close.
func Open(ctx context.Context, cfg Config) (*Catalog, error) {
	c := &Catalog{cfg: cfg, etcd: cfg.Etcd}
	c.snapshot.Store(newSnapshot(0, nil))
	if err := c.reload(ctx); err != nil {
		return nil, err
	}
	c.ctx, c.cancel = context.WithCancel(context.WithoutCancel(ctx))
	c.running.Go(func() { c.follow(catalogPrefix, c.startWatch, c.apply) })
	return c, nil
}

// OpenSoon is Open for a process that may start beside an etcd which is still starting itself.
func OpenSoon(ctx context.Context, cfg Config) (*Catalog, error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	for {
		if c, err := Open(ctx, cfg); err == nil || ctx.Err() != nil {
			return c, err
		}
		time.Sleep(etcdRetry)
	}
}

// Close leaves the cluster.
func (c *Catalog) Close() {
	c.cancel()
	c.running.Wait()
	c.leave()
}

// Snapshot returns the latest state that is known, without asking etcd.
func (c *Catalog) Snapshot() *Snapshot { return c.snapshot.Load() }

// Changed returns a channel that is closed when the snapshot or GatewayID next changes.
func (c *Catalog) Changed() <-chan struct{} { return c.changed.next() }

// Sync returns a snapshot that is at least as new as etcd was at the call.
func (c *Catalog) Sync(ctx context.Context) (*Snapshot, error) {
	s := c.Snapshot()
	reply, err := c.transact(ctx, []clientv3.Cmp{s.unchanged()}, clientv3.OpGet(catalogPrefix, clientv3.WithPrefix(), clientv3.WithCountOnly()))
	if err != nil {
		return nil, err
	}
	// A deletion leaves no revision behind, and shows in the count.
	if reply.Succeeded && int(reply.Responses[0].GetResponseRange().Count) == len(s.entries) && reply.Header.Revision >= s.Revision {
		return s, nil
	}
	err = c.reload(ctx)
	return c.Snapshot(), err
}

// unchanged holds if no key of the catalog has been put since the snapshot.
func (s *Snapshot) unchanged() clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(catalogPrefix), "<", s.Revision+1).WithPrefix()
}

// transact runs ops if all of conds hold. Its error is ready for the client.
func (c *Catalog) transact(ctx context.Context, conds []clientv3.Cmp, ops ...clientv3.Op) (*clientv3.TxnResponse, error) {
	bounded, cancel := context.WithTimeout(ctx, etcdTimeout)
	defer cancel()
	reply, err := c.etcd.Txn(bounded).If(conds...).Then(ops...).Commit()
	if err != nil {
		if ctx.Err() == nil {
			c.noteSilence()
		}
		return nil, sqlerr.BackendUnreachable.New("Unable to use the catalog in etcd: %v", err)
	}
	return reply, nil
}

func (c *Catalog) reload(ctx context.Context) error {
	known := c.Snapshot().Revision
	reply, err := c.transact(ctx, nil, clientv3.OpGet(catalogPrefix, clientv3.WithPrefix()))
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	old, revision := c.Snapshot(), reply.Header.Revision
	// A revision below one known before the request is that of an etcd restored from a backup.
	if revision <= old.Revision && revision >= known {
		return nil
	}
	entries := map[string]entry{}
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		path := strings.TrimPrefix(string(kv.Key), catalogPrefix)
		entries[path] = old.entries[path]
		if entries[path].revision != kv.ModRevision {
			entries[path] = decodeEntry(path, kv.Value, kv.ModRevision)
		}
	}
	c.publish(old, newSnapshot(revision, entries))
	return nil
}

func (c *Catalog) startWatch() (int64, error) {
	err := c.reload(c.ctx)
	return c.Snapshot().Revision, err
}

func (c *Catalog) apply(events []*clientv3.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	old := c.Snapshot()
	entries, revision := maps.Clone(old.entries), old.Revision
	for _, event := range events {
		path := strings.TrimPrefix(string(event.Kv.Key), catalogPrefix)
		switch {
		case event.Kv.ModRevision <= old.Revision:
			continue
		case event.Type == clientv3.EventTypeDelete:
			delete(entries, path)
		default:
			entries[path] = decodeEntry(path, event.Kv.Value, event.Kv.ModRevision)
		}
		revision = event.Kv.ModRevision
	}
	if revision > old.Revision {
		c.publish(old, newSnapshot(revision, entries))
	}
}

func (c *Catalog) publish(old, s *Snapshot) {
	for key, err := range s.Ignored {
		if before := old.Ignored[key]; before == nil || before.Error() != err.Error() {
			c.cfg.Logger.Warn("a value in etcd is ignored", "key", key, "reason", err)
		}
	}
	c.snapshot.Store(s)
	c.changed.raise()
}

// follow hands the changes under a prefix to apply. Whenever the watch breaks
// it begins again with start, which reads the keys and returns their revision.
func (c *Catalog) follow(prefix string, start func() (int64, error), apply func([]*clientv3.Event)) {
	for ; c.ctx.Err() == nil; c.pause() {
		revision, err := start()
		if err != nil {
			continue
		}
		ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(c.ctx))
		for reply := range c.etcd.Watch(ctx, prefix, clientv3.WithPrefix(), clientv3.WithRev(revision+1)) {
			if reply.Err() != nil {
				break
			}
			apply(reply.Events)
		}
		cancel()
	}
}

func (c *Catalog) pause() {
	select {
	case <-time.After(etcdRetry):
	case <-c.ctx.Done():
	}
}

// signal wakes everyone who has asked for the next change.
type signal struct {
	mu      sync.Mutex
	waiting chan struct{}
}

func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting == nil {
		s.waiting = make(chan struct{})
	}
	return s.waiting
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting != nil {
		close(s.waiting)
		s.waiting = nil
	}
}
