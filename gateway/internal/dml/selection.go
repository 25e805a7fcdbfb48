package dml

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// selection reads the rows of an UPDATE or a DELETE.
type selection struct {
	*target
	selected
	query *plan.Query
	// planned says that the query has been optimized.
	planned bool
}

// selected describes the rows that a selection reads. It is immutable.
type selected struct {
	joined bool
	// key lists the columns by which the writer finds a row.
	key []int
	// columns are those of a row that is read: Row, and then any others.
	// positions has the place there of each column that the query fetches.
	columns   []*plan.Column
	positions []int
}

// newSelection fetches the key, and those other columns of the target that are needed.
func newSelection(env Env, st *storage.Statement, bound binder.Selection, ignore bool, needed plan.ColSet) (*selection, error) {
	if env.SafeUpdates && bound.Unbounded {
		return nil, sqlerr.UnsafeUpdate.New("You are using safe update mode and you tried to update a table without a WHERE that uses a KEY column.")
	}
	t, err := newTarget(env, st, bound.Target, ignore)
	if err != nil {
		return nil, err
	}
	s := &selection{target: t, query: bound.Query, selected: selected{joined: bound.Joined}}
	if s.key, err = t.writer.Key(); err != nil {
		return nil, err
	}
	var fetched []plan.Output
	for i, out := range s.query.Columns {
		s.columns = append(s.columns, out.Column)
		if i >= len(t.Row) || needed.Has(out.Column.ID) || slices.Contains(s.key, i) {
			fetched, s.positions = append(fetched, out), append(s.positions, i)
		}
	}
	s.query.Columns = fetched
	return s, nil
}

func (s *selection) Reads() []*plan.Query { return []*plan.Query{s.query} }

func (s *selection) plan() error {
	if s.planned {
		return nil
	}
	s.planned = true
	return planner.Optimize(s.query, s.env.Planner)
}

// each reads every row once, and only then passes them on, so that the read sees none of the statement's writes. plan must come first.
func (s *selection) each(ctx context.Context, use func(rows storage.Rows, last bool) error) error {
	const bytesPerKey = 48 // of a map's own
	read := spool{limit: s.env.Engine.MemoryLimit}
	index := slices.IndexFunc(s.Table.Indexes, s.identifies)
	seen := map[string]struct{}{}
	rows := storage.Rows{Cols: make([]*types.Vector, len(s.columns))}
	var key []byte
	err := engine.Run(ctx, s.query, s.env.Engine, func(batch *types.Batch) error {
		for i, position := range s.positions {
			rows.Cols[position] = batch.Cols[i]
		}
		chosen := batch.Selection()
		if s.joined {
			chosen = slices.DeleteFunc(slices.Clone(chosen), func(row int32) bool {
				var matched bool
				key, matched = table.AppendKey(key[:0], s.Table, index, rows, int(row))
				if _, again := seen[string(key)]; again || !matched {
					return true
				}
				seen[string(key)] = struct{}{}
				read.size += int64(len(key)) + bytesPerKey
				return false
			})
		}
		return read.add(rows.Cols, chosen)
	})
	if err != nil {
		return err
	}
	left := len(read.batches)
	return read.drain(ctx, func(rows storage.Rows) error {
		left--
		return use(rows, left == 0)
	})
}

// identifies reports whether the key's columns suffice for an index that tells all rows apart.
func (s *selection) identifies(index schema.Index) bool {
	return index.Unique && !slices.ContainsFunc(index.Columns, func(i int) bool {
		return !slices.Contains(s.key, i) || s.Table.Columns[i].Type.Nullable
	})
}

// own leaves out the columns of a row that are not the target's.
func (t *target) own(rows storage.Rows) storage.Rows {
	rows.Cols = rows.Cols[:len(t.Row)]
	return rows
}
