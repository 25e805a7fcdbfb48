package catalog

import (
	"context"
	"fmt"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// maxOperations is what etcd allows in one transaction by default.
const maxOperations = 128

// Decision is the outcome of a transaction that spans nodes.
type Decision struct {
	Transaction string `json:"transaction"`
	Commit      bool   `json:"commit"`
	// Nodes lists the nodes on which it was prepared.
	Nodes []string `json:"nodes,omitempty"`
}

// Decide stores d unless its transaction has a decision, and returns the one
// that holds. A commit is stored only while the gateway that asks is still
// registered under gatewayID; otherwise an abort is.
func (c *Catalog) Decide(ctx context.Context, gatewayID string, d Decision) (Decision, error) {
	key := decisionsPrefix + d.Transaction
	value, err := encode(d)
	if err != nil {
		return d, err
	}
	conds := []clientv3.Cmp{clientv3.Compare(clientv3.CreateRevision(key), "=", 0)}
	if d.Commit {
		conds = append(conds, clientv3.Compare(clientv3.CreateRevision(catalogPrefix+(&Gateway{ID: gatewayID}).Path()), ">", 0))
	}
	swap := clientv3.OpTxn(conds, []clientv3.Op{clientv3.OpPut(key, value)}, []clientv3.Op{clientv3.OpGet(key)})
	outer, err := c.transact(ctx, nil, swap)
	if err != nil {
		return d, err
	}
	reply := outer.Responses[0].GetResponseTxn()
	if reply.Succeeded {
		return d, nil
	}
	stored := reply.Responses[0].GetResponseRange().Kvs
	if len(stored) == 0 {
		return c.Decide(ctx, gatewayID, Decision{Transaction: d.Transaction})
	}
	var held Decision
	if err := decode(stored[0].Value, &held); err != nil {
		return d, fmt.Errorf("the key %s cannot be used: %w", key, err)
	}
	return held, nil
}

// Decisions returns those that have not been forgotten.
func (c *Catalog) Decisions(ctx context.Context) ([]Decision, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(decisionsPrefix, clientv3.WithPrefix()))
	if err != nil {
		return nil, err
	}
	var decisions []Decision
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		var d Decision
		if err := decode(kv.Value, &d); err != nil {
			c.cfg.Logger.Warn("a value in etcd is ignored", "key", string(kv.Key), "reason", err)
			continue
		}
		decisions = append(decisions, d)
	}
	return decisions, nil
}

// Forget removes decisions.
func (c *Catalog) Forget(ctx context.Context, transactions ...string) error {
	for ids := range slices.Chunk(transactions, maxOperations) {
		ops := make([]clientv3.Op, len(ids))
		for i, id := range ids {
			ops[i] = clientv3.OpDelete(decisionsPrefix + id)
		}
		if _, err := c.transact(ctx, nil, ops...); err != nil {
			return err
		}
	}
	return nil
}
