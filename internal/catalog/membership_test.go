package catalog

import (
	"context"
	"log/slog"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/etcd"
)

// lateKV withholds the reply to each transaction until the watch has brought its writes.
type lateKV struct {
	clientv3.KV
	meanwhile func(revision int64)
}

func (kv lateKV) Txn(ctx context.Context) clientv3.Txn { return &lateTxn{kv.KV.Txn(ctx), kv} }

type lateTxn struct {
	clientv3.Txn
	kv lateKV
}

func (t *lateTxn) If(conds ...clientv3.Cmp) clientv3.Txn { t.Txn.If(conds...); return t }
func (t *lateTxn) Then(ops ...clientv3.Op) clientv3.Txn  { t.Txn.Then(ops...); return t }

func (t *lateTxn) Commit() (*clientv3.TxnResponse, error) {
	reply, err := t.Txn.Commit()
	if err == nil && reply.Responses[0].GetResponsePut() != nil {
		t.kv.meanwhile(reply.Header.Revision)
	}
	return reply, err
}

// Whoever compares Elected with GatewayID must be woken when either changes.
func TestANewGatewayIDIsAChange(t *testing.T) {
	e := newTestEtcd(t)
	connection, err := etcd.Dial([]string{e.listen}, etcd.Credentials{})
	must(t, err)
	t.Cleanup(connection.Close)
	var c *Catalog
	var changed <-chan struct{}
	connection.KV = lateKV{connection.KV, func(revision int64) {
		eventually(t, "the key is seen", func() bool { return c.Snapshot().Revision >= revision })
		c.mu.Lock() // the watch has raised its own signal
		defer c.mu.Unlock()
		changed = c.Changed()
	}}
	c, err = Open(t.Context(), Config{Etcd: connection.Client, Logger: slog.New(slog.DiscardHandler)})
	must(t, err)
	t.Cleanup(c.Close)

	must(t, c.register(t.Context(), func() (string, Record) { return "self", &Gateway{ID: "self"} }))
	select {
	case <-changed:
	default:
		t.Errorf("nobody was told that the elected gateway %q is this one", c.Snapshot().Elected())
	}
}
