package table

import (
	"cmp"
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// readView runs a fragment, with some more columns, in a view. It returns once every node has
// confirmed its chunks, so that a stale map is found before the first row is passed on.
func (b *managedBackend) readView(ctx context.Context, v *view.View, f *sdk.Fragment, r route, more []*sdk.ColumnRef) (schema.Stream, error) {
	restated, err := b.restate(f)
	if err != nil {
		return nil, err
	}
	restated, reads := restated.Selecting(more), r.in(v)
	streams, errs := make([]schema.Stream, len(reads)), make([]error, len(reads))
	start := func(i int) { streams[i], errs[i] = b.st.readNode(ctx, v, restated, reads[i]) }
	if restated.HasProbe() || slices.ContainsFunc(reads, func(read nodeRead) bool { return !b.st.isVouchedFor(ctx, v, read) }) {
		wait.InParallel(len(reads), start)
	} else { // a read is then only started, and not waited for
		for i := range reads {
			start(i)
		}
	}
	if err := cmp.Or(errs...); err != nil {
		return nil, b.st.noteStale(v, err)
	}
	b.st.set.hits.count(reads)
	return mix(ctx, streams), nil
}

func (st *Statement) readNode(ctx context.Context, v *view.View, restated *layout.Restated, read nodeRead) (schema.Stream, error) {
	snapshot, err := v.On(read.node)
	if err != nil {
		return nil, err
	}
	probe := restated.Probe(read.chunks)
	if probe == nil && restated.IsOfOneRow() {
		return st.readRow(snapshot, read.claims, restated.On(read.chunks))
	}
	if probe == nil {
		return st.readFenced(ctx, snapshot, read.claims, restated.On(read.chunks))
	}
	results, err := st.readFenced(ctx, snapshot, read.claims, probe.Fragment)
	if err == nil {
		err = Each(results, func(record arrow.Record) error {
			probe.Add(record)
			return nil
		})
	}
	if err != nil {
		return nil, err
	}
	return snapshot.Read(ctx, probe.Reads()...)
}

// fencesFor returns those of some claims whose control rows must be read in a snapshot, and the reads.
func (st *Statement) fencesFor(ctx context.Context, s *view.Snapshot, claims []fence.Claim) (unconfirmed []fence.Claim, fences []*sdk.Fragment) {
	for _, claim := range claims {
		if st.view.located[claim.Def.Storage] == claim.Def.Generation && st.view.has(s) {
			continue
		}
		if st.set.vouches(ctx, s, claim) {
			continue
		}
		unconfirmed, fences = append(unconfirmed, claim), append(fences, claim.ScanFence().Fragment)
	}
	return unconfirmed, fences
}

// vouches reports whether the gateway has a copy of a snapshot's control rows, and that confirms a claim.
func (s *Set) vouches(ctx context.Context, snapshot *view.Snapshot, claim fence.Claim) bool {
	if snapshot.Epoch() == fence.NoEpoch {
		return false
	}
	c := s.slots.Vouch(ctx, snapshot.Name, claim)
	return c != nil && c.Epoch == snapshot.Epoch()
}

func (st *Statement) isVouchedFor(ctx context.Context, v *view.View, read nodeRead) bool {
	s, err := v.On(read.node)
	return err == nil && !slices.ContainsFunc(read.claims, func(claim fence.Claim) bool { return !st.set.vouches(ctx, s, claim) })
}

// readRow is readFenced for one fragment that finds a row by a unique key.
func (st *Statement) readRow(s *view.Snapshot, claims []fence.Claim, f *sdk.Fragment) (schema.Stream, error) {
	claims, fences := st.fencesFor(st.ctx, s, claims)
	outcomes, err := s.ReadFew(st.ctx, append(fences, f)...)
	for i := 0; i < len(claims) && err == nil; i++ {
		_, err = claims[i].ConfirmedBy(outcomes[i])
	}
	if err != nil {
		return nil, err
	}
	return outcomes[len(claims)].Stream(), nil
}

// readFenced reads the control rows of some claims and, if they agree, returns the results of fragments.
func (st *Statement) readFenced(ctx context.Context, s *view.Snapshot, claims []fence.Claim, fragments ...*sdk.Fragment) (*view.Results, error) {
	claims, fences := st.fencesFor(ctx, s, claims)
	if len(fences)+len(fragments) == 0 {
		return new(view.Results), nil
	}
	results, err := s.Read(ctx, append(fences, fragments...)...)
	for i := 0; i < len(claims) && err == nil; i++ {
		var confirmed node.Outcome
		if confirmed, err = results.Outcome(); err == nil {
			_, err = claims[i].ConfirmedBy(confirmed)
		}
	}
	return results, err
}

// readLatest runs a read on the transaction's own connection to a node, where each step has a snapshot of its own. The control rows of
// the claims are therefore read last: a chunk that was the node's when the map was published, and still is, was so in between.
func (st *Statement) readLatest(at nodeRead, want *txn.Want, read node.Streamed) error {
	steps := []sdk.Step{read}
	for _, claim := range at.claims {
		steps = append(steps, claim.ScanFence())
	}
	outcomes, err := st.tx.Do(st.ctx, node.Named(at.node), txn.Intent{Want: want}, steps...)
	if err != nil {
		return lockError(read.Read, err)
	}
	confirmed := make([]fence.Claim, len(at.claims))
	for i, claim := range at.claims {
		if confirmed[i], err = claim.ConfirmedBy(outcomes[1+i]); err != nil {
			return err
		}
	}
	if want != nil {
		st.tx.NoteLocks(at.node, confirmed)
	}
	return nil
}
