package table

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A lookup finds the rows of one table for one value of its leading key. Joined
// with the control row that confirms its chunk, it is one statement and needs
// no transaction. A row then shows that the fence holds. No row shows nothing,
// and the read is made again in the usual way.

// isLookup reports whether a fragment is such.
func (b *managedBackend) isLookup(f *sdk.Fragment, r route) bool {
	ref, alone := f.From.(*sdk.TableRef)
	if !alone || f.Grouped || !b.can(sdk.OpJoin, sdk.ClassNull) || len(r.first()) > 1 || len(r.reads[0].claims[0].Chunks) > 1 {
		return false
	}
	def := b.tables[ref.Name]
	isKey := func(e sdk.Expr) bool {
		column, ok := e.(*sdk.ColumnRef)
		return ok && column.Name == layout.LeadingColumn(def)
	}
	isLiteral := func(e sdk.Expr) bool {
		_, ok := e.(*sdk.Literal)
		return ok
	}
	return !def.Grid && slices.ContainsFunc(f.Where, func(cond sdk.Expr) bool {
		call, ok := cond.(*sdk.Call)
		return ok && call.Op == sdk.OpEq && slices.ContainsFunc(call.Args, isKey) && slices.ContainsFunc(call.Args, isLiteral)
	})
}

// lookUp returns nil unless it has found a row. The usual way deals with the errors of nodes.
func (b *managedBackend) lookUp(ctx context.Context, f *sdk.Fragment, read nodeRead) (schema.Stream, error) {
	set := b.st.set
	restated, err := b.restate(f)
	if err != nil || restated.Probe(read.chunks) != nil {
		return nil, err
	}
	backend, owned, ok := set.readyForLookup(ctx, read)
	if !ok {
		return nil, nil
	}
	f = restated.On(read.chunks)
	control := &sdk.TableRef{ID: f.From.(*sdk.TableRef).ID + 1, Name: fence.ControlTable}
	confirming := read.claims[0].Confirming(fence.Open, fence.Frozen, fence.Logging)
	f.From, f.Where = &sdk.Join{Left: control, Right: f.From}, append(onTable(control.ID, confirming), f.Where...)
	if owned {
		gate, conds := set.slots.WhileOwned(control.ID + 1)
		f.From, f.Where = &sdk.Join{Left: f.From, Right: gate}, append(f.Where, conds...)
	}
	s := &lookupStream{ctx: ctx, place: node.Named(read.node)}
	if s.rest, err = backend.Scan(ctx, f); err == nil {
		s.first, err = s.rest.Next()
	}
	if s.first == nil || err != nil {
		return nil, nil //nolint:nilerr // see above
	}
	set.hits.count([]nodeRead{read})
	return s, nil
}

func (s *Set) readyForLookup(ctx context.Context, read nodeRead) (backend node.Backend, owned, ok bool) {
	err := s.nodes.Verify(ctx, read.node)
	if err == nil {
		backend, err = s.nodes.Backend(node.Named(read.node))
	}
	if err == nil {
		owned, err = s.views.AwaitCommits(ctx, read.node, read.claims)
	}
	return backend, owned, err == nil
}

// onTable restates tests of columns for the table with an ID.
func onTable(id int, conds []sdk.Expr) []sdk.Expr {
	for _, cond := range conds {
		args := cond.(*sdk.Call).Args
		column := *args[0].(*sdk.ColumnRef)
		column.Table, args[0] = id, &column
	}
	return conds
}

type lookupStream struct {
	ctx   context.Context
	place node.Place
	first arrow.Record
	rest  schema.Stream
}

func (s *lookupStream) Next() (record arrow.Record, err error) {
	if record, s.first = s.first, nil; record != nil {
		return record, nil
	}
	if record, err = s.rest.Next(); node.IsEnd(err) {
		return nil, err
	}
	return record, s.place.ClientError(s.ctx, err)
}
