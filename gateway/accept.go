package gateway

import (
	"context"
	"errors"
	"net"
	"runtime/debug"
	"time"

	"github.com/headgate-db/headgate/gateway/internal/wire"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// DefaultMaxConnections is the limit on connections unless Config has another.
const DefaultMaxConnections = 1000

var errTooManyConnections = sqlerr.TooManyConnections.New("Too many connections")

// accept serves clients until the listener is closed. A connection counts from
// the moment it is accepted. One more than the limit is let in, for root to put things right.
func (s *Server) accept(limit int) {
	ordinary, reserved := make(chan struct{}, limit), make(chan struct{}, 1)
	for id := uint32(1); ; id++ {
		socket, err := s.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			s.logger.Warn("cannot accept a client", "error", err)
			time.Sleep(100 * time.Millisecond)
		case tryTake(ordinary):
			s.clients.Go(func() { s.attend(&connection{id: id, socket: socket}, ordinary) })
		case tryTake(reserved):
			s.clients.Go(func() { s.attend(&connection{id: id, socket: socket, reserved: true}, reserved) })
		default:
			// A new socket's buffer is empty, so this cannot block; and nobody is left to tell of a failure.
			_ = wire.NewDialog(socket).TurnAway(errTooManyConnections)
			_ = socket.Close()
		}
	}
}

func tryTake(slots chan struct{}) bool {
	select {
	case slots <- struct{}{}:
		return true
	default:
		return false
	}
}

// attend sees a connection from its handshake to its end, and then frees its slot.
func (s *Server) attend(c *connection, slots chan struct{}) {
	c.server = s
	c.ctx, c.disconnect = context.WithCancel(s.ctx)
	socket := c.socket // closing it with TLS around it could block
	context.AfterFunc(c.ctx, func() { _ = socket.Close() })
	defer func() {
		if cause := recover(); cause != nil {
			s.logger.Error("a connection panicked", "panic", cause, "stack", string(debug.Stack()))
		}
		c.disconnect()
		if c.session != nil {
			c.session.Close()
		}
		<-slots
	}()
	if c.handshake() {
		c.serve()
	}
}
