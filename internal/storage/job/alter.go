package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A node alters a table only once no transaction has used it, and gives up after a moment, since all others queue behind it.
// A client's transaction has two connections to a node, and one may hold the table while the other queues. Under steady
// traffic some always would. So after a first try the job drains the table, and the node tries again.

const (
	// The pauses between tries grow, since a transaction that outlasts one may stay open for long.
	firstRetry, longestRetry = 20 * time.Millisecond, time.Second
	// A try that fails after lostBuild has built an index, and lacked the lock at its end, for which no drain can be timed.
	lostBuild     = 400 * time.Millisecond
	maxLostBuilds = 4
)

// ErrNeedsCopy says that a node cannot make a change in place. The change has been undone, and a copy of the table would do.
var ErrNeedsCopy = errors.New("a node cannot alter the table in place")

// alteration is the change of a table that clients are using, on some nodes.
type alteration struct {
	physical *sdk.Table
	// builds says that it adds an index.
	builds bool

	// mu guards the rest while nodes try.
	mu      sync.Mutex
	pending []string
	// lostBuilds is by node.
	lostBuilds map[string]int
}

// alterOnNodes tries for as long as ctx lasts or, unless that is zero, lockWait.
func (r *Runner) alterOnNodes(ctx context.Context, job int64, physical *sdk.Table, builds bool, g *schema.Group, lockWait time.Duration) error {
	a := &alteration{physical: physical, builds: builds, pending: g.Nodes(), lostBuilds: map[string]int{}}
	err := r.tryAlter(ctx, a)
	refused := time.Now()
	for pause := firstRetry; err == nil && len(a.pending) > 0; pause = min(2*pause, longestRetry) {
		if lockWait > 0 && time.Since(refused) > lockWait {
			return node.ErrLockTimeout
		}
		if err := wait.Sleep(ctx, pause); err != nil {
			return err
		}
		err = r.draining(ctx, job, func() error { return r.tryAlter(ctx, a) })
	}
	return err
}

// tryAlter leaves pending the nodes on which a transaction was in the way. They try at once, so that a writer's waits do not add up.
func (r *Runner) tryAlter(ctx context.Context, a *alteration) error {
	names, started := a.pending, time.Now()
	a.pending = nil
	trying, ctx := errgroup.WithContext(ctx)
	for _, name := range names {
		trying.Go(func() error {
			switch err := r.tryAlterOn(ctx, a.physical, name); {
			case errors.Is(err, sdk.ErrNeedsCopy):
				return fmt.Errorf("%w: %s: %w", ErrNeedsCopy, node.Named(name), err)
			case errors.Is(err, sdk.ErrLocked):
				return a.postpone(name, time.Since(started))
			default:
				return node.Named(name).ClientError(ctx, err)
			}
		})
	}
	return trying.Wait()
}

// postpone follows a node's try that has taken some time.
func (a *alteration) postpone(name string, took time.Duration) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.pending = append(a.pending, name)
	if a.builds && took > lostBuild {
		a.lostBuilds[name]++
	}
	if a.lostBuilds[name] == maxLostBuilds {
		return fmt.Errorf("%w: transactions keep %s from finishing an index", ErrNeedsCopy, node.Named(name))
	}
	return nil
}

func (r *Runner) tryAlterOn(ctx context.Context, physical *sdk.Table, name string) error {
	if err := r.nodes.Verify(ctx, name); err != nil {
		return err
	}
	plugin, online, err := r.alterer(ctx, name)
	switch {
	case err != nil:
		return err
	case online:
		return plugin.AlterTable(ctx, physical)
	default:
		return plugin.DefineTable(ctx, physical)
	}
}

// alterer returns a node, and whether it is an sdk.Alterer.
func (r *Runner) alterer(ctx context.Context, name string) (plugin node.Backend, online bool, _ error) {
	plugin, err := r.nodes.Backend(node.Named(name))
	if err != nil {
		return nil, false, err
	}
	can, err := plugin.Capabilities(ctx)
	return plugin, err == nil && can.AltersOnline, err
}

// checkColumnsCanBeAdded asks the nodes that chunks have left too. Those keep an empty table, which must gain the columns if a chunk returns.
func (r *Runner) checkColumnsCanBeAdded(ctx context.Context, g *schema.Group) error {
	holders := g.Nodes()
	names := holders
	if g.Epoch > 1 {
		names = r.catalog.Snapshot().ReadyNodes()
	}
	for _, name := range names {
		_, online, err := r.alterer(ctx, name)
		if err != nil && slices.Contains(holders, name) {
			return node.Named(name).ClientError(ctx, err)
		}
		if !online {
			return fmt.Errorf("%w: %s is not known to add columns", ErrNeedsCopy, node.Named(name))
		}
	}
	return nil
}
