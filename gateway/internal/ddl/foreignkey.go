package ddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// referenceActions lacks NO ACTION, which is the default and is not shown.
var referenceActions = map[sqlparser.ReferenceAction]string{
	sqlparser.Restrict: "RESTRICT", sqlparser.Cascade: "CASCADE", sqlparser.SetNull: "SET NULL", sqlparser.SetDefault: "SET DEFAULT",
}

func (b *builder) addForeignKey(name string, d *sqlparser.ForeignKeyDefinition) error {
	reference := d.ReferenceDefinition
	key := schema.ForeignKey{
		Name:     name,
		Parent:   schema.Name{Database: cmp.Or(reference.ReferencedTable.Qualifier.String(), b.Def.Database), Table: reference.ReferencedTable.Name.String()},
		OnDelete: referenceActions[reference.OnDelete], OnUpdate: referenceActions[reference.OnUpdate],
	}
	if name == "" {
		prefix, last := b.Def.Table+foreignKeyInfix, 0
		for _, other := range b.Def.ForeignKeys {
			last = max(last, generatedNumber(other.Name, prefix))
		}
		key.Name = prefix + strconv.Itoa(last+1)
	}
	if b.foreignKey(key.Name) >= 0 {
		return sqlerr.DuplicateForeignKey.New("Duplicate foreign key constraint name '%s'", key.Name)
	}
	if len(d.Source) != len(reference.ReferencedColumns) {
		return sqlerr.WrongForeignKey.New("Incorrect foreign key definition for '%s': Key reference and table reference don't match", key.Name)
	}
	for i, column := range d.Source {
		c, err := b.keyColumn(column, key.Columns)
		if err != nil {
			return err
		}
		key.Columns, key.ParentColumns = append(key.Columns, c.ID), append(key.ParentColumns, reference.ReferencedColumns[i].String())
	}
	if err := b.checkParent(key); err != nil {
		return err
	}
	b.Def.ForeignKeys = append(b.Def.ForeignKeys, key)
	b.warn(sqlerr.NotSupported, "Foreign key '%s' is recorded, but Headgate does not enforce it", key.Name)
	index := schema.IndexDef{Name: cmp.Or(name, d.IndexName.String()), Columns: key.Columns, Implicit: true}
	b.Def.Indexes = append(b.Def.Indexes, index)
	if index.Name != "" {
		return checkIndexName(index.Name)
	}
	return nil
}

// foreignKey returns the position of the foreign key with a name, or -1.
func (b *builder) foreignKey(name string) int {
	return slices.IndexFunc(b.Def.ForeignKeys, func(key schema.ForeignKey) bool { return strings.EqualFold(key.Name, name) })
}

func (b *builder) checkParent(key schema.ForeignKey) error {
	parent := b.Def
	if key.Parent != b.Def.Name {
		if b.env.Refer != nil {
			if err := b.env.Refer(key.Parent); err != nil {
				return err
			}
		}
		if b.env.Parent == nil {
			return nil
		}
		var err error
		parent, err = b.env.Parent(key.Parent)
		if code := sqlerr.CodeOf(err); code == sqlerr.NoSuchTable || code == sqlerr.WrongObject {
			return sqlerr.UnknownParent.New("Failed to open the referenced table '%s'", key.Parent.Table)
		} else if err != nil {
			return err
		}
	}
	for _, name := range key.ParentColumns {
		if findColumn(parent, name) == nil {
			return sqlerr.UnknownParentColumn.New("Failed to add the foreign key constraint. Missing column '%s' for constraint '%s' in the referenced table '%s'",
				name, key.Name, key.Parent.Table)
		}
	}
	return nil
}

// indexForeignKeys drops each implicit index that another can replace, and sees that every foreign key has one left.
func (b *builder) indexForeignKeys() error {
	for i := len(b.Def.Indexes) - 1; i >= 0; i-- {
		index := b.Def.Indexes[i]
		others := slices.Delete(slices.Clone(b.Def.Indexes), i, i+1)
		if index.Implicit && slices.ContainsFunc(others, func(other schema.IndexDef) bool { return leadsWith(other, index.Columns) }) {
			b.Def.Indexes = others
		}
	}
	for _, key := range b.Def.ForeignKeys {
		if !slices.ContainsFunc(b.Def.Indexes, func(index schema.IndexDef) bool { return leadsWith(index, key.Columns) }) {
			return sqlerr.IndexNeeded.New("Cannot drop the index that foreign key constraint '%s' needs", key.Name)
		}
	}
	return nil
}

// Follow returns a table whose foreign keys use the new names of their parents
// and of the parents' columns. If none has changed, it returns the same table.
// before and after are parallel.
func Follow(child *schema.TableDef, before, after []*schema.TableDef) *schema.TableDef {
	followed := child
	for k, key := range child.ForeignKeys {
		p := slices.IndexFunc(before, func(parent *schema.TableDef) bool { return parent.Name == key.Parent })
		if p < 0 {
			continue
		}
		columns := slices.Clone(key.ParentColumns)
		for i, name := range columns {
			if was := findColumn(before[p], name); was != nil && after[p].Ordinal(was.ID) >= 0 {
				if is := after[p].Columns[after[p].Ordinal(was.ID)]; is.Name != was.Name {
					columns[i] = is.Name
				}
			}
		}
		if after[p].Name != key.Parent || !slices.Equal(columns, key.ParentColumns) {
			followed = clone(followed)
			followed.ForeignKeys[k].Parent, followed.ForeignKeys[k].ParentColumns = after[p].Name, columns
		}
	}
	return followed
}
