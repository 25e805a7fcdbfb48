package systables

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
)

// indexRow is one column of an index.
type indexRow struct {
	relation
	index    schema.IndexDef
	position int
	column   schema.ColumnDef
	distinct float64
}

var statistics = table[indexRow]{about(indexRows), []column[indexRow]{
	catalogColumn[indexRow]("TABLE_CATALOG"),
	{"TABLE_SCHEMA", objectName, indexRow.schema},
	{"TABLE_NAME", objectName, indexRow.name},
	{"NON_UNIQUE", integer, func(r indexRow) types.Value {
		if r.index.Unique {
			return number(0)
		}
		return number(1)
	}},
	{"INDEX_SCHEMA", objectName, indexRow.schema},
	{"INDEX_NAME", partName, func(r indexRow) types.Value { return text(r.index.Name) }},
	{"SEQ_IN_INDEX", unsigned, func(r indexRow) types.Value { return number(r.position) }},
	{"COLUMN_NAME", nullable(partName), func(r indexRow) types.Value { return when(!r.column.Hidden, text(r.column.Name)) }},
	{"COLLATION", nullable(varchar(1)), func(r indexRow) types.Value {
		return either(slices.Contains(r.index.Descending, r.column.ID), "D", "A")
	}},
	{"CARDINALITY", nullable(types.BigInt), func(r indexRow) types.Value { return when(r.distinct > 0, number(r.distinct)) }},
	{"SUB_PART", nullable(types.BigInt), func(r indexRow) types.Value {
		prefix := r.index.Prefixes[r.column.ID]
		return when(prefix > 0, number(prefix))
	}},
	unknown[indexRow]("PACKED", types.VarChar(0, types.Binary)),
	{"NULLABLE", varchar(3), func(r indexRow) types.Value { return either(r.column.Type.Nullable, "YES", "") }},
	fixed[indexRow]("INDEX_TYPE", types.VarChar(11, exactCase), "BTREE"),
	fixed[indexRow]("COMMENT", varchar(8), ""),
	{"INDEX_COMMENT", types.VarChar(2048, exactCase), func(r indexRow) types.Value { return text(r.index.Comment) }},
	{"IS_VISIBLE", varchar(3), func(r indexRow) types.Value { return either(r.index.Invisible, "NO", "YES") }},
	{"EXPRESSION", nullable(longText), func(r indexRow) types.Value { return when(r.column.Hidden, text(ddl.Generation(r.column))) }},
}}

func indexRows(ctx context.Context, s *scan, r relation) (rows []indexRow, err error) {
	if !r.isBase() {
		return nil, nil
	}
	def := r.managed
	var t *schema.Table
	if def == nil || s.wants("CARDINALITY") {
		if t, err = s.open(ctx, r); err != nil {
			return nil, err
		}
		def = ddl.Describe(t)
	}
	for _, index := range ddl.DeclaredIndexes(def) {
		for i, ordinal := range def.Ordinals(index.Columns) {
			row := indexRow{relation: r, index: index, position: i + 1, column: def.Columns[ordinal]}
			if t != nil && i == 0 { // there are no estimates for several columns together
				row.distinct = t.Columns[ordinal].Statistics.Distinct
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}
