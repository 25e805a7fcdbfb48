package host

import (
	"context"
	"errors"

	"github.com/headgate-db/headgate/plugins/sdk"
)

var errOverlap = errors.New("a request was made before the transaction's last one had ended")

// Tx is a transaction. Except for Close, it serves one goroutine at a time.
//
// If a Commit or a Prepare fails with sdk.ErrUnreachable, or because the context
// ended, it may have taken effect all the same.
type Tx interface {
	// Connect makes the plugin take the transaction's connection. That runs nothing and starts no snapshot,
	// but the first step then need not wait for a connection. A plugin that cannot do this does nothing.
	Connect() error
	// Perform runs steps as one request, up to the first that fails, whose error it returns. An error of
	// the receiver is returned as it is, and closes the transaction, in which later steps may have run by then.
	// A plugin in this process runs in the caller's goroutine. Neither the steps nor their rows are kept.
	Perform(steps []sdk.Step, to sdk.Receiver) error
	// Close stops a running step and rolls the transaction back, unless it has been committed or
	// prepared, and does not wait for either. Any goroutine may call it, more than once.
	Close()
	// Closed is closed after Close, once the rollback has freed the locks or the plugin can do no more about them.
	Closed() <-chan struct{}
}

// Begin starts a transaction that lasts until Close, or until ctx ends, which
// does the same. A failure to begin is the first step's error; Begin itself
// fails only if ctx has ended or the backend is closed.
func (b *Backend) Begin(ctx context.Context, opts sdk.TxOptions) (Tx, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if b.ctx.Err() != nil {
		return nil, errClosed
	}
	return b.runner.begin(ctx, opts), nil
}
