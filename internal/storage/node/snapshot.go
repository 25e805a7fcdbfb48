package node

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// InSnapshot runs work on one state of a node. It checks no fence.
func (s *Set) InSnapshot(ctx context.Context, name string, work func(*Tx) error) error {
	if err := s.Verify(ctx, name); err != nil {
		return err
	}
	t, err := s.Begin(ctx, Named(name), sdk.TxOptions{Snapshot: true})
	if err == nil {
		defer t.End()
		err = work(t)
	}
	return Named(name).ClientError(ctx, err)
}

// Each streams a fragment's records.
func (t *Tx) Each(f *sdk.Fragment, use func(arrow.Record) error) error {
	for t.Send(&sdk.Read{Fragment: f}); ; {
		record, err := t.Next()
		if IsEnd(err) {
			_, err = t.Result()
			return err
		}
		if err == nil {
			err = use(record)
		}
		if err != nil {
			return err
		}
	}
}
