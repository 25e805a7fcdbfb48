package ddl

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// maxChunks is MySQL's limit on partitions.
const maxChunks = 8192

// Chunking describes a group.
type Chunking struct {
	// Group has its Chunking, Key, Bounds and the Dimensions of its Grid set.
	Group schema.Group
	// Chunks is the number of hash chunks, or zero for the default.
	Chunks int
}

// chunk works out the shard key and the chunking from Def.Partitioning, so
// that a statement's clause and one that a table already has are read alike.
func (b *builder) chunk() (err error) {
	wasWhole := len(b.Def.ShardKey) == 0 && !b.rechunk
	b.Chunking, b.Def.ShardKey, b.Def.Grid = new(Chunking), nil, false
	switch {
	case b.Def.Partitioning == "":
		b.chunkByDefault(wasWhole)
	case isAttribute(b.Def.Partitioning):
		err = b.chunkByAttribute()
	default:
		err = b.chunkByClause()
	}
	if err != nil {
		return err
	}
	b.markGlobalIndexes()
	for _, id := range b.Def.ShardKey {
		b.Chunking.Group.Key = append(b.Chunking.Group.Key, b.columnByID(id).Type.WithNullable(true))
	}
	return nil
}

// chunkByDefault leaves a table whole that an earlier release has kept so, until a statement chooses the chunking.
func (b *builder) chunkByDefault(wasWhole bool) {
	b.Chunking.Group.Chunking = schema.Whole
	if wasWhole {
		return
	}
	first := b.Def.Indexes[0]
	if declared := Indexes(b.Def); len(declared) > 0 && declared[0].Unique {
		first = declared[0]
	}
	b.Chunking.Group.Chunking, b.Def.ShardKey = schema.ByHash, first.Columns[:1]
}

// setPartitioning records the statement's choice of chunking.
func (b *builder) setPartitioning(text string) error {
	if b.rechunk && b.Def.Partitioning != "" {
		return sqlerr.WrongTableOption.New("A table is chunked by one PARTITION BY or one ENGINE_ATTRIBUTE, not by several")
	}
	b.Def.Partitioning, b.rechunk = text, true
	return nil
}

// addShardColumn adds a column to the shard key and returns it.
func (b *builder) addShardColumn(name string) (*schema.ColumnDef, error) {
	switch c := b.column(name); {
	case c == nil:
		return nil, sqlerr.UnknownPartitionColumn.New("Field '%s' in list of fields for partition function not found in table", name)
	case slices.Contains(b.Def.ShardKey, c.ID):
		return nil, sqlerr.DuplicatePartitionColumn.New("Duplicate partition field name '%s'", name)
	case isLarge(c.Type):
		return nil, sqlerr.BlobInPartitionKey.New("A BLOB field is not allowed in partition function")
	case len(b.Def.ShardKey) == maxIndexColumns:
		return nil, sqlerr.TooManyKeyParts.New("Too many fields in 'list of partition fields'")
	default:
		b.Def.ShardKey = append(b.Def.ShardKey, c.ID)
		return c, nil
	}
}

func errPartitionType(c *schema.ColumnDef) error {
	return sqlerr.WrongPartitionColumnType.New("Field '%s' is of a not allowed type for this type of partitioning", c.Name)
}

func checkChunks(n int) error {
	switch {
	case n <= 0:
		return sqlerr.NoPartitions.New("Number of partitions = 0 is not an allowed value")
	case n > maxChunks:
		return sqlerr.TooManyPartitions.New("Too many partitions were defined; the most is %d", maxChunks)
	}
	return nil
}
