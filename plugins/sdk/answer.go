package sdk

import (
	"context"
	"errors"
	"sync"

	"github.com/headgate-db/headgate/plugins/internal/batch"
)

var errResultCount = errors.New("the plugin did not give one result for each step")

// sink is where an answer goes. It is never called concurrently.
type sink interface {
	// batch blocks while the gateway is behind. The buffers are used again once
	// it returns. last says that the writer has no more rows.
	batch(b batch.Batch, last bool) error
	done(Result) error
}

// answer runs one request on a backend, and passes on its rows and results.
type answer struct {
	ctx  context.Context
	sink sink
	// records is here so that it needs no allocation.
	records recordSink
	// steps are those that have no result yet.
	steps []Step

	// exprs are the columns of the present read. Its first writer is in use if writing is set.
	exprs   []Expr
	first   Writer
	writing bool

	// mu guards the sink and the following while the backend writes.
	mu    sync.Mutex
	forks []*Writer
	rows  int64
	// refusal is the sink's error.
	refusal error
}

// answers keeps the buffers of writers for later requests.
var answers = sync.Pool{New: func() any { return new(answer) }}

func newAnswer(ctx context.Context) *answer {
	a := answers.Get().(*answer)
	a.ctx = ctx
	return a
}

// release returns the error of the request, given the backend's.
func (a *answer) release(err error) error {
	if a.refusal != nil {
		return &ReceiverError{Err: a.refusal}
	}
	if a.writing {
		return err // a backend that has failed may still hold the writer
	}
	a.ctx, a.sink, a.records, a.steps, a.exprs = nil, nil, recordSink{}, nil, nil
	answers.Put(a)
	return err
}

func (a *answer) scan(b Backend, f *Fragment) error {
	if err := b.Scan(a.ctx, f, a.beginRows(f)); err != nil {
		return err
	}
	rows, err := a.endRows()
	if err != nil {
		return err
	}
	a.refusal = a.sink.done(Result{Rows: rows})
	return a.refusal
}

// perform runs the steps ahead of one that is malformed, as it would those ahead of one that fails.
func (a *answer) perform(tx Tx, steps []Step) error {
	steps, malformed := admitSteps(steps)
	a.steps = steps
	if p, ok := tx.(Pipeliner); ok && len(steps) > 0 {
		if err := a.pipeline(p); err != nil {
			return err
		}
	}
	for len(a.steps) > 0 {
		if err := a.performNext(tx); err != nil {
			return err
		}
	}
	return malformed
}

func (a *answer) pipeline(p Pipeliner) error {
	if err := a.ctx.Err(); err != nil {
		return err
	}
	err := p.DoAll(a.ctx, a.steps, a)
	if err == nil && len(a.steps) > 0 {
		return errResultCount
	}
	return err
}

func (a *answer) performNext(tx Tx) error {
	if err := a.ctx.Err(); err != nil {
		return err
	}
	r, err := tx.Do(a.ctx, a.steps[0], a.Writer())
	if err != nil {
		return err
	}
	return a.Done(r)
}

// Writer implements Replies. It returns nil unless the present step is a read.
func (a *answer) Writer() *Writer {
	if a.writing {
		return &a.first
	}
	if len(a.steps) > 0 {
		if read, ok := a.steps[0].(*Read); ok {
			return a.beginRows(read.Fragment)
		}
	}
	return nil
}

// Done implements Replies.
func (a *answer) Done(r Result) error {
	switch {
	case a.refusal != nil:
		return a.refusal
	case len(a.steps) == 0:
		return errResultCount
	}
	if _, ok := a.steps[0].(*Read); ok {
		rows, err := a.endRows()
		if err != nil {
			return err
		}
		r = Result{Rows: rows}
	}
	a.steps = a.steps[1:]
	a.refusal = a.sink.done(r)
	return a.refusal
}

func (a *answer) beginRows(f *Fragment) *Writer {
	a.exprs, a.writing = f.Select, true
	a.first.begin(a)
	return &a.first
}

func (a *answer) fork() *Writer {
	w := new(Writer)
	w.begin(a)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.forks = append(a.forks, w)
	return w
}

func (a *answer) send(b batch.Batch, last bool) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.refusal == nil {
		a.rows += int64(b.Rows)
		a.refusal = a.sink.batch(b, last)
	}
	return a.refusal
}

// endRows sends what the writers still hold, and returns the number of rows. It
// fails if a writer has: a backend that drops an error cannot shorten a result.
func (a *answer) endRows() (rows int64, _ error) {
	// A backend may take cancellation for the end of its rows.
	if err := a.ctx.Err(); err != nil || !a.writing {
		return 0, err
	}
	if err := a.first.end(); err != nil {
		return 0, err
	}
	for _, w := range a.forks {
		if err := w.end(); err != nil {
			return 0, err
		}
	}
	rows = a.rows
	a.forks, a.rows, a.writing = nil, 0, false
	return rows, nil
}
