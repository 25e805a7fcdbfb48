package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
)

// Reshaped returns rows of one table as rows of another, whose columns have the same IDs. It leaves out those that the first lacks.
func Reshaped(rows layout.Rows, from, to *schema.TableDef) layout.Rows {
	out := layout.Rows{Cols: make([]*types.Vector, len(to.Columns)), Count: rows.Count}
	for i, c := range to.Columns {
		if at := from.Ordinal(c.ID); at >= 0 {
			out.Cols[i] = rows.Cols[at]
		}
	}
	return out
}

// Pick returns a view of some rows, which is valid while rows is unchanged. A column that is left out stays so.
func Pick(rows layout.Rows, chosen ...int32) layout.Rows {
	out := layout.Rows{Cols: make([]*types.Vector, len(rows.Cols)), Count: len(chosen)}
	for i, v := range rows.Cols {
		if v != nil {
			out.Cols[i] = new(types.Vector)
			out.Cols[i].Gather(v, chosen)
		}
	}
	return out
}

// viewRecord has rows show a record, whose columns are those of a table at some ordinals.
func viewRecord(rows *layout.Rows, def *schema.TableDef, ordinals []int, record arrow.Record) error {
	for i, ordinal := range ordinals {
		rows.Cols[ordinal] = new(types.Vector)
		if err := rows.Cols[ordinal].View(record.Column(i), def.Columns[ordinal].Type); err != nil {
			return err
		}
	}
	rows.Count = int(record.NumRows())
	return nil
}

// WithoutNull lists the rows that have a value in each of some columns.
func WithoutNull(rows layout.Rows, ordinals []int) []int32 {
	return slices.DeleteFunc(slices.Clone(types.Sequence(rows.Count)), func(row int32) bool {
		return slices.ContainsFunc(ordinals, func(i int) bool { return rows.Cols[i] == nil || rows.Cols[i].IsNull(int(row)) })
	})
}

func isSameRow(a, b layout.Rows, row int) bool {
	for i, v := range a.Cols {
		if !v.IsSame(row, b.Cols[i], row) {
			return false
		}
	}
	return true
}

// Identity returns bytes that are the same for two rows only if they are equal in some columns, under their collations.
func Identity(def *schema.TableDef, ordinals []int, rows layout.Rows, row int) string {
	var key []byte
	for _, i := range ordinals {
		key = chunking.AppendIdentity(key, rows.Cols[i], row, def.Columns[i].Type)
	}
	return string(key)
}

// Identities returns the Identity of every row.
func Identities(def *schema.TableDef, ordinals []int, rows layout.Rows) map[string]bool {
	all := make(map[string]bool, rows.Count)
	for row := range rows.Count {
		all[Identity(def, ordinals, rows, row)] = true
	}
	return all
}

// Distinct returns one of the chosen rows for each Identity.
func Distinct(def *schema.TableDef, ordinals []int, rows layout.Rows, chosen []int32) (distinct []int32) {
	seen := make(map[string]bool, len(chosen))
	for _, row := range chosen {
		if key := Identity(def, ordinals, rows, int(row)); !seen[key] {
			seen[key], distinct = true, append(distinct, row)
		}
	}
	return distinct
}
