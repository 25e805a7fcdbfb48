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

// Proposal is a decision that is yet to be stored.
type Proposal struct {
	// Gateway is the ID of the one that asks. A commit is stored only while that is registered; otherwise an abort is.
	Gateway string
	Decision
}

// Decide stores each proposal unless its transaction has a decision, and returns those that hold. After an error any may have been stored.
func (c *Catalog) Decide(ctx context.Context, proposals ...Proposal) (decisions []Decision, err error) {
	// The operations of a nested transaction count towards etcd's limit too.
	for some := range slices.Chunk(proposals, maxOperations/2) {
		swaps := make([]clientv3.Op, len(some))
		for i, p := range some {
			if swaps[i], err = p.swap(); err != nil {
				return nil, err
			}
		}
		reply, err := c.transact(ctx, nil, swaps...)
		if err != nil {
			return nil, err
		}
		for i, p := range some {
			d, err := c.decisionIn(ctx, p, (*clientv3.TxnResponse)(reply.Responses[i].GetResponseTxn()))
			if err != nil {
				return nil, err
			}
			decisions = append(decisions, d)
		}
	}
	return decisions, nil
}

func (p Proposal) swap() (clientv3.Op, error) {
	key := decisionsPrefix + p.Transaction
	value, err := encode(p.Decision)
	conds := []clientv3.Cmp{clientv3.Compare(clientv3.CreateRevision(key), "=", 0)}
	if p.Commit {
		conds = append(conds, clientv3.Compare(clientv3.CreateRevision(catalogPrefix+(&Gateway{ID: p.Gateway}).Path()), ">", 0))
	}
	return clientv3.OpTxn(conds, []clientv3.Op{clientv3.OpPut(key, value)}, []clientv3.Op{clientv3.OpGet(key)}), err
}

// decisionIn reads the reply to a swap. If that has failed for want of the gateway, it stores an abort.
func (c *Catalog) decisionIn(ctx context.Context, p Proposal, reply *clientv3.TxnResponse) (held Decision, _ error) {
	if reply.Succeeded {
		return p.Decision, nil
	}
	stored := reply.Responses[0].GetResponseRange().Kvs
	if len(stored) == 0 {
		aborted, err := c.Decide(ctx, Proposal{Decision: Decision{Transaction: p.Transaction}})
		if err != nil {
			return held, err
		}
		return aborted[0], nil
	}
	if err := decode(stored[0].Value, &held); err != nil {
		return held, fmt.Errorf("the key %s cannot be used: %w", stored[0].Key, err)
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
