package txn

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Change is the rows of a write that go to one node.
type Change struct {
	Node string
	// Claim has the chunk of each chosen row.
	Claim  fence.Claim
	Rows   layout.Rows
	Chosen []int32
	// Key has the chosen rows in the columns of layout.KeyColumns.
	Key sdk.Rows
	// Unique has their new values in each other unique index. Frees says that they give up values in one.
	Unique []sdk.Rows
	Frees  bool
	// Job, unless zero, is the one that is filling chunks that no client can use yet.
	Job int64
}

// writtenTable is what a transaction has written of a table on one node.
type writtenTable struct {
	// claim is as of the first write, so that the commit meets every change and move since. It has no chunks.
	claim fence.Claim
	// job is that of Change.
	job int64
	// keys has the keys written in each chunk, in case it turns out to be watched. Past changelog.MaxKeys they are all nil.
	keys map[int][]byte
	rows int
	// logged says that the commit adds to the change log.
	logged bool
}

func (p *participant) note(c *Change) {
	def := c.Claim.Def
	w := p.written[def.Storage]
	if w == nil {
		w = &writtenTable{claim: fence.Claim{Def: def, Epoch: c.Claim.Epoch}, job: c.Job, keys: map[int][]byte{}}
		p.written[def.Storage] = w
	}
	if w.rows += len(c.Chosen); w.rows <= changelog.MaxKeys && w.job == 0 {
		key := changelog.KeyOf(def)
		for i, chunk := range c.Claim.Chunks {
			w.keys[chunk] = changelog.AppendKey(w.keys[chunk], def, key, c.Rows, int(c.Chosen[i]))
		}
		return
	}
	for _, chunk := range slices.AppendSeq(slices.Clone(c.Claim.Chunks), maps.Keys(w.keys)) {
		w.keys[chunk] = nil
	}
}

// NoteLocks remembers the chunks of a locking read. Its locks stay behind if one of them moves.
func (t *Transaction) NoteLocks(name string, claims []fence.Claim) {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.findLocked(node.Named(name))
	for _, claim := range claims {
		i := slices.IndexFunc(p.locked, func(c fence.Claim) bool {
			return c.Def.Storage == claim.Def.Storage && c.Def.Generation == claim.Def.Generation && c.Epoch == claim.Epoch
		})
		if i < 0 {
			p.locked = append(p.locked, claim)
		} else {
			p.locked[i].Chunks = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.locked[i].Chunks, claim.Chunks))))
		}
	}
}

// HasLocked reports whether NoteLocks has been told of a table.
func (t *Transaction) HasLocked(storage int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.ContainsFunc(t.parts, func(p *participant) bool {
		return slices.ContainsFunc(p.locked, func(c fence.Claim) bool { return c.Def.Storage == storage })
	})
}

// passFence takes a slot, which holds off any job until the commit is over, and fails if a chunk
// that p wrote or locked is no longer the node's. It returns what a writer must run before it commits.
func (t *Transaction) passFence(ctx context.Context, p *participant) ([]sdk.Step, error) {
	tables := slices.Collect(maps.Keys(p.written))
	for _, claim := range p.locked {
		tables = append(tables, claim.Def.Storage)
	}
	if len(tables) == 0 {
		return nil, nil
	}
	tried := p.slot
	p.slot, p.guarded = nil, false
	slot, err := t.manager.slots.Take(ctx, p.Name, p, tried)
	if err != nil {
		return nil, err
	}
	p.slot = slot
	confirms := func(control map[int64]fence.Control) bool { return t.isConfirmedBy(p, control) }
	control, err := slot.Control(ctx, p, tables, confirms)
	if errors.Is(err, node.ErrStale) && t.outlastsChanges() {
		t.manager.cluster.Fresh(ctx) // the node may know of a compatible change that the catalog has yet to hear of
		control, err = slot.Control(ctx, p, tables, confirms)
	}
	if err != nil {
		return nil, err
	}
	var entries []changelog.Entry
	for storage, w := range p.written {
		for chunk, keys := range w.keys {
			if control[storage][chunk].IsWatched() {
				entries = append(entries, changelog.Entry{Storage: storage, Chunk: chunk, Keys: keys})
				w.logged = true
			}
		}
	}
	if len(entries) == 0 {
		return []sdk.Step{slot.Advance()}, nil
	}
	return []sdk.Step{slot.Advance(), changelog.Append(slot, entries)}, nil
}

// guard is passFence in the request that commits or prepares. It returns nil unless that is
// going to succeed as far as the gateway knows, and there is nothing to log.
func (t *Transaction) guard(p *participant) []sdk.Step {
	if len(p.written) == 0 || !p.can.Has(sdk.CanGuard) || t.manager.cluster.Snapshot().HasJobs() {
		return nil
	}
	p.slot = t.manager.slots.Choose(p.Name, func(control map[int64]fence.Control) bool {
		for storage, w := range p.written {
			for chunk := range w.keys {
				if control[storage][chunk].IsWatched() {
					return false
				}
			}
		}
		return t.isConfirmedBy(p, control)
	})
	if p.slot == nil {
		return nil
	}
	p.guarded = true
	return []sdk.Step{p.slot.Guard()}
}

// errGuard says that nothing was done, and that the transaction must pass the fence in the longer way.
var errGuard = errors.New("the slot is taken, or the copy of the control rows is out of date")

// end runs what guard or passFence has returned, and then a Commit or a Prepare.
func (p *participant) end(ctx context.Context, last []sdk.Step, ending sdk.Step) error {
	outcomes, err := p.Run(ctx, append(last, ending)...)
	if p.guarded && len(outcomes) == 0 && (errors.Is(err, sdk.ErrNoMatch) || errors.Is(err, sdk.ErrLocked)) {
		return errGuard
	}
	return err
}

func (t *Transaction) isConfirmedBy(p *participant, control map[int64]fence.Control) bool {
	for storage, w := range p.written {
		claim := w.chunks()
		if w.job != 0 && !control[storage].IsFilledBy(claim, w.job) || w.job == 0 && !t.mayCommit(control[storage], claim, fence.Open, fence.Logging) {
			return false
		}
	}
	return !slices.ContainsFunc(p.locked, func(c fence.Claim) bool {
		return !t.mayCommit(control[c.Def.Storage], c, fence.Open, fence.Frozen, fence.Logging)
	})
}

// chunks returns the claim on those that have been written.
func (w *writtenTable) chunks() fence.Claim {
	claim := w.claim
	claim.Chunks = slices.Sorted(maps.Keys(w.keys))
	return claim
}

// Written is what a transaction has written of a table on one node.
type Written struct {
	Node  string
	Claim fence.Claim
	Rows  int
}

// Writes lists what clients have written.
func (t *Transaction) Writes() (writes []Written) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.parts {
		for _, w := range p.written {
			if w.job == 0 {
				writes = append(writes, Written{p.Name, w.chunks(), w.rows})
			}
		}
	}
	return writes
}
