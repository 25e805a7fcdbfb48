package job

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A snapshot that lasts for a whole copy keeps its server from purging old rows, and SQLite from reusing its log, whose
// checkpoint then holds up all writers. So a big table is copied in slices of its keys, each from a moment of its own. The
// slices so far are first brought up to that moment, and so the target is still what one moment had in their keys.

// A slice of a node ends at so many rows, or once it has so many bytes.
const (
	sliceRows  = 4 * types.BatchRows
	sliceBytes = 16 << 20
)

// remainder is the keys that are left to copy from a node.
type remainder struct {
	chunks []int
	// Unless last is empty, the first chunk has been copied up to that key, and after selects its other rows.
	last  layout.Key
	after []sdk.Expr
}

func (r *remainder) has(key layout.Key) bool {
	_, found := slices.BinarySearch(r.chunks, key.Chunk())
	return found && key > r.last
}

var errSliceFull = errors.New("the slice is full")

// take reads the next slice.
func (r *remainder) take(m *moment, name string, def *schema.TableDef) (batches []layout.Rows, _ error) {
	read, key := r.chunks, layout.KeyColumns(def, 0)
	if r.last != "" {
		read = read[:1]
	}
	f := layout.WholeRows(def, read)
	f.Where, f.Limit = append(f.Where, r.after...), new(int64(sliceRows))
	for _, c := range key {
		f.Select, f.OrderBy = append(f.Select, c), append(f.OrderBy, sdk.SortKey{Expr: c})
	}
	var count, bytes int64
	var keys arrow.Record
	err := m.read(name, f, func(record arrow.Record) error {
		rows := layout.NewRows(def)
		if err := rows.AppendRecords(def, layout.Project(record, 0, len(def.Columns))); err != nil {
			return err
		}
		batches, keys = append(batches, rows), layout.Project(record, len(def.Columns), int(record.NumCols()))
		count, bytes = count+record.NumRows(), bytes+rows.Bytes()
		if count == sliceRows || bytes >= sliceBytes {
			return errSliceFull
		}
		return nil
	})
	if !errors.Is(err, errSliceFull) {
		*r = remainder{chunks: r.chunks[len(read):]}
		return batches, err
	}
	end := keys.NewSlice(keys.NumRows()-1, keys.NumRows())
	r.last, r.after = layout.KeysIn(end, key)[0], keysAfter(key[1:], keyAt(key, end, 0)[1:])
	r.chunks = r.chunks[slices.Index(r.chunks, r.last.Chunk()):]
	return batches, nil
}

// keysAfter selects the keys that are greater than one. PostgreSQL bounds a scan of an index only by the plain comparison.
func keysAfter(key []*sdk.ColumnRef, last []*sdk.Literal) []sdk.Expr {
	return []sdk.Expr{layout.Test(sdk.OpGe, key[0], last[0]), compareKeys(key, sdk.OpGt, sdk.OpGt, last)}
}

// copyInSlices is the fill of a table whose rows may come in any order.
func (c *tableCopy) copyInSlices(ctx context.Context) error {
	var left map[string]*remainder
	for done := false; !done; {
		var batches []layout.Rows
		err := c.at(ctx, func(m *moment) (err error) {
			defer m.Close()
			if left == nil {
				left, err = c.remainders(m)
			} else {
				err = c.followSlices(m, left)
			}
			done = true
			for name, r := range left {
				if err != nil || len(r.chunks) == 0 {
					continue
				}
				var some []layout.Rows
				some, err = r.take(m, name, c.source.Def)
				batches, done = append(batches, some...), done && len(r.chunks) == 0
			}
			return err
		})
		if err == nil {
			err = c.store(ctx, batchesAtOnce, func(write func(layout.Rows) error) error {
				for _, rows := range batches {
					c.runner.pause.await()
					if err := c.size.split(rows, write); err != nil {
						return err
					}
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
		crashpoint.Reach("move/sliced")
	}
	return c.step(ctx, true, func(m *moment) error { return c.followSlices(m, nil) })
}

func (c *tableCopy) remainders(m *moment) (map[string]*remainder, error) {
	left := map[string]*remainder{}
	for _, claim := range c.source.claims() {
		left[claim.node] = &remainder{chunks: claim.Chunks}
	}
	return left, c.source.start(m)
}

// followSlices brings those that have been copied up to a moment.
func (c *tableCopy) followSlices(m *moment, left map[string]*remainder) error {
	keys, distinct, err := c.source.advance(m)
	if err != nil {
		return err
	}
	copied, err := c.runner.tables.Among(c.source.Stored, keys, distinct, func(name string, key layout.Key) bool {
		return left[name] == nil || !left[name].has(key)
	})
	if err != nil {
		return err
	}
	return c.refresh(m, keys, copied)
}
