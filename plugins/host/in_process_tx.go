package host

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/headgate-db/headgate/plugins/internal/panics"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var errCommitted = errors.New("the transaction has ended")

// inProcessTx is a Tx whose requests run in the goroutine that makes them.
type inProcessTx struct {
	runner   *inProcess
	opts     sdk.TxOptions
	lifetime context.Context
	// ctx is the plugin's. It ends with the transaction.
	ctx    context.Context
	cancel context.CancelFunc

	// These belong to the running request, and after the end to whoever closes tx. The first request sets them.
	instance *instance
	tx       sdk.Tx
	unwatch  func() bool

	mu      sync.Mutex
	running bool
	// ended says why no request can run any more.
	ended error
	// closed is nil until it is asked for, which spares a commit the channel.
	closed chan struct{}
}

var alreadyClosed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

func (r *inProcess) begin(ctx context.Context, opts sdk.TxOptions) Tx {
	t := &inProcessTx{runner: r, opts: opts, lifetime: ctx}
	// The first request ties it to the lifetime, which must also roll back when no request runs.
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t
}

func (t *inProcessTx) Connect() error {
	return t.request(false, func() error {
		if c, ok := t.tx.(sdk.Connector); ok {
			return c.Connect(t.ctx)
		}
		return nil
	})
}

func (t *inProcessTx) Perform(steps []sdk.Step, to sdk.Receiver) error {
	if len(steps) == 0 {
		return nil
	}
	_, commits := steps[len(steps)-1].(*sdk.Commit)
	return t.request(commits, func() error { return sdk.Perform(t.ctx, t.tx, steps, to) })
}

func (t *inProcessTx) request(commits bool, work func() error) error {
	if err := t.enter(); err != nil {
		return err
	}
	if t.instance == nil {
		if err := t.attach(); err != nil {
			return t.leave(err, err)
		}
	}
	err := t.call(work)
	if err == nil {
		if commits {
			_ = t.leave(nil, errCommitted)
			return nil
		}
		return t.leave(nil, nil)
	}
	outcome := t.instance.outcome(t.ctx, err)
	if _, refused := err.(*sdk.ReceiverError); refused { //nolint:errorlint // the SDK never wraps it
		_ = t.leave(nil, context.Canceled)
		return outcome
	}
	if t.tx == nil || panics.In(err) {
		return t.leave(outcome, outcome)
	}
	return t.leave(outcome, nil)
}

func (t *inProcessTx) attach() (err error) {
	if t.lifetime.Done() != nil {
		t.unwatch = context.AfterFunc(t.lifetime, t.Close)
	}
	t.instance, err = t.runner.borrow(t.ctx)
	if err == nil {
		t.runner.track(t)
	}
	return err
}

// call begins the plugin's transaction if need be.
func (t *inProcessTx) call(work func() error) (err error) {
	defer panics.Recover(&err)
	if t.tx == nil {
		transactor, ok := t.instance.backend.(sdk.Transactor)
		if !ok {
			return errNoTransactor
		}
		if _, node := transactor.(sdk.Node); t.opts.ID != "" && !node {
			return errNoNode
		}
		tx, err := transactor.Begin(t.ctx, t.opts)
		if err != nil {
			return err
		}
		t.tx = tx
	}
	return work()
}

func (t *inProcessTx) enter() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := cmp.Or(t.lifetime.Err(), t.ended); err != nil {
		return err
	}
	if t.running {
		return errOverlap
	}
	t.running = true
	return nil
}

// leave ends a request, and the transaction too unless end is nil. It returns the
// request's error, or in its place the reason why the request was stopped.
func (t *inProcessTx) leave(err, end error) error {
	t.mu.Lock()
	if err != nil {
		err = cmp.Or(t.lifetime.Err(), t.ended, err)
	}
	t.running, t.ended = false, cmp.Or(t.ended, end)
	ended := t.ended != nil
	t.mu.Unlock()
	if ended {
		t.finish(end == errCommitted) //nolint:errorlint // it is never wrapped
	}
	return err
}

func (t *inProcessTx) Close() { t.stop(context.Canceled) }

func (t *inProcessTx) Closed() <-chan struct{} {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed == nil {
		t.closed = make(chan struct{})
	}
	return t.closed
}

func (t *inProcessTx) noteClosed() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed != nil {
		close(t.closed)
	}
	t.closed = alreadyClosed
}

func (t *inProcessTx) stop(cause error) {
	t.mu.Lock()
	ended, running := t.ended != nil, t.running
	t.ended = cmp.Or(t.ended, cause)
	t.mu.Unlock()
	switch {
	case ended:
	case running:
		t.cancel() // the request does the rest
	default:
		t.finish(false)
	}
}

// finish is called once. Only a rollback can take long, and needs another goroutine.
func (t *inProcessTx) finish(committed bool) {
	t.cancel()
	if t.unwatch != nil {
		t.unwatch()
	}
	switch {
	case t.instance == nil:
		t.noteClosed()
	case committed || t.tx == nil:
		t.release()
	default:
		t.runner.workers.run(t.release)
	}
}

func (t *inProcessTx) release() {
	if t.tx != nil {
		t.runner.closePart(t.tx)
	}
	t.noteClosed()
	t.runner.running.Delete(t)
	t.instance.release()
}
