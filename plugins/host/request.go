package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var (
	errCutShort  = errors.New("the plugin ended a result before all its rows")
	errStrayRows = errors.New("the plugin gave rows for a step that is no read")
	errNoStep    = errors.New("no step of the transaction awaits its result")
)

// request is the use of a stream for one scan or one transaction. Except for
// close, it serves one goroutine at a time.
type request struct {
	backend *Backend
	ctx     context.Context
	cancel  context.CancelFunc
	unwatch func() bool
	// over is closed when close has taken effect.
	over chan struct{}

	// mu guards what close needs. The stream is busy from a message to the last of its replies,
	// and inTransaction says that the plugin has one to roll back.
	mu                          sync.Mutex
	stream                      *workStream
	busy, inTransaction, closed bool

	// repeatable is the first message until its first reply, unless it could leave anything behind.
	repeatable *protocol.Request
	// parts have been received and not yet read.
	parts []*protocol.Part
	// pending counts the results that are unread. Of the first of them, rows
	// have been read, and outcome too unless it is nil.
	pending int
	rows    int64
	outcome *protocol.Part_Outcome
	// refused is the error of a step of the last message. broken is the stream's, and final.
	refused, broken error
}

func (b *Backend) newRequest(ctx context.Context) *request {
	r := &request{backend: b, over: make(chan struct{})}
	r.ctx, r.cancel = context.WithCancel(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unwatch = context.AfterFunc(ctx, r.close)
	return r
}

// close stops what is running, and rolls back. It may be called again.
func (r *request) close() {
	r.cancel()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unwatch()
	if r.closed {
		return
	}
	r.closed = true
	switch s := r.stream; {
	case s == nil:
	case r.busy:
		s.cut()
	case r.inTransaction:
		go func() {
			defer close(r.over)
			s.rollBack()
		}()
		return
	default:
		s.giveBack()
	}
	close(r.over)
}

func (r *request) fail(err error) {
	r.broken = err
	r.close()
}

// ask sends a message that will get some results. News of a plugin's death takes a moment to
// arrive, so a first message that must not be made twice goes only to a plugin that has answered.
func (r *request) ask(message *protocol.Request, results int, repeatable bool) {
	r.awaitLast()
	switch {
	case r.broken != nil:
	case r.pending > 0:
		r.fail(errOverlap)
	case r.stream != nil:
		r.pending, r.refused = results, nil
		r.send(r.stream, message)
	default:
		r.pending = results
		if repeatable {
			r.repeatable = message
		}
		r.connect(message, !repeatable)
	}
}

// awaitLast follows the results of a message. Its last reply may be empty, and must not pass for part of the next answer.
func (r *request) awaitLast() {
	for r.busy && r.pending == 0 && r.broken == nil {
		r.receive()
	}
}

func (r *request) connect(message *protocol.Request, confirm bool) {
	s, err := call(r.ctx, r.backend, func(e endpoint) (*workStream, error) {
		p := e.(*process)
		s, err := p.takeStream(r.ctx, confirm)
		return s, p.decodeError(r.ctx, err)
	})
	if err != nil {
		r.fail(err)
	} else if !r.send(s, message) {
		s.giveBack()
	}
}

// send reports false if the request has been closed.
func (r *request) send(s *workStream, message *protocol.Request) bool {
	r.mu.Lock()
	err := r.ctx.Err()
	if err == nil {
		r.stream, r.busy, r.inTransaction = s, true, message.Scan == nil
	}
	r.mu.Unlock()
	if err != nil {
		r.fail(err)
		return false
	}
	_ = s.Send(message) // Recv reports the cause
	return true
}

// noteCommit spares close a message.
func (r *request) noteCommit() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inTransaction = false
}

// next returns rows of the current result, and io.EOF after the last.
func (r *request) next() (arrow.Record, error) {
	if err := r.ctx.Err(); err != nil && r.broken == nil {
		r.fail(err)
	}
	batch, err := r.nextBatch()
	if err != nil {
		if r.broken == nil && r.outcome != nil && r.outcome.GetRows() != r.rows {
			r.fail(errCutShort)
			return nil, errCutShort
		}
		return nil, err
	}
	record, err := batch.Record()
	if err != nil {
		r.fail(fmt.Errorf("decoding a batch from the plugin: %w", err))
		return nil, r.broken
	}
	r.rows += record.NumRows()
	return record, nil
}

// drain passes on the rows of the current result, returns its outcome and moves to the next. An error of use ends the request.
func (r *request) drain(use func(arrow.Record) error) (sdk.Result, error) {
	for {
		record, err := r.next()
		if err == io.EOF { //nolint:errorlint // a failure that wraps io.EOF is not the end of the result
			return r.takeOutcome(), nil
		}
		if err != nil {
			return sdk.Result{}, err
		}
		if err := use(record); err != nil {
			r.close()
			return sdk.Result{}, err
		}
	}
}

// result is drain for a step that gives no rows.
func (r *request) result() (sdk.Result, error) {
	if _, err := r.nextBatch(); err != io.EOF { //nolint:errorlint // as above
		return sdk.Result{}, cmp.Or(err, errStrayRows)
	}
	return r.takeOutcome(), nil
}

func (r *request) takeOutcome() sdk.Result {
	result := sdk.Result{Rows: r.outcome.GetRows(), InsertID: r.outcome.GetInsertId()}
	r.pending, r.rows, r.outcome = r.pending-1, 0, nil
	return result
}

// nextBatch returns io.EOF once the current result's outcome has come.
func (r *request) nextBatch() (*protocol.Batch, error) {
	for {
		switch {
		case r.broken != nil:
			return nil, r.broken
		case r.refused != nil:
			return nil, r.refused
		case r.pending == 0:
			return nil, errNoStep
		case r.outcome != nil:
			return nil, io.EOF
		case len(r.parts) == 0:
			r.receive()
			continue
		}
		part := r.parts[0].GetKind()
		r.parts = r.parts[1:]
		switch part := part.(type) {
		case *protocol.Part_Batch:
			return part.Batch, nil
		case *protocol.Part_Outcome_:
			r.outcome = part.Outcome
		case *protocol.Part_Refusal_:
			r.refused = &backendError{message: r.stream.process.secrets.hide(part.Refusal.GetMessage()), reason: reasons[part.Refusal.GetReason()]}
			r.pending, r.rows = 0, 0
		}
	}
}

func (r *request) receive() {
	// Only this goroutine changes busy. A stream that is not may be another's by now.
	if !r.busy {
		r.fail(errCutShort)
		return
	}
	reply, err := r.stream.Recv()
	message := r.repeatable
	r.repeatable = nil
	if err == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.parts, r.busy = reply.GetParts(), !reply.GetLast()
		return
	}
	r.stream.cut()
	if errors.Is(err, io.EOF) {
		r.fail(errCutShort)
	} else if err = r.stream.process.decodeError(r.ctx, err); message != nil && errors.Is(err, errPluginDied) {
		r.connect(message, true)
	} else {
		r.fail(err)
	}
}
