package sdk

import (
	"context"
	"errors"
	"io"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

var errNoTransaction = errors.New("the transaction has ended")

// line is the plugin's end of a stream of requests.
type line struct {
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
	l := &line{service: s, ctx: stream.Context(), out: &outbox{send: stream.Send}, refusal: errNoTransaction}
	defer l.closeTx()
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
		err = l.serve(request)
	}
}

func (l *line) serve(r *protocol.Request) error {
	if len(r.GetSteps()) == 0 || r.GetBegin() != nil {
		l.closeTx()
	}
	if opts := r.GetBegin(); opts != nil {
		if err := l.begin(TxOptions{Snapshot: opts.GetSnapshot(), ID: opts.GetId()}); err != nil {
			l.refusal = err
		}
	}
	if r.GetScan() != nil {
		l.report(l.scan(r.GetScan()))
	} else if len(r.GetSteps()) == 0 {
		return nil
	}
	for _, step := range r.GetSteps() {
		if l.out.sendSoon(); !l.report(l.perform(step)) {
			break
		}
	}
	return l.out.finish()
}

// report says whether there was no error.
func (l *line) report(r Result, err error) bool {
	if err != nil {
		l.out.add(&protocol.Part{Kind: &protocol.Part_Refusal_{Refusal: &protocol.Part_Refusal{Reason: reason(err), Message: validText(err.Error())}}})
	} else {
		l.out.add(&protocol.Part{Kind: &protocol.Part_Outcome_{Outcome: &protocol.Part_Outcome{Rows: r.Rows, InsertId: r.InsertID}}})
	}
	return err == nil
}

func (l *line) scan(m *protocol.Fragment) (r Result, err error) {
	f, err := decodeFragment(m)
	if err != nil {
		return r, err
	}
	b, release, err := l.service.borrow()
	if err != nil {
		return r, err
	}
	defer release()
	ctx, cancel := context.WithCancel(l.ctx)
	defer cancel()
	r.Rows, err = newResult(f.Select, l.out.addBatch).fill(ctx, func(w *Writer) error { return b.Scan(ctx, f, w) })
	return r, err
}

func (l *line) begin(opts TxOptions) error {
	b, release, err := l.service.borrow()
	if err != nil {
		return err
	}
	tx := &openTx{release: release}
	tx.ctx, tx.cancel = context.WithCancel(l.ctx)
	if tx.Tx, err = begin(tx.ctx, b, opts); err != nil {
		tx.cancel()
		release()
		return err
	}
	l.tx = tx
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
func (l *line) closeTx() {
	if tx := l.tx; tx != nil {
		go tx.close()
	}
	l.tx, l.refusal = nil, errNoTransaction
}

func (tx *openTx) close() {
	tx.cancel()
	_ = tx.Close() // nobody is left to tell
	tx.release()
}

func (l *line) perform(m *protocol.Step) (r Result, err error) {
	tx := l.tx
	if tx == nil {
		return r, l.refusal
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
		r.Rows, err = newResult(read.Fragment.Select, l.out.addBatch).fill(tx.ctx, func(w *Writer) error {
			_, err := tx.Do(tx.ctx, read, w)
			return err
		})
		return r, err
	}
	r, err = tx.Do(tx.ctx, step, nil)
	if _, commit := step.(*Commit); commit && err == nil {
		l.tx = nil
		tx.close()
	}
	return r, err
}
