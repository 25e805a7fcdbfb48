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
