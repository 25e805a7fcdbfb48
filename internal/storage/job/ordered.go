package job

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// cursor is a node's rows of a table, in the order of the primary key.
type cursor struct {
	def     *schema.TableDef
	records schema.Stream
	rows    layout.Rows
	// keys has those of the rows that are left.
	keys []layout.Key
}

// refill leaves the cursor without keys only at its end.
func (c *cursor) refill() error {
	for len(c.keys) == 0 {
		record, err := c.records.Next()
		if node.IsEnd(err) {
			return nil
		} else if err != nil {
			return err
		}
		c.rows, c.keys = layout.NewRows(c.def), layout.KeysIn(record, layout.KeyColumns(c.def, 0))
		if err := c.rows.AppendRecords(c.def, layout.Project(record, 0, len(c.def.Columns))); err != nil {
			return err
		}
	}
	return nil
}

// scanInOrder passes on all the rows of a span in the order of the primary key. Each node sorts its own.
func (m *moment) scanInOrder(s span, use func(layout.Rows) error) error {
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	var cursors []*cursor
	for _, claim := range s.claims() {
		f := layout.WholeRows(s.Def, claim.Chunks)
		for i, c := range layout.KeyColumns(s.Def, 0) {
			f.Select = append(f.Select, c)
			if i > 0 {
				f.OrderBy = append(f.OrderBy, sdk.SortKey{Expr: c})
			}
		}
		records, err := m.stream(ctx, claim.node, f)
		if err != nil {
			return err
		}
		cursors = append(cursors, &cursor{def: s.Def, records: records})
	}
	for {
		rows, err := merge(s.Def, cursors)
		if err != nil || rows.Count == 0 {
			return err
		}
		m.runner.pause.await()
		if err := use(rows); err != nil {
			return err
		}
	}
}

// mergedBytes ends a batch of wide rows early.
const mergedBytes = 4 << 20

// merge returns the next batch of the cursors' rows.
func merge(def *schema.TableDef, cursors []*cursor) (layout.Rows, error) {
	rows := layout.NewRows(def)
	for ; rows.Count < types.BatchRows && rows.Bytes() < mergedBytes; rows.Count++ {
		var least *cursor
		for _, c := range cursors {
			if err := c.refill(); err != nil {
				return rows, err
			}
			if len(c.keys) > 0 && (least == nil || layout.CompareRows(c.keys[0], least.keys[0]) < 0) {
				least = c
			}
		}
		if least == nil {
			break
		}
		next := []int32{int32(least.rows.Count - len(least.keys))}
		for i, v := range rows.Cols {
			v.AppendRows(least.rows.Cols[i], next)
		}
		least.keys = least.keys[1:]
	}
	return rows, nil
}

// sortedRows is up to how many rows a copy goes in the order of the key, so that it meets and numbers bad values as MySQL does.
const sortedRows = 100_000

// isSmall reports whether a span has no more. The nodes' estimates may be from before it was loaded.
func (r *Runner) isSmall(ctx context.Context, s span) (bool, error) {
	left := int64(sortedRows)
	for _, claim := range s.claims() {
		rows, err := r.countUpTo(ctx, claim.node, layout.WholeRows(s.Def, claim.Chunks), left+1)
		left -= rows
		if err != nil || left < 0 {
			return false, err
		}
	}
	return true, nil
}

// countUpTo counts a fragment's rows on a node, and reads no more than a limit. It changes the fragment.
func (r *Runner) countUpTo(ctx context.Context, name string, f *sdk.Fragment, limit int64) (rows int64, err error) {
	f.Select, f.Limit = []sdk.Expr{layout.Chunk(0)}, &limit
	err = r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error {
		return tx.Each(f, func(record arrow.Record) error {
			rows += record.NumRows()
			return nil
		})
	})
	return rows, err
}
