package layout

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Rows is rows of one table. Cols is parallel to the table's columns, and each
// vector is dense and holds values as they are stored: within their column's
// type, at its scale, and in UTC for a TIMESTAMP. Where a method allows it, a
// vector is nil for a column that is left out.
type Rows struct {
	Cols  []*types.Vector
	Count int
}

// NewRows returns no rows, with a vector for each column.
func NewRows(def *schema.TableDef) Rows {
	rows := Rows{Cols: make([]*types.Vector, len(def.Columns))}
	for i, c := range def.Columns {
		rows.Cols[i] = types.NewVector(c.Type)
	}
	return rows
}

// WholeRows returns the fragment that reads all columns of some chunks.
func WholeRows(def *schema.TableDef, chunks []int) *sdk.Fragment {
	f := &sdk.Fragment{From: &sdk.TableRef{Name: TableName(def.Storage)}, Where: []sdk.Expr{OneOf(Chunk(0), chunks...)}}
	for i := range def.Columns {
		f.Select = append(f.Select, Value(def, i).Read(0))
	}
	return f
}

// AppendRecords adds the result of WholeRows.
func (r *Rows) AppendRecords(def *schema.TableDef, records ...arrow.Record) error {
	declared := make([]sdk.Expr, len(def.Columns))
	for i, c := range def.Columns {
		declared[i] = &sdk.ColumnRef{Type: c.Type.SDK()}
	}
	var view types.Vector
	for _, record := range records {
		record, err := Decode(record, declared)
		if err != nil {
			return err
		}
		for i, c := range def.Columns {
			if err := view.View(record.Column(i), c.Type); err != nil {
				return err
			}
			r.Cols[i].Append(&view)
		}
		r.Count += int(record.NumRows())
	}
	return nil
}

// Present lists the columns that rows has.
func Present(rows Rows) []int {
	var ordinals []int
	for i, v := range rows.Cols {
		if v != nil {
			ordinals = append(ordinals, i)
		}
	}
	return ordinals
}

// Bytes returns the size of the values.
func (r Rows) Bytes() (size int64) {
	for _, v := range r.Cols {
		size += int64(8*(len(v.Ints)+len(v.Floats)) + 32*len(v.Wide) + len(v.Data))
	}
	return size
}

// KeyOf lists the columns that say where a row is stored.
func KeyOf(def *schema.TableDef) []int {
	key := slices.Concat(def.Ordinals(def.Indexes[0].Columns), def.Ordinals(def.ShardKey))
	slices.Sort(key)
	return slices.Compact(key)
}
