package host

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// database counts what is open in it. Its backends do what the name of a table says.
type database struct {
	opened, backends, transactions, commits atomic.Int64
	// waiting gets a value when a step starts to wait, and Close of a Tx waits for the mutex.
	waiting  chan struct{}
	rollback sync.Mutex
	log      logLines
}

type databaseBackend struct {
	sdk.Backend
	*database
	url string
}

type databaseTx struct{ *databaseBackend }

func newDatabase(t testing.TB, url string) (*database, *Backend) {
	db := &database{waiting: make(chan struct{}, 1), log: make(logLines, 10)}
	open := func(_ context.Context, url string) (sdk.Backend, error) {
		if strings.HasSuffix(url, "/panic") {
			panic("cannot open " + url)
		}
		db.opened.Add(1)
		db.backends.Add(1)
		return &databaseBackend{database: db, url: url}, nil
	}
	return db, newBackend(t, url, Config{InProcess: map[string]sdk.Opener{"db": open}, Logger: slog.New(slog.NewTextHandler(db.log, nil))})
}

func (b *databaseBackend) Close() error {
	b.backends.Add(-1)
	return nil
}

func (b *databaseBackend) Table(_ context.Context, name string) (*sdk.Table, error) {
	panic("no " + name + " in " + b.url)
}

func (b *databaseBackend) Scan(ctx context.Context, f *sdk.Fragment, w *sdk.Writer) error {
	switch f.From.(*sdk.TableRef).Name {
	case "panic":
		panic("cannot read " + b.url)
	case "failure":
		return fmt.Errorf("%w: in %s", sdk.ErrLocked, b.url)
	case "wait":
		b.waiting <- struct{}{}
		<-ctx.Done()
		return ctx.Err()
	}
	w.Int(b.commits.Load())
	w.String(b.url)
	return w.EndRow()
}

func (b *databaseBackend) Begin(context.Context, sdk.TxOptions) (sdk.Tx, error) {
	b.transactions.Add(1)
	return databaseTx{b}, nil
}

func (tx databaseTx) Do(ctx context.Context, step sdk.Step, w *sdk.Writer) (sdk.Result, error) {
	if read, ok := step.(*sdk.Read); ok {
		return sdk.Result{}, tx.Scan(ctx, read.Fragment, w)
	}
	tx.commits.Add(1)
	return sdk.Result{}, nil
}

func (tx databaseTx) Close() error {
	tx.rollback.Lock()
	defer tx.rollback.Unlock()
	tx.transactions.Add(-1)
	return nil
}

func reading(table string) *sdk.Read {
	return &sdk.Read{Fragment: &sdk.Fragment{
		From: &sdk.TableRef{Name: table}, Select: []sdk.Expr{&sdk.ColumnRef{Type: sdk.Type{Kind: sdk.BigInt}}, blobColumn},
	}}
}

func begin(ctx context.Context, t testing.TB, b *Backend) Tx {
	tx, err := b.Begin(ctx, sdk.TxOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return tx
}

func perform(tx Tx, steps ...sdk.Step) error { return tx.Perform(steps, discard{}) }

func queryRow(t *testing.T, b *Backend) (row arrow.Record) {
	t.Helper()
	err := b.Query(t.Context(), reading("t").Fragment, func(record arrow.Record) error {
		row = record
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return row
}

func urlIn(row arrow.Record) string { return row.Column(1).(*array.Binary).ValueString(0) }

func TestAPanicFailsOnlyItsRequest(t *testing.T) {
	db, b := newDatabase(t, "db://u:hunter2@h/x")
	bystander, victim := begin(t.Context(), t, b), begin(t.Context(), t, b)
	if err := errors.Join(perform(bystander, reading("t")), perform(victim, reading("t"))); err != nil {
		t.Fatal(err)
	}
	for name, request := range map[string]func() error{
		"a step":  func() error { return perform(victim, reading("panic"), &sdk.Commit{}) },
		"a query": func() error { return b.Query(t.Context(), reading("panic").Fragment, discard{}.Record) },
		"a scan": func() error {
			_, err := count(scan(t, b, "panic"))
			return err
		},
		"a description": func() error {
			_, err := b.Table(t.Context(), "t")
			return err
		},
		"a receiver": func() error {
			return b.Query(t.Context(), reading("t").Fragment, func(row arrow.Record) error { panic(urlIn(row)) })
		},
	} {
		if err := request(); !errors.Is(err, sdk.ErrUnreachable) || !strings.Contains(err.Error(), "db://u:***@h/x") {
			t.Errorf("%s: got error %v", name, err)
		}
		if line := <-db.log; !strings.Contains(line, "in_process_test.go") || strings.Contains(line, "hunter2") {
			t.Errorf("%s: got the log line %q, want a stack and no password", name, line)
		}
		queryRow(t, b)
	}
	if err := perform(victim, &sdk.Commit{}); !errors.Is(err, sdk.ErrUnreachable) {
		t.Errorf("after a panic, its transaction's commit gave error %v", err)
	}
	if err := perform(bystander, &sdk.Commit{}); err != nil || db.commits.Load() != 1 {
		t.Errorf("another transaction got error %v, and there were %d commits", err, db.commits.Load())
	}
	await(t, "one backend and no transaction is left", func() bool { return db.backends.Load() == 1 && db.transactions.Load() == 0 })
	if db.opened.Load() == 1 {
		t.Error("a backend that has panicked is still in use")
	}

	_, b = newDatabase(t, "db://u:hunter2@h/panic")
	if _, err := b.Tables(t.Context()); !errors.Is(err, sdk.ErrUnreachable) || !strings.Contains(err.Error(), "cannot open db://u:***@h") {
		t.Errorf("opening: got error %v", err)
	}
}

func TestEndingATransactionStopsItAndWaitsForNothing(t *testing.T) {
	for _, c := range []struct {
		name string
		end  func(Tx, context.CancelFunc, *Backend)
		want error
	}{
		{"Close", func(tx Tx, _ context.CancelFunc, _ *Backend) { tx.Close() }, context.Canceled},
		{"the context", func(_ Tx, cancel context.CancelFunc, _ *Backend) { cancel() }, context.Canceled},
		{"the backend", func(_ Tx, _ context.CancelFunc, b *Backend) { go b.Close() }, sdk.ErrUnreachable},
	} {
		for _, table := range []string{"t", "wait"} {
			db, b := newDatabase(t, "db:x")
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			tx, done := begin(ctx, t, b), make(chan error, 1)
			db.rollback.Lock()
			go func() { done <- perform(tx, reading(table)) }()
			if table == "wait" {
				<-db.waiting
				c.end(tx, cancel, b)
				if err := <-done; !errors.Is(err, c.want) {
					t.Errorf("%s: the running step got error %v, want %v", c.name, err, c.want)
				}
			} else if err := <-done; err != nil {
				t.Fatal(err)
			} else {
				c.end(tx, cancel, b)
			}
			db.rollback.Unlock()
			await(t, "the transaction is rolled back", func() bool { return db.transactions.Load() == 0 })
			if err := perform(tx, &sdk.Commit{}); !errors.Is(err, c.want) || db.commits.Load() != 0 {
				t.Errorf("%s: a later commit got error %v, want %v", c.name, err, c.want)
			}
			_ = b.Close()
			await(t, "the backend is closed", func() bool { return db.backends.Load() == 0 })
		}
	}
}

func TestATransactionIsClosedOnceWhateverRaces(t *testing.T) {
	db, b := newDatabase(t, "db:x")
	var committed atomic.Int64
	var group sync.WaitGroup
	for range 2000 {
		ctx, cancel := context.WithCancel(t.Context())
		tx := begin(ctx, t, b)
		group.Go(func() {
			if perform(tx, reading("t")) == nil && perform(tx, &sdk.Commit{}) == nil {
				committed.Add(1)
			}
		})
		group.Go(tx.Close)
		group.Go(cancel)
	}
	group.Wait()
	_ = b.Close()
	await(t, "all is closed", func() bool { return db.transactions.Load() == 0 && db.backends.Load() == 0 })
	if got := db.commits.Load(); got != committed.Load() {
		t.Errorf("%d transactions committed, and %d said so", got, committed.Load())
	}
}

func TestACommitClosesItsTransactionAtOnce(t *testing.T) {
	db, b := newDatabase(t, "db:x")
	before := queryRow(t, b)
	if err := perform(begin(t.Context(), t, b), reading("t"), &sdk.Commit{}); err != nil || db.transactions.Load() != 0 {
		t.Errorf("got error %v, and %d transactions are open", err, db.transactions.Load())
	}
	// Records outlive the buffers in which they were written.
	for want, row := range []arrow.Record{before, queryRow(t, b)} {
		if got := row.Column(0).(*array.Int64).Value(0); got != int64(want) {
			t.Errorf("a record has %d, want %d", got, want)
		}
	}
}

func TestAChangedSecretSparesOpenTransactions(t *testing.T) {
	file := filepath.Join(t.TempDir(), "password")
	db, b := newDatabase(t, "db://u:${file:"+file+"}@h/x")
	tx := begin(t.Context(), t, b)
	for _, password := range []string{"hunter2", "hunter3"} {
		if err := errors.Join(os.WriteFile(file, []byte(password), 0o600), perform(tx, reading("t"))); err != nil {
			t.Fatal(err)
		}
		await(t, "queries use "+password, func() bool { return urlIn(queryRow(t, b)) == "db://u:"+password+"@h/x" })
	}
	if err := perform(tx, reading("failure")); !errors.Is(err, sdk.ErrLocked) || !strings.HasSuffix(err.Error(), "db://u:***@h/x") {
		t.Errorf("got error %v", err)
	}
	if err := perform(tx, &sdk.Commit{}); err != nil {
		t.Fatal(err)
	}
	await(t, "the old backend is closed", func() bool { return db.backends.Load() == 1 })
}

// shortRequests each read one row of two columns, with at most so many allocations.
func shortRequests(t testing.TB, b *Backend) map[string]shortRequest {
	ctx, read := t.Context(), reading("t")
	reads, commits := []sdk.Step{read}, []sdk.Step{read, &sdk.Commit{}}
	return map[string]shortRequest{
		"query": {5, func() error { return b.Query(ctx, read.Fragment, discard{}.Record) }},
		"scan": {12, func() error {
			s, err := b.Scan(ctx, read.Fragment)
			if err == nil {
				_, err = s.Next()
			}
			return err
		}},
		"commit": {11, func() error { return begin(ctx, t, b).Perform(commits, discard{}) }},
		"rollback": {13, func() error {
			tx := begin(ctx, t, b)
			defer tx.Close()
			return tx.Perform(reads, discard{})
		}},
	}
}

type shortRequest struct {
	allocations float64
	run         func() error
}

func TestShortRequestsAllocateLittle(t *testing.T) {
	_, b := newDatabase(t, "db:x")
	for name, request := range shortRequests(t, b) {
		// The race detector makes pools drop some of what they are given, so the best run counts.
		least := 1000.0
		for range 100 {
			least = min(least, testing.AllocsPerRun(1, func() {
				if err := request.run(); err != nil {
					t.Fatal(err)
				}
			}))
		}
		if least > request.allocations {
			t.Errorf("a %s takes %v allocations, want at most %v", name, least, request.allocations)
		}
	}
}

func BenchmarkShortRequests(b *testing.B) {
	_, backend := newDatabase(b, "db:x")
	for name, request := range shortRequests(b, backend) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := request.run(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
