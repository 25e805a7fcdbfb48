package batch

import (
	"slices"
	"sync/atomic"

	"github.com/apache/arrow/go/v15/arrow"
)

// schemas has recent schemas by the hash of their kinds, since making one costs more than a small record does.
var schemas [1021]atomic.Pointer[knownSchema]

type knownSchema struct {
	kinds  []Kind
	schema *arrow.Schema
}

func schemaOf(columns []Column) *arrow.Schema {
	var hash uint
	for i := range columns {
		hash = 31*hash + uint(columns[i].Kind) + 1
	}
	slot := &schemas[hash%uint(len(schemas))]
	known := slot.Load()
	if known != nil && slices.EqualFunc(known.kinds, columns, func(k Kind, c Column) bool { return k == c.Kind }) {
		return known.schema
	}
	kinds, fields := make([]Kind, len(columns)), make([]arrow.Field, len(columns))
	for i, c := range columns {
		kinds[i], fields[i] = c.Kind, arrow.Field{Type: arrowTypes[c.Kind], Nullable: true}
	}
	known = &knownSchema{kinds: kinds, schema: arrow.NewSchema(fields, nil)}
	slot.Store(known)
	return known.schema
}
