package schema

import (
	"errors"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Name is the name of a managed table or a view. Both parts are case-sensitive.
type Name struct {
	Database string `json:"database"`
	Table    string `json:"name"`
}

func (n Name) String() string { return n.Database + "." + n.Table }

// Database is a database of managed tables and views.
type Database struct {
	Name      string `json:"name"`
	Collation string `json:"collation"`
	// Dropping is set once DROP DATABASE has begun. Nothing can be created in
	// the database any more, and any gateway removes what is left of it.
	Dropping bool `json:"dropping,omitempty"`
}

// TableDef defines a managed table. Like all that the catalog holds it is
// immutable: a change makes a new one.
type TableDef struct {
	Name
	// Storage names the physical table on the nodes.
	// A change that rewrites or discards the rows gives the table a new one.
	Storage int64 `json:"storage"`
	// Sequence, unless zero, names the sequence of AUTO_INCREMENT in place of
	// Storage. It is for rechunking, and any other new Storage starts a new sequence.
	Sequence int64 `json:"sequence,omitempty"`
	// Generation rises with every change to the definition. The nodes know it
	// too, and refuse a gateway that works from another.
	Generation int64 `json:"generation"`
	// Compatible holds only while it ends at Generation, so a change is incompatible unless it says otherwise. See Continue.
	Compatible Generations `json:"compatible,omitzero"`
	// ViewsFrom, unless zero, is the last generation for which MySQL would have rebuilt the table or changed its
	// columns. As there, an earlier read view cannot begin to read it.
	ViewsFrom int64       `json:"views_from,omitempty"`
	Physical  Physical    `json:"physical,omitzero"`
	Columns   []ColumnDef `json:"columns"`
	// Indexes begins with the primary key. A table that was declared without one
	// has a hidden column to serve as that.
	Indexes     []IndexDef   `json:"indexes"`
	Checks      []Check      `json:"checks,omitempty"`
	ForeignKeys []ForeignKey `json:"foreign_keys,omitempty"`
	Group       int64        `json:"group"`
	// ShardKey lists the IDs of the columns that choose a row's chunk, parallel
	// to the group's Key. A unique index that lacks one of them is global, since no node could enforce it alone.
	ShardKey []int `json:"shard_key,omitempty"`
	// Grid is set if the group is ByGrid.
	Grid bool `json:"grid,omitempty"`
	// Partitioning is the clause or the attribute that chose the chunking, for
	// SHOW CREATE TABLE. It is empty if the default did.
	Partitioning string `json:"partitioning,omitempty"`
	Collation    string `json:"collation"`
	Comment      string `json:"comment,omitempty"`
	// Outdated says why a definition from a backup does not fit the nodes. Snapshots ignore one that has it.
	Outdated string `json:"outdated,omitempty"`
	// IndexOf is set for a result of IndexTable, which is not in the catalog.
	IndexOf *TableDef `json:"-"`
}

// ColumnDef defines a column of a managed table.
type ColumnDef struct {
	// ID names the column on the nodes, whatever it is renamed to.
	ID   int        `json:"id"`
	Name string     `json:"name"`
	Type types.Type `json:"type"`
	// Boolean marks a TINYINT(1), the one display width that MySQL still shows.
	Boolean bool `json:"boolean,omitempty"`
	// ZeroFill is that of sdk.Column. Only the description of an attached table has it.
	ZeroFill int `json:"-"`
	// OwnCollation marks a column whose collation was declared or is not the table's. MySQL then shows it in full.
	OwnCollation bool `json:"own_collation,omitempty"`
	// Default is a literal, CURRENT_TIMESTAMP or an SQL expression in parentheses,
	// or empty if the column has none. The literal of a TIMESTAMP is in UTC.
	Default string `json:"default,omitempty"`
	// DefaultDropped marks a nullable column that DROP DEFAULT has left without even the default NULL.
	DefaultDropped bool `json:"default_dropped,omitempty"`
	// OnUpdateNow is ON UPDATE CURRENT_TIMESTAMP.
	OnUpdateNow bool `json:"on_update_now,omitempty"`
	// AutoIncrement columns take their values from the table's sequence.
	AutoIncrement bool `json:"auto_increment,omitempty"`
	// Generated is an SQL expression over the table's other columns, which gives this one its values.
	Generated string `json:"generated,omitempty"`
	// Operands lists the IDs of the columns that Generated reads.
	Operands []int `json:"operands,omitempty"`
	// Virtual marks a generated column that was not declared STORED. The nodes have a column for it all the same.
	Virtual bool `json:"virtual,omitempty"`
	// OnRead marks a virtual column that is computed by whoever reads it. What the nodes have in it means nothing,
	// so no key, check or column without this mark may depend on it.
	OnRead bool `json:"on_read,omitempty"`
	// ReadsZone marks a generated column whose value depends on the session's time zone.
	ReadsZone bool `json:"reads_zone,omitempty"`
	// PrefixOf is set for a hidden column that holds the first Type.Length characters of another, and is that one's ID.
	PrefixOf int `json:"prefix_of,omitempty"`
	// Invisible keeps a column out of * and of an INSERT without a column list.
	Invisible bool `json:"invisible,omitempty"`
	// Hidden marks a column that no SQL can name: the row number of a table without a primary key, or one that is generated for an index.
	Hidden  bool   `json:"hidden,omitempty"`
	Comment string `json:"comment,omitempty"`
}

// IsRowNumber reports whether the column stands in for a primary key.
func (c ColumnDef) IsRowNumber() bool { return c.Hidden && c.Generated == "" }

// IsFunctionalPart reports whether the column holds the values of an expression in an index.
func (c ColumnDef) IsFunctionalPart() bool { return c.Hidden && c.Generated != "" && c.PrefixOf == 0 }

// IndexDef defines an index of a managed table.
type IndexDef struct {
	Name string `json:"name"`
	// Columns lists column IDs.
	Columns []int `json:"columns"`
	Unique  bool  `json:"unique,omitempty"`
	// Prefixes has the declared prefix lengths, by column ID. They are only shown: the whole column is indexed.
	// A unique index has none, but a hidden column for each prefix.
	Prefixes map[int]int `json:"prefixes,omitempty"`
	// Descending lists the IDs of the columns that were declared DESC. Nodes read an index in either direction.
	Descending []int `json:"descending,omitempty"`
	// Invisible is only shown.
	Invisible bool `json:"invisible,omitempty"`
	// Hidden marks an index that was not declared, and finds rows by the whole columns of a unique key with a prefix. Such indexes are the last.
	Hidden bool `json:"hidden,omitempty"`
	// Implicit marks an index made for a foreign key. It goes when another can serve.
	Implicit bool   `json:"implicit,omitempty"`
	Comment  string `json:"comment,omitempty"`
	// Global is nil unless the index has an IndexTable. Each node then indexes its own rows as well, but not as unique.
	Global *GlobalIndex `json:"global,omitempty"`
	// DeclaredGlobal asks for one wherever the table has a shard key that the index lacks.
	DeclaredGlobal bool `json:"declared_global,omitempty"`
}

// Check is a CHECK constraint.
type Check struct {
	Name string `json:"name"`
	// Condition is an SQL expression over the table's columns.
	Condition   string `json:"condition"`
	NotEnforced bool   `json:"not_enforced,omitempty"`
}

// View defines a view.
type View struct {
	Name
	// Query is the text of a SELECT, and DefaultDatabase the database of its unqualified names.
	Query           string `json:"query"`
	DefaultDatabase string `json:"default_database,omitempty"`
	// Collation is that of the query's string literals.
	Collation string `json:"collation"`
	// Columns names the query's columns.
	Columns []string `json:"columns"`
}

// Ordinal returns the position in Columns of the column with an ID, or -1.
func (t *TableDef) Ordinal(id int) int {
	return slices.IndexFunc(t.Columns, func(c ColumnDef) bool { return c.ID == id })
}

// Ordinals is Ordinal for a list of IDs.
func (t *TableDef) Ordinals(ids []int) []int {
	ordinals := make([]int, len(ids))
	for i, id := range ids {
		ordinals[i] = t.Ordinal(id)
	}
	return ordinals
}

// Check returns an error unless the definition is whole and fits its group.
func (t *TableDef) Check(g *Group) error {
	for i, c := range t.Columns {
		if t.Ordinal(c.ID) != i || c.Type.Kind == sdk.Null {
			return fmt.Errorf("column %s needs an ID of its own and a type", c.Name)
		}
	}
	named := slices.Clone(t.ShardKey)
	for _, index := range t.Indexes {
		named = append(named, index.Columns...)
		if len(index.Columns) == 0 {
			return fmt.Errorf("index %s has no column", index.Name)
		}
	}
	for _, key := range t.ForeignKeys {
		named = append(named, key.Columns...)
		if len(key.Columns) == 0 || len(key.Columns) != len(key.ParentColumns) {
			return fmt.Errorf("foreign key %s needs as many columns as it refers to", key.Name)
		}
	}
	if slices.Contains(t.Ordinals(named), -1) {
		return errors.New("a key names a column that the table lacks")
	}
	if !slices.EqualFunc(t.Ordinals(t.ShardKey), g.Key, func(i int, key types.Type) bool { return SameKeyType(t.Columns[i].Type, key) }) {
		return errors.New("its shard key is not of its group's types")
	}
	if slices.ContainsFunc(t.Indexes, func(index IndexDef) bool { return t.NeedsIndexTable(index) != (index.Global != nil) }) {
		return errors.New("an index is global and has the whole shard key, or lacks part of it and is not")
	}
	if t.Grid != (g.Grid != nil) {
		return errors.New("it and its group disagree on whether it is a grid")
	}
	return nil
}
