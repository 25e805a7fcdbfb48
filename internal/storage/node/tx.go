package node

import (
	"context"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Tx is a transaction in one database. It serves one goroutine at a time, except that any may end it.
type Tx struct {
	Place
	Conn
	// over is the Done of the lifetime.
	over      <-chan struct{}
	collector collector
}

// Begin starts a transaction that lasts until it is ended or lifetime is over.
func (s *Set) Begin(lifetime context.Context, p Place, opts sdk.TxOptions) (*Tx, error) {
	backend, err := s.Backend(p)
	if err != nil {
		return nil, err
	}
	conn, err := backend.Begin(lifetime, opts)
	if err != nil {
		return nil, err
	}
	return &Tx{Place: p, Conn: conn, over: lifetime.Done()}, nil
}

// End rolls the transaction back, unless it is committed or prepared, and stops a step that is running.
func (t *Tx) End() { t.Close() }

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

// Run performs steps and keeps all that they return, up to one that fails. If ctx ends
// meanwhile, or a Use fails, so does the transaction. A ctx that is the lifetime costs least.
func (t *Tx) Run(ctx context.Context, steps ...sdk.Step) ([]Outcome, error) {
	if err := ctx.Err(); err != nil {
		t.End()
		return nil, err
	}
	if done := ctx.Done(); done != nil && done != t.over {
		defer context.AfterFunc(ctx, t.End)()
	}
	return t.run(steps)
}

func (t *Tx) run(steps []sdk.Step) ([]Outcome, error) {
	c := &t.collector
	*c = collector{steps: steps, outcomes: make([]Outcome, len(steps))}
	err := t.Perform(unwrap(steps), c)
	outcomes := c.outcomes[:c.done]
	*c = collector{}
	return outcomes, err
}

// unwrap returns steps as a backend knows them.
func unwrap(steps []sdk.Step) []sdk.Step {
	plain, copied := steps, false
	for i, step := range steps {
		if streamed, ok := step.(Streamed); ok {
			if !copied {
				plain, copied = slices.Clone(steps), true
			}
			plain[i] = streamed.Read
		}
	}
	return plain
}

// collector is the sdk.Receiver of Run.
type collector struct {
	steps    []sdk.Step
	outcomes []Outcome
	done     int
}

func (c *collector) Record(record arrow.Record) error {
	if streamed, ok := c.steps[c.done].(Streamed); ok {
		return streamed.Use(record)
	}
	return c.outcomes[c.done].Add(record)
}

func (c *collector) Done(result sdk.Result) error {
	c.outcomes[c.done].Result = result
	c.done++
	return nil
}

// Each streams a fragment's records. If use fails the transaction is ended.
func (t *Tx) Each(f *sdk.Fragment, use func(arrow.Record) error) error {
	_, err := t.run([]sdk.Step{Streamed{Read: &sdk.Read{Fragment: f}, Use: use}})
	return err
}

// Add keeps a record of a read.
func (o *Outcome) Add(record arrow.Record) error {
	o.Records, o.Rows = append(o.Records, record), o.Rows+record.NumRows()
	return nil
}

// Stream returns the records of a read.
func (o Outcome) Stream() schema.Stream { return &held{o.Records} }

type held struct{ records []arrow.Record }

func (h *held) Next() (record arrow.Record, _ error) {
	if len(h.records) == 0 {
		return nil, io.EOF
	}
	record, h.records = h.records[0], h.records[1:]
	return record, nil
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
