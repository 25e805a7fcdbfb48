package host

import (
	"context"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// This file makes a process an endpoint.

func (p *process) tables(ctx context.Context) ([]sdk.TableName, error) {
	reply, err := p.rpc.Tables(ctx, &protocol.TablesRequest{})
	return decodeTableList(reply), p.decodeError(ctx, err)
}

func (p *process) table(ctx context.Context, name string) (*sdk.Table, error) {
	reply, err := p.rpc.Table(ctx, &protocol.TableRequest{Name: name})
	return decodeTable(reply), p.decodeError(ctx, err)
}

func (p *process) statistics(ctx context.Context, name string) (*sdk.Statistics, error) {
	reply, err := p.rpc.Statistics(ctx, &protocol.TableRequest{Name: name})
	return decodeStatistics(reply), p.decodeError(ctx, err)
}

func (p *process) explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	reply, err := p.rpc.Explain(ctx, encodeFragment(f))
	return reply.GetText(), p.decodeError(ctx, err)
}

func (p *process) checkNode(ctx context.Context) error {
	_, err := p.rpc.CheckNode(ctx, &protocol.Nothing{})
	return p.decodeError(ctx, err)
}

func (p *process) defineTable(ctx context.Context, t *sdk.Table, online bool) error {
	m := encodeDefinition(t)
	m.Online = online
	_, err := p.rpc.DefineTable(ctx, m)
	return p.decodeError(ctx, err)
}

func (p *process) dropTable(ctx context.Context, name string) error {
	_, err := p.rpc.DropTable(ctx, &protocol.TableRequest{Name: name})
	return p.decodeError(ctx, err)
}

func (p *process) prepared(ctx context.Context) ([]string, error) {
	reply, err := p.rpc.Prepared(ctx, &protocol.Nothing{})
	return reply.GetIds(), p.decodeError(ctx, err)
}

func (p *process) resolve(ctx context.Context, id string, commit bool) error {
	_, err := p.rpc.Resolve(ctx, &protocol.ResolveRequest{Id: id, Commit: commit})
	return p.decodeError(ctx, err)
}
