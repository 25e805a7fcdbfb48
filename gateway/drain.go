package gateway

import (
	"context"
	"time"

	"github.com/headgate-db/headgate/internal/monitor"
)

// Drain lets the clients go without cutting off their work. It fails the probe of
// readiness, serves as before for the delay, so that balancers notice, and then stops
// listening. Each connection is closed as soon as it has neither a statement nor a
// transaction under way. Drain returns when none is left, or timeout after the delay, or when ctx ends.
func (s *Server) Drain(ctx context.Context, delay, timeout time.Duration) {
	s.http.SetState(monitor.Draining)
	s.logger.Info("draining", "connections", s.sessions.Len())
	select {
	case <-time.After(delay):
	case <-ctx.Done():
	}
	_ = s.listener.Close() // it fails only if it is closed
	s.dismiss()
	gone := make(chan struct{})
	s.running.Go(func() {
		s.clients.Wait()
		close(gone)
	})
	select {
	case <-gone:
		return
	case <-time.After(timeout):
	case <-ctx.Done():
	}
	if left := s.sessions.Len(); left > 0 {
		s.logger.Warn("the drain is over; the work of the remaining connections is canceled", "connections", left)
	}
}
