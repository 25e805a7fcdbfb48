package host

import (
	"context"
	"strings"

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
	tx.Send(&sdk.Savepoint{Level: 1})
	if _, err = tx.Result(); err != nil && strings.Contains(err.Error(), protocol.NoTransactor) {
		return false, nil
	}
	return err == nil, err
}
