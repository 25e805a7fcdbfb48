// Package stage has the two halves of an exchange: what a process does with
// the rows that its stage gives, and with those that others send it. It knows
// nothing of the network, and imports engine, packed, plan and types.
//
// Exchanges are driven by demand. A stage starts once every receiver has either
// asked for its rows or said that it never will, and stops when none is left.
package stage

import (
	"context"
	"io"
	"sync"

	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// Parcel is a batch on its way. Whoever takes one must call Return.
type Parcel struct {
	// Block is the batch for another process, packed and marshaled.
	Block []byte
	// Within a process the batch itself is lent, and its lane waits.
	lent     *types.Batch
	returned chan<- struct{}
}

// Return says that the parcel is no longer in use.
func (p Parcel) Return() {
	if p.returned != nil {
		p.returned <- struct{}{}
	}
}

// Inlet is the rows of one sender for one receiver.
type Inlet interface {
	// Next returns io.EOF after the last.
	Next(ctx context.Context) (Parcel, error)
}

// Sender is one process's sending half of an exchange.
type Sender struct {
	node *plan.Exchange
	part *engine.Part
	// shared is where every port of a dynamic split waits.
	shared chan Parcel

	mu      sync.Mutex
	ports   []*Port // nil for a receiver that wants nothing
	keys    engine.KeySets
	awaited int
	open    int
	// asked is closed when no receiver is awaited, and deserted when none is open after that.
	asked, deserted chan struct{}

	// done is closed once err is set.
	done chan struct{}
	err  error
}

// NewSender returns the sender of an exchange that has some receivers.
func NewSender(part *engine.Part, n *plan.Exchange, receivers int) *Sender {
	return &Sender{
		node: n, part: part, shared: make(chan Parcel), ports: make([]*Port, receivers), awaited: receivers,
		asked: make(chan struct{}), deserted: make(chan struct{}), done: make(chan struct{}),
	}
}

// Port is the Inlet of a receiver, in the sender's process.
type Port struct {
	sender  *Sender
	local   bool
	parcels chan Parcel
	closed  chan struct{}
}

// Open has a receiver ask for its rows, of which only those can be of use that have some join keys.
// Each receiver calls Open or Decline, once. A local one is in the sender's process.
func (s *Sender) Open(receiver int, keys engine.KeySets, local bool) *Port {
	p := &Port{sender: s, local: local, parcels: make(chan Parcel), closed: make(chan struct{})}
	if s.node.Kind == plan.DynamicSplit {
		p.parcels = s.shared
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ports[receiver], s.keys = p, s.keys.Union(keys, s.node.Requests)
	s.open++
	s.answered()
	return p
}

// Decline says that a receiver wants no rows.
func (s *Sender) Decline() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.answered()
}

func (s *Sender) answered() {
	s.awaited--
	if s.awaited == 0 {
		close(s.asked)
		s.stopIfDeserted()
	}
}

func (s *Sender) stopIfDeserted() {
	if s.awaited == 0 && s.open == 0 {
		close(s.deserted)
	}
}

// Next implements Inlet.
func (p *Port) Next(ctx context.Context) (Parcel, error) {
	select {
	case parcel := <-p.parcels:
		return parcel, nil
	case <-p.sender.done:
		return Parcel{}, p.sender.err
	case <-ctx.Done():
		return Parcel{}, context.Cause(ctx)
	}
}

// Close says that the receiver wants no more. It must be called, once.
func (p *Port) Close() {
	close(p.closed)
	p.sender.mu.Lock()
	defer p.sender.mu.Unlock()
	p.sender.open--
	p.sender.stopIfDeserted()
}

// deliver waits for the receiver, which is how back-pressure reaches a stage.
func (p *Port) deliver(ctx context.Context, parcel Parcel) (taken bool, err error) {
	select {
	case p.parcels <- parcel:
		return true, nil
	case <-p.closed:
		return false, nil
	case <-ctx.Done():
		return false, context.Cause(ctx)
	}
}

// Run waits to be asked, and runs the stage. Its receivers learn how that ended.
func (s *Sender) Run(ctx context.Context) {
	defer close(s.done)
	select {
	case <-s.asked:
	case <-ctx.Done():
		s.err = context.Cause(ctx)
		return
	}
	// Other senders start if any receiver has asked, and then count on this one to answer theirs.
	if s.keys == nil {
		return
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		select {
		case <-s.deserted:
			stop()
		case <-ctx.Done():
		}
	}()
	if s.err = s.send(ctx); s.err == nil {
		s.err = io.EOF
	} else if ctx.Err() != nil {
		s.err = context.Cause(ctx)
	}
}
