package systables

import (
	"context"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/types"
)

// partitionRow has the position zero, and nothing more, for a table without a PARTITION BY clause.
type partitionRow struct {
	relation
	partition ddl.Partition
	position  int
}

var partitions = table[partitionRow]{about(partitionRows), []column[partitionRow]{
	catalogColumn[partitionRow]("TABLE_CATALOG"),
	{"TABLE_SCHEMA", objectName, partitionRow.schema},
	{"TABLE_NAME", objectName, partitionRow.name},
	{"PARTITION_NAME", nullable(partName), func(r partitionRow) types.Value { return textOrNull(r.partition.Name) }},
	unknown[partitionRow]("SUBPARTITION_NAME", partName),
	{"PARTITION_ORDINAL_POSITION", nullable(unsigned), func(r partitionRow) types.Value { return when(r.position > 0, number(r.position)) }},
	unknown[partitionRow]("SUBPARTITION_ORDINAL_POSITION", unsigned),
	{"PARTITION_METHOD", nullable(varchar(13)), func(r partitionRow) types.Value { return textOrNull(r.partition.Method) }},
	unknown[partitionRow]("SUBPARTITION_METHOD", varchar(13)),
	{"PARTITION_EXPRESSION", nullable(types.VarChar(2048, exactCase)), func(r partitionRow) types.Value { return textOrNull(r.partition.Expression) }},
	unknown[partitionRow]("SUBPARTITION_EXPRESSION", types.VarChar(2048, exactCase)),
	{"PARTITION_DESCRIPTION", nullable(shortText), func(r partitionRow) types.Value { return textOrNull(r.partition.Bound) }},
	unknown[partitionRow]("TABLE_ROWS", types.Uint),
	unknown[partitionRow]("AVG_ROW_LENGTH", types.Uint),
	unknown[partitionRow]("DATA_LENGTH", types.Uint),
	unknown[partitionRow]("MAX_DATA_LENGTH", types.Uint),
	unknown[partitionRow]("INDEX_LENGTH", types.Uint),
	unknown[partitionRow]("DATA_FREE", types.Uint),
	unknown[partitionRow]("CREATE_TIME", timestamp),
	unknown[partitionRow]("UPDATE_TIME", datetime),
	unknown[partitionRow]("CHECK_TIME", datetime),
	unknown[partitionRow]("CHECKSUM", types.BigInt),
	{"PARTITION_COMMENT", shortText, func(r partitionRow) types.Value { return text(r.partition.Comment) }},
	{"NODEGROUP", varchar(256), func(r partitionRow) types.Value { return either(r.position > 0, "default", "") }},
	unknown[partitionRow]("TABLESPACE_NAME", types.VarChar(268, exactCase)),
}}

func (r relation) isPartitioned() bool { return r.managed != nil && ddl.IsPartitioned(r.managed) }

func partitionRows(_ context.Context, _ *scan, r relation) ([]partitionRow, error) {
	switch {
	case !r.isBase():
		return nil, nil
	case !r.isPartitioned():
		return []partitionRow{{relation: r}}, nil
	}
	all, err := ddl.Partitions(r.managed, len(r.group.InOrder()))
	rows := make([]partitionRow, len(all))
	for i, p := range all {
		rows[i] = partitionRow{r, p, i + 1}
	}
	return rows, err
}
