package table

import (
	"context"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// attachedBackend is the Backend of an attached database for one run of a statement.
type attachedBackend struct {
	schema.Backend
	st       *Statement
	writable bool
	lock     bool
}

func (b attachedBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	st, where := b.st, node.Attached(b.Name())
	if b.lock || st.tx.Uses(where) || b.writable && st.tx.Repeats(ctx, where) {
		rows := st.newQueue(ctx)
		_, err := st.tx.Do(st.ctx, where, txn.Intent{Locks: b.lock}, func(noWait bool) []sdk.Step {
			rows.clear()
			return []sdk.Step{node.Streamed{Read: &sdk.Read{Fragment: f, Lock: b.lock, NoWait: noWait}, Use: rows.add}}
		})
		return rows, err
	}
	if st.readsOnce(b) {
		return b.Backend.Scan(ctx, f)
	}
	switch has, err := st.set.nodes.HasTransactions(ctx, where); {
	case err != nil:
		return nil, err
	case !has:
		return b.Backend.Scan(ctx, f)
	}
	snapshot, err := st.view.onAttached(ctx, st.set.views, where.Name)
	if err != nil {
		return nil, err
	}
	return snapshot.Read(ctx, f)
}
