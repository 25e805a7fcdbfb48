package sdk

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/batch"
	"github.com/headgate-db/headgate/plugins/internal/panics"
)

// Receiver takes what the steps of a request give, in their order. It is never called concurrently.
type Receiver interface {
	// Record takes rows of the present step, a *Read. The record has at least one row, is laid
	// out as Writer describes, is the receiver's to keep and needs no Release.
	Record(arrow.Record) error
	// Done ends the present step, which has succeeded. The Rows of a Read are all that it gave.
	Done(Result) error
}

// ReceiverError tells the error of a Receiver, which has ended a request, from the backend's.
type ReceiverError struct{ Err error }

func (e *ReceiverError) Error() string { return e.Err.Error() }
func (e *ReceiverError) Unwrap() error { return e.Err }

// Query runs a scan as a gateway does on a backend in its own process; a plugin has no need of it. It
// calls use as a Receiver's Record is called. An error of use comes back as a *ReceiverError.
func Query(ctx context.Context, b Backend, f *Fragment, use func(arrow.Record) error) error {
	a := newAnswer(ctx)
	a.records.use = use
	a.sink = &a.records
	return a.release(a.scan(b, f))
}

// Perform is Query for the steps of a request. It stops at the first that fails.
func Perform(ctx context.Context, tx Tx, steps []Step, to Receiver) error {
	a := newAnswer(ctx)
	a.records.to = to
	a.sink = &a.records
	return a.release(a.perform(tx, steps))
}

// recordSink makes records of batches. One of its fields is set.
type recordSink struct {
	to  Receiver
	use func(arrow.Record) error
}

// A receiver's panic becomes an error at once, so that the backend can put its connection in order.

func (s *recordSink) batch(b batch.Batch, _ bool) (err error) {
	defer panics.Recover(&err)
	b.Detach()
	if s.to == nil {
		return s.use(b.Record())
	}
	return s.to.Record(b.Record())
}

func (s *recordSink) done(r Result) (err error) {
	defer panics.Recover(&err)
	if s.to == nil {
		return nil
	}
	return s.to.Done(r)
}
