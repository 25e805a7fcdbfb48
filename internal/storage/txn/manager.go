// Package txn is transactions that span databases: their states, savepoints, commit,
// deadlocks and recovery. It imports node, fence, changelog and the catalog's types.
package txn

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
)

// Cluster is what transactions need of the catalog in etcd.
type Cluster interface {
	GatewayID() string
	Snapshot() *catalog.Snapshot
	Fresh(ctx context.Context) *catalog.Snapshot
	Changed() <-chan struct{}
	Connected(ctx context.Context) error

	Decide(ctx context.Context, proposals ...catalog.Proposal) ([]catalog.Decision, error)
	Decisions(ctx context.Context) ([]catalog.Decision, error)
	Forget(ctx context.Context, transactions ...string) error

	Waits() ([]catalog.Wait, <-chan struct{})
	PublishWait(ctx context.Context, w catalog.Wait) error
	WithdrawWait(ctx context.Context, id string) error
}

// Manager has a gateway's transactions. It is safe for concurrent use.
type Manager struct {
	cluster Cluster
	nodes   *node.Set
	slots   *fence.Slots
	trimmer *changelog.Trimmer
	logger  *slog.Logger
	// ctx ends when the gateway stops.
	ctx context.Context

	waits     waitRegistry
	recovery  recovery
	proposals wait.Group[*proposal]
	listings  sync.Map // a node's name to *wait.Group[*listing]
	// transactions numbers those that this process begins.
	transactions atomic.Uint64
}

// NewManager returns a manager that lasts until ctx ends. Someone must call Recover.
func NewManager(ctx context.Context, cluster Cluster, nodes *node.Set, slots *fence.Slots, trimmer *changelog.Trimmer, logger *slog.Logger) *Manager {
	return &Manager{
		cluster: cluster, nodes: nodes, slots: slots, trimmer: trimmer, logger: logger, ctx: ctx,
		recovery: recovery{wake: make(chan struct{}, 1)},
	}
}
