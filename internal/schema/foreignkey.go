package schema

import (
	"slices"
	"strings"
)

// ForeignKey is a constraint of a child table. It dangles while no table has its parent's name.
type ForeignKey struct {
	Name string `json:"name"`
	// Columns lists column IDs.
	Columns       []int    `json:"columns"`
	Parent        Name     `json:"parent"`
	ParentColumns []string `json:"parent_columns"`
	// OnDelete and OnUpdate are empty for NO ACTION.
	OnDelete string `json:"on_delete,omitempty"`
	OnUpdate string `json:"on_update,omitempty"`
}

// The referential actions. As in InnoDB, SetDefault and NO ACTION do what Restrict does.
const (
	Restrict   = "RESTRICT"
	Cascade    = "CASCADE"
	SetNull    = "SET NULL"
	SetDefault = "SET DEFAULT"
)

// Assigns reports whether an action of the key gives the child's columns new values.
func (k ForeignKey) Assigns() bool {
	return k.OnDelete == SetNull || k.OnUpdate == SetNull || k.OnUpdate == Cascade
}

// ParentOrdinals returns the positions of the key's columns in its parent, with -1 for one that the parent lacks.
func (k ForeignKey) ParentOrdinals(parent *TableDef) []int {
	ordinals := make([]int, len(k.ParentColumns))
	for i, name := range k.ParentColumns {
		ordinals[i] = slices.IndexFunc(parent.Columns, func(c ColumnDef) bool { return !c.Hidden && strings.EqualFold(c.Name, name) })
	}
	return ordinals
}

// Reference is a foreign key with the table that has it.
type Reference struct {
	Child *TableDef
	Key   ForeignKey
}

// CompareReferences gives the order in which InnoDB tries the keys that refer to one index.
func CompareReferences(a, b Reference) int {
	return slices.Compare(
		[]string{a.Child.Database + "/" + a.Key.Name, a.Child.Table},
		[]string{b.Child.Database + "/" + b.Key.Name, b.Child.Table})
}

// Side is one of the two tables of a foreign key.
type Side uint8

// The sides.
const (
	ParentSide Side = iota + 1
	ChildSide
)
