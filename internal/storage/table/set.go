// Package table is a statement's access to tables: it routes reads and writes to chunks, and runs them
// in the session's transaction. It imports view, txn, fence, node, layout, chunking and the catalog, and knows no SQL.
package table

import (
	"context"
	"sync"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/storage/view"
)

// Set is a gateway's access to the cluster's tables. It is safe for concurrent use.
type Set struct {
	Sequences *Sequences

	catalog      *catalog.Catalog
	attached     *backends.Set
	nodes        *node.Set
	slots        *fence.Slots
	views        *view.Opener
	transactions *txn.Manager
	place        Placer

	shapes     shapeCache
	statistics statisticsCache
	watched    watchList
	hits       hitCounter
	activity   activity

	// ctx ends when the gateway stops.
	ctx      context.Context
	fetching sync.WaitGroup
}

// NewSet returns a set that lasts until ctx ends. Close must follow that.
func NewSet(ctx context.Context, cat *catalog.Catalog, attached *backends.Set, views *view.Opener, transactions *txn.Manager, place Placer) *Set {
	return &Set{
		Sequences: &Sequences{catalog: cat}, catalog: cat, attached: attached,
		nodes: views.Nodes, slots: views.Slots, views: views, transactions: transactions, place: place, ctx: ctx,
	}
}

// Close gives back what the gateway has reserved.
func (s *Set) Close(ctx context.Context) {
	s.fetching.Wait()
	s.Sequences.unreserve(ctx)
}
