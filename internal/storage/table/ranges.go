package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A write whose range others keep inserting into could never pass the check of its commit. It is
// excused if it has locked more than manyRows, or is a lone statement that has met manyPhantoms.
const (
	manyRows     = 1000
	manyPhantoms = 4
)

// noteRanges has the transaction see to it that no row appears among those of the read.
func (s *lockingScan) noteRanges() error {
	st := s.st
	excused := st.writing && (len(s.got) > manyRows || st.phantoms >= manyPhantoms)
	if st.isolation < schema.RepeatableRead || st.tx.Lone && (!st.writing || excused && !s.lock.Shared) {
		return nil
	}
	r := &scanRange{
		backend: s.managedBackend, fragment: &sdk.Fragment{From: s.f.From, Where: s.f.Where},
		key: s.key, order: s.order, last: s.last, excused: excused, shared: s.lock.Shared,
	}
	if s.last != nil {
		r.fragment.Select, r.fragment.Where = s.sortKeys(), slices.Concat(s.f.Where, s.upToLast(0))
	}
	ranges, err := r.on(st.currentGroup(s.def.Group), s.reads)
	for i := 0; i < len(ranges) && err == nil; i++ {
		err = st.tx.NoteRange(st.ctx, ranges[i])
	}
	return err
}

// upToLast returns conditions on the sort keys, from the ith on, that every row meets which comes
// before the last. They go as far as nodes can compare, and so may let later rows pass too.
func (s *lockingScan) upToLast(i int) []sdk.Expr {
	if i == len(s.last) || s.last[i].Null {
		return nil
	}
	key, before, notAfter := s.f.OrderBy[i], sdk.OpLt, sdk.OpLe
	if key.Descending {
		before, notAfter = sdk.OpGt, sdk.OpGe
	}
	value, ok := plan.Literal(s.last[i], s.order.types[i])
	if !ok || s.Refine(layout.Test(notAfter, key.Expr, value)) != sdk.Exact {
		return nil
	}
	test := func(op sdk.Op) sdk.Expr {
		if key.Descending || !key.Expr.ResultType().Nullable {
			return layout.Test(op, key.Expr, value)
		}
		return layout.Test(sdk.OpOr, layout.Test(op, key.Expr, value), layout.Test(sdk.OpIsNull, key.Expr))
	}
	conds := []sdk.Expr{test(notAfter)}
	for _, tie := range s.upToLast(i + 1) {
		conds = append(conds, layout.Test(sdk.OpOr, test(before), tie))
	}
	return conds
}

// scanRange is the range of a locking read, on all nodes. It outlasts the statement.
type scanRange struct {
	backend  *managedBackend
	fragment *sdk.Fragment
	key      []*sdk.ColumnRef
	order    rowOrder
	// last is nil unless the range ends before a row with these sort keys, which the fragment then selects.
	last            []types.Value
	excused, shared bool
}

// on returns the part of each read.
func (r *scanRange) on(g *schema.Group, reads []nodeRead) (ranges []*txn.Range, err error) {
	restated, err := r.backend.restate(r.fragment)
	if err != nil {
		return nil, err
	}
	for _, read := range reads {
		claim := read.claims[0] // a grid's newest chunks may have no control rows yet
		claim.Chunks = fence.Below(claim.Chunks, g.Announced())
		ranges = append(ranges, &txn.Range{
			Read: r, Node: read.node, Claim: claim, Fragment: restated.Selecting(r.key).On(read.chunks), Key: r.key,
			Excused: r.excused, Shared: r.shared,
		})
	}
	return ranges, nil
}

// RangesIn implements txn.LockingRead.
func (r *scanRange) RangesIn(g *schema.Group) ([]*txn.Range, error) {
	route, err := r.backend.route(r.fragment, func(int64) *schema.Group { return g })
	if err != nil {
		return nil, err
	}
	return r.on(g, route.first())
}

// KeysWithin implements txn.LockingRead.
func (r *scanRange) KeysWithin(record arrow.Record) (within []layout.Key, err error) {
	keys := layout.KeysIn(record, r.key)
	if r.last == nil {
		return keys, nil
	}
	orders, err := valuesOf(record, r.fragment.Select)
	for i := 0; i < len(keys) && err == nil; i++ {
		if r.order.compare(orders[i], r.last) < 0 {
			within = append(within, keys[i])
		}
	}
	return within, err
}
