package sdk

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/headgate-db/headgate/plugins/internal/batch"
	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

var errNoTransaction = errors.New("the transaction has ended")

// workStream is the plugin's end of a stream of requests.
type workStream struct {
	service *service
	ctx     context.Context
	out     *outbox
	// tx is nil outside a transaction, and refusal then says why steps cannot run.
	tx      *openTx
	refusal error
	// pending are the steps of the request that have no result yet, and committed says that a Commit has one.
	pending   []Step
	committed bool
}

type openTx struct {
	Tx
	ctx     context.Context
	cancel  context.CancelFunc
	release func()
}

// Work ends with an error only if its stream has failed.
func (s *service) Work(stream protocol.Backend_WorkServer) error {
	work := &workStream{service: s, ctx: stream.Context(), out: &outbox{send: stream.Send}, refusal: errNoTransaction}
	defer work.closeTx()
	for err := stream.SendHeader(nil); ; {
		var request *protocol.Request
		if err == nil {
			request, err = stream.Recv()
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		err = work.serve(request)
	}
}

func (s *workStream) serve(r *protocol.Request) error {
	if len(r.GetSteps()) == 0 || r.GetBegin() != nil {
		s.closeTx()
	}
	if opts := r.GetBegin(); opts != nil {
		if err := s.begin(TxOptions{Snapshot: opts.GetSnapshot(), Repeatable: opts.GetRepeatable(), ID: opts.GetId()}); err != nil {
			s.refusal = err
		}
	}
	var err error
	switch steps := r.GetSteps(); {
	case r.GetScan() != nil:
		err = s.scan(r.GetScan())
	case len(steps) == 0:
		return nil
	case s.tx == nil:
		err = s.refusal
	case len(steps) == 1 && steps[0].GetConnect() != nil:
		err = s.connect()
	default:
		err = s.perform(steps)
	}
	if err != nil {
		s.out.add(&protocol.Part{Kind: &protocol.Part_Refusal_{Refusal: &protocol.Part_Refusal{Reason: reason(err), Message: validText(err.Error())}}})
	}
	return s.out.finish()
}

func (s *workStream) batch(b batch.Batch, last bool) error { return s.out.addBatch(b, last) }

func (s *workStream) done(r Result) error {
	s.out.add(&protocol.Part{Kind: &protocol.Part_Outcome_{Outcome: &protocol.Part_Outcome{Rows: r.Rows, InsertId: r.InsertID}}})
	if len(s.pending) > 0 {
		_, s.committed = s.pending[0].(*Commit)
		s.pending = s.pending[1:]
	}
	if len(s.pending) > 0 {
		s.out.sendSoon()
	}
	return nil
}

func (s *workStream) scan(m *protocol.Fragment) error {
	f, err := decodeFragment(m)
	if err != nil {
		return err
	}
	b, release, err := s.service.borrow()
	if err != nil {
		return err
	}
	defer release()
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	a := newAnswer(ctx)
	a.sink = s
	return a.release(a.scan(b, f))
}

func (s *workStream) begin(opts TxOptions) error {
	b, release, err := s.service.borrow()
	if err != nil {
		return err
	}
	tx := &openTx{release: release}
	tx.ctx, tx.cancel = context.WithCancel(s.ctx)
	if tx.Tx, err = begin(tx.ctx, b, opts); err != nil {
		tx.cancel()
		release()
		return err
	}
	s.tx = tx
	return nil
}

func begin(ctx context.Context, b Backend, opts TxOptions) (Tx, error) {
	t, ok := b.(Transactor)
	if !ok {
		return nil, errors.New(protocol.NoTransactor)
	}
	if _, node := b.(Node); opts.ID != "" && !node {
		return nil, errNoNode
	}
	return t.Begin(ctx, opts)
}

func (s *workStream) closeTx() {
	if s.tx != nil {
		s.tx.close()
	}
	s.tx, s.refusal = nil, errNoTransaction
}

func (tx *openTx) close() {
	tx.cancel()
	_ = tx.Close() // nobody is left to tell
	tx.release()
}

func (s *workStream) connect() error {
	if c, ok := s.tx.Tx.(Connector); ok {
		if err := c.Connect(s.tx.ctx); err != nil {
			return err
		}
	}
	return s.done(Result{})
}

func (s *workStream) perform(ms []*protocol.Step) error {
	steps, unknown := decodeSteps(ms)
	a := newAnswer(s.tx.ctx)
	a.sink, s.pending = s, steps
	err := a.release(a.perform(s.tx.Tx, steps))
	if s.committed {
		s.closeTx()
	}
	s.pending, s.committed = nil, false
	return cmp.Or(err, unknown)
}
