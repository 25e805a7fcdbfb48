// Package view opens read views: a snapshot on each of some nodes, all of one moment, which has every
// commit that any client has been told of or has seen part of. It imports fence and node.
package view

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// View is a read view. It is safe for concurrent use.
type View struct {
	snapshots map[string]*Snapshot
	// failures says why some of the nodes that were asked for have no snapshot.
	failures map[string]error
}

// On returns the snapshot of a node. For one that the view was not opened on, it returns node.ErrStale.
func (v *View) On(name string) (*Snapshot, error) {
	if s := v.snapshots[name]; s != nil {
		return s, nil
	}
	return nil, cmp.Or(v.failures[name], node.ErrStale)
}

// WasAskedFor reports whether a node has a snapshot, or has failed to give one.
func (v *View) WasAskedFor(name string) bool {
	return v.snapshots[name] != nil || v.failures[name] != nil
}

// Nodes lists those that have a snapshot, in order.
func (v *View) Nodes() []string { return slices.Sorted(maps.Keys(v.snapshots)) }

// Failure returns the error of some node that has no snapshot, or nil.
func (v *View) Failure() error {
	if len(v.failures) == 0 {
		return nil
	}
	return v.failures[slices.Min(slices.Collect(maps.Keys(v.failures)))]
}

// Close ends the snapshots, and the reads that are running.
func (v *View) Close() {
	for _, s := range v.snapshots {
		s.Close()
	}
}

// Request says what a view is for.
type Request struct {
	Nodes []string
	// Claims, unless nil, has all that will be read of a view of one node.
	Claims []fence.Claim
	// Patience, unless zero, is how long a node may take to connect.
	Patience time.Duration
	// Apart asks for snapshots that need not be of one moment.
	Apart bool
	// AfterCommits asks for a cut even of one node, which waits out the commits under way there, decided or not.
	AfterCommits bool
}

// Opener opens a gateway's views. It is safe for concurrent use.
type Opener struct {
	Nodes *node.Set
	Slots *fence.Slots
	// AwaitPrepared waits for the transactions that are prepared on a node and may be committed on another.
	AwaitPrepared func(ctx context.Context, name string) error
	// SpillDir is for the rows of a read that has to make way for another.
	SpillDir string

	cuts cutter
}

// Open fails only if ctx ends. A node that fails is left out, so that reads of the others can go on.
func (o *Opener) Open(ctx context.Context, r Request) (*View, error) {
	v := &View{snapshots: map[string]*Snapshot{}, failures: map[string]error{}}
	if len(r.Nodes) == 1 && !r.AfterCommits || r.Apart || crashpoint.Skips("read/cut") {
		o.openEach(ctx, v, r, o.openAlone)
	} else {
		o.openTogether(ctx, v, r)
	}
	if err := ctx.Err(); err != nil {
		v.Close()
		return nil, node.Place{}.ClientError(ctx, err)
	}
	return v, nil
}

// openEach gives the view a snapshot, or a failure, for each node that has neither.
func (o *Opener) openEach(ctx context.Context, v *View, r Request, open func(context.Context, string, Request) (*Snapshot, error)) {
	names := slices.DeleteFunc(slices.Clone(r.Nodes), func(name string) bool { return v.failures[name] != nil })
	snapshots, errs := make([]*Snapshot, len(names)), make([]error, len(names))
	wait.InParallel(len(names), func(i int) {
		if errs[i] = o.Nodes.Verify(ctx, names[i]); errs[i] == nil {
			snapshots[i], errs[i] = open(ctx, names[i], r)
		}
	})
	for i, name := range names {
		if errs[i] == nil {
			v.snapshots[name] = snapshots[i]
		} else {
			v.failures[name] = node.Named(name).ClientError(ctx, errs[i])
		}
	}
}

// AwaitCommits is what a read of one node needs in place of a cut: it waits for commits that may have been seen on other nodes.
// If it reports that the node is owned, it has relied on that, and the read must confirm it.
func (o *Opener) AwaitCommits(ctx context.Context, name string, claims []fence.Claim) (owned bool, err error) {
	if err := o.Slots.AwaitSpanning(ctx, name, claims); err != nil {
		return false, err
	}
	if o.Slots.Owns(name) {
		return true, nil
	}
	return false, o.AwaitPrepared(ctx, name)
}

// openAlone leaves it to the first read to fix the moment.
func (o *Opener) openAlone(ctx context.Context, name string, r Request) (*Snapshot, error) {
	owned, err := o.AwaitCommits(ctx, name, r.Claims)
	if err != nil {
		return nil, err
	}
	s, err := o.Begin(ctx, node.Named(name))
	if err == nil {
		s.readsGate, s.unconfirmed = true, owned
	}
	return s, err
}

// Begin returns a snapshot of one database, as of its first read.
func (o *Opener) Begin(ctx context.Context, p node.Place) (*Snapshot, error) {
	lifetime, cancel := context.WithCancel(context.WithoutCancel(ctx))
	tx, err := o.Nodes.Begin(lifetime, p, sdk.TxOptions{Snapshot: true})
	if err != nil {
		cancel()
		return nil, p.ClientError(ctx, err)
	}
	s := &Snapshot{Place: p, opener: o, tx: tx, lifetime: lifetime, cancel: cancel, turn: make(chan struct{}, 1)}
	s.undoes = o.Nodes.Locks(ctx, p).Has(sdk.CanUndoStep)
	s.epoch.Store(fence.NoEpoch)
	return s, nil
}

// TakeRefusal reports whether a node has refused a read, since the last call, because a table is newer than its snapshot.
func (v *View) TakeRefusal() (refused bool) {
	for _, s := range v.snapshots {
		refused = s.refused.Swap(false) || refused
	}
	return refused
}
