package node

import (
	"context"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Tx is a transaction in one database. It serves one goroutine at a time, except that any may end it.
type Tx struct {
	Place
	Conn
	cancel context.CancelFunc
}

// Begin starts a transaction that lasts until it is ended or lifetime is over.
func (s *Set) Begin(lifetime context.Context, p Place, opts sdk.TxOptions) (*Tx, error) {
	backend, err := s.Backend(p)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(lifetime)
	conn, err := backend.Begin(ctx, opts)
	if err != nil {
		cancel()
		return nil, err
	}
	return &Tx{Place: p, Conn: conn, cancel: cancel}, nil
}

// End rolls the transaction back, unless it is committed or prepared, and stops a step that is running.
func (t *Tx) End() {
	t.Close()
	t.cancel()
}

// Outcome is what a step gave. For a read, Rows counts the rows of its records.
type Outcome struct {
	sdk.Result
	Records []arrow.Record
}

// Streamed is a step of Run whose records go to Use as they come, and not into its outcome.
type Streamed struct {
	*sdk.Read
	Use func(arrow.Record) error
}

// Run performs steps and keeps all that they return, up to one that fails. If ctx ends meanwhile, so does the transaction.
func (t *Tx) Run(ctx context.Context, steps ...sdk.Step) ([]Outcome, error) {
	defer context.AfterFunc(ctx, t.End)()
	sent := slices.Clone(steps)
	for i, step := range steps {
		if streamed, ok := step.(Streamed); ok {
			sent[i] = streamed.Read
		}
	}
	t.Send(sent...)
	outcomes := make([]Outcome, len(steps))
	for i, step := range steps {
		var err error
		if outcomes[i], err = t.Outcome(step); err != nil {
			return outcomes[:i], err
		}
	}
	return outcomes, nil
}

// Outcome receives that of the next step, which has been sent.
func (t *Tx) Outcome(step sdk.Step) (o Outcome, err error) {
	switch step := step.(type) {
	case Streamed:
		o.Rows, err = t.drain(step.Use)
	case *sdk.Read:
		_, err = t.drain(o.Add)
	default:
		o.Result, err = t.Result()
	}
	return o, err
}

// drain passes on the records of the current step. If use fails the transaction is ended, since results are left unread.
func (t *Tx) drain(use func(arrow.Record) error) (rows int64, err error) {
	for {
		record, err := t.Next()
		if IsEnd(err) {
			_, err = t.Result()
			return rows, err
		}
		if err != nil {
			return rows, err
		}
		if err := use(record); err != nil {
			t.End()
			return rows, err
		}
		rows += record.NumRows()
	}
}

// Each streams a fragment's records.
func (t *Tx) Each(f *sdk.Fragment, use func(arrow.Record) error) error {
	t.Send(&sdk.Read{Fragment: f})
	_, err := t.drain(use)
	return err
}

// Add keeps a record of a read.
func (o *Outcome) Add(record arrow.Record) error {
	o.Records, o.Rows = append(o.Records, record), o.Rows+record.NumRows()
	return nil
}

// Integers returns a column of a read whose values are all integers.
func (o Outcome) Integers(column int) []int64 {
	var values []int64
	for _, record := range o.Records {
		values = append(values, record.Column(column).(*array.Int64).Int64Values()...)
	}
	return values
}

// IsEnd is false for a failure that merely wraps io.EOF.
func IsEnd(err error) bool { return err == io.EOF } //nolint:errorlint // as above

// Alone runs steps as a transaction of their own on a node, and commits if check, which may be nil, agrees.
func (s *Set) Alone(ctx context.Context, name string, check func([]Outcome) error, steps ...sdk.Step) error {
	t, err := s.Begin(ctx, Named(name), sdk.TxOptions{})
	if err != nil {
		return err
	}
	defer t.End()
	outcomes, err := t.Run(ctx, steps...)
	if err == nil && check != nil {
		err = check(outcomes)
	}
	if err == nil {
		_, err = t.Run(ctx, &sdk.Commit{})
	}
	return err
}

// InSnapshot runs work on one state of a node. It checks no fence.
func (s *Set) InSnapshot(ctx context.Context, name string, work func(*Tx) error) error {
	if err := s.Verify(ctx, name); err != nil {
		return err
	}
	t, err := s.Begin(ctx, Named(name), sdk.TxOptions{Snapshot: true})
	if err == nil {
		defer t.End()
		err = work(t)
	}
	return Named(name).ClientError(ctx, err)
}
