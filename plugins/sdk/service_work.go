package sdk

import (
	"context"
	"errors"
	"io"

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
	if r.GetScan() != nil {
		s.report(s.scan(r.GetScan()))
	} else if len(r.GetSteps()) == 0 {
		return nil
	}
	for _, step := range r.GetSteps() {
		s.out.sendSoon()
		if !s.report(s.perform(step)) {
			break
		}
	}
	return s.out.finish()
}

// report says whether there was no error.
func (s *workStream) report(r Result, err error) bool {
	if err != nil {
		s.out.add(&protocol.Part{Kind: &protocol.Part_Refusal_{Refusal: &protocol.Part_Refusal{Reason: reason(err), Message: validText(err.Error())}}})
	} else {
		s.out.add(&protocol.Part{Kind: &protocol.Part_Outcome_{Outcome: &protocol.Part_Outcome{Rows: r.Rows, InsertId: r.InsertID}}})
	}
	return err == nil
}

func (s *workStream) scan(m *protocol.Fragment) (r Result, err error) {
	f, err := decodeFragment(m)
	if err != nil {
		return r, err
	}
	b, release, err := s.service.borrow()
	if err != nil {
		return r, err
	}
	defer release()
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	r.Rows, err = newResult(f.Select, s.out.addBatch).fill(ctx, func(w *Writer) error { return b.Scan(ctx, f, w) })
	return r, err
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

// closeTx does not wait, since the next request has nothing to do with a rollback.
func (s *workStream) closeTx() {
	if tx := s.tx; tx != nil {
		go tx.close()
	}
	s.tx, s.refusal = nil, errNoTransaction
}

func (tx *openTx) close() {
	tx.cancel()
	_ = tx.Close() // nobody is left to tell
	tx.release()
}

func (s *workStream) perform(m *protocol.Step) (r Result, err error) {
	tx := s.tx
	if tx == nil {
		return r, s.refusal
	}
	if err := tx.ctx.Err(); err != nil {
		return r, err
	}
	if m.GetConnect() != nil {
		if c, ok := tx.Tx.(Connector); ok {
			err = c.Connect(tx.ctx)
		}
		return r, err
	}
	step, err := decodeStep(m)
	if err != nil {
		return r, err
	}
	if read, ok := step.(*Read); ok {
		r.Rows, err = newResult(read.Fragment.Select, s.out.addBatch).fill(tx.ctx, func(w *Writer) error {
			_, err := tx.Do(tx.ctx, read, w)
			return err
		})
		return r, err
	}
	r, err = tx.Do(tx.ctx, step, nil)
	if _, commit := step.(*Commit); commit && err == nil {
		s.tx = nil
		tx.close()
	}
	return r, err
}
