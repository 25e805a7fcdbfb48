package table

import (
	"context"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A lookup finds the rows of one table for one value of its leading key. Joined with the node's gate, whose epoch says
// that the gateway's copy of the control rows is current, it is one statement and needs no transaction. The join is an
// outer one, so that a row of NULLs tells a miss from a fence that fails. With an order, which a node
// could then not take from its index, it is not. If no row comes, the read is made again in the usual way.

// canLookUp reports whether a fragment reads one chunk in a way that can be joined with the gate.
func (b *managedBackend) canLookUp(f *sdk.Fragment, r route) bool {
	ref, alone := f.From.(*sdk.TableRef)
	return alone && !f.Grouped && !b.tables[ref.Name].Grid && b.can(sdk.OpJoin, sdk.ClassNull) && b.can(sdk.OpLeftJoin, sdk.ClassNull) &&
		len(r.first()) == 1 && len(r.reads[0].claims[0].Chunks) == 1
}

// isLookup reports whether a fragment is a lookup.
func (b *managedBackend) isLookup(f *sdk.Fragment, r route) bool {
	if !b.canLookUp(f, r) {
		return false
	}
	def := b.tables[f.From.(*sdk.TableRef).Name]
	isKey := func(e sdk.Expr) bool {
		column, ok := e.(*sdk.ColumnRef)
		return ok && column.Name == layout.LeadingColumn(def)
	}
	isLiteral := func(e sdk.Expr) bool {
		_, ok := e.(*sdk.Literal)
		return ok
	}
	return slices.ContainsFunc(f.Where, func(cond sdk.Expr) bool {
		call, ok := cond.(*sdk.Call)
		return ok && call.Op == sdk.OpEq && slices.ContainsFunc(call.Args, isKey) && slices.ContainsFunc(call.Args, isLiteral)
	})
}

// lookUp returns nil unless the fence holds. The usual way deals with the errors of nodes.
func (b *managedBackend) lookUp(ctx context.Context, f *sdk.Fragment, read nodeRead) (*lookupStream, error) {
	set := b.st.set
	restated, err := b.restate(f)
	if err != nil || restated.Probe(read.chunks) != nil {
		return nil, err
	}
	backend, control, owned, _ := set.readyForLookup(ctx, read)
	if control == nil {
		return nil, nil
	}
	s := &lookupStream{ctx: ctx, place: node.Named(read.node), width: len(f.Select)}
	f = restated.On(read.chunks)
	gate, current := control.Gate(owned)
	marker := -1
	if len(f.OrderBy) > 0 {
		f.From, f.Where = &sdk.Join{Left: gate, Right: f.From}, slices.Concat(current, f.Where)
	} else {
		f.Select, marker = padded(f.Select, f.From.(*sdk.TableRef).ID)
		f.From, f.Where = &sdk.Join{Left: gate, Right: f.From, On: f.Where, Outer: true}, current
	}
	if restated.IsOfOneRow() {
		err = backend.Query(ctx, f, s.keepFirst)
	} else if s.rest, err = backend.Scan(ctx, f); err == nil {
		s.first, err = s.rest.Next()
	}
	if s.first == nil || err != nil {
		return nil, nil //nolint:nilerr // see above
	}
	if marker >= 0 && s.first.Column(marker).IsNull(0) {
		s.first = nil
	}
	set.hits.count([]nodeRead{read})
	return s, nil
}

// readyForLookup returns no copy of the control rows unless they confirm the read.
func (s *Set) readyForLookup(ctx context.Context, read nodeRead) (backend node.Backend, control *fence.Copy, owned bool, err error) {
	err = s.nodes.Verify(ctx, read.node)
	if err == nil {
		backend, err = s.nodes.Backend(node.Named(read.node))
	}
	if err == nil {
		owned, err = s.views.AwaitCommits(ctx, read.node, read.claims)
	}
	if err != nil {
		return nil, nil, false, err
	}
	return backend, s.slots.Vouch(ctx, read.node, read.claims[0]), owned, nil
}

// padded returns a table's select list for the inner side of an outer join, and the place in it of a column that is NULL only for a miss.
func padded(selected []sdk.Expr, table int) (_ []sdk.Expr, marker int) {
	marker = slices.IndexFunc(selected, func(e sdk.Expr) bool {
		_, column := e.(*sdk.ColumnRef)
		return column && !e.ResultType().Nullable
	})
	list := append(make([]sdk.Expr, 0, len(selected)+1), selected...)
	if marker < 0 {
		list, marker = append(list, layout.Chunk(table)), len(list)
	}
	columns := make([]sdk.ColumnRef, len(list))
	for i, e := range list {
		if column, ok := e.(*sdk.ColumnRef); ok {
			columns[i], list[i] = *column, &columns[i]
			columns[i].Type.Nullable = true
		}
	}
	return list, marker
}

type lookupStream struct {
	ctx   context.Context
	place node.Place
	// width is the number of columns that were asked for.
	width int
	first arrow.Record
	// rest is nil if first is all there is.
	rest schema.Stream
}

func (s *lookupStream) keepFirst(record arrow.Record) error {
	s.first = record
	return nil
}

func (s *lookupStream) Next() (record arrow.Record, err error) {
	record, s.first = s.first, nil
	if record == nil && s.rest == nil {
		return nil, io.EOF
	}
	if record == nil {
		record, err = s.rest.Next()
	}
	switch {
	case node.IsEnd(err):
		return nil, err
	case err != nil:
		return nil, s.place.ClientError(s.ctx, err)
	default:
		return layout.Project(record, 0, s.width), nil
	}
}
