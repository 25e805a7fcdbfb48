package storage

import (
	"context"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// plugins is the node.Directory of a real cluster.
type plugins struct {
	catalog *catalog.Catalog
	running *backends.Set
}

func (p plugins) Cluster() string { return p.catalog.Snapshot().Cluster }

func (p plugins) Backend(place node.Place) (node.Backend, error) {
	find := p.running.Node
	if place.Attached {
		find = p.running.Attached
	}
	backend, err := find(place.Name)
	if err != nil {
		return nil, err
	}
	return plugin{backend}, nil
}

// plugin is a node.Backend behind a plugin.
type plugin struct{ *host.Backend }

func (p plugin) Begin(ctx context.Context, opts sdk.TxOptions) (node.Conn, error) {
	return p.Backend.Begin(ctx, opts)
}

func (p plugin) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	return p.Backend.Scan(ctx, f)
}
