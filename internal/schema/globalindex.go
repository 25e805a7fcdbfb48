package schema

import "slices"

// GlobalIndex says where the entries of an index are stored, apart from its table's rows.
type GlobalIndex struct {
	Storage int64 `json:"storage"`
	Group   int64 `json:"group"`
}

// HasGlobalIndex reports whether a write of the table may have to write entries too.
func (t *TableDef) HasGlobalIndex() bool {
	return slices.ContainsFunc(t.Indexes, func(index IndexDef) bool { return index.Global != nil })
}

// IndexTable returns the hidden table that holds the entries of a global index, hashed on the index's columns.
//
// Each row that has no NULL in those columns has one entry: its values there, and then the rest of its primary and
// shard keys, which tell where it is. Unless the index is unique, the row's primary key tells entries apart. Columns keep their IDs.
func (t *TableDef) IndexTable(position int) *TableDef {
	index := t.Indexes[position]
	key := index.Columns
	if !index.Unique {
		key = union(key, t.Indexes[0].Columns)
	}
	entries := &TableDef{
		Name:    Name{Database: t.Database, Table: t.Table + " (" + index.Name + ")"},
		Storage: index.Global.Storage, Group: index.Global.Group, Generation: t.Generation, Collation: t.Collation,
		Indexes: []IndexDef{{Name: index.Name, Columns: key, Unique: true}}, ShardKey: index.Columns, IndexOf: t,
	}
	for _, id := range union(union(key, t.Indexes[0].Columns), t.ShardKey) {
		c := t.Columns[t.Ordinal(id)]
		entries.Columns = append(entries.Columns, ColumnDef{ID: id, Name: c.Name, Type: c.Type.WithNullable(c.Type.Nullable && !slices.Contains(key, id))})
	}
	return entries
}

// union returns some IDs, followed by those of others that are not among them.
func union(ids, others []int) []int {
	return slices.Concat(ids, slices.DeleteFunc(slices.Clone(others), func(id int) bool { return slices.Contains(ids, id) }))
}

// Parts returns all that nodes store of some tables: each, followed by its index tables.
func Parts(tables ...*TableDef) (parts []*TableDef) {
	for _, t := range tables {
		parts = append(parts, t)
		for i, index := range t.Indexes {
			if index.Global != nil {
				parts = append(parts, t.IndexTable(i))
			}
		}
	}
	return parts
}

// Whole returns the table that a part belongs to.
func (t *TableDef) Whole() *TableDef {
	if t.IndexOf != nil {
		return t.IndexOf
	}
	return t
}

// NeedsIndexTable reports whether an index must be global. One that has the whole shard key finds its rows' chunk by itself.
func (t *TableDef) NeedsIndexTable(index IndexDef) bool {
	lacks := func(id int) bool { return !slices.Contains(index.Columns, id) }
	return (index.Unique || index.DeclaredGlobal) && slices.ContainsFunc(t.ShardKey, lacks) && !t.Columns[t.Ordinal(index.Columns[0])].IsRowNumber()
}

// KeepsIndexTables reports whether each global index of a definition has its entries in one of an earlier definition.
func (t *TableDef) KeepsIndexTables(earlier *TableDef) bool {
	return !slices.ContainsFunc(t.Indexes, func(is IndexDef) bool {
		return is.Global != nil && !slices.ContainsFunc(earlier.Indexes, func(was IndexDef) bool {
			return was.Global != nil && *was.Global == *is.Global && slices.Equal(was.Columns, is.Columns)
		})
	})
}
