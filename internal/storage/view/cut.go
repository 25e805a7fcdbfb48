package view

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A cut makes snapshots of several nodes agree. It holds off commits there, waits out those under way, starts
// the snapshots and lets go. It covers commits to one node too, or a reader could meet a child without its parent.

const (
	// cutShare is the inverse of the share of a node's time for which cuts may hold off its commits.
	cutShare = 6
	// Where commits are so slow that this would put a cut off for longer, cuts may have half of the time.
	longestGap = 200 * time.Millisecond
	// cutBurst is how much of the time since the last cut counts towards the next ones.
	cutBurst = 50 * time.Millisecond
	// A cut that takes longer than its patience lets the commits go on. Its readers try again with twice as much.
	firstPatience, lastPatience = time.Second, 8 * time.Second
	// maxTimeouts is how often a node may fail to start a snapshot in time.
	maxTimeouts = 4
)

// cutter lets the readers that wait for the same nodes share a cut, and paces the cuts.
type cutter struct {
	mu     sync.Mutex
	groups map[string]*cutGroup
	// due has, by node, the time before which no cut begins.
	due map[string]time.Time
}

type cutGroup struct {
	wait.Group[*reader]
	// commits is fence.Hold.Commits at the last cut.
	commits int64
}

// reader is one try of a view at a cut.
type reader struct {
	// snapshots is parallel to the cut's nodes.
	snapshots []*Snapshot
	patience  time.Duration

	// errs is parallel too. again says that the snapshots may not agree.
	errs  []error
	again bool
}

var errSlow = fmt.Errorf("%w: it does not start a snapshot in time", sdk.ErrUnreachable)

func (o *Opener) openTogether(ctx context.Context, v *View, r Request) {
	timeouts := map[string]int{}
	for patience := firstPatience; ctx.Err() == nil; patience = min(2*patience, lastPatience) {
		// Commits must not wait while a connection is made.
		o.openEach(ctx, v, r, o.connect)
		names, own := v.Nodes(), &reader{patience: patience}
		for _, name := range names {
			own.snapshots, own.errs = append(own.snapshots, v.snapshots[name]), append(own.errs, nil)
		}
		if len(names) == 0 || o.join(ctx, names, own) != nil {
			return
		}
		for i, name := range names {
			if errors.Is(own.errs[i], errSlow) && timeouts[name] < maxTimeouts {
				timeouts[name]++
				own.again = true
			} else if own.errs[i] != nil {
				v.snapshots[name].Close()
				delete(v.snapshots, name)
				v.failures[name] = node.Named(name).ClientError(ctx, own.errs[i])
			}
		}
		if !own.again {
			return
		}
		v.Close()
		clear(v.snapshots)
	}
}

func (o *Opener) connect(ctx context.Context, name string, r Request) (*Snapshot, error) {
	s, err := o.Begin(ctx, node.Named(name))
	if err != nil {
		return nil, err
	}
	bounded := ctx
	if r.Patience > 0 {
		var cancel context.CancelFunc
		bounded, cancel = context.WithTimeoutCause(ctx, r.Patience, errSlow)
		defer cancel()
	}
	stop := context.AfterFunc(bounded, s.Close)
	if err := s.tx.Connect(); !stop() || err != nil {
		s.Close()
		return nil, cmp.Or(context.Cause(bounded), err)
	}
	return s, nil
}

func (o *Opener) join(ctx context.Context, names []string, r *reader) error {
	c, key := &o.cuts, strings.Join(names, "\x00")
	c.mu.Lock()
	if c.groups == nil {
		c.groups, c.due = map[string]*cutGroup{}, map[string]time.Time{}
	}
	if c.groups[key] == nil {
		c.groups[key] = new(cutGroup)
	}
	g := c.groups[key]
	c.mu.Unlock()
	return g.Join(ctx, r, func() { c.awaitDue(names) }, func(readers []*reader) {
		patience := slices.MaxFunc(readers, func(a, b *reader) int { return cmp.Compare(a.patience, b.patience) }).patience
		if o.Slots.Owns(names...) {
			o.cutInMemory(names, readers, patience)
		} else {
			o.cutOnNodes(g, names, readers, patience)
		}
	})
}

func (c *cutter) awaitDue(names []string) {
	var longest time.Duration
	c.mu.Lock()
	for _, name := range names {
		longest = max(longest, time.Until(c.due[name]))
	}
	c.mu.Unlock()
	time.Sleep(longest)
}

// charge puts off the next cuts of some nodes, for one that has held off commits since some time.
func (c *cutter) charge(names []string, since time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	took := time.Since(since)
	gap := min((cutShare-1)*took, max(took, longestGap))
	for _, name := range names {
		from := since.Add(-cutBurst)
		if c.due[name].After(from) {
			from = c.due[name]
		}
		c.due[name] = from.Add(took + gap)
	}
}

// cutInMemory is for the owner of the nodes.
func (o *Opener) cutInMemory(names []string, readers []*reader, patience time.Duration) {
	ctx, cancel := context.WithTimeoutCause(context.Background(), patience, errSlow)
	defer cancel()
	since, resume := time.Now(), o.Slots.Pause(names)
	stuck := slices.IndexFunc(names, func(name string) bool { return o.Slots.AwaitOwn(ctx, name) != nil })
	agreed := stuck < 0 && o.Slots.Owns(names...) && o.start(ctx, readers, true)
	if resume() {
		o.cuts.charge(names, since)
	}
	var err error
	if stuck >= 0 {
		long, cancel := context.WithTimeout(context.Background(), node.LockWait)
		defer cancel()
		if o.Slots.AwaitOwn(long, names[stuck]) != nil {
			err = fence.ErrUnfinished(names[stuck])
		}
	}
	for _, r := range readers {
		if r.again = !agreed; err != nil {
			r.errs[stuck] = err
		}
	}
}

func (o *Opener) cutOnNodes(g *cutGroup, names []string, readers []*reader, patience time.Duration) {
	hold, err := o.Slots.Hold(context.Background(), names)
	if failure, ok := errors.AsType[*fence.NodeError](err); ok {
		for _, r := range readers {
			r.again, r.errs[slices.Index(names, failure.Name)] = true, failure.Err
		}
		return
	}
	ctx, cancel := context.WithTimeoutCause(context.Background(), patience, errSlow)
	defer cancel()
	o.start(ctx, readers, false)
	// A connection that was lost meanwhile has let commits through.
	lost := hold.Confirm(ctx) != nil
	hold.Release()
	if hold.Commits != g.commits {
		o.cuts.charge(names, hold.Since)
	}
	g.commits = hold.Commits
	for _, r := range readers {
		r.again = lost
	}
}

// start fixes the moment of every snapshot. It reports false if the gateway was to own the nodes, and does not.
func (o *Opener) start(ctx context.Context, readers []*reader, asOwner bool) bool {
	var disowned atomic.Bool
	width := len(readers[0].snapshots)
	wait.InParallel(len(readers)*width, func(i int) {
		r, at := readers[i/width], i%width
		s := r.snapshots[at]
		outcomes, err := s.tx.Run(ctx, fence.ReadOwner())
		r.errs[at] = cmp.Or(context.Cause(ctx), err)
		if r.errs[at] == nil && !s.noteGate(outcomes[0], asOwner) {
			disowned.Store(true)
		}
	})
	return !disowned.Load()
}
