package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// The autoscaler's keys are outside the catalog, so that they wake no gateway and conflict with no Update.
const (
	sizesKey        = rootPrefix + "autoscale/sizes"
	readingKey      = rootPrefix + "autoscale/reading"
	latenciesPrefix = rootPrefix + "autoscale/latencies/"
	scalingsPrefix  = rootPrefix + "autoscale/decisions/"
	// keptScalings is how many decisions about each resource are kept.
	keptScalings = 50
)

// SizeHistory returns nil if nothing has been measured.
func (c *Catalog) SizeHistory(ctx context.Context) (*SizeHistory, error) {
	return get(ctx, c, sizesKey, (*SizeHistory).check)
}

// StoreSizeHistory replaces the history, unless the gateway has lost its lease.
func (c *Catalog) StoreSizeHistory(ctx context.Context, gateway string, h *SizeHistory) error {
	return put(ctx, c, gateway, sizesKey, h)
}

// Reading returns nil unless the elected gateway watches the latency of queries.
func (c *Catalog) Reading(ctx context.Context) (*Reading, error) {
	return get(ctx, c, readingKey, (*Reading).check)
}

func (r *Reading) check() error {
	if !(r.WindowSeconds > 0) {
		return errors.New("it needs a window")
	}
	return nil
}

// PublishReading shows a reading for as long as the gateway keeps its lease.
func (c *Catalog) PublishReading(ctx context.Context, gateway string, r Reading) error {
	return put(ctx, c, gateway, readingKey, r, clientv3.WithLease(c.membership.Load().lease))
}

// FollowReading hands see the reading whenever it changes, or nil if none can be used, until Close.
func (c *Catalog) FollowReading(see func(*Reading)) {
	show := func(value []byte) {
		r := new(Reading)
		if decode(value, r) != nil || r.check() != nil {
			r = nil
		}
		see(r)
	}
	start := func() (int64, error) {
		reply, err := c.transact(c.ctx, nil, clientv3.OpGet(readingKey))
		if err != nil {
			return 0, err
		}
		var value []byte
		for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
			value = kv.Value
		}
		show(value)
		return reply.Header.Revision, nil
	}
	c.running.Go(func() {
		c.follow(readingKey, start, func(events []*clientv3.Event) {
			for _, event := range events {
				show(event.Kv.Value)
			}
		})
	})
}

// PublishLatency shows this gateway's counts for as long as it keeps its lease.
func (c *Catalog) PublishLatency(ctx context.Context, l Latency) error {
	self := c.membership.Load()
	return put(ctx, c, self.id, latenciesPrefix+self.id, l, clientv3.WithLease(self.lease))
}

// Latencies returns the published counts, by gateway.
func (c *Catalog) Latencies(ctx context.Context) (map[string]Latency, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(latenciesPrefix, clientv3.WithPrefix()))
	if err != nil {
		return nil, err
	}
	latencies := map[string]Latency{}
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		l := Latency{Revision: kv.ModRevision}
		if err := decode(kv.Value, &l); err != nil {
			c.cfg.Logger.Warn("a value in etcd is ignored", "key", string(kv.Key), "reason", err)
			continue
		}
		latencies[strings.TrimPrefix(string(kv.Key), latenciesPrefix)] = l
	}
	return latencies, nil
}

// Scalings returns the decisions about a resource, or about all if it is empty, the latest last.
func (c *Catalog) Scalings(ctx context.Context, resource Resource) ([]Scaling, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(scalingsPrefix+string(resource), clientv3.WithPrefix(), clientv3.WithSort(clientv3.SortByCreateRevision, clientv3.SortAscend)))
	if err != nil {
		return nil, err
	}
	scalings := []Scaling{}
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		var d Scaling
		err := decode(kv.Value, &d)
		if err = cmp.Or(err, d.check(string(kv.Key))); err != nil {
			c.cfg.Logger.Warn("a value in etcd is ignored", "key", string(kv.Key), "reason", err)
			continue
		}
		scalings = append(scalings, d)
	}
	return scalings, nil
}

func (d Scaling) key() string { return scalingsPrefix + string(d.Resource) + "/" + d.ID }

func (d Scaling) check(key string) error {
	switch {
	case d.key() != key:
		return fmt.Errorf("its value belongs under the key %s", d.key())
	case d.From < 0 || d.To < 0 || d.Resource == ScaleNodes && d.To <= d.From:
		return errors.New("its numbers cannot be negative, nor that of nodes fall")
	}
	return checkName("a decision", d.ID)
}

// StoreScaling stores a decision, and in the same transaction a request unless
// that is nil. Nothing is stored if d.Gateway has lost its lease.
func (c *Catalog) StoreScaling(ctx context.Context, d Scaling, request *Rebalance) error {
	value, err := encode(d)
	if err != nil {
		return err
	}
	ops := []clientv3.Op{clientv3.OpPut(d.key(), value)}
	if request != nil {
		if value, err = encode(request); err != nil {
			return err
		}
		ops = append(ops, clientv3.OpPut(catalogPrefix+request.Path(), value))
	}
	others, _ := c.Scalings(ctx, d.Resource) // the next decision makes up for a failure
	others = slices.DeleteFunc(others, func(other Scaling) bool { return other.ID == d.ID })
	for _, old := range others[:min(max(len(others)+1-keptScalings, 0), maxOperations/2)] {
		ops = append(ops, clientv3.OpDelete(old.key()))
	}
	return c.storeAs(ctx, d.Gateway, ops...)
}
