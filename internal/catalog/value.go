package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// The keys outside catalogPrefix are in no snapshot, and are read and written one at a time.

// ErrMalformed marks a value that cannot be used, and may be replaced. One of a newer format may not.
var ErrMalformed = errors.New("cannot be used")

// storeAs runs ops only if a gateway is still registered. One that was elected then still is.
func (c *Catalog) storeAs(ctx context.Context, gateway string, ops ...clientv3.Op) error {
	registered := clientv3.Compare(clientv3.CreateRevision(catalogPrefix+(&Gateway{ID: gateway}).Path()), ">", 0)
	reply, err := c.transact(ctx, []clientv3.Cmp{registered}, ops...)
	if err == nil && !reply.Succeeded {
		err = errors.New("the gateway has lost its lease in etcd")
	}
	return err
}

// put stores a value as storeAs does.
func put[T any](ctx context.Context, c *Catalog, gateway, key string, value T, options ...clientv3.OpOption) error {
	text, err := encode(value)
	if err != nil {
		return err
	}
	return c.storeAs(ctx, gateway, clientv3.OpPut(key, text, options...))
}

// get returns nil if the key is missing.
func get[T any](ctx context.Context, c *Catalog, key string, check func(*T) error) (*T, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(key))
	if err != nil {
		return nil, err
	}
	stored := reply.Responses[0].GetResponseRange().Kvs
	if len(stored) == 0 {
		return nil, nil
	}
	value := new(T)
	if err = decode(stored[0].Value, value); errors.As(err, new(newerError)) {
		return nil, fmt.Errorf("the key %s cannot be used: %w", key, err)
	}
	if err = cmp.Or(err, check(value)); err != nil {
		return nil, fmt.Errorf("the key %s %w: %w", key, ErrMalformed, err)
	}
	return value, nil
}
