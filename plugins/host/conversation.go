package host

import (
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
	errCutShort = errors.New("the plugin ended a result before all its rows")
	errNoStep   = errors.New("no step of the transaction awaits its result")
	errUnread   = errors.New("steps were sent before the results of earlier ones were read")
)

// conversation is the use of a line for one scan or one transaction. Except for
// close, it serves one goroutine at a time.
type conversation struct {
	backend *Backend
	ctx     context.Context
	cancel  context.CancelFunc
	unwatch func() bool

	// mu guards what close needs. The line is busy from a request to the last of its replies,
	// and inTransaction says that the plugin has one to roll back.
	mu                          sync.Mutex
	line                        *line
	busy, inTransaction, closed bool

	// repeatable is the first request until its first reply, unless it could leave anything behind.
	repeatable *protocol.Request
	// parts have been received and not yet read.
	parts []*protocol.Part
	// pending counts the results that are unread. Of the first of them, rows
	// have been read, and outcome too unless it is nil.
	pending int
	rows    int64
	outcome *protocol.Part_Outcome
	// refused is the error of a step of the last request. broken is the line's, and final.
	refused, broken error
}

func (b *Backend) converse(ctx context.Context) *conversation {
	c := &conversation{backend: b}
	c.ctx, c.cancel = context.WithCancel(ctx)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unwatch = context.AfterFunc(ctx, c.close)
	return c
}

// close stops what is running, and rolls back. It may be called again.
func (c *conversation) close() {
	c.cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unwatch()
	switch l := c.line; {
	case c.closed || l == nil:
	case c.busy || c.inTransaction && l.Send(&protocol.Request{}) != nil:
		l.cut()
	default:
		l.giveBack()
	}
	c.closed = true
}

func (c *conversation) fail(err error) {
	c.broken = err
	c.close()
}

// ask sends a request that will get some results. News of a plugin's death takes a moment to
// arrive, so a first request that must not be made twice goes only to a plugin that has answered.
func (c *conversation) ask(request *protocol.Request, results int, repeatable bool) {
	// The last reply of an answer may be empty and follow its results. It must not pass for part of the next.
	for c.busy && c.pending == 0 && c.broken == nil {
		c.receive()
	}
	switch {
	case c.broken != nil:
	case c.pending > 0:
		c.fail(errUnread)
	case c.line != nil:
		c.pending, c.refused = results, nil
		c.send(c.line, request)
	default:
		if c.pending = results; repeatable {
			c.repeatable = request
		}
		c.connect(request, !repeatable)
	}
}

func (c *conversation) connect(request *protocol.Request, confirm bool) {
	l, err := call(c.ctx, c.backend, func(p *process) (*line, error) { return p.takeLine(c.ctx, confirm) })
	if err != nil {
		c.fail(err)
	} else if !c.send(l, request) {
		l.giveBack()
	}
}

// send reports false if the conversation has been closed.
func (c *conversation) send(l *line, request *protocol.Request) bool {
	c.mu.Lock()
	err := c.ctx.Err()
	if err == nil {
		c.line, c.busy, c.inTransaction = l, true, request.Scan == nil
	}
	c.mu.Unlock()
	if err != nil {
		c.fail(err)
		return false
	}
	_ = l.Send(request) // Recv reports the cause
	return true
}

// noteCommit spares close a message.
func (c *conversation) noteCommit() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.inTransaction = false
}

// next returns rows of the current result, and io.EOF after the last.
func (c *conversation) next() (arrow.Record, error) {
	if err := c.ctx.Err(); err != nil && c.broken == nil {
		c.fail(err)
	}
	batch, err := c.nextBatch()
	if err != nil {
		if c.broken == nil && c.outcome != nil && c.outcome.GetRows() != c.rows {
			c.fail(errCutShort)
			return nil, errCutShort
		}
		return nil, err
	}
	record, err := batch.Record()
	if err != nil {
		c.fail(fmt.Errorf("decoding a batch from the plugin: %w", err))
		return nil, c.broken
	}
	c.rows += record.NumRows()
	return record, nil
}

// result drops what is left of the current result's rows, returns its outcome and moves to the next.
func (c *conversation) result() (sdk.Result, error) {
	_, err := c.nextBatch()
	for err == nil {
		_, err = c.nextBatch()
	}
	if c.outcome == nil || c.broken != nil {
		return sdk.Result{}, err
	}
	r := sdk.Result{Rows: c.outcome.GetRows(), InsertID: c.outcome.GetInsertId()}
	c.pending, c.rows, c.outcome = c.pending-1, 0, nil
	return r, nil
}

// nextBatch returns io.EOF once the current result's outcome has come.
func (c *conversation) nextBatch() (*protocol.Batch, error) {
	for {
		switch {
		case c.broken != nil:
			return nil, c.broken
		case c.refused != nil:
			return nil, c.refused
		case c.pending == 0:
			return nil, errNoStep
		case c.outcome != nil:
			return nil, io.EOF
		case len(c.parts) == 0:
			c.receive()
			continue
		}
		part := c.parts[0].GetKind()
		switch c.parts = c.parts[1:]; part := part.(type) {
		case *protocol.Part_Batch:
			return part.Batch, nil
		case *protocol.Part_Outcome_:
			c.outcome = part.Outcome
		case *protocol.Part_Refusal_:
			c.refused = &backendError{message: c.line.process.secrets.hide(part.Refusal.GetMessage()), reason: reasons[part.Refusal.GetReason()]}
			c.pending, c.rows = 0, 0
		}
	}
}

func (c *conversation) receive() {
	// Only this goroutine changes busy. A line that is not may be another's by now.
	if !c.busy {
		c.fail(errCutShort)
		return
	}
	reply, err := c.line.Recv()
	request := c.repeatable
	if c.repeatable = nil; err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.parts, c.busy = reply.GetParts(), !reply.GetLast()
		return
	}
	if c.line.cut(); errors.Is(err, io.EOF) {
		c.fail(errCutShort)
	} else if err = c.line.process.decodeError(c.ctx, err); request != nil && errors.Is(err, errPluginDied) {
		c.connect(request, true)
	} else {
		c.fail(err)
	}
}
