package host

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/panics"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// closeGrace is how long Close waits for work to stop in the database.
	closeGrace = 1500 * time.Millisecond
	// readAhead is how many records of a scan wait for a reader that is behind.
	readAhead = 2
)

// inProcess runs a plugin in this process.
type inProcess struct {
	backend *Backend
	opener  sdk.Opener
	logger  *slog.Logger
	secrets secrets
	workers *workers
	// running has, as keys, the stoppers of the work under way.
	running sync.Map

	mu      sync.Mutex
	current *instance
	// unclosed counts the instances. It grows only under mu, and before the backend is closed.
	unclosed sync.WaitGroup
}

// stopper is a scan or a transaction.
type stopper interface {
	// stop makes it fail with an error, and does not wait.
	stop(cause error)
}

func newInProcess(b *Backend, opener sdk.Opener, logger *slog.Logger) *inProcess {
	return &inProcess{backend: b, opener: opener, logger: logger, workers: newWorkers()}
}

func (r *inProcess) open(url string) (*session, error) {
	r.secrets.learn(url)
	ctx, cancel := context.WithTimeoutCause(r.backend.ctx, openTimeout, errOpenTimeout)
	defer cancel()
	in := newInstance(r)
	capabilities, err := in.open(ctx, url)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), r.describe(err))
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if r.backend.ctx.Err() != nil {
		r.closePart(in.backend)
		return nil, errClosed
	}
	r.unclosed.Add(1)
	if r.current != nil {
		r.current.retire()
	}
	r.current = in
	return &session{endpoint: in, url: url, capabilities: &capabilities}, nil
}

func (r *inProcess) close() {
	r.mu.Lock()
	if r.current != nil {
		r.current.retire()
	}
	r.mu.Unlock()
	for work := range r.running.Range {
		work.(stopper).stop(errClosed)
	}
	r.workers.close()

	closed := make(chan struct{})
	go func() {
		r.unclosed.Wait()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(closeGrace):
	}
}

// borrow returns the present instance, which stays open until it is released.
func (r *inProcess) borrow(ctx context.Context) (*instance, error) {
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s, err := r.backend.recentSession(ctx)
		if err != nil {
			return nil, err
		}
		if in := s.endpoint.(*instance); in.borrow() {
			return in, nil
		}
	}
}

// track has close stop some work, which must then be deleted from running.
func (r *inProcess) track(work stopper) {
	r.running.Store(work, nil)
	if r.backend.ctx.Err() != nil {
		work.stop(errClosed)
	}
}

// describe returns a plugin's error as it would come out of the protocol.
func (r *inProcess) describe(err error) error {
	p, panicked := errors.AsType[*panics.Error](err)
	if !panicked {
		return &backendError{message: r.sanitize(err), reason: reasonOf(err)}
	}
	message := r.sanitize(p)
	r.logger.Error("the plugin panicked", "error", message, "stack", string(p.Stack))
	// As after the death of a plugin, nothing is known of what the request has done.
	return &backendError{message: "unreachable: the plugin failed: " + message, reason: sdk.ErrUnreachable}
}

func (r *inProcess) sanitize(err error) string {
	return r.secrets.hide(strings.ToValidUTF8(err.Error(), "\uFFFD"))
}

// closePart closes a backend or a transaction. Nobody is left to tell of an error, but a panic is logged.
func (r *inProcess) closePart(part io.Closer) {
	err := func() (err error) {
		defer panics.Recover(&err)
		return part.Close()
	}()
	if err != nil {
		_ = r.describe(err)
	}
}

func (r *inProcess) query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error {
	in, err := r.borrow(ctx)
	if err != nil {
		return err
	}
	defer in.release()
	return in.query(ctx, f, use)
}

// inProcessStream is filled by another goroutine.
type inProcessStream struct {
	ctx      context.Context
	cancel   context.CancelCauseFunc
	fragment sdk.Fragment
	// outcome is set before records is closed.
	records chan arrow.Record
	outcome error

	// These are the reader's.
	reader context.Context
	err    error
}

func (r *inProcess) scan(ctx context.Context, f *sdk.Fragment) (Stream, error) {
	in, err := r.borrow(ctx)
	if err != nil {
		return nil, err
	}
	s := &inProcessStream{reader: ctx, fragment: *f, records: make(chan arrow.Record, readAhead)}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	r.track(s)
	r.workers.run(func() {
		s.outcome = in.query(s.ctx, &s.fragment, s.add)
		if s.outcome != nil && s.ctx.Err() != nil {
			s.outcome = errClosed // unless the reader's context has ended, which Next looks at first
		}
		close(s.records)
		s.cancel(nil)
		r.running.Delete(s)
		in.release()
	})
	return s, nil
}

func (s *inProcessStream) stop(cause error) { s.cancel(cause) }

func (s *inProcessStream) add(record arrow.Record) error {
	select {
	case s.records <- record:
		return nil
	default:
	}
	select {
	case s.records <- record:
		return nil
	case <-s.ctx.Done():
		return s.ctx.Err()
	}
}

func (s *inProcessStream) Next() (arrow.Record, error) {
	if s.err != nil {
		return nil, s.err
	}
	// The plugin may take a while to stop its statement, for which the reader does not wait.
	select {
	case record, ok := <-s.records:
		s.err = s.reader.Err()
		if s.err == nil && ok {
			return record, nil
		}
		if s.err == nil {
			s.err = cmp.Or(s.outcome, io.EOF)
		}
	case <-s.reader.Done():
		s.err = s.reader.Err()
	}
	return nil, s.err
}
