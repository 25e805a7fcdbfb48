package sdk

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

// service answers the protocol's calls from a Backend.
type service struct {
	protocol.UnimplementedBackendServer
	open Opener

	mu      sync.Mutex
	current *opened
	closing sync.WaitGroup
}

// opened is a Backend and the calls under way on it.
type opened struct {
	backend Backend
	calls   sync.WaitGroup
}

// replace makes next the backend for new calls, and closes the one before it
// when its calls have ended.
func (s *service) replace(next *opened) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.current; old != nil {
		s.closing.Go(func() {
			old.calls.Wait()
			_ = old.backend.Close() // nobody is left to tell
		})
	}
	s.current = next
}

func (s *service) close() {
	s.replace(nil)
	s.closing.Wait()
}

// borrow returns the current backend, which stays open until it is released.
func (s *service) borrow() (_ Backend, release func(), _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		return nil, nil, fmt.Errorf("%w: no backend is open", ErrUnreachable)
	}
	s.current.calls.Add(1)
	return s.current.backend, s.current.calls.Done, nil
}

// use runs a call on the current backend and gives its error the protocol's form.
func (s *service) use(call func(Backend) error) error {
	b, release, err := s.borrow()
	if err != nil {
		return status.Error(codes.Unavailable, err.Error())
	}
	defer release()
	return encodeError(call(b))
}

func (s *service) Open(ctx context.Context, r *protocol.OpenRequest) (*protocol.Capabilities, error) {
	b, err := s.open(ctx, string(r.GetUrl()))
	if err != nil {
		return nil, encodeError(err)
	}
	var c Capabilities
	if p, ok := b.(Pusher); ok {
		c = p.Capabilities()
	}
	s.replace(&opened{backend: b})
	return encodeCapabilities(c), nil
}

func (s *service) Tables(ctx context.Context, _ *protocol.TablesRequest) (*protocol.TableList, error) {
	reply := &protocol.TableList{}
	err := s.use(func(b Backend) error {
		names, err := b.Tables(ctx)
		for _, n := range names {
			reply.Tables = append(reply.Tables, &protocol.TableList_Entry{Name: n.Name, View: n.View})
		}
		return err
	})
	return reply, err
}

func (s *service) Table(ctx context.Context, r *protocol.TableRequest) (*protocol.TableSchema, error) {
	var table *Table
	err := s.use(func(b Backend) (err error) {
		table, err = b.Table(ctx, r.GetName())
		return err
	})
	if err != nil {
		return nil, err
	}
	return encodeTable(table), nil
}

func (s *service) Statistics(ctx context.Context, r *protocol.TableRequest) (*protocol.StatisticsReply, error) {
	var statistics *Statistics
	err := s.use(func(b Backend) (err error) {
		if e, ok := b.(Estimator); ok {
			statistics, err = e.Statistics(ctx, r.GetName())
		}
		return err
	})
	return encodeStatistics(statistics), err
}

func (s *service) Explain(ctx context.Context, m *protocol.Fragment) (*protocol.Explanation, error) {
	var text string
	err := s.use(func(b Backend) error {
		e, ok := b.(Explainer)
		if !ok {
			return nil
		}
		f, err := decodeFragment(m)
		if err != nil {
			return err
		}
		text, err = e.Explain(ctx, f)
		return err
	})
	return &protocol.Explanation{Text: validText(text)}, err
}

func encodeError(err error) error {
	if err == nil {
		return nil
	}
	s, err := status.New(codes.Unknown, validText(err.Error())).WithDetails(&protocol.Failure{Reason: reason(err)})
	if err != nil {
		return err
	}
	return s.Err()
}

// reason puts first the errors after which a transaction cannot go on.
func reason(err error) protocol.Failure_Reason {
	switch {
	case errors.Is(err, ErrUnreachable):
		return protocol.Failure_REASON_UNREACHABLE
	case errors.Is(err, ErrAborted):
		return protocol.Failure_REASON_ABORTED
	case errors.Is(err, ErrNoTable):
		return protocol.Failure_REASON_NO_TABLE
	case errors.Is(err, ErrOutOfRange):
		return protocol.Failure_REASON_OUT_OF_RANGE
	case errors.Is(err, ErrDuplicate):
		return protocol.Failure_REASON_DUPLICATE
	case errors.Is(err, ErrConstraint):
		return protocol.Failure_REASON_CONSTRAINT
	case errors.Is(err, ErrLocked):
		return protocol.Failure_REASON_LOCKED
	case errors.Is(err, ErrNoMatch):
		return protocol.Failure_REASON_NO_MATCH
	case errors.Is(err, ErrChanged):
		return protocol.Failure_REASON_CHANGED
	case errors.Is(err, ErrNeedsCopy):
		return protocol.Failure_REASON_NEEDS_COPY
	default:
		return protocol.Failure_REASON_OTHER
	}
}

// validText fits text that is only shown to people into a protocol string.
func validText(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }
