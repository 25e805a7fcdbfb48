package ddl

import (
	"cmp"

	"github.com/headgate-db/headgate/internal/schema"
)

// indexAttribute is an index's ENGINE_ATTRIBUTE.
type indexAttribute struct {
	Global bool `json:"global"`
}

func setIndexAttribute(index *schema.IndexDef, text string) error {
	var a indexAttribute
	err := decodeAttribute(cmp.Or(text, "{}"), &a)
	index.DeclaredGlobal = a.Global
	return err
}

// globalOption is how SHOW CREATE TABLE writes the attribute.
const globalOption = ` /*!80021 ENGINE_ATTRIBUTE '{"global":true}' */`

// markGlobalIndexes follows the choice of the shard key. The schema job finds a place for those that have none.
func (b *builder) markGlobalIndexes() {
	for i, index := range b.Def.Indexes {
		if b.Def.NeedsIndexTable(index) {
			b.Def.Indexes[i].Global = cmp.Or(index.Global, new(schema.GlobalIndex))
		} else {
			b.Def.Indexes[i].Global = nil
		}
	}
}
