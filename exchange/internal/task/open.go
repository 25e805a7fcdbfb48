package task

import (
	"context"
	"errors"

	"github.com/headgate-db/headgate/exchange/internal/stage"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
)

// openRequest answers a sender for one receiver. The reply is an empty message, and then any rows.
type openRequest struct {
	Query              string
	Exchange, Receiver int
	Decline            bool
	Keys               engine.KeySets
}

const openCall transport.Verb[openRequest] = "open"

func (r *Runner) answerOpen(ctx context.Context, s *transport.Stream, request openRequest) error {
	t, err := r.find(request.Query)
	if err != nil {
		return err
	}
	sender := t.senders[request.Exchange]
	if request.Decline {
		sender.Decline()
		return s.Send(nil)
	}
	port := sender.Open(request.Receiver, request.Keys, false)
	defer port.Close()
	if err := s.Send(nil); err != nil {
		return err
	}
	err = stage.Each(ctx, port, func(p stage.Parcel) error { return s.Send(p.Block) })
	if err != nil && t.ctx.Err() != nil && t.Self != TheGateway {
		// The task has been cut off from its gateway, or the receiver is about to be told to stop.
		return &transport.LostError{Peer: r.Self, Cause: err.Error()}
	}
	return err
}

// remoteInlet ends with the context of its call.
type remoteInlet struct {
	*transport.Stream
	bytes int64
}

func (r *remoteInlet) Next(context.Context) (stage.Parcel, error) {
	block, err := r.Receive()
	r.bytes += int64(len(block))
	return stage.Parcel{Block: block}, err
}

// answer opens or declines an exchange at each of its senders. It waits until
// they have all heard, whatever becomes of the stage: the other receivers depend on that.
func (t *Task) answer(calls context.Context, n *plan.Exchange, request openRequest) (inlets []stage.Inlet, own *stage.Port, err error) {
	request.Query, request.Exchange, request.Receiver = t.Query, n.ID, max(t.Self, 0)
	senders := t.Workers
	if n.FromGateway {
		senders = []catalog.Peer{t.Gateway}
	}
	var streams []*transport.Stream
	for _, peer := range senders {
		switch local := peer == t.runner.Self; {
		case local && request.Decline:
			t.senders[n.ID].Decline()
		case local:
			own = t.senders[n.ID].Open(request.Receiver, request.Keys, true)
			inlets = append(inlets, own)
		case err == nil:
			var s *transport.Stream
			s, err = openCall.Call(calls, t.runner.Endpoint, peer, request)
			inlets, streams = append(inlets, &remoteInlet{Stream: s}), append(streams, s)
		}
	}
	for _, s := range streams {
		if err == nil {
			_, err = s.Receive()
		}
	}
	if err != nil {
		t.cancel(err)
	}
	return inlets, own, err
}

// Receive implements engine.Outside.
func (t *Task) Receive(ctx context.Context, n *plan.Exchange, keys engine.KeySets, out engine.Sink) (bytes int64, err error) {
	if _, again := t.answered.LoadOrStore(n.ID, true); again {
		return 0, errors.New("internal error: an exchange is read a second time")
	}
	calls, hangUp := context.WithCancel(t.ctx)
	defer hangUp()
	inlets, own, err := t.answer(calls, n, openRequest{Keys: keys})
	if own != nil {
		defer own.Close()
	}
	if err != nil {
		return 0, err
	}
	defer context.AfterFunc(ctx, hangUp)()
	err = stage.Receive(ctx, t.Part, n, inlets, hangUp, out)
	for _, inlet := range inlets {
		if remote, ok := inlet.(*remoteInlet); ok {
			bytes += remote.bytes
		}
	}
	return bytes, err
}

// Decline implements engine.Outside.
func (t *Task) Decline(n *plan.Exchange) {
	if _, again := t.answered.LoadOrStore(n.ID, true); !again && t.ctx.Err() == nil {
		calls, hangUp := context.WithCancel(t.ctx)
		defer hangUp()
		_, _, _ = t.answer(calls, n, openRequest{Decline: true}) // a failure has ended the task
	}
}
