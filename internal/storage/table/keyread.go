package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ReadKeys returns the rows that have the chosen keys, all of which belong to the transaction's node.
func (s *Set) ReadKeys(tx *node.Tx, def *schema.TableDef, g *schema.Group, keys layout.Rows, chosen []int32) (layout.Rows, error) {
	finder, err := (&Statement{set: s}).managedWriter(&schema.Table{Def: def, Group: g})
	if err != nil {
		return layout.Rows{}, err
	}
	rows := layout.NewRows(def)
	for few := range slices.Chunk(chosen, layout.KeysPerRead) {
		batches, err := finder.divide(keys, few)
		if err != nil {
			return layout.Rows{}, err
		}
		// Each replica gets the same batch.
		f := layout.WholeRows(def, batches[0].chunks)
		f.Where = []sdk.Expr{layout.HasKey(layout.KeyColumns(def, 0), layout.KeysOf(batches[0].key(def, keys)))}
		if err := tx.Each(f, func(record arrow.Record) error { return rows.AppendRecords(def, record) }); err != nil {
			return layout.Rows{}, err
		}
	}
	return rows, nil
}
