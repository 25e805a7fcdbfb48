package node

import (
	"context"
	"io"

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

// Run performs steps and keeps all that they return, up to one that fails. If ctx ends meanwhile, so does the transaction.
func (t *Tx) Run(ctx context.Context, steps ...sdk.Step) ([]Outcome, error) {
	defer context.AfterFunc(ctx, t.End)()
	t.Send(steps...)
	outcomes := make([]Outcome, len(steps))
	for i, step := range steps {
		var err error
		if _, isRead := step.(*sdk.Read); isRead {
			outcomes[i], err = t.ReadAll()
		} else {
			outcomes[i].Result, err = t.Result()
		}
		if err != nil {
			return outcomes[:i], err
		}
	}
	return outcomes, nil
}

// ReadAll returns the outcome of the current step, which is a read.
func (t *Tx) ReadAll() (out Outcome, err error) {
	for {
		record, err := t.Next()
		if IsEnd(err) {
			_, err = t.Result()
			return out, err
		}
		if err != nil {
			return out, err
		}
		out.Records, out.Rows = append(out.Records, record), out.Rows+record.NumRows()
	}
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
