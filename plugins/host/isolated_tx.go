package host

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// isolatedTx is a Tx in a plugin's own process.
type isolatedTx struct {
	request *request
	// begin is nil once it has been sent.
	begin *protocol.Request_Begin
}

func (r *isolated) begin(ctx context.Context, opts sdk.TxOptions) Tx {
	return &isolatedTx{
		request: r.backend.newRequest(ctx),
		begin:   &protocol.Request_Begin{Snapshot: opts.Snapshot, Repeatable: opts.Repeatable, Id: opts.ID},
	}
}

func (t *isolatedTx) Connect() error {
	s, err := t.request.backend.lastSession(t.request.ctx)
	if err != nil || !s.endpoint.(*process).knowsConnect.Load() {
		return err
	}
	t.send(connectSteps, true)
	_, err = t.request.result()
	return err
}

func (t *isolatedTx) Perform(steps []sdk.Step, to sdk.Receiver) error {
	if len(steps) == 0 {
		return nil
	}
	encoded := make([]*protocol.Step, len(steps))
	for i, step := range steps {
		encoded[i] = encodeStep(step)
	}
	t.send(encoded, !slices.ContainsFunc(steps, lasts))
	defer t.request.awaitLast() // or Close would cut the stream, and so not learn when the rollback ends
	for _, step := range steps {
		result, err := t.receive(step, to)
		if err != nil {
			return err
		}
		if err := to.Done(result); err != nil {
			t.Close()
			return err
		}
	}
	return nil
}

func (t *isolatedTx) send(steps []*protocol.Step, repeatable bool) {
	t.request.ask(&protocol.Request{Begin: t.begin, Steps: steps}, len(steps), repeatable)
	t.begin = nil
}

func (t *isolatedTx) receive(step sdk.Step, to sdk.Receiver) (sdk.Result, error) {
	if _, read := step.(*sdk.Read); read {
		return t.request.drain(to.Record)
	}
	result, err := t.request.result()
	if _, commit := step.(*sdk.Commit); commit && err == nil {
		t.request.noteCommit()
	}
	return result, err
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

func (t *isolatedTx) Close() { t.request.close() }

func (t *isolatedTx) Closed() <-chan struct{} { return t.request.over }
