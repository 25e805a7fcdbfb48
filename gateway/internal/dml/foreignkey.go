package dml

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// foreignKey is a key with its place in both tables.
type foreignKey struct {
	schema.Reference
	// parent is nil if no table has the key's columns. Only a row with a NULL then meets the key.
	parent *schema.TableDef
	// These are parallel lists of ordinals.
	childColumns, parentColumns []int
	// InnoDB checks a key as it comes to these indexes of a row.
	childIndex, parentIndex int
	// alike says that each pair of columns satisfies schema.SameKeyType, as those of any new key do.
	alike      bool
	converters converters
}

func newForeignKey(r schema.Reference, parent *schema.TableDef) *foreignKey {
	k := &foreignKey{Reference: r, childColumns: r.Child.Ordinals(r.Key.Columns)}
	k.childIndex = leadingIndex(r.Child, k.childColumns)
	if parent == nil {
		return k
	}
	if k.parentColumns = r.Key.ParentOrdinals(parent); slices.Contains(k.parentColumns, -1) {
		return k
	}
	k.parent, k.parentIndex, k.alike = parent, leadingIndex(parent, k.parentColumns), true
	for i := range k.childColumns {
		k.alike = k.alike && schema.SameKeyType(k.childType(i), k.parentType(i))
	}
	return k
}

// leadingIndex returns the first index that begins with some columns, or else the primary key.
func leadingIndex(def *schema.TableDef, ordinals []int) int {
	return max(0, slices.IndexFunc(def.Indexes, func(index schema.IndexDef) bool {
		return len(index.Columns) >= len(ordinals) && slices.Equal(def.Ordinals(index.Columns[:len(ordinals)]), ordinals)
	}))
}

func (k *foreignKey) childType(i int) types.Type  { return k.Child.Columns[k.childColumns[i]].Type }
func (k *foreignKey) parentType(i int) types.Type { return k.parent.Columns[k.parentColumns[i]].Type }

func (k *foreignKey) is(other *foreignKey) bool {
	return other != nil && k.Child.Storage == other.Child.Storage && k.Key.Name == other.Key.Name
}

// action returns what the key does to the children of a row that is deleted or updated.
func (k *foreignKey) action(deleted bool) string {
	action := k.Key.OnUpdate
	if deleted {
		action = k.Key.OnDelete
	}
	if action == schema.Cascade || action == schema.SetNull {
		return action
	}
	return schema.Restrict
}

// keyValue is the same for a parent and its children.
type keyValue string

const (
	// nullValue is that of a row with a NULL in the key, which has no parent or child and needs none.
	nullValue keyValue = ""
	// impossibleValue is that of a child whose values no parent can have. No identity is so short.
	impossibleValue keyValue = "!"
)

// valueOf returns that of a row on one side of the key.
func (k *foreignKey) valueOf(side schema.Side, rows storage.Rows, row int) keyValue {
	def, ordinals := k.Child, k.childColumns
	if side == schema.ParentSide {
		def, ordinals = k.parent, k.parentColumns
	}
	switch {
	case slices.ContainsFunc(ordinals, func(i int) bool { return rows.Cols[i].IsNull(row) }):
		return nullValue
	case k.parent == nil:
		return impossibleValue
	case k.alike || side == schema.ParentSide:
		return keyValue(table.Identity(def, ordinals, rows, row))
	}
	asParent := storage.Rows{Cols: make([]*types.Vector, len(k.parent.Columns)), Count: 1}
	for i, ordinal := range k.parentColumns {
		v, ok := k.converters.exactly(rows.Cols[ordinals[i]].ValueAt(row, k.childType(i)), k.childType(i), k.parentType(i))
		if !ok {
			return impossibleValue
		}
		asParent.Cols[ordinal] = vectorOf(v, k.parentType(i))
	}
	return k.valueOf(schema.ParentSide, asParent, 0)
}

// tableKeys is the foreign keys that bear on a table.
type tableKeys struct {
	// own has those whose child it is, and referring those whose parent it is.
	own, referring []*foreignKey
}

// keysOf leaves out a key to an attached database, which nothing can enforce.
func keysOf(st *storage.Statement, def *schema.TableDef) (keys tableKeys, err error) {
	for _, key := range def.ForeignKeys {
		r := schema.Reference{Child: def, Key: key}
		parent, managed, err := st.Parent(r)
		if err != nil {
			return keys, err
		}
		if managed {
			keys.own = append(keys.own, newForeignKey(r, parent))
		}
	}
	slices.SortFunc(keys.own, func(a, b *foreignKey) int { return schema.CompareReferences(a.Reference, b.Reference) })
	for _, r := range st.ReferencesTo(def) {
		if k := newForeignKey(r, def); k.parent != nil {
			keys.referring = append(keys.referring, k)
		}
	}
	return keys, nil
}

// referencedColumns lists the columns of a table that keys refer to.
func referencedColumns(st *storage.Statement, def *schema.TableDef) (ordinals []int) {
	for _, r := range st.ReferencesTo(def) {
		ordinals = append(ordinals, r.Key.ParentOrdinals(def)...)
	}
	return ordinals
}

// touchesKeys reports whether a change to some columns can concern a foreign key. InnoDB checks
// a child whenever its entry in the key's index changes, and so for any column of that index.
func touchesKeys(st *storage.Statement, def *schema.TableDef, ordinals []int) bool {
	concerned := referencedColumns(st, def)
	for _, key := range def.ForeignKeys {
		own := def.Ordinals(key.Columns)
		concerned = slices.Concat(concerned, own, def.Ordinals(def.Indexes[leadingIndex(def, own)].Columns))
	}
	return slices.ContainsFunc(ordinals, func(i int) bool { return slices.Contains(concerned, i) })
}

// cascadeColumns lists, in order, what a DELETE or a referential action needs of a table's rows.
func cascadeColumns(st *storage.Statement, def *schema.TableDef) (ordinals []int) {
	needed := slices.Concat(table.KeyColumns(def), referencedColumns(st, def))
	for _, index := range def.Indexes {
		if index.Unique {
			needed = append(needed, def.Ordinals(index.Columns)...)
		}
	}
	whole := false
	for _, key := range def.ForeignKeys {
		needed = append(needed, def.Ordinals(key.Columns)...)
		moves := func(id int) bool {
			return slices.Contains(def.ShardKey, id) || slices.Contains(def.Indexes[0].Columns, id)
		}
		whole = whole || key.Assigns() && (slices.ContainsFunc(key.Columns, moves) || hasExpressions(def))
	}
	for i := range def.Columns {
		if whole || slices.Contains(needed, i) {
			ordinals = append(ordinals, i)
		}
	}
	return ordinals
}

// hasExpressions reports whether a row that changes has checks to pass or generated values to store.
func hasExpressions(def *schema.TableDef) bool {
	return len(def.Checks) > 0 || slices.ContainsFunc(def.Columns, func(c schema.ColumnDef) bool { return c.Generated != "" && !c.OnRead })
}
