package engine

import (
	"context"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// Outside gives a Part the rows that its operators neither compute nor fetch
// themselves. No other operator knows that a query is distributed.
type Outside interface {
	// Receive passes on this process's rows of an exchange, and returns the bytes that came for them from others.
	Receive(ctx context.Context, n *plan.Exchange, keys KeySets, out Sink) (bytes int64, err error)
	// Decline says that an exchange will not be read, unless it has been.
	Decline(n *plan.Exchange)
	// Morsels returns this process's share of a scan, by chunk.
	Morsels(n *plan.CachedScan) ([][]colcache.Morsel, error)
}

// Sink borrows a batch until it returns. Calls with the same lane never overlap.
type Sink = sink

// Part is one process's part in a query. Its stages may run at the same time,
// and share one memory limit.
type Part struct {
	// whole ends with the query.
	whole   context.Context
	opts    Options
	outside Outside
	workers int
	lanes   int
	memory  *budget
	disk    *disk
	meters  *meters
	// shared has a *sharedRows for each *plan.Shared that has been read.
	shared sync.Map
	// trials has a *trialRun for each *plan.Remote of which only the first rows are wanted now.
	trials sync.Map
	// starting is held while a fragment starts, which may use the transaction's connection.
	starting sync.Mutex
}

// NewPart returns a part in a query on some workers. A query that is not big needs no outside.
func NewPart(ctx context.Context, opts Options, outside Outside, workers int) *Part {
	p := &Part{
		whole: ctx, opts: opts, outside: outside, workers: workers,
		lanes: opts.lanes(), memory: newBudget(opts.MemoryLimit), disk: &disk{dir: opts.SpillDir},
	}
	if opts.Analyze {
		p.meters = new(meters)
	}
	return p
}

// Lanes returns the number of lanes of each stage.
func (p *Part) Lanes() int { return p.lanes }

// Run is the package's Run, for the last stage.
func (p *Part) Run(ctx context.Context, q *plan.Query, emit func(*types.Batch) error) error {
	return p.stage(ctx, nil).run(ctx, q, emit)
}

// Send runs the stage that feeds an exchange, with the join keys that its receivers have told.
func (p *Part) Send(ctx context.Context, n *plan.Exchange, told KeySets, out Sink) error {
	x := p.stage(ctx, told)
	defer x.declineUnread(n.Input)
	filters := x.newRuntimeFilters(n.RuntimeFilters)
	if slices.ContainsFunc(filters, runtimeFilter.passesNothing) {
		return nil
	}
	lanes := newLaneStates(x, func() (*filterChain, error) { return x.newFilterChain(filters, n.Cols) })
	return x.compile(n.Input, n.Cols)(ctx, lanes.sink(func(s *filterChain, lane int, b *types.Batch) error {
		b, err := s.apply(b)
		if err != nil || b.Rows == 0 {
			return err
		}
		return out(lane, b)
	}))
}

// Close is for when the stages have ended.
func (p *Part) Close() { p.disk.closeAll() }

func (x *execution) exchange(n *plan.Exchange, want layout) operator {
	at := layout(n.Cols).positions(want)
	return func(ctx context.Context, out sink) error {
		keys := KeySets{}
		for _, request := range n.Requests {
			keys[request.KeySource] = x.keySet(request, true).union(keys[request.KeySource], request.Built.Type())
		}
		picked := make([]types.Batch, x.lanes)
		bytes, err := x.outside.Receive(ctx, n, keys, func(lane int, b *types.Batch) error {
			picked[lane] = types.Batch{Cols: pick(picked[lane].Cols, b.Cols, at), Rows: b.Rows, Sel: b.Sel}
			return out(lane, &picked[lane])
		})
		if m := x.meters.of(n); m != nil {
			m.bytes.Add(bytes)
		}
		return err
	}
}

// declining is for a join or a limit, which may end without running all its
// inputs. Their senders start only when every receiver has answered, and this
// one must do so before it goes on to wait for anything else.
func (x *execution) declining(n plan.Node, op operator) operator {
	if x.workers == 0 {
		return op
	}
	return func(ctx context.Context, out sink) error {
		defer x.declineUnread(n)
		return op(ctx, out)
	}
}

func (x *execution) declineUnread(n plan.Node) {
	if exchange, ok := n.(*plan.Exchange); ok {
		x.outside.Decline(exchange)
		return
	}
	for _, input := range plan.Inputs(n) {
		x.declineUnread(*input)
	}
}

// Keyer computes the keys by which an exchange splits or merges rows. It serves one goroutine at a time.
type Keyer struct {
	keyer  *keyer
	order  ordering
	hashes []uint64
}

// NewKeyer returns a keyer for batches that have some columns.
func (p *Part) NewKeyer(keys []plan.SortKey, cols []*plan.Column) (*Keyer, error) {
	k, err := p.stage(p.whole, nil).newKeyer(shapeOf(keys), cols)
	return &Keyer{keyer: k, order: newOrdering(keys)}, err
}

// Keys returns dense vectors that are valid until its next call. Integers, decimals and dates are their own keys.
func (k *Keyer) Keys(b *types.Batch) ([]*types.Vector, error) { return k.keyer.keys(b) }

// Hashes returns a hash for each row of keys, which is the same in every process.
func (k *Keyer) Hashes(keys []*types.Vector, rows int) []uint64 {
	k.hashes = hashKeys(k.hashes, keys, 0, rows)
	// A receiver's rows would otherwise share bits of the hash by which its own tables place them.
	for i, hash := range k.hashes {
		k.hashes[i] = mix(1, hash)
	}
	return k.hashes
}

// Compare orders row i of some keys and row j of others.
func (k *Keyer) Compare(a []*types.Vector, i int, b []*types.Vector, j int) int {
	return k.order.compare(a, i, b, j)
}
