package view

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// readAhead is how many records wait for a reader that is behind.
	readAhead = 2
	// stallLimit is how long such a reader keeps the connection from another read.
	stallLimit = 20 * time.Millisecond
	// lookupPatience lets a lookup end by itself when its statement is stopped.
	lookupPatience = time.Second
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
	opener   *Opener
	// undoes is sdk.CanUndoStep.
	undoes bool
	epoch  atomic.Int64
	// refused is for View.TakeRefusal.
	refused atomic.Bool
	// turn is full while a request has the connection, and waiting counts those that want it.
	turn    chan struct{}
	waiting atomic.Int32

	// These belong to whoever has the turn.
	tx *node.Tx
	// marked says that the transaction has its savepoint.
	marked bool
	// readsGate is set until a request has read that slot. unconfirmed says that it must show the gateway to own the node.
	readsGate, unconfirmed bool
	// failure is that of an earlier read, which cost the snapshot.
	failure error
}

// Close ends the snapshot, and a read that is running.
func (s *Snapshot) Close() { s.cancel() }

// Epoch returns that of the node's control rows in the snapshot, or fence.NoEpoch before its first read.
func (s *Snapshot) Epoch() int64 { return s.epoch.Load() }

// noteGate takes an outcome of fence.ReadOwner. It reports false if the gateway was to own the node, and does not.
func (s *Snapshot) noteGate(gate node.Outcome, asOwner bool) bool {
	if asOwner && !s.opener.Slots.ConfirmOwner(s.Name, gate) {
		return false
	}
	s.epoch.Store(s.opener.Slots.EpochIn(s.Name, gate))
	return true
}

func (s *Snapshot) takeTurn(ctx context.Context) error {
	select {
	case s.turn <- struct{}{}:
		return nil
	default:
	}
	s.waiting.Add(1)
	defer s.waiting.Add(-1)
	select {
	case s.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return s.ClientError(ctx, ctx.Err())
	}
}

// Read sends some fragments in one request. Their rows last until ctx ends, which it must.
func (s *Snapshot) Read(ctx context.Context, fragments ...*sdk.Fragment) (*Results, error) {
	if err := s.takeTurn(ctx); err != nil {
		return nil, err
	}
	r := &Results{ctx: ctx, snapshot: s, left: len(fragments), added: make(chan struct{}, 1), taken: make(chan struct{}, 1)}
	r.queue.Dir = s.opener.SpillDir
	context.AfterFunc(ctx, r.discard)
	go func() {
		defer func() { <-s.turn }()
		r.finish(s.serve(passing{r}, fragments))
	}()
	return r, nil
}

// ReadFew is All for fragments that take no time, in the caller's goroutine. One that
// has not returned within lookupPatience of the end of ctx is stopped, and the snapshot with it.
func (s *Snapshot) ReadFew(ctx context.Context, fragments ...*sdk.Fragment) ([]node.Outcome, error) {
	if err := s.takeTurn(ctx); err != nil {
		return nil, err
	}
	defer func() { <-s.turn }()
	c := &collecting{outcomes: make([]node.Outcome, len(fragments))}
	defer c.over.Store(true)
	defer context.AfterFunc(ctx, func() {
		if wait.Sleep(s.lifetime, lookupPatience) == nil && !c.over.Load() {
			s.Close()
		}
	})()
	return c.outcomes, s.ClientError(ctx, s.serve(c, fragments))
}

// collecting is the sdk.Receiver of ReadFew.
type collecting struct {
	outcomes []node.Outcome
	done     int
	over     atomic.Bool
}

func (c *collecting) Record(record arrow.Record) error { return c.outcomes[c.done].Add(record) }

func (c *collecting) Done(sdk.Result) error {
	c.done++
	return nil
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

func (s *Snapshot) serve(to sdk.Receiver, fragments []*sdk.Fragment) error {
	if s.failure != nil {
		return s.failure
	}
	err := s.request(to, fragments)
	if err == nil {
		return nil
	}
	lost := s.recover(err) != nil
	switch {
	case lost && s.lifetime.Err() != nil:
		err = errStopped
	case errors.Is(err, sdk.ErrAborted), errors.Is(err, sdk.ErrChanged):
		err = node.ErrStale // a table has changed under the snapshot
		s.refused.Store(true)
	}
	if lost {
		s.failure = err
	}
	return err
}

var errStopped = sqlerr.Interrupted.New("Query execution was interrupted, and the snapshot has ended with it")

func (s *Snapshot) request(to sdk.Receiver, fragments []*sdk.Fragment) error {
	steps := make([]sdk.Step, 0, 2+len(fragments))
	if !s.marked && !s.undoes {
		steps, s.marked = append(steps, &sdk.Savepoint{Level: 1}), true
	}
	if s.readsGate {
		steps = append(steps, fence.ReadOwner())
	}
	receiver := to
	if len(steps) > 0 {
		receiver = &preamble{snapshot: s, steps: steps, then: to}
	}
	for _, f := range fragments {
		steps = append(steps, &sdk.Read{Fragment: f})
	}
	err := s.tx.Perform(steps, receiver)
	if errors.Is(err, errDisowned) {
		return s.beginAgain(to, fragments)
	}
	return err
}

var errDisowned = errors.New("another gateway has committed on the node")

// preamble is the sdk.Receiver of a request that has steps ahead of its fragments.
type preamble struct {
	snapshot *Snapshot
	// steps has those that are not done yet.
	steps []sdk.Step
	gate  node.Outcome
	then  sdk.Receiver
}

func (p *preamble) Record(record arrow.Record) error {
	if len(p.steps) == 0 {
		return p.then.Record(record)
	}
	return p.gate.Add(record)
}

func (p *preamble) Done(result sdk.Result) error {
	if len(p.steps) == 0 {
		return p.then.Done(result)
	}
	_, isGate := p.steps[0].(*sdk.Read)
	p.steps = p.steps[1:]
	if !isGate {
		return nil
	}
	s, asOwner := p.snapshot, p.snapshot.unconfirmed
	s.readsGate, s.unconfirmed = false, false
	if !s.noteGate(p.gate, asOwner) {
		return errDisowned
	}
	return nil
}

// beginAgain follows the discovery that another gateway has committed on the node.
func (s *Snapshot) beginAgain(to sdk.Receiver, fragments []*sdk.Fragment) error {
	s.tx.End()
	if err := s.opener.AwaitPrepared(s.lifetime, s.Name); err != nil {
		return err
	}
	tx, err := s.opener.Nodes.Begin(s.lifetime, s.Place, sdk.TxOptions{Snapshot: true})
	if err != nil {
		return err
	}
	s.tx, s.marked = tx, false
	return s.request(to, fragments)
}

// recover keeps a read that has failed from costing the view. Most transactions are of no use until they roll back to a savepoint.
func (s *Snapshot) recover(err error) error {
	switch {
	case errors.Is(err, sdk.ErrUnreachable), errors.Is(err, sdk.ErrAborted):
		return err
	case s.undoes:
		return s.lifetime.Err()
	}
	_, err = s.tx.Run(s.lifetime, &sdk.RollbackTo{Level: 1})
	return err
}
