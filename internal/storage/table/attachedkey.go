package table

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// IsAttachedLookup reports whether a fragment, which is all that a plan reads, is a plain read
// of one attached table that equates each column of a unique index with a value.
func (u *Uses) IsAttachedLookup(f *sdk.Fragment) bool {
	ref, alone := f.From.(*sdk.TableRef)
	if !alone || !u.readsOneAttached() || len(u.attached) != 1 || len(u.views) > 0 {
		return false
	}
	t := u.attached[0].table
	isFree := func(ordinal int) bool {
		return !schema.Fixes(f.Where, &sdk.ColumnRef{Table: ref.ID, Name: t.Columns[ordinal].Name})
	}
	return slices.ContainsFunc(t.Indexes, func(x schema.Index) bool { return x.Unique && !slices.ContainsFunc(x.Columns, isFree) })
}

// ReadAttachedKey is ReadKey for a fragment of which IsAttachedLookup holds. It reads in the caller's goroutine.
func (s *Session) ReadAttachedKey(ctx context.Context, u *Uses, f sdk.Fragment) (row arrow.Record, _ error) {
	use := &u.attached[0]
	if s.view != nil || s.tx != nil && (s.tx.Uses(node.Attached(use.table.Database)) || s.tx.Failure() != nil) || !s.set.attached.Holds(ctx, use.basis) {
		return nil, ErrDeclined
	}
	f.Parallelism, f.Versions = 1, u.versions
	err := use.basis.Query(ctx, &f, func(record arrow.Record) error {
		// A comparison in another collation than the index's can match several rows.
		if row != nil || record.NumRows() != 1 || int(record.NumCols()) != len(f.Select) {
			return ErrDeclined
		}
		row = record
		return nil
	})
	switch {
	case err == nil:
		return row, nil
	case ctx.Err() != nil, sqlerr.CodeOf(err) == sqlerr.BackendUnreachable:
		return nil, err
	default:
		return nil, ErrDeclined
	}
}
