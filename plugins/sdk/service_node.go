package sdk

import (
	"context"
	"errors"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

var errNoNode = errors.New(protocol.NoNode)

func (s *service) useNode(call func(Node) error) error {
	return s.use(func(b Backend) error {
		n, ok := b.(Node)
		if !ok {
			return errNoNode
		}
		return call(n)
	})
}

func (s *service) CheckNode(ctx context.Context, _ *protocol.Nothing) (*protocol.Nothing, error) {
	return &protocol.Nothing{}, s.useNode(func(n Node) error { return n.CheckNode(ctx) })
}

func (s *service) DefineTable(ctx context.Context, m *protocol.TableSchema) (*protocol.Nothing, error) {
	return &protocol.Nothing{}, s.useNode(func(n Node) error {
		if alterer, ok := n.(Alterer); ok && m.GetOnline() {
			return alterer.AlterTable(ctx, decodeDefinition(m))
		}
		return n.DefineTable(ctx, decodeDefinition(m))
	})
}

func (s *service) DropTable(ctx context.Context, r *protocol.TableRequest) (*protocol.Nothing, error) {
	return &protocol.Nothing{}, s.useNode(func(n Node) error { return n.DropTable(ctx, r.GetName()) })
}

func (s *service) Prepared(ctx context.Context, _ *protocol.Nothing) (*protocol.PreparedList, error) {
	reply := &protocol.PreparedList{}
	err := s.useNode(func(n Node) (err error) {
		reply.Ids, err = n.Prepared(ctx)
		return err
	})
	return reply, err
}

func (s *service) Resolve(ctx context.Context, r *protocol.ResolveRequest) (*protocol.Nothing, error) {
	return &protocol.Nothing{}, s.useNode(func(n Node) error { return n.Resolve(ctx, r.GetId(), r.GetCommit()) })
}
