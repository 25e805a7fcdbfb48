// Package rebalancer spreads the chunks of managed tables over a cluster's
// nodes while clients use them, and tries its methods out on a list of keys.
// It also tells when the cluster should grow, and can make it. It imports storage
// and catalog. docs/rebalancing.md describes the methods, and docs/autoscaling.md the rest.
//
// Other programs can use [Simulation] and [Methods]. The other names join this
// package to the gateway and the commands, and are of no use outside this module.
package rebalancer

import (
	"context"
	"log/slog"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/rebalancer/internal/driver"
	"github.com/headgate-db/headgate/rebalancer/internal/placement"
)

// Methods lists the names of the placement methods, the default first.
func Methods() []string { return placement.Names() }

// PlaceCells is the gateway's table.Placer: it places a grid's new chunks by the method of its last rebalance.
func PlaceCells(g *schema.Group, cells []schema.Cell, nodes []string) []string {
	return placement.GridOf(g).PlaceCells(g.Owners, cells, nodes)
}

// Serve carries out the cluster's requests to plan, run and verify whenever this
// gateway is the elected one. It returns when ctx ends; the next gateway to be elected goes on from there.
func Serve(ctx context.Context, cat *catalog.Catalog, store *storage.Store, logger *slog.Logger) {
	driver.Driver{Catalog: cat, Store: store, Logger: logger}.Run(ctx)
}
