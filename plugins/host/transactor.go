package host

import (
	"context"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// HasTransactions asks the plugin whether it is an sdk.Transactor.
func (b *Backend) HasTransactions(ctx context.Context) (bool, error) {
	tx, err := b.Begin(ctx, sdk.TxOptions{Snapshot: true})
	if err != nil {
		return false, err
	}
	defer tx.Close()
	if err = tx.Perform([]sdk.Step{&sdk.Savepoint{Level: 1}}, discard{}); err != nil && strings.Contains(err.Error(), protocol.NoTransactor) {
		return false, nil
	}
	return err == nil, err
}

// discard is an sdk.Receiver that keeps nothing.
type discard struct{}

func (discard) Record(arrow.Record) error { return nil }
func (discard) Done(sdk.Result) error     { return nil }
