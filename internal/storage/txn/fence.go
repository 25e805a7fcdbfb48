package txn

import (
	"context"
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
	// Job, unless zero, is the one that is filling chunks that no client can use yet.
	Job int64
}

// writtenTable is what a transaction has written of a table on one node.
type writtenTable struct {
	// claim is as of the first write, so that commit fails if the table was altered or moved since. It has no chunks.
	claim fence.Claim
	// job is that of Change.
	job int64
	// keys has the keys written in each chunk, in case it turns out to be moving. Past changelog.MaxKeys they are all nil.
	keys map[int][]byte
	rows int
}

func (p *participant) note(c *Change) {
	def := c.Claim.Def
	w := p.written[def.Storage]
	if w == nil {
		w = &writtenTable{claim: fence.Claim{Def: def, Epoch: c.Claim.Epoch}, job: c.Job, keys: map[int][]byte{}}
		p.written[def.Storage] = w
	}
	if w.rows += len(c.Chosen); w.rows <= changelog.MaxKeys && w.job == 0 {
		key := layout.KeyOf(def)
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
		i := slices.IndexFunc(p.locked, func(c fence.Claim) bool { return c.Def == claim.Def && c.Epoch == claim.Epoch })
		if i < 0 {
			p.locked = append(p.locked, claim)
		} else {
			p.locked[i].Chunks = slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.locked[i].Chunks, claim.Chunks))))
		}
	}
}

// onlyLocked returns, by storage ID, the claims of locking reads that the fence of no write confirms.
func (p *participant) onlyLocked() map[int64][]fence.Claim {
	claims := map[int64][]fence.Claim{}
	for _, claim := range p.locked {
		if w := p.written[claim.Def.Storage]; w != nil && w.claim.Def == claim.Def && w.claim.Epoch == claim.Epoch {
			claim.Chunks = slices.DeleteFunc(slices.Clone(claim.Chunks), func(chunk int) bool { _, written := w.keys[chunk]; return written })
		}
		if len(claim.Chunks) > 0 {
			claims[claim.Def.Storage] = append(claims[claim.Def.Storage], claim)
		}
	}
	return claims
}

// ConfirmLocks fails if a transaction that wrote nothing has lost a lock, because its chunk was moved or altered.
func (t *Transaction) ConfirmLocks(ctx context.Context) error {
	t.mu.Lock()
	parts, failed := slices.Clone(t.parts), t.failed
	t.mu.Unlock()
	// If it wrote, commit passes every fence.
	if failed != nil || slices.ContainsFunc(parts, func(p *participant) bool { return p.wrote }) {
		return failed
	}
	for _, p := range parts {
		if err := p.passFence(ctx, ""); err != nil {
			return RolledBack(p.ClientError(ctx, err))
		}
	}
	return nil
}

// passFence fails if a chunk that p wrote or locked is no longer the node's.
// It locks their control rows, which holds off any job until the commit is over,
// bumps those of the chunks that it wrote, and logs the keys for those that are moving.
func (p *participant) passFence(ctx context.Context, branch string) error {
	for _, a := range p.announcements {
		if err := a.Tell(ctx, p.Tx); err != nil {
			return err
		}
	}
	onlyLocked := p.onlyLocked()
	var steps []sdk.Step
	// expected has the rows that a step must match, and bumps the step that locks a table's written chunks.
	expected, bumps := map[int]int{}, map[int64]int{}
	tables := slices.AppendSeq(slices.Collect(maps.Keys(p.written)), maps.Keys(onlyLocked))
	slices.Sort(tables)
	for _, storage := range slices.Compact(tables) {
		w := p.written[storage]
		var written []int
		if w != nil {
			written = slices.Sorted(maps.Keys(w.keys))
		}
		if claims := onlyLocked[storage]; claims != nil {
			// One step takes all of the table's rows, to keep to the order of chunks.
			all := fence.Claim{Def: claims[0].Def, Chunks: slices.Clone(written)}
			for _, claim := range claims {
				all.Chunks = append(all.Chunks, claim.Chunks...)
			}
			all.Chunks = slices.Compact(slices.Sorted(slices.Values(all.Chunks)))
			steps = append(steps, fence.Lock(all.Rows()))
			for _, claim := range claims {
				expected[len(steps)] = len(claim.Chunks)
				steps = append(steps, claim.ReadFence())
			}
		}
		if w == nil {
			continue
		}
		claim := w.claim
		claim.Chunks = written
		where := claim.Confirming(fence.Open, fence.Logging)
		if w.job != 0 {
			where = claim.HeldBy(w.job, fence.Incoming)
		}
		bumps[storage], expected[len(steps)], expected[len(steps)+1] = len(steps), len(written), len(written)
		steps = append(steps, fence.Modify(where, fence.Increase(fence.Version, 1))...)
	}
	if len(steps) == 0 {
		return nil
	}
	outcomes, err := p.run(ctx, steps...)
	if err != nil {
		return err
	}
	for step, chunks := range expected {
		if int(outcomes[step].Rows) != chunks {
			return node.ErrStale
		}
	}

	var entries []sdk.Step
	for storage, step := range bumps {
		locked := outcomes[step]
		chunks := locked.Integers(0)
		for row, state := range locked.Integers(1) {
			if state == fence.Logging {
				entries = append(entries, changelog.Entry(storage, chunks[row], branch, p.written[storage].keys[int(chunks[row])]))
			}
		}
	}
	if len(entries) > 0 {
		_, err = p.run(ctx, entries...)
	}
	return err
}

// Written is what a transaction has written of a table on one node.
type Written struct {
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
				claim := w.claim
				claim.Chunks = slices.Sorted(maps.Keys(w.keys))
				writes = append(writes, Written{claim, w.rows})
			}
		}
	}
	return writes
}

// Announce makes every node of a grid a writer of the transaction, and leaves the telling to passFence.
func (t *Transaction) Announce(ctx context.Context, a fence.Announcement) error {
	for _, name := range a.Group.Nodes() {
		// No control row may be held while waiting for a SQLite file's lock, so this step, which takes that, matches none.
		nothing := &sdk.Fragment{From: &sdk.TableRef{Name: fence.ControlTable}, Where: fence.Claim{Def: a.Def, Chunks: []int{fence.ExtentChunk - 1}}.Rows()}
		_, err := t.Do(ctx, node.Named(name), Intent{Writes: true}, func(noWait bool) []sdk.Step {
			return []sdk.Step{&sdk.Read{Fragment: nothing, Lock: true, NoWait: noWait}}
		})
		if err != nil {
			return err
		}
		p := t.find(node.Named(name))
		p.announcements = append(p.announcements, a)
	}
	return nil
}
