package ddl

import (
	"cmp"
	"fmt"
	"slices"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A prefix decides which rows collide in a unique key, so there it is a hidden generated column.

// DeclaredIndexes is Indexes with each prefix as a length on its column, as it was written.
func DeclaredIndexes(def *schema.TableDef) []schema.IndexDef {
	indexes := slices.Clone(Indexes(def))
	for i := range indexes {
		for _, ordinal := range def.Ordinals(indexes[i].Columns) {
			c, index := def.Columns[ordinal], &indexes[i]
			if c.PrefixOf == 0 {
				continue
			}
			replaceColumn(index, c.ID, c.PrefixOf)
			if index.Prefixes == nil {
				index.Prefixes = map[int]int{}
			}
			index.Prefixes[c.PrefixOf] = c.Type.Length
		}
	}
	return indexes
}

// replaceColumn leaves the index's old lists as they are, since definitions share them.
func replaceColumn(index *schema.IndexDef, was, is int) {
	for _, list := range []*[]int{&index.Columns, &index.Descending} {
		if i := slices.Index(*list, was); i >= 0 {
			*list = slices.Clone(*list)
			(*list)[i] = is
		}
	}
}

// addPrefixColumns reverses DeclaredIndexes.
func (b *builder) addPrefixColumns() {
	for i := range b.Def.Indexes {
		index := &b.Def.Indexes[i]
		if !index.Unique {
			continue
		}
		for _, id := range index.Columns {
			if length := index.Prefixes[id]; length > 0 {
				replaceColumn(index, id, b.prefixColumn(*b.columnByID(id), length))
			}
		}
		index.Prefixes = nil
	}
}

// prefixColumn returns the ID of the column for a prefix, which it adds unless another key has.
func (b *builder) prefixColumn(whole schema.ColumnDef, length int) int {
	matches := func(c schema.ColumnDef) bool { return c.PrefixOf == whole.ID && c.Type.Length == length }
	if i := slices.IndexFunc(b.Def.Columns, matches); i >= 0 {
		return b.Def.Columns[i].ID
	}
	var c schema.ColumnDef
	if i := slices.IndexFunc(b.prefixColumns, matches); i >= 0 {
		c = keyPartColumn(b.prefixColumns[i].ID)
	} else {
		c = keyPartColumn(b.newID())
	}
	c.PrefixOf, c.Operands, c.Generated = whole.ID, []int{whole.ID}, fmt.Sprintf("left(%s, %d)", sqlescape.EscapeID(whole.Name), length)
	c.Type = declarable(types.VarChar(length, whole.Type.Collation).WithNullable(whole.Type.Nullable))
	if whole.Type.Kind == sdk.Char { // spaces at the end of its prefix are padding too
		c.Type.Kind = sdk.Char
	}
	b.Def.Columns = append(b.Def.Columns, c)
	return c.ID
}

// checkShardKey refuses a prefix that PARTITION BY KEY () has taken from the primary key.
func (b *builder) checkShardKey() error {
	if b.Def.Partitioning != "" && slices.ContainsFunc(b.Def.ShardKey, func(id int) bool { return b.columnByID(id).PrefixOf != 0 }) {
		return sqlerr.KeyLacksPartitionColumn.New("A PRIMARY KEY must include all columns in the table's partitioning function (prefixed columns are not considered).")
	}
	return nil
}

// indexWholeColumns adds a hidden index for each unique key with a prefix. The key itself cannot find all rows
// by the whole columns: in most collations equal strings may have different prefixes, as 'ßa' and 'ssa' do.
func (b *builder) indexWholeColumns() {
	for _, key := range Indexes(b.Def) {
		columns := make([]int, len(key.Columns))
		for i, id := range key.Columns {
			columns[i] = cmp.Or(b.columnByID(id).PrefixOf, id)
		}
		if !slices.Equal(columns, key.Columns) {
			b.Def.Indexes = append(b.Def.Indexes, schema.IndexDef{Name: key.Name + " (whole) ", Columns: columns, Hidden: true})
		}
	}
}
