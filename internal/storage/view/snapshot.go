package view

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// readAhead is how many records wait for a reader that is behind.
	readAhead = 2
	// stallLimit is how long such a reader keeps the connection from another read.
	stallLimit = 20 * time.Millisecond
)

// Snapshot is one moment of one database. It is safe for concurrent use.
//
// Its one connection serves one read at a time. A reader may need the rows of another read before it goes on, so
// one that stalls while others wait has the rest of its rows spooled. One that leaves has them dropped as they
// come, since stopping a statement would end the snapshot.
type Snapshot struct {
	node.Place
	lifetime context.Context
	cancel   context.CancelFunc
	spillDir string
	// turn is full while a request has the connection, and waiting counts those that want it.
	turn    chan struct{}
	waiting atomic.Int32

	// These belong to whoever has the turn.
	tx *node.Tx
	// marked says that the transaction has its savepoint.
	marked bool
	// unconfirmed is set until the snapshot has shown that the gateway owns the node.
	unconfirmed *Opener
	// failure is that of an earlier read, which cost the snapshot.
	failure error
}

// Close ends the snapshot, and a read that is running.
func (s *Snapshot) Close() { s.cancel() }

// Read sends some fragments in one request. Their rows last until ctx ends, which it must.
func (s *Snapshot) Read(ctx context.Context, fragments ...*sdk.Fragment) (*Results, error) {
	s.waiting.Add(1)
	defer s.waiting.Add(-1)
	select {
	case s.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, s.ClientError(ctx, ctx.Err())
	}
	r := &Results{ctx: ctx, place: s.Place, left: len(fragments), added: make(chan struct{}, 1), taken: make(chan struct{}, 1)}
	r.queue.Dir = s.spillDir
	context.AfterFunc(ctx, r.discard)
	go func() {
		defer func() { <-s.turn }()
		r.finish(s.serve(r, fragments))
	}()
	return r, nil
}

// All is Read for results that are small.
func (s *Snapshot) All(ctx context.Context, fragments ...*sdk.Fragment) ([]node.Outcome, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r, err := s.Read(ctx, fragments...)
	outcomes := make([]node.Outcome, len(fragments))
	for i := 0; i < len(outcomes) && err == nil; i++ {
		outcomes[i], err = r.Outcome()
	}
	return outcomes, err
}

func (s *Snapshot) serve(r *Results, fragments []*sdk.Fragment) error {
	if s.failure != nil {
		return s.failure
	}
	// A read that fails leaves a transaction of no use until it rolls back to a savepoint, and must not cost the view.
	err := s.request(r, fragments)
	if err == nil || s.recover(err) == nil {
		return err
	}
	if s.failure = err; errors.Is(err, sdk.ErrAborted) {
		s.failure = node.ErrStale // a table has changed under the snapshot
	}
	return s.failure
}

func (s *Snapshot) request(r *Results, fragments []*sdk.Fragment) error {
	var steps []sdk.Step
	if !s.marked {
		steps, s.marked = append(steps, &sdk.Savepoint{Level: 1}), true
	}
	if s.unconfirmed != nil {
		steps = append(steps, fence.ReadOwner())
	}
	first := len(steps)
	for _, f := range fragments {
		steps = append(steps, &sdk.Read{Fragment: f})
	}
	o := s.unconfirmed
	err := s.tx.Perform(steps, &replies{snapshot: s, results: r, preamble: steps[:first]})
	if errors.Is(err, errDisowned) {
		return s.beginAgain(o, r, fragments)
	}
	return err
}

var errDisowned = errors.New("another gateway has committed on the node")

// replies is the sdk.Receiver of a request.
type replies struct {
	snapshot *Snapshot
	results  *Results
	// preamble has the steps ahead of the fragments that are not done yet.
	preamble []sdk.Step
	owner    node.Outcome
}

func (p *replies) Record(record arrow.Record) error {
	if len(p.preamble) > 0 {
		return p.owner.Add(record)
	}
	return p.snapshot.pass(p.results, record)
}

func (p *replies) Done(sdk.Result) error {
	if len(p.preamble) == 0 {
		p.results.endResult()
		return nil
	}
	_, isOwner := p.preamble[0].(*sdk.Read)
	p.preamble = p.preamble[1:]
	if !isOwner {
		return nil
	}
	s, o := p.snapshot, p.snapshot.unconfirmed
	s.unconfirmed = nil
	if !o.Slots.ConfirmOwner(s.Name, p.owner) {
		return errDisowned
	}
	return nil
}

// beginAgain follows the discovery that another gateway has committed on the node.
func (s *Snapshot) beginAgain(o *Opener, r *Results, fragments []*sdk.Fragment) error {
	s.tx.End()
	if err := o.AwaitPrepared(s.lifetime, s.Name); err != nil {
		return err
	}
	tx, err := o.Nodes.Begin(s.lifetime, s.Place, sdk.TxOptions{Snapshot: true})
	if err != nil {
		return err
	}
	s.tx, s.marked = tx, false
	return s.request(r, fragments)
}

func (s *Snapshot) recover(err error) error {
	if errors.Is(err, sdk.ErrUnreachable) || errors.Is(err, sdk.ErrAborted) {
		return err
	}
	_, err = s.tx.Run(s.lifetime, &sdk.RollbackTo{Level: 1})
	return err
}

// pass gives a record to a reader, and waits until it has room for more, has left or has to make way.
func (s *Snapshot) pass(r *Results, record arrow.Record) error {
	queued, err := r.add(record)
	for err == nil && queued >= readAhead && !r.overtaken {
		select {
		case <-r.taken:
			queued = r.queued()
		case <-time.After(stallLimit):
			r.overtaken = s.waiting.Load() > 0
		case <-r.ctx.Done():
			return nil
		case <-s.lifetime.Done():
			return s.lifetime.Err()
		}
	}
	return err
}
