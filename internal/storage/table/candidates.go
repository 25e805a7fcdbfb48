package table

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// candidate is a row that a locking read matched in a view.
type candidate struct {
	key layout.Key
	// order has the values of the sort keys, if the read has a limit.
	order []types.Value
}

// bulkRows is the most that a lone statement locks of a table that it only reads. More it streams from
// a view, as if it had run at that moment. No later statement can rely on their staying as they were.
const bulkRows = 50_000

var errBulk = errors.New("the rows are too many to be worth locking")

// canDoWithoutLocks rules out NOWAIT and SKIP LOCKED, whose results depend on what others have locked, and the reads of a foreign key.
func (s *lockingScan) canDoWithoutLocks() bool {
	return s.st.tx.Lone && s.st.writing && s.def != s.st.target && s.lock == schema.Lock{Shared: true}
}

// find returns the rows that match now, or the first of them in order. apart does without a cut.
func (s *lockingScan) find(limit *int64, apart bool) (found []candidate, err error) {
	ctx, cancel := context.WithCancel(s.st.ctx)
	defer cancel()
	r := route{reads: s.reads}
	v, err := s.openView(ctx, apart)
	if err != nil {
		return nil, err
	}
	defer v.Close()
	f := &sdk.Fragment{From: s.f.From, Where: s.f.Where, Select: s.sortKeys(), Limit: limit}
	if limit != nil {
		f.OrderBy = s.f.OrderBy
	}
	rows, err := s.readWithKeys(ctx, v, f, r)
	if err != nil {
		return nil, err
	}
	keepFirst := func() {
		slices.SortFunc(found, func(a, b candidate) int {
			return cmp.Or(s.order.compare(a.order, b.order), layout.CompareRows(a.key, b.key))
		})
		found = found[:min(int64(len(found)), *limit)]
	}
	err = Each(rows, func(record arrow.Record) error {
		orders, err := valuesOf(record, f.Select)
		if err != nil {
			return err
		}
		for i, key := range layout.KeysIn(record, s.key) {
			found = append(found, candidate{key, orders[i]})
		}
		if limit != nil && int64(len(found))/2 > *limit {
			keepFirst()
		}
		if len(found) > bulkRows && s.canDoWithoutLocks() {
			return errBulk
		}
		return nil
	})
	if limit != nil {
		keepFirst()
	}
	return found, err
}

func (s *lockingScan) openView(ctx context.Context, apart bool) (*view.View, error) {
	if s.lock.Side != schema.ChildSide {
		return s.st.set.openFor(ctx, []route{{reads: s.reads}}, apart)
	}
	request := view.Request{AfterCommits: true}
	for _, read := range s.reads {
		request.Nodes = append(request.Nodes, read.node)
	}
	return s.st.set.views.Open(ctx, request)
}

// sortType returns that of a sort key, which the planner has made from one of its own.
func sortType(e sdk.Expr) types.Type {
	t, _ := types.FromSDK(e.ResultType())
	return t
}

// valuesOf returns, for each row, the values of the first columns of a node's record.
func valuesOf(record arrow.Record, selected []sdk.Expr) ([][]types.Value, error) {
	rows := make([][]types.Value, record.NumRows())
	record, err := layout.Decode(layout.Project(record, 0, len(selected)), selected)
	for i := 0; i < len(selected) && err == nil; i++ {
		var v types.Vector
		t := sortType(selected[i])
		if err = v.View(record.Column(i), t); err == nil {
			for row := range rows {
				rows[row] = append(rows[row], v.ValueAt(row, t))
			}
		}
	}
	return rows, err
}

// rowOrder is the order in which a limit takes rows.
type rowOrder struct {
	keys  []sdk.SortKey
	types []types.Type
}

// compare orders the values of the sort keys of two rows.
func (o rowOrder) compare(a, b []types.Value) int {
	for i := range a {
		var order int
		switch {
		case a[i].Null && b[i].Null:
		case b[i].Null:
			order = 1
		default:
			order = a[i].Compare(b[i], o.types[i])
		}
		if o.keys[i].Descending {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	return 0
}
