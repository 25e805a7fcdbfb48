package ddl

import (
	"context"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// sortedRows is up to how many rows a copy goes in the order of the key, so that it meets and numbers bad values as MySQL does.
const sortedRows = 100_000

// copyRows fills a table's new storage from its old one, which can no longer be written, and counts the rows.
// The AUTO_INCREMENT values go on from the draft's NextID or, if that is zero, from where they were.
func (st *Statement) copyRows(ctx context.Context, tables *storage.Statement, old, changed *schema.TableDef, draft *Draft) (rows uint64, err error) {
	nextID := draft.NextID
	if nextID == 0 && hasAutoIncrement(old) {
		if nextID, err = st.Store.Tables.Sequences.UnusedID(ctx, old); err != nil {
			return 0, err
		}
	}
	if err := st.startIDs(ctx, changed, nextID); err != nil {
		return 0, err
	}
	source, err := tables.Open(ctx, old)
	if err != nil {
		return 0, err
	}
	target, err := tables.Open(ctx, changed)
	if err != nil {
		return 0, err
	}
	env, purpose := st.DML, dml.Rebuilding
	if draft.Converts {
		purpose = dml.Converting
	}
	numbering := autoIncrementID(changed) != 0 && autoIncrementID(changed) != autoIncrementID(old)
	env.Mode.NoAutoValueOnZero = env.Mode.NoAutoValueOnZero || !numbering

	// The row numbers of a table without a key are made anew, and keep the order in which its rows came.
	inKeyOrder := numbering || len(Indexes(old)) < len(old.Indexes) || source.Rows <= sortedRows
	q, ordinals := copyQuery(source, changed, inKeyOrder)
	loaded, err := dml.Load(ctx, env, tables, target, ordinals, q, purpose)
	if sqlerr.CodeOf(err) == sqlerr.NullValue {
		return 0, sqlerr.InvalidUseOfNull.New("Invalid use of NULL value: %v", err)
	}
	return loaded.Affected, err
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

// copyQuery reads a table for the columns of its new definition that no default
// fills, and returns their positions. With inKeyOrder it sorts the rows.
func copyQuery(source *schema.Table, changed *schema.TableDef, inKeyOrder bool) (q *plan.Query, ordinals []int) {
	q = new(plan.Query)
	scan := &plan.Scan{Table: source}
	for i, c := range source.Columns {
		scan.Cols, scan.Ordinals = append(scan.Cols, q.NewColumn(c.Name, c.Type)), append(scan.Ordinals, i)
	}
	var computed []plan.Assignment
	compute := func(name string, e plan.Expr) *plan.Column {
		col := q.NewColumn(name, e.Type())
		computed = append(computed, plan.Assignment{Col: col, Expr: e})
		return col
	}
	for i, c := range changed.Columns {
		var col *plan.Column
		was := source.Def.Ordinal(c.ID)
		switch {
		case c.Hidden, was < 0 && (c.Default != "" || c.Type.Nullable || c.AutoIncrement):
			continue
		case was < 0:
			col = compute(c.Name, &plan.Const{Value: ImplicitDefault(c.Type), T: c.Type})
		case scan.Cols[was].T.Kind == sdk.Timestamp && c.Type.Kind != sdk.Timestamp:
			col = compute(c.Name, &plan.Call{Func: plan.ToSessionZone, Args: []plan.Expr{scan.Cols[was]}, T: scan.Cols[was].T})
		default:
			col = scan.Cols[was]
		}
		q.Columns, ordinals = append(q.Columns, plan.Output{Column: col, Name: c.Name, Stored: was >= 0}), append(ordinals, i)
	}
	q.Root = plan.Projected(scan, computed)
	if inKeyOrder {
		sort := &plan.Sort{Input: q.Root, Top: plan.NoLimit}
		for _, i := range source.Indexes[0].Columns {
			sort.Keys = append(sort.Keys, plan.SortKey{Expr: scan.Cols[i]})
		}
		q.Root = sort
	}
	return q, ordinals
}
