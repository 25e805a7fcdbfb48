package job

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// claimNodes checks the nodes that are neither ready nor refused, and records which they are.
func (r *Runner) claimNodes(ctx context.Context) (done bool) {
	snapshot := r.catalog.Snapshot()
	var claiming sync.WaitGroup
	var left atomic.Bool
	for _, n := range snapshot.Nodes {
		plugin, err := r.nodes.Backend(node.Named(n.Name))
		if n.Ready || n.Refused != "" || errors.Is(err, catalog.ErrOtherHost) { // a gateway on that host may check it
			continue
		}
		claiming.Go(func() {
			verdict := *n
			if err == nil {
				err = r.claim(ctx, plugin, n.Name)
			}
			if err != nil {
				verdict.Refused = err.Error()
			}
			verdict.Ready = verdict.Refused == ""
			_, err = r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
				if current := now.Nodes[n.Name]; current != nil && *current == *n {
					change.Put(&verdict)
				}
				return nil
			})
			if err != nil {
				left.Store(true)
			} else if !verdict.Ready {
				r.logger.Warn("a node was refused", "node", n.Name, "reason", verdict.Refused)
			}
		})
	}
	claiming.Wait()
	return !left.Load()
}

func (r *Runner) claim(ctx context.Context, plugin node.Backend, name string) error {
	if err := r.nodes.Claim(ctx, plugin, name); err != nil {
		return err
	}
	return r.install(ctx, plugin, name)
}

// install gives a node the system tables that it lacks.
func (r *Runner) install(ctx context.Context, plugin node.Backend, name string) error {
	if err := plugin.DefineTable(ctx, changelog.Definition()); err != nil {
		return err
	}
	return fence.Install(ctx, r.nodes, name)
}
