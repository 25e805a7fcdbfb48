// Package layout says how a managed table is stored on a node, and restates
// fragments and rows in those terms. docs/formats.md describes the result.
//
// A node sees only integers, doubles and bytes, so it cannot bend a value or
// compare one by rules of its own. The package does no I/O, and imports
// catalog, types and the SDK.
package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// ChunkColumn leads the primary key of every physical table.
	ChunkColumn = "chunk"
	// shortString is the most characters with which a string column has a key
	// though no index needs one. Such columns are what queries filter and group on.
	shortString = 32
	// narrowDigits is the most digits that always fit an int64.
	narrowDigits = 18
)

// Integer is the physical type of chunk numbers and of most values.
var Integer = sdk.Type{Kind: sdk.BigInt}

func bytesType(length int) sdk.Type {
	return sdk.Type{Kind: sdk.VarChar, Length: length, Collation: "binary"}
}

// TableName returns the name of the physical table with a storage ID.
func TableName(storage int64) string { return "hg_t" + strconv.FormatInt(storage, 10) }

// Column is one physical column, which holds a declared column's values or their keys.
type Column struct {
	Name string
	// Ordinal is the declared column's position, and Declared its type.
	Ordinal  int
	Declared types.Type
	IsKey    bool
	// empty marks one that is written alike for all rows: a marker, or what is left of a dropped column.
	empty bool
	// fill is nil unless the column has a marker.
	fill *sdk.Literal
}

// Type returns the column's type on a node.
func (c Column) Type() sdk.Type {
	t := storedType(c.Declared)
	if c.IsKey {
		t = bytesType(maxKeyBytes)
	}
	t.Nullable = c.Declared.Nullable || c.fill != nil
	return t
}

// Ref returns the column of the table that a fragment knows by an ID.
func (c Column) Ref(table int) *sdk.ColumnRef {
	return &sdk.ColumnRef{Table: table, Name: c.Name, Type: c.Type()}
}

func storedType(t types.Type) sdk.Type {
	switch {
	case t.Class() == sdk.ClassFloat:
		return sdk.Type{Kind: sdk.Double}
	case isWide(t):
		return bytesType(wideBytes)
	case isShort(t):
		return bytesType(max(4*t.Length, 1))
	case t.Layout() == types.Bytes:
		return sdk.Type{Kind: sdk.Text, Collation: "binary"}
	default:
		return Integer
	}
}

func isWide(t types.Type) bool { return t.Kind == sdk.Decimal && t.Length > narrowDigits }

func isShort(t types.Type) bool {
	return (t.Kind == sdk.Char || t.Kind == sdk.VarChar) && t.Length <= shortString
}

// Value returns the physical column that holds the values of the column at an ordinal.
func Value(def *schema.TableDef, ordinal int) Column {
	c := def.Columns[ordinal]
	value := Column{Name: "c" + strconv.Itoa(c.ID), Ordinal: ordinal, Declared: c.Type}
	if fill, added := def.Physical.Fills[value.Name]; added && storedType(c.Type).Kind == sdk.Text {
		value.fill = Bytes(fill)
	}
	return value
}

// Compared returns the physical column by which a node compares the column at
// an ordinal. It reports false if the node cannot.
func Compared(def *schema.TableDef, ordinal int) (Column, bool) {
	c := def.Columns[ordinal]
	if c.Type.Layout() != types.Bytes {
		return Value(def, ordinal), true
	}
	key := Column{Name: "k" + strconv.Itoa(c.ID), Ordinal: ordinal, Declared: c.Type, IsKey: true}
	return key, isShort(c.Type) || isIndexed(def, c.ID) || slices.Contains(def.Physical.Keyed, c.ID)
}

func isIndexed(def *schema.TableDef, id int) bool {
	return slices.ContainsFunc(def.Indexes, func(index schema.IndexDef) bool { return slices.Contains(index.Columns, id) })
}

// Holding returns the physical columns of the column at an ordinal.
func Holding(def *schema.TableDef, ordinal int) []Column {
	cols := []Column{Value(def, ordinal)}
	if key, ok := Compared(def, ordinal); ok && key.IsKey {
		cols = append(cols, key)
	}
	if cols[0].fill != nil {
		cols = append(cols, cols[0].marker())
	}
	return cols
}

// Columns returns every physical column but the chunk's.
func Columns(def *schema.TableDef) []Column {
	var cols []Column
	for ordinal := range def.Columns {
		cols = append(cols, Holding(def, ordinal)...)
	}
	return append(cols, dropped(def)...)
}

// IndexColumns returns the physical columns of an index, the chunk's aside.
func IndexColumns(def *schema.TableDef, index schema.IndexDef) []Column {
	cols := make([]Column, len(index.Columns))
	for i, id := range index.Columns {
		cols[i], _ = Compared(def, def.Ordinal(id)) // being indexed, it can be compared
	}
	return cols
}

// Table returns the physical table.
func Table(def *schema.TableDef) *sdk.Table {
	t := &sdk.Table{Name: TableName(def.Storage), Columns: []sdk.Column{{Name: ChunkColumn, Type: Integer}}}
	for _, c := range Columns(def) {
		t.Columns = append(t.Columns, c.definition(def))
	}
	for i, declared := range def.Indexes {
		index := sdk.Index{Primary: i == 0, Unique: i == 0 || declared.Unique && declared.Global == nil}
		if index.Primary {
			index.Columns = []string{ChunkColumn}
		}
		for _, c := range IndexColumns(def, declared) {
			index.Columns = append(index.Columns, c.Name)
		}
		// The name stands for the contents, so renaming an index costs nothing and twins are stored once.
		index.Name = fmt.Sprintf("%s_%016x", t.Name, xxh3.HashString(fmt.Sprint(index.Unique, index.Columns)))
		if !slices.ContainsFunc(t.Indexes, func(other sdk.Index) bool { return other.Name == index.Name }) {
			t.Indexes = append(t.Indexes, index)
		}
	}
	return t
}

// Uncovering returns columns that no secondary index has all of, as far as there are any.
func Uncovering(def *schema.TableDef, table int) (refs []*sdk.ColumnRef) {
	columns := Columns(def)
	slices.SortStableFunc(columns, func(a, b Column) int { return cmp.Compare(width(a.Type()), width(b.Type())) })
	for _, index := range def.Indexes[1:] {
		has := slices.Concat(IndexColumns(def, index), IndexColumns(def, def.Indexes[0]))
		lacks := func(name string) bool {
			return !slices.ContainsFunc(has, func(c Column) bool { return c.Name == name })
		}
		i := slices.IndexFunc(columns, func(c Column) bool { return lacks(c.Name) })
		if i >= 0 && !slices.ContainsFunc(refs, func(ref *sdk.ColumnRef) bool { return lacks(ref.Name) }) {
			refs = append(refs, columns[i].Ref(table))
		}
	}
	return refs
}

// width ranks physical types by the most bytes that a value has.
func width(t sdk.Type) int {
	if t.Kind == sdk.Text {
		return math.MaxInt
	}
	return t.Length
}
