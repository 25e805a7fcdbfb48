package harness

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Transaction fails its test when a step goes otherwise than expected.
type Transaction struct {
	host.Tx
	t testing.TB
}

// Begin starts a transaction that ends with the test, if not before.
func (f *Fixture) Begin(id string) Transaction {
	return f.BeginIn(f.T.Context(), sdk.TxOptions{ID: id})
}

// BeginIn is Begin with a context and options.
func (f *Fixture) BeginIn(ctx context.Context, opts sdk.TxOptions) Transaction {
	f.T.Helper()
	tx, err := f.Backend.Begin(ctx, opts)
	f.Check(err)
	f.T.Cleanup(tx.Close)
	return Transaction{tx, f.T}
}

// Replies is an sdk.Receiver that keeps all it is given.
type Replies struct {
	// Use, unless nil, is called before a record is kept.
	Use     func(arrow.Record) error
	Records []arrow.Record
	Results []sdk.Result
}

// Record implements sdk.Receiver.
func (r *Replies) Record(record arrow.Record) (err error) {
	if r.Use != nil {
		err = r.Use(record)
	}
	r.Records = append(r.Records, record)
	return err
}

// Done implements sdk.Receiver.
func (r *Replies) Done(result sdk.Result) error {
	r.Results = append(r.Results, result)
	return nil
}

// Try returns the results of steps, as far as they succeed.
func (tx Transaction) Try(steps ...sdk.Step) ([]sdk.Result, error) {
	var replies Replies
	err := tx.Perform(steps, &replies)
	return replies.Results, err
}

// Read returns the rows of a read.
func (tx Transaction) Read(read *sdk.Read) ([]Row, error) {
	var replies Replies
	err := tx.Perform([]sdk.Step{read}, &replies)
	return RowsIn(read.Fragment, replies.Records...), err
}

// Do performs steps that must succeed.
func (tx Transaction) Do(steps ...sdk.Step) []sdk.Result {
	tx.t.Helper()
	results, err := tx.Try(steps...)
	if err != nil {
		tx.t.Fatalf("step %d, a %T: %v", len(results)+1, steps[len(results)], err)
	}
	return results
}

// Matches checks how many rows a step matches.
func (tx Transaction) Matches(step sdk.Step, want int64) {
	tx.t.Helper()
	if got := tx.Do(step)[0].Rows; got != want {
		tx.t.Errorf("a %T matched %d rows, want %d", step, got, want)
	}
}

// Fails checks that a step gives an error, which is want unless that is nil.
func (tx Transaction) Fails(want error, step sdk.Step) error {
	tx.t.Helper()
	_, err := tx.Try(step)
	if err == nil {
		tx.t.Fatalf("a %T succeeded where it must fail", step)
	} else if want != nil && !errors.Is(err, want) {
		tx.t.Fatalf("a %T: got error %v, want %v", step, err, want)
	}
	return err
}

// Expect checks the rows of a read, which want joins by "; ".
func (tx Transaction) Expect(read *sdk.Read, want string) {
	tx.t.Helper()
	rows, err := tx.Read(read)
	if got := strings.Join(Lines(rows), "; "); err != nil || got != want {
		tx.t.Fatalf("got %.300q (error: %v), want %.300q", got, err, want)
	}
}

// Blocked starts steps and makes sure that they wait. The function gives their error.
func (tx Transaction) Blocked(steps ...sdk.Step) (await func() error) {
	tx.t.Helper()
	done := make(chan error, 1)
	go func() {
		_, err := tx.Try(steps...)
		done <- err
	}()
	select {
	case err := <-done:
		tx.t.Fatalf("a %T did not wait (error: %v)", steps[0], err)
	case <-time.After(200 * time.Millisecond):
	}
	return func() error {
		tx.t.Helper()
		select {
		case err := <-done:
			return err
		case <-time.After(10 * time.Second):
			tx.t.Fatalf("a %T still waits", steps[0])
			return nil
		}
	}
}
