// The plugin plain is SQLite's without its optional ability to alter tables.
package main

import (
	"context"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sqlite"
)

type node struct {
	sdk.Node
	sdk.Backend
}

func (n node) Capabilities() sdk.Capabilities {
	declared := n.Backend.(sdk.Pusher).Capabilities()
	declared.AltersOnline = false
	return declared
}

func main() {
	sdk.Serve(func(ctx context.Context, url string) (sdk.Backend, error) {
		backend, err := sqlite.Open(ctx, url)
		if err != nil {
			return nil, err
		}
		return node{backend.(sdk.Node), backend}, nil
	})
}
