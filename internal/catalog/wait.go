package catalog

import (
	"context"
	"maps"
	"slices"
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Wait is a step of a transaction that seems to be blocked by a lock.
type Wait struct {
	ID          string `json:"id"`
	Transaction string `json:"transaction"`
	// At names the database.
	At string `json:"at"`
	// Since is when it began, in microseconds since 1970.
	Since int64 `json:"since"`
	// Weight counts the rows that the transaction has locked or written.
	Weight int `json:"weight"`
	// Wants has hashes of the locks that the step needs.
	Wants  []string `json:"wants"`
	Shared bool     `json:"shared,omitzero"`
	// Blocks has the IDs of the waits that want a lock of the transaction's.
	Blocks []string `json:"blocks,omitempty"`
}

// waitView has the published waits of all gateways, by key.
type waitView struct {
	mu      sync.Mutex
	waits   map[string]Wait
	changed signal
}

// PublishWait shows a wait to the other gateways, for as long as this one lives.
func (c *Catalog) PublishWait(ctx context.Context, w Wait) error {
	return putLeased(ctx, c, waitsPrefix+w.ID, w)
}

// putLeased stores a value for as long as this gateway lives.
func putLeased[T Wait | Progress](ctx context.Context, c *Catalog, key string, v T) error {
	value, err := encode(v)
	if err == nil {
		_, err = c.transact(ctx, nil, clientv3.OpPut(key, value, clientv3.WithLease(c.membership.Load().lease)))
	}
	return err
}

// WithdrawWait undoes PublishWait.
func (c *Catalog) WithdrawWait(ctx context.Context, id string) error {
	_, err := c.transact(ctx, nil, clientv3.OpDelete(waitsPrefix+id))
	return err
}

// Waits returns the published waits without asking etcd, and a channel that is closed when they change.
func (c *Catalog) Waits() ([]Wait, <-chan struct{}) {
	c.waits.mu.Lock()
	defer c.waits.mu.Unlock()
	return slices.Collect(maps.Values(c.waits.waits)), c.waits.changed.next()
}

func (c *Catalog) loadWaits() (int64, error) {
	reply, err := c.transact(c.ctx, nil, clientv3.OpGet(waitsPrefix, clientv3.WithPrefix()))
	if err != nil {
		return 0, err
	}
	var events []*clientv3.Event
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		events = append(events, &clientv3.Event{Type: clientv3.EventTypePut, Kv: kv})
	}
	c.waits.mu.Lock()
	c.waits.waits = map[string]Wait{}
	c.waits.mu.Unlock()
	c.waits.apply(events)
	return reply.Header.Revision, nil
}

func (v *waitView) apply(events []*clientv3.Event) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, event := range events {
		var w Wait
		if key := string(event.Kv.Key); event.Type == clientv3.EventTypePut && decode(event.Kv.Value, &w) == nil {
			v.waits[key] = w
		} else {
			delete(v.waits, key)
		}
	}
	v.changed.raise()
}
