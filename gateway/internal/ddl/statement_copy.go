package ddl

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// rebuild describes the copy of a table into a new Storage.
func (st *Statement) rebuild(ctx context.Context, old table.Stored, changed *schema.TableDef, draft *Draft) (*job.Rebuild, error) {
	b := &job.Rebuild{
		Old: old.Def, New: changed, Rows: st.Store.Tables.EstimateRows(ctx, old), BlocksWrites: draft.BlocksWrites,
		KeepsSequence: !draft.renumbers(old.Def), Discarded: draft.Discarded, Validates: draft.Validates,
	}
	c := dml.Conversion{Old: old.Def, New: changed, Implicit: map[int]types.Value{}, Converts: draft.Converts, KeepsSequence: b.KeepsSequence, NextID: draft.NextID}
	numbering := autoIncrementID(changed) != 0 && autoIncrementID(changed) != autoIncrementID(old.Def)
	for _, is := range changed.Columns {
		switch i := old.Def.Ordinal(is.ID); {
		case is.OnRead && !draft.Converts:
			c.Implicit[is.ID] = placeholder(is.Type)
		case is.OnRead, is.Generated != "" && !keepsValues(old.Def, changed, is), is.AutoIncrement && numbering:
		case is.IsRowNumber() && (i < 0 || !b.KeepsSequence): // they keep the order in which the rows came
			b.Ordered = true
		case i < 0 && is.Default == "" && !is.Type.Nullable:
			c.Implicit[is.ID] = ImplicitDefault(is.Type)
		case i >= 0 && holds(is.Type, old.Def.Columns[i].Type):
			b.Kept = append(b.Kept, is.ID)
		}
	}
	c.Kept = b.Kept
	b.Ordered = b.Ordered || numbering
	env := st.DML
	env.Mode.NoAutoValueOnZero = env.Mode.NoAutoValueOnZero || !numbering
	var err error
	b.Converter, err = dml.NewConverter(ctx, env, c)
	return b, err
}

// renumbers reports whether an altered table needs a new sequence, since one only rises.
func (d *Draft) renumbers(old *schema.TableDef) bool {
	return d.lowersID || autoIncrementID(d.Def) != 0 && autoIncrementID(d.Def) != autoIncrementID(old)
}

// checksVirtual reports whether MySQL would refuse the rows for which a new or changed column that is OnRead does not fit.
func (d *Draft) checksVirtual(old *schema.TableDef) bool {
	return d.Converts && slices.ContainsFunc(d.Def.Columns, func(c schema.ColumnDef) bool { return c.OnRead && !keepsValues(old, d.Def, c) })
}

// countRows counts the rows of a managed table.
func (st *Statement) countRows(ctx context.Context, def *schema.TableDef) (rows uint64, err error) {
	err = st.inspect(ctx, def.Database, func(reads *storage.Statement) error {
		table, err := reads.Table(ctx, def.Database, def.Table)
		if err != nil {
			return err
		}
		q := new(plan.Query)
		count := q.NewColumn("count", types.BigInt)
		q.Root = &plan.Aggregate{Input: &plan.Scan{Table: table}, Aggs: []plan.Agg{{Func: plan.Count, Col: count}}}
		q.Columns = []plan.Output{{Column: count, Name: count.Name}}
		if err := planner.Optimize(q, st.DML.Planner); err != nil {
			return err
		}
		return engine.Run(ctx, q, st.DML.Engine, func(batch *types.Batch) error {
			rows = uint64(batch.Cols[0].Ints[batch.Selection()[0]])
			return nil
		})
	})
	return rows, err
}
