package table

import (
	"strconv"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

type attachedWriter struct {
	st    *Statement
	table *schema.Table
}

func (w *attachedWriter) do(step sdk.Step) (sdk.Result, error) {
	if err := w.st.validate(); err != nil {
		return sdk.Result{}, err
	}
	outcomes, err := w.st.tx.Do(w.st.ctx, node.Attached(w.table.Database), txn.Intent{Writes: true}, step)
	if err != nil {
		return sdk.Result{}, err
	}
	return outcomes[0].Result, nil
}

func (w *attachedWriter) Key() ([]int, error) {
	if key, ok := w.table.Key(); ok {
		return key, nil
	}
	return nil, sqlerr.Unsupported("UPDATE or DELETE on an attached table that has no primary key")
}

func (w *attachedWriter) Insert(rows layout.Rows) (uint64, error) {
	values := w.encode(rows, layout.Present(rows))
	result, err := w.do(&sdk.Insert{Table: w.table.Name, Rows: values})
	return result.InsertID, err
}

func (w *attachedWriter) Update(before, after layout.Rows) error {
	set := w.encode(after, layout.Present(after))
	return w.byKey(before, func(key sdk.Rows) sdk.Step {
		return &sdk.Update{Table: w.table.Name, Key: key, Set: set}
	})
}

func (w *attachedWriter) Delete(rows layout.Rows) error {
	return w.byKey(rows, func(key sdk.Rows) sdk.Step {
		return &sdk.Delete{Table: w.table.Name, Key: key}
	})
}

func (w *attachedWriter) byKey(rows layout.Rows, step func(key sdk.Rows) sdk.Step) error {
	ordinals, err := w.Key()
	if err != nil {
		return err
	}
	key := w.encode(rows, ordinals)
	result, err := w.do(step(key))
	// A foreign key that cascades may have removed some first, but no key can match twice.
	if err == nil && int(result.Rows) > rows.Count {
		return sqlerr.BackendFailed.New("The key of table '%s.%s' does not identify its rows", w.table.Database, w.table.Name)
	}
	return err
}

func (w *attachedWriter) encode(rows layout.Rows, ordinals []int) sdk.Rows {
	out := sdk.Rows{Count: rows.Count}
	for _, i := range ordinals {
		v, c := rows.Cols[i], w.table.Columns[i]
		values := sdk.Values{Name: c.Name, Type: c.Type.SDK(), Null: layout.Nulls(v, types.Sequence(rows.Count))}
		switch c.Type.Class() {
		case sdk.ClassInt:
			values.Ints = v.Ints
		case sdk.ClassFloat:
			values.Floats = v.Floats
		default:
			values.Text = make([][]byte, rows.Count)
			for row := range values.Text {
				switch {
				case c.Type.Kind == sdk.Bit:
					values.Text[row] = strconv.AppendUint(nil, uint64(v.Ints[row]), 10)
				case v.IsNull(row):
				case c.TypedJSON:
					values.Text[row] = v.BytesAt(row)
				default:
					values.Text[row] = v.AppendText(nil, row, c.Type)
				}
			}
		}
		out.Columns = append(out.Columns, values)
	}
	return out
}
