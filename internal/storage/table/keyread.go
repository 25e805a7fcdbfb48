package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// keysPerLookup is small because a node's time to plan a lookup grows faster than its keys.
const keysPerLookup = 128

// ReadKeys returns the rows that have the chosen keys, all of which belong to the transaction's node.
func (s *Set) ReadKeys(tx *node.Tx, def *schema.TableDef, g *schema.Group, keys layout.Rows, chosen []int32) (layout.Rows, error) {
	finder, err := (&Statement{set: s}).managedWriter(&schema.Table{Def: def, Group: g})
	if err != nil {
		return layout.Rows{}, err
	}
	rows := layout.NewRows(def)
	for few := range slices.Chunk(chosen, keysPerLookup) {
		batches, err := finder.divide(keys, few)
		if err != nil {
			return layout.Rows{}, err
		}
		// Each replica gets the same batch.
		f := layout.WholeRows(def, batches[0].chunks)
		f.Where = []sdk.Expr{anyRowOf(batches[0].encodeWithChunk(keys, layout.IndexColumns(def, def.Indexes[0])))}
		if err := tx.Each(f, func(record arrow.Record) error { return rows.AppendRecords(def, record) }); err != nil {
			return layout.Rows{}, err
		}
	}
	return rows, nil
}

// anyRowOf spells each key out. Given a list for each column, a node would look for all their combinations.
func anyRowOf(keys sdk.Rows) sdk.Expr {
	tests := make([][]sdk.Expr, keys.Count)
	for _, column := range keys.Columns {
		for row, value := range layout.Literals(column, keys.Count) {
			tests[row] = append(tests[row], layout.Test(sdk.OpEq, &sdk.ColumnRef{Name: column.Name, Type: column.Type}, value))
		}
	}
	var rows []sdk.Expr
	for _, equalities := range tests {
		rows = append(rows, layout.Test(sdk.OpAnd, equalities...))
	}
	return layout.AnyOf(rows)
}
