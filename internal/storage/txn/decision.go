package txn

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// proposal is one commit's share of a transaction in etcd.
type proposal struct {
	catalog.Proposal
	// ctx ends when the commit gives up.
	ctx    context.Context
	stands catalog.Decision
	err    error
}

// propose returns the decision that stands. Those that come while etcd is busy with others go together, and so share a sync.
func (m *Manager) propose(ctx context.Context, gateway string, d catalog.Decision) (catalog.Decision, error) {
	own := &proposal{Proposal: catalog.Proposal{Gateway: gateway, Decision: d}, ctx: ctx}
	err := m.proposals.Join(ctx, own, nil, func(waiting []*proposal) {
		waiting = slices.DeleteFunc(waiting, func(p *proposal) bool {
			p.err = p.ctx.Err()
			return p.err != nil
		})
		ctx, cancel := context.WithTimeout(context.WithoutCancel(m.ctx), decideTimeout)
		defer cancel()
		all := make([]catalog.Proposal, len(waiting))
		for i, p := range waiting {
			all[i] = p.Proposal
		}
		decisions, err := m.cluster.Decide(ctx, all...)
		for i, p := range waiting {
			p.err = err
			if err == nil {
				p.stands = decisions[i]
			}
		}
	})
	if err != nil {
		return d, sqlerr.BackendUnreachable.New("Unable to use the catalog in etcd: %v", err)
	}
	return own.stands, own.err
}
