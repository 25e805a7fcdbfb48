package host

import (
	"context"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

// maxIdleStreams bounds the streams that a process keeps for later use.
const maxIdleStreams = 256

// workStream is a gRPC stream to a plugin. Opening one costs more than a
// short request does, so it serves one request after another.
type workStream struct {
	protocol.Backend_WorkClient
	process *process
	// cut ends the stream, and with it whatever the plugin is doing for it.
	cut context.CancelFunc
}

// takeStream returns an idle stream, or a new one. With confirm it waits for a sign that the plugin is alive. Its errors are gRPC's.
func (p *process) takeStream(ctx context.Context, confirm bool) (s *workStream, err error) {
	if !confirm {
		select {
		case s := <-p.idle:
			return s, nil
		default:
		}
	}
	lifetime, cut := context.WithCancel(context.Background())
	defer context.AfterFunc(ctx, cut)()
	s = &workStream{process: p, cut: cut}
	if s.Backend_WorkClient, err = p.rpc.Work(lifetime); err == nil && confirm {
		err = s.awaitHeaders()
	}
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		cut()
		return nil, err
	}
	return s, nil
}

// awaitHeaders returns gRPC's error, which Recv keeps, if no headers come.
func (s *workStream) awaitHeaders() error {
	if headers, _ := s.Header(); headers != nil {
		return nil
	}
	if _, err := s.Recv(); err != nil {
		return err
	}
	return errCutShort
}

// rollBack is giveBack for a stream that has a transaction. The refusal of a step that follows its end shows that it is over.
func (s *workStream) rollBack() {
	_ = s.Send(&protocol.Request{}) // Recv reports a failure
	_ = s.Send(&protocol.Request{Steps: connectSteps})
	if reply, err := s.Recv(); err != nil || !reply.GetLast() {
		s.cut()
		return
	}
	s.giveBack()
}

var connectSteps = []*protocol.Step{{Kind: &protocol.Step_Connect{Connect: &protocol.Nothing{}}}}

// giveBack is for a stream on which no answer is due.
func (s *workStream) giveBack() {
	select {
	case s.process.idle <- s:
	default:
		s.cut()
	}
}
