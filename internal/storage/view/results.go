package view

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/storage/internal/spool"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Results is the rows of a request's fragments, one result after another. It serves one reader at a time, and its errors are ready for the client.
type Results struct {
	ctx      context.Context
	snapshot *Snapshot
	// left counts the results whose end the reader has not met.
	left int
	// added and taken have a value after the queue has changed.
	added, taken chan struct{}
	// overtaken, which belongs to the sender, says that it no longer waits for the reader.
	overtaken bool

	mu    sync.Mutex
	queue spool.Queue
	// ends has, for each result that is complete and unread, how many records had been sent by its end.
	ends           []int
	sent, received int
	err            error
}

// passing is the sdk.Receiver that fills Results.
type passing struct{ *Results }

// Record waits until the reader has room for more, has left or has to make way.
func (p passing) Record(record arrow.Record) error {
	queued, err := p.add(record)
	for err == nil && queued >= readAhead && !p.overtaken {
		select {
		case <-p.taken:
			queued = p.queued()
		case <-time.After(stallLimit):
			p.overtaken = p.snapshot.waiting.Load() > 0
		case <-p.ctx.Done():
			return nil
		case <-p.snapshot.lifetime.Done():
			return p.snapshot.lifetime.Err()
		}
	}
	return err
}

func (p passing) Done(sdk.Result) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ends = append(p.ends, p.sent)
	signal(p.added)
	return nil
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (r *Results) add(record arrow.Record) (queued int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() != nil {
		return 0, nil
	}
	if err := r.queue.Add(record); err != nil {
		return 0, err
	}
	r.sent++
	signal(r.added)
	return r.queue.Len(), nil
}

func (r *Results) queued() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.queue.Len()
}

func (r *Results) finish(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.err = err
	signal(r.added)
}

func (r *Results) discard() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.queue.Close()
}

// poll returns neither a record nor an error if the reader must wait.
func (r *Results) poll() (arrow.Record, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.ctx.Err() != nil:
		return nil, r.ctx.Err()
	case len(r.ends) > 0 && r.ends[0] == r.received:
		r.ends, r.left = r.ends[1:], r.left-1
		return nil, io.EOF
	case r.received < r.sent:
		r.received++
		signal(r.taken)
		return r.queue.Next()
	default:
		return nil, r.err
	}
}

// nextOfResult returns io.EOF at the end of each result.
func (r *Results) nextOfResult() (arrow.Record, error) {
	for {
		record, err := r.poll()
		switch {
		case record != nil || node.IsEnd(err):
			return record, err
		case err != nil:
			return nil, r.snapshot.ClientError(r.ctx, err)
		}
		select {
		case <-r.added:
		case <-r.ctx.Done():
		}
	}
}

// Outcome returns the whole of the next result.
func (r *Results) Outcome() (o node.Outcome, err error) {
	for {
		record, err := r.nextOfResult()
		if node.IsEnd(err) {
			return o, nil
		}
		if err != nil {
			return o, err
		}
		_ = o.Add(record) // it cannot fail
	}
}

// Next returns a record of the results that are left, and io.EOF after the last of them.
func (r *Results) Next() (arrow.Record, error) {
	for r.left > 0 {
		if record, err := r.nextOfResult(); !node.IsEnd(err) {
			return record, err
		}
	}
	return nil, io.EOF
}
