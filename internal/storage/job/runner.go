// Package job changes what nodes hold: it carries out schema changes and moves, settles those that
// were cut off, and reconciles a restored catalog. It imports table and all that lies below that.
package job

import (
	"context"
	"log/slog"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/storage/view"
)

// Runner runs a gateway's jobs. It is safe for concurrent use.
type Runner struct {
	catalog *catalog.Catalog
	nodes   *node.Set
	slots   *fence.Slots
	views   *view.Opener
	tables  *table.Set
	place   table.Placer
	logger  *slog.Logger
	// ctx ends when the gateway stops.
	ctx context.Context

	jobs  jobRegistry
	pause pause
}

// NewRunner returns a runner that lasts until ctx ends.
func NewRunner(ctx context.Context, cat *catalog.Catalog, views *view.Opener, tables *table.Set, place table.Placer, logger *slog.Logger) *Runner {
	return &Runner{catalog: cat, nodes: views.Nodes, slots: views.Slots, views: views, tables: tables, place: place, logger: logger, ctx: ctx}
}

// Start tries once to make every new node ready, and to see whether the catalog is behind the nodes.
func (r *Runner) Start(ctx context.Context) error {
	if err := r.awaitOldGateways(ctx); err != nil {
		return err
	}
	r.claimNodes(ctx)
	r.noticeRestore(ctx)
	return nil
}

// Duties lists the work that must be done whenever the catalog changes. Each reports whether none is left.
func (r *Runner) Duties() []func(context.Context) (done bool) {
	return []func(context.Context) bool{r.finishRestore, r.claimNodes, r.finishAbandonedJobs, r.finishAbandonedMoves, r.finishDroppedDatabases}
}
