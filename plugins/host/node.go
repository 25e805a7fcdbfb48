package host

import (
	"context"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// CheckNode says what must be changed, if anything, before the backend can be a node.
func (b *Backend) CheckNode(ctx context.Context) error {
	return do(ctx, b, func(e endpoint) error { return e.checkNode(ctx) })
}

// DefineTable creates a node's table unless it exists, and gives it the indexes of t.
func (b *Backend) DefineTable(ctx context.Context, t *sdk.Table) error {
	return do(ctx, b, func(e endpoint) error { return e.defineTable(ctx, t, false) })
}

// AlterTable is that of sdk.Alterer, for a node that declares AltersOnline.
func (b *Backend) AlterTable(ctx context.Context, t *sdk.Table) error {
	return do(ctx, b, func(e endpoint) error { return e.defineTable(ctx, t, true) })
}

// DropTable removes a node's table if it exists.
func (b *Backend) DropTable(ctx context.Context, name string) error {
	return do(ctx, b, func(e endpoint) error { return e.dropTable(ctx, name) })
}

// Prepared lists the IDs of a node's prepared transactions.
func (b *Backend) Prepared(ctx context.Context) ([]string, error) {
	return call(ctx, b, func(e endpoint) ([]string, error) { return e.prepared(ctx) })
}

// Resolve commits or rolls back a prepared transaction, if there is one with the
// ID. It returns sdk.ErrLocked until the plugin has closed the Tx that prepared
// it, which is a moment after Tx.Close.
func (b *Backend) Resolve(ctx context.Context, id string, commit bool) error {
	return do(ctx, b, func(e endpoint) error { return e.resolve(ctx, id, commit) })
}
