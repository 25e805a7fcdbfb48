package job

import (
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// placeIndexTables gives each global index of a table that starts empty an index table that does too.
func placeIndexTables(now *catalog.Snapshot, change *catalog.Change, def *schema.TableDef) error {
	def.Indexes = slices.Clone(def.Indexes)
	for i, index := range def.Indexes {
		if index.Global == nil {
			continue
		}
		g, err := placeHashed(now, change, def, index.Columns)
		if err != nil {
			return err
		}
		def.Indexes[i].Global = &schema.GlobalIndex{Storage: change.NewID(), Group: g.ID}
	}
	return nil
}

// placeHashed returns the group for a table that is hashed on some columns of another.
func placeHashed(now *catalog.Snapshot, change *catalog.Change, def *schema.TableDef, ids []int) (*schema.Group, error) {
	want := schema.Group{Chunking: schema.ByHash}
	for _, i := range def.Ordinals(ids) {
		want.Key = append(want.Key, def.Columns[i].Type.WithNullable(true))
	}
	return Place(now, change, want, DefaultChunks)
}
