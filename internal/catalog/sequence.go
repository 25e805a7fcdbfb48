package catalog

import (
	"context"
	"fmt"
	"math"
	"strconv"

	clientv3 "go.etcd.io/etcd/client/v3"
)

type sequence struct {
	// Next is the least value that no gateway has reserved.
	Next uint64 `json:"next"`
}

func sequenceKey(id int64) string { return sequencesPrefix + strconv.FormatInt(id, 10) }

// changeSequence replaces a sequence's next value, which starts at 1, with what f makes of it.
func (c *Catalog) changeSequence(ctx context.Context, id int64, f func(next uint64) uint64) error {
	key := sequenceKey(id)
	for {
		reply, err := c.transact(ctx, nil, clientv3.OpGet(key))
		if err != nil {
			return err
		}
		s, revision := sequence{Next: 1}, int64(0)
		for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
			revision = kv.ModRevision
			if decode(kv.Value, &s) != nil {
				return fmt.Errorf("the key %s cannot be used: %w", key, decode(kv.Value, &s))
			}
		}
		changed := sequence{Next: f(s.Next)}
		value, err := encode(changed)
		if err != nil || changed == s {
			return err
		}
		reply, err = c.transact(ctx, []clientv3.Cmp{clientv3.Compare(clientv3.ModRevision(key), "=", revision)}, clientv3.OpPut(key, value))
		if err != nil || reply.Succeeded {
			return err
		}
	}
}

// Reserve takes count values, or as many as are left, from first on, where first is at least atLeast.
func (c *Catalog) Reserve(ctx context.Context, id int64, atLeast, count uint64) (first uint64, err error) {
	err = c.changeSequence(ctx, id, func(next uint64) uint64 {
		first = max(next, atLeast)
		return first + min(count, math.MaxUint64-first)
	})
	return first, err
}

// Unreserve gives back the values from from up to end, if none was reserved after them.
func (c *Catalog) Unreserve(ctx context.Context, id int64, from, end uint64) error {
	return c.changeSequence(ctx, id, func(next uint64) uint64 {
		if next == end {
			return from
		}
		return next
	})
}

// DropSequence removes a sequence.
func (c *Catalog) DropSequence(ctx context.Context, id int64) error {
	_, err := c.transact(ctx, nil, clientv3.OpDelete(sequenceKey(id)))
	return err
}
