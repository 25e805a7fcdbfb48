// Package storage puts together the parts that keep managed tables on nodes. From the bottom up they
// are node, fence, changelog, txn, view, table and job. It imports those, backends and the catalog, and knows no SQL.
package storage

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/storage/view"
)

// What a statement works with.
type (
	// Session is one client's transaction, or its lack of one.
	Session = table.Session
	// Statement is one run of a statement.
	Statement = table.Statement
	// Writer changes one table within a statement.
	Writer = table.Writer
	// Rows is rows of one table.
	Rows = layout.Rows
)

// Store is a gateway's access to the cluster's tables. It is safe for concurrent use.
type Store struct {
	Tables *table.Set
	Jobs   *job.Runner

	transactions *txn.Manager
	cancel       context.CancelFunc
	running      sync.WaitGroup
}

// Open starts a store on a catalog that has joined its cluster.
func Open(ctx context.Context, cat *catalog.Catalog, running *backends.Set, place table.Placer, spillDir string, logger *slog.Logger) (*Store, error) {
	lifetime, cancel := context.WithCancel(context.WithoutCancel(ctx))
	nodes := &node.Set{Directory: plugins{cat, running}}
	slots, trimmer := fence.NewSlots(nodes), &changelog.Trimmer{Nodes: nodes}
	s := &Store{transactions: txn.NewManager(lifetime, cat, nodes, slots, trimmer, logger), cancel: cancel}
	views := &view.Opener{Nodes: nodes, Slots: slots, AwaitPrepared: s.transactions.AwaitPrepared, SpillDir: spillDir}
	s.Tables = table.NewSet(lifetime, cat, running, views, s.transactions, place)
	s.Jobs = job.NewRunner(lifetime, cat, views, s.Tables, place, logger)
	nodes.Upgrade = s.Jobs.Upgrade
	if err := s.Jobs.Start(ctx); err != nil {
		cancel()
		return nil, err
	}
	for _, duty := range append(s.Jobs.Duties(), s.Tables.AnnounceCells) {
		s.running.Go(func() { keepUp(lifetime, cat, duty) })
	}
	s.running.Go(s.transactions.Recover)
	s.running.Go(s.transactions.KeepOwning)
	s.running.Go(s.Tables.KeepStoringHits)
	s.running.Go(func() { trimmer.Run(lifetime) })
	return s, nil
}

// Close stops the store, whose sessions must have ended.
func (s *Store) Close() {
	s.cancel()
	s.running.Wait()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	s.Tables.Close(ctx)
	s.transactions.ForgetDecisions(ctx)
}

// keepUp runs work whenever the catalog changes, and again soon if it reports that some is left.
func keepUp(ctx context.Context, cat *catalog.Catalog, work func(context.Context) (done bool)) {
	for ctx.Err() == nil {
		changed := cat.Changed()
		var retry <-chan time.Time
		if !work(ctx) {
			retry = time.After(wait.RetryInterval)
		}
		select {
		case <-changed:
		case <-retry:
		case <-ctx.Done():
		}
	}
}
