package task

import (
	"context"

	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/schema"
)

// Source reads for a query what the caches lack. Only its gateway has one.
type Source interface {
	Read(ctx context.Context, request FillRequest, each func(packed.Block) error) error
}

// FillRequest asks for columns of a chunk. The reply is its blocks.
type FillRequest struct {
	Query string
	Scan  int
	Chunk schema.ChunkVersion
	// Columns are positions in the scan's.
	Columns []int
}

const fillCall transport.Verb[FillRequest] = "fill"

func (r *Runner) answerFill(ctx context.Context, s *transport.Stream, request FillRequest) error {
	t, err := r.find(request.Query)
	if err != nil {
		return err
	}
	return t.Source.Read(ctx, request, func(b packed.Block) error { return s.Send(b.Marshal()) })
}

func (t *Task) askGateway(ctx context.Context, request FillRequest, each func(packed.Block) error) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	s, err := fillCall.Call(ctx, t.runner.Endpoint, t.Gateway, request)
	if err != nil {
		return err
	}
	return s.Each(func(message []byte) error {
		block, err := packed.Unmarshal(message)
		if err != nil {
			return err
		}
		return each(block)
	})
}
