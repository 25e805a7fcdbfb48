package host

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Tx is a transaction, whose steps are sent ahead of their results. Except for
// Close, it serves one goroutine at a time. Once Next or Result has given a
// step's error, the later steps of the same Send have been skipped.
//
// If a Commit or a Prepare fails with sdk.ErrUnreachable, or because the context
// ended, it may have taken effect all the same.
type Tx struct {
	request *request
	// begin is nil once it has been sent.
	begin *protocol.Request_Begin
	// commits says that the last Send ended with a Commit.
	commits bool
}

// Begin starts a transaction that lasts until Close, or until ctx ends, which
// stops a running step and rolls back. A failure to begin is the first step's
// error; Begin itself fails only if ctx has ended or the backend is closed.
func (b *Backend) Begin(ctx context.Context, opts sdk.TxOptions) (*Tx, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if b.ctx.Err() != nil {
		return nil, errClosed
	}
	return &Tx{request: b.newRequest(ctx), begin: &protocol.Request_Begin{Snapshot: opts.Snapshot, Repeatable: opts.Repeatable, Id: opts.ID}}, nil
}

// Connect makes the plugin take the transaction's connection, and waits until it has. That runs
// nothing and starts no snapshot, but the first step then need not wait for a connection. The
// results of all earlier steps must have been read. A plugin that cannot do this does nothing.
func (t *Tx) Connect() error {
	s, err := t.request.backend.lastSession(t.request.ctx)
	if err != nil || !s.knowsConnect {
		return err
	}
	connect := &protocol.Step{Kind: &protocol.Step_Connect{Connect: &protocol.Nothing{}}}
	t.request.ask(&protocol.Request{Begin: t.begin, Steps: []*protocol.Step{connect}}, 1, true)
	t.begin, t.commits = nil, false
	_, err = t.Result()
	return err
}

// Send starts steps, in one message. The results of all earlier steps must have
// been read. The caller may reuse the steps and their rows at once.
func (t *Tx) Send(steps ...sdk.Step) {
	if len(steps) == 0 {
		return
	}
	message := &protocol.Request{Begin: t.begin, Steps: make([]*protocol.Step, len(steps))}
	for i, step := range steps {
		message.Steps[i] = encodeStep(step)
	}
	_, t.commits = steps[len(steps)-1].(*sdk.Commit)
	t.begin = nil
	t.request.ask(message, len(steps), !slices.ContainsFunc(steps, lasts))
}

// lasts reports whether the effect of a step survives the plugin.
func lasts(step sdk.Step) bool {
	switch step.(type) {
	case *sdk.Prepare, *sdk.Commit:
		return true
	default:
		return false
	}
}

// Next returns rows of the current step, a Read, as Stream.Next does. After the
// last it returns io.EOF, and Result must still be called.
func (t *Tx) Next() (arrow.Record, error) { return t.request.next() }

// Result drops what is left of the current step's rows, returns its outcome and
// moves to the next step. The Rows of a Read are all that it gave.
func (t *Tx) Result() (sdk.Result, error) {
	r, err := t.request.result()
	if err == nil && t.commits && t.request.pending == 0 {
		t.request.noteCommit()
	}
	return r, err
}

// Close rolls the transaction back, unless it has been committed or prepared,
// and does not wait for that. Any goroutine may call it, more than once.
func (t *Tx) Close() { t.request.close() }
