package storage

import (
	"context"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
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
func (r read) start(ctx context.Context, visits []visit) (catalog.Stream, error) {
	held := new(heldRecords)
	var apart []visit
	for _, v := range visits {
		if !r.lock && !r.st.tx.hasWritten(v) {
			apart = append(apart, v)
			continue
		}
		records, err := r.firstInTransaction(v)
		if err != nil {
			return nil, err
		}
		held.records = append(held.records, records...)
	}
	streams := make([]catalog.Stream, len(apart))
	var opening errgroup.Group
	for i, v := range apart {
		open := func() (err error) {
			streams[i], err = r.inSnapshot(ctx, v)
			return node(v.node).clientError(ctx, err)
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
				opened.link.end()
			}
		}
		return nil, err
	}
	r.st.store.reads.count(visits)
	if len(held.records) > 0 || len(streams) == 0 {
		streams = append(streams, held)
	}
	return decoded{mix(ctx, streams), r.selected}, nil
}

// probeFor returns nil for a locking read, whose rows may be later than any that a probe sees.
func (r read) probeFor(v visit) *layout.Probe {
	if r.probe == nil || r.lock {
		return nil
	}
	return r.probe(v.chunks)
}

// firstInTransaction is inTransaction with a probe. Rows that it has found may be gone by the next step.
func (r read) firstInTransaction(v visit) ([]arrow.Record, error) {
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
func (r read) inTransaction(v visit) ([]arrow.Record, error) {
	outcomes, err := r.st.do(node(v.node), intent{locks: r.lock}, func(noWait bool) []sdk.Step {
		return append([]sdk.Step{&sdk.Read{Fragment: r.fragment(v.chunks), Lock: r.lock, NoWait: noWait}}, v.fences()...)
	})
	if err != nil {
		return nil, err
	}
	v.claims = slices.Clone(v.claims)
	for i, claim := range v.claims {
		if v.claims[i], err = claim.confirmedBy(outcomes[1+i]); err != nil {
			return nil, err
		}
	}
	if r.lock {
		r.st.tx.noteLocks(v)
	}
	return outcomes[0].records, nil
}

func (v visit) fences() []sdk.Step {
	steps := make([]sdk.Step, len(v.claims))
	for i, claim := range v.claims {
		steps[i] = claim.scanFence()
	}
	return steps
}

// inSnapshot reads the control rows and then the data as of one moment. The
// node's transaction ends with the rows or with ctx.
func (r read) inSnapshot(ctx context.Context, v visit) (catalog.Stream, error) {
	if err := r.st.store.verify(ctx, v.node); err != nil {
		return nil, err
	}
	probe := r.probeFor(v)
	if r.lookup && probe == nil && len(v.claims[0].chunks) == 1 {
		if rows := r.lookUp(ctx, v); rows != nil {
			return rows, nil
		}
	}
	l, err := r.st.store.begin(ctx, node(v.node), sdk.TxOptions{Snapshot: true})
	if err != nil {
		return nil, err
	}
	if probe == nil {
		l.Send(append(v.fences(), &sdk.Read{Fragment: r.fragment(v.chunks)})...)
	} else {
		l.Send(append(v.fences(), &sdk.Read{Fragment: probe.Fragment})...)
	}
	for _, claim := range v.claims {
		confirmed, err := l.readAll()
		if err == nil {
			_, err = claim.confirmedBy(confirmed)
		}
		if err != nil {
			l.end()
			return nil, err
		}
	}
	stream := &snapshotStream{ctx: ctx, link: l, reads: 1}
	if probe != nil {
		if stream.reads, err = l.follow(probe); err != nil {
			l.end()
			return nil, err
		}
	}
	return stream, nil
}

// follow takes in the result of a probe, and sends the reads of the rows that it bounds.
func (l *link) follow(probe *layout.Probe) (reads int, err error) {
	record, err := l.Next()
	for ; err == nil; record, err = l.Next() {
		probe.Add(record)
	}
	if !isEnd(err) {
		return 0, err
	}
	if _, err := l.Result(); err != nil {
		return 0, err
	}
	var steps []sdk.Step
	for _, f := range probe.Reads() {
		steps = append(steps, &sdk.Read{Fragment: f})
	}
	l.Send(steps...)
	return len(steps), nil
}

type snapshotStream struct {
	ctx  context.Context
	link *link
	// reads counts those that have been sent and have not ended.
	reads int
}

func (s *snapshotStream) Next() (arrow.Record, error) {
	for ; s.reads > 0; s.reads-- {
		record, err := s.link.Next()
		if err == nil {
			return record, nil
		}
		if isEnd(err) {
			_, err = s.link.Result()
		}
		if err != nil {
			defer s.link.end()
			return nil, s.link.clientError(s.ctx, err)
		}
	}
	s.link.end()
	return nil, io.EOF
}

type heldRecords struct{ records []arrow.Record }

func (h *heldRecords) Next() (arrow.Record, error) {
	if len(h.records) == 0 {
		return nil, io.EOF
	}
	record := h.records[0]
	h.records[0], h.records = nil, h.records[1:]
	return record, nil
}

type decoded struct {
	catalog.Stream
	selected []sdk.Expr
}

func (d decoded) Next() (arrow.Record, error) {
	record, err := d.Stream.Next()
	if err != nil {
		return nil, err
	}
	return layout.Decode(record, d.selected)
}

// mixed gives the records of several streams as they arrive.
type mixed struct {
	ctx      context.Context
	arrivals chan arrival
	open     int
}

type arrival struct {
	record arrow.Record
	err    error
}

// mix reads ahead by a record from each stream, until ctx ends.
func mix(ctx context.Context, streams []catalog.Stream) catalog.Stream {
	if len(streams) == 1 {
		return streams[0]
	}
	m := &mixed{ctx: ctx, arrivals: make(chan arrival), open: len(streams)}
	for _, stream := range streams {
		go func() {
			for a := (arrival{}); a.err == nil; {
				a.record, a.err = stream.Next()
				select {
				case m.arrivals <- a:
				case <-ctx.Done():
					return
				}
			}
		}()
	}
	return m
}

func (m *mixed) Next() (arrow.Record, error) {
	for m.open > 0 {
		select {
		case a := <-m.arrivals:
			if !isEnd(a.err) {
				return a.record, a.err
			}
			m.open--
		case <-m.ctx.Done():
			return nil, m.ctx.Err()
		}
	}
	return nil, io.EOF
}
