package table

import (
	"context"
	"errors"

	"github.com/apache/arrow/go/v15/arrow"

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
	// lock is nil unless scans lock their rows.
	lock *schema.Lock
}

func (b attachedBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	st, where := b.st, node.Attached(b.Name())
	if a := st.assumed; a.isOpen() && st.readsOnce(b) {
		return a.scan(ctx, b.Backend, *f)
	}
	if err := st.checkAssumed(); err != nil {
		return nil, err
	}
	if b.lock != nil || st.tx.Uses(where) || b.writable && st.tx.Repeats(ctx, where) {
		return b.scanInTransaction(ctx, where, f)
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
	rows, err := snapshot.Read(ctx, f)
	if st.view.lasting {
		return lastingRows{rows}, err
	}
	return rows, err
}

// lastingRows are read from a transaction's snapshot, which cannot be taken again if a table has changed under it.
type lastingRows struct{ schema.Stream }

func (r lastingRows) Next() (arrow.Record, error) {
	record, err := r.Stream.Next()
	if errors.Is(err, node.ErrStale) {
		return nil, node.ErrDefinitionChanged
	}
	return record, err
}

func (b attachedBackend) scanInTransaction(ctx context.Context, where node.Place, f *sdk.Fragment) (_ schema.Stream, err error) {
	read, rows := &sdk.Read{Fragment: f}, b.st.newQueue(ctx)
	var intent txn.Intent
	if b.lock != nil {
		if read, err = b.st.lockingRead(where, f, *b.lock); err != nil {
			return nil, err
		}
		intent.Want = &txn.Want{Shared: b.lock.Shared}
	}
	_, err = b.st.tx.Do(b.st.ctx, where, intent, node.Streamed{Read: read, Use: rows.add})
	return rows, lockError(read, err)
}
