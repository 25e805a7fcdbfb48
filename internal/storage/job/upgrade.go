package job

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// oldLogTable is the change log of the first layout. Its entries served only moves, which no gateway resumes.
	oldLogTable = "hg_log"
	// oldGatewayPatience outlasts the lease of a gateway that was killed.
	oldGatewayPatience = 10 * time.Second
)

// checkGateways fails while a gateway of an earlier layout runs. An upgraded node would refuse it, so it could not end its jobs.
func checkGateways(s *catalog.Snapshot) error {
	for _, g := range s.Gateways {
		if g.Layout < node.LayoutVersion {
			return fmt.Errorf("the gateway at %s on %s is of an earlier release, which cannot share nodes with this one; stop it first", g.Address, g.Host)
		}
	}
	return nil
}

func (r *Runner) awaitOldGateways(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, oldGatewayPatience)
	defer cancel()
	for {
		changed := r.catalog.Changed()
		if err := checkGateways(r.catalog.Snapshot()); err == nil || ctx.Err() != nil {
			return err
		}
		wait.ForChange(ctx, changed, oldGatewayPatience)
	}
}

// Upgrade is that of node.Set. One transaction takes a node from the first layout to the second; what comes
// before and after it can be repeated, by several gateways at once.
func (r *Runner) Upgrade(ctx context.Context, name string, version int64) error {
	backend, err := r.nodes.Backend(node.Named(name))
	if err != nil {
		return err
	}
	if version < node.LayoutVersion {
		if err := r.upgradeRows(ctx, backend, name, version); err != nil {
			return fmt.Errorf("upgrading its layout: %w", err)
		}
		crashpoint.Reach("upgrade/committed")
	}
	if _, err := backend.Table(ctx, oldLogTable); errors.Is(err, sdk.ErrNoTable) {
		return nil
	}
	return backend.DropTable(ctx, oldLogTable)
}

func (r *Runner) upgradeRows(ctx context.Context, backend node.Backend, name string, version int64) error {
	if err := checkGateways(r.catalog.Fresh(ctx)); err != nil {
		return err
	}
	if err := r.install(ctx, backend, name); err != nil {
		return err
	}
	crashpoint.Reach("upgrade/installed")
	tx, err := r.nodes.Begin(ctx, node.Named(name), sdk.TxOptions{})
	if err != nil {
		return err
	}
	defer tx.End()
	if outcomes, err := tx.Run(ctx, node.RaiseLayout(version)); err != nil || outcomes[0].Rows == 0 {
		return err
	}
	if err := fence.UpgradeRows(ctx, tx); err != nil {
		return err
	}
	crashpoint.Reach("upgrade/rewritten")
	if _, err := tx.Run(ctx, &sdk.Commit{}); err != nil {
		return err
	}
	r.logger.Info("a node has been upgraded", "node", name, "layout", node.LayoutVersion)
	return nil
}
