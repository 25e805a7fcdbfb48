package table

import (
	"context"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// read is one fragment on its way to the nodes.
type read struct {
	st *Statement
	// fragment gives what a node runs for its chunks, and selected the columns that the caller expects.
	fragment func(chunks []int) *sdk.Fragment
	selected []sdk.Expr
	// probe, unless it is or returns nil, gives a read that narrows the fragment.
	probe func(chunks []int) *layout.Probe
	lock  bool
	// lookup is what managedBackend.isLookup says of the fragment.
	lookup bool
}

// start returns once every node has confirmed its chunks, so that a stale map
// is found before the first row is passed on.
func (r read) start(ctx context.Context, reads []nodeRead) (schema.Stream, error) {
	held := new(heldRecords)
	var apart []nodeRead
	for _, v := range reads {
		if !r.lock && !r.st.tx.HasWritten(v.node, v.claims) {
			apart = append(apart, v)
			continue
		}
		records, err := r.firstInTransaction(v)
		if err != nil {
			return nil, err
		}
		held.records = append(held.records, records...)
	}
	streams := make([]schema.Stream, len(apart))
	var opening errgroup.Group
	for i, v := range apart {
		open := func() (err error) {
			streams[i], err = r.inSnapshot(ctx, v)
			return node.Named(v.node).ClientError(ctx, err)
		}
		if len(apart) > 1 {
			opening.Go(open)
		} else if err := open(); err != nil {
			return nil, err
		}
	}
	if err := opening.Wait(); err != nil {
		for _, stream := range streams {
			if opened, ok := stream.(*snapshotStream); ok {
				opened.tx.End()
			}
		}
		return nil, err
	}
	r.st.set.hits.count(reads)
	if len(held.records) > 0 || len(streams) == 0 {
		streams = append(streams, held)
	}
	return decoded{mix(ctx, streams), r.selected}, nil
}

// probeFor returns nil for a locking read, whose rows may be later than any that a probe sees.
func (r read) probeFor(v nodeRead) *layout.Probe {
	if r.probe == nil || r.lock {
		return nil
	}
	return r.probe(v.chunks)
}

// firstInTransaction is inTransaction with a probe. Rows that it has found may be gone by the next step.
func (r read) firstInTransaction(v nodeRead) ([]arrow.Record, error) {
	probe := r.probeFor(v)
	if probe == nil {
		return r.inTransaction(v)
	}
	run := func(f *sdk.Fragment) ([]arrow.Record, error) {
		return read{st: r.st, fragment: func([]int) *sdk.Fragment { return f }}.inTransaction(v)
	}
	keys, err := run(probe.Fragment)
	if err != nil {
		return nil, err
	}
	for _, record := range keys {
		probe.Add(record)
	}
	var records []arrow.Record
	for _, f := range probe.Reads() {
		part, err := run(f)
		if err != nil {
			return nil, err
		}
		records = append(records, part...)
	}
	if probe.Lacks(records) {
		return r.inTransaction(v)
	}
	return records, nil
}

// inTransaction reads on the transaction's own connection, where each step has
// a snapshot of its own. The control rows are therefore read last: a chunk that
// was the node's when the map was published, and still is, was so in between.
// The rows are held in memory, since the statement may need the connection to write.
func (r read) inTransaction(v nodeRead) ([]arrow.Record, error) {
	outcomes, err := r.st.tx.Do(r.st.ctx, node.Named(v.node), txn.Intent{Locks: r.lock}, func(noWait bool) []sdk.Step {
		return append([]sdk.Step{&sdk.Read{Fragment: r.fragment(v.chunks), Lock: r.lock, NoWait: noWait}}, v.fences()...)
	})
	if err != nil {
		return nil, err
	}
	v.claims = slices.Clone(v.claims)
	for i, claim := range v.claims {
		if v.claims[i], err = claim.ConfirmedBy(outcomes[1+i]); err != nil {
			return nil, err
		}
	}
	if r.lock {
		r.st.tx.NoteLocks(v.node, v.claims)
	}
	return outcomes[0].Records, nil
}

func (v nodeRead) fences() []sdk.Step {
	steps := make([]sdk.Step, len(v.claims))
	for i, claim := range v.claims {
		steps[i] = claim.ScanFence()
	}
	return steps
}

// inSnapshot reads the control rows and then the data as of one moment. The
// node's transaction ends with the rows or with ctx.
func (r read) inSnapshot(ctx context.Context, v nodeRead) (schema.Stream, error) {
	if err := r.st.set.nodes.Verify(ctx, v.node); err != nil {
		return nil, err
	}
	probe := r.probeFor(v)
	if r.lookup && probe == nil && len(v.claims[0].Chunks) == 1 {
		if rows := r.lookUp(ctx, v); rows != nil {
			return rows, nil
		}
	}
	tx, err := r.st.set.nodes.Begin(ctx, node.Named(v.node), sdk.TxOptions{Snapshot: true})
	if err != nil {
		return nil, err
	}
	if probe == nil {
		tx.Send(append(v.fences(), &sdk.Read{Fragment: r.fragment(v.chunks)})...)
	} else {
		tx.Send(append(v.fences(), &sdk.Read{Fragment: probe.Fragment})...)
	}
	for _, claim := range v.claims {
		confirmed, err := tx.ReadAll()
		if err == nil {
			_, err = claim.ConfirmedBy(confirmed)
		}
		if err != nil {
			tx.End()
			return nil, err
		}
	}
	stream := &snapshotStream{ctx: ctx, tx: tx, reads: 1}
	if probe != nil {
		if stream.reads, err = follow(tx, probe); err != nil {
			tx.End()
			return nil, err
		}
	}
	return stream, nil
}

// follow takes in the result of a probe, and sends the reads of the rows that it bounds.
func follow(tx *node.Tx, probe *layout.Probe) (reads int, err error) {
	record, err := tx.Next()
	for ; err == nil; record, err = tx.Next() {
		probe.Add(record)
	}
	if !node.IsEnd(err) {
		return 0, err
	}
	if _, err := tx.Result(); err != nil {
		return 0, err
	}
	var steps []sdk.Step
	for _, f := range probe.Reads() {
		steps = append(steps, &sdk.Read{Fragment: f})
	}
	tx.Send(steps...)
	return len(steps), nil
}

type snapshotStream struct {
	ctx context.Context
	tx  *node.Tx
	// reads counts those that have been sent and have not ended.
	reads int
}

func (s *snapshotStream) Next() (arrow.Record, error) {
	for ; s.reads > 0; s.reads-- {
		record, err := s.tx.Next()
		if err == nil {
			return record, nil
		}
		if node.IsEnd(err) {
			_, err = s.tx.Result()
		}
		if err != nil {
			defer s.tx.End()
			return nil, s.tx.ClientError(s.ctx, err)
		}
	}
	s.tx.End()
	return nil, io.EOF
}
